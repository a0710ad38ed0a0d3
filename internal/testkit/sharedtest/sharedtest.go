// Package sharedtest finds the reference data that tests read in place: real
// files and expected answers that may not be copied into the repository.
package sharedtest

import (
	"os"
	"path/filepath"
	"testing"
)

// Root returns the top folder of the repository.
func Root(tb testing.TB) string {
	tb.Helper()
	dir, err := os.Getwd()
	if err != nil {
		tb.Fatal(err)
	}
	for {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
		parent := filepath.Dir(dir)
		if parent == dir {
			tb.Fatal("no go.mod above the working folder")
		}
		dir = parent
	}
}

// Path returns where the slash-separated name lies in the folder "shared"
// beside the repository, and skips the test if it is not there.
func Path(tb testing.TB, name string) string {
	tb.Helper()
	path := filepath.Join(Root(tb), "..", "shared", filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		Missing(tb, "the reference data "+path)
	}
	return path
}

// Missing skips a test that cannot run without what is named. In CI it fails
// the test, because a skip there would hide that nothing was checked.
func Missing(tb testing.TB, what string) {
	tb.Helper()
	if os.Getenv("CI") != "" {
		tb.Fatalf("%s is absent, and CI may not skip", what)
	}
	tb.Skipf("%s is absent", what)
}
