//go:build !linux

package folder

// beingWritten cannot tell on this system, which leaves the settling time and the readers' own checks.
func beingWritten(string) bool { return false }
