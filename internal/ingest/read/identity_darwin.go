package read

import (
	"io/fs"
	"syscall"
)

// identity returns a file's inode and the time of its last change of any kind.
func identity(info fs.FileInfo) (inode uint64, changed int64) {
	if stat, ok := info.Sys().(*syscall.Stat_t); ok {
		return stat.Ino, stat.Ctimespec.Nano()
	}
	return 0, 0
}
