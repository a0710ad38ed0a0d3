//go:build unix

package folder

import (
	"fmt"
	"os"
	"syscall"
)

// identityOf tells a folder from another at the same path. Device numbers change with a reboot, so it is the inode alone.
func identityOf(dir string) string {
	if info, err := os.Stat(dir); err == nil {
		if stat, ok := info.Sys().(*syscall.Stat_t); ok {
			return fmt.Sprint(stat.Ino)
		}
	}
	return ""
}
