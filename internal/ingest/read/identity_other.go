//go:build !linux && !darwin

package read

import "io/fs"

// identity returns zeros: here a file's size and modification time must do.
func identity(fs.FileInfo) (inode uint64, changed int64) { return 0, 0 }
