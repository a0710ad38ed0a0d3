//go:build !unix

package folder

// identityOf has nothing to tell apart where a lost drive leaves no folder behind.
func identityOf(string) string { return "" }
