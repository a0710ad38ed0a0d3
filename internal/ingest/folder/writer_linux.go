package folder

import (
	"errors"
	"syscall"
)

// beingWritten reports whether some process has the file open for writing.
// The kernel grants a read lease only if none has, and only to the file's owner or root.
func beingWritten(path string) bool {
	fd, err := syscall.Open(path, syscall.O_RDONLY|syscall.O_NONBLOCK|syscall.O_CLOEXEC, 0)
	if err != nil {
		return false
	}
	defer func() { _ = syscall.Close(fd) }() // which ends the lease
	var system syscall.Statfs_t
	if syscall.Fstatfs(fd, &system) != nil || refusesLeases[uint32(system.Type)] {
		return false
	}
	_, _, errno := syscall.Syscall(syscall.SYS_FCNTL, uintptr(fd), syscall.F_SETLEASE, syscall.F_RDLCK)
	return errors.Is(errno, syscall.EAGAIN)
}

// refusesLeases has the magic numbers of NFS and SMB, which may refuse a lease the same way for reasons of their own.
var refusesLeases = map[uint32]bool{0x6969: true, 0x517b: true, 0xff534d42: true, 0xfe534d42: true}
