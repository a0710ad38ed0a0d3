//go:build unix

package read

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/dits-federation/dits/internal/testkit"
)

func TestScanLinksAndPipes(t *testing.T) {
	top := folder(t, files{"source/z/a.csv": csvText, "elsewhere/b.csv": csvText, "private/c.csv": csvText})
	root := filepath.Join(top, "source")
	for link, target := range map[string]string{
		"again": "z", "z/back": "..", "up": "..", "self": "self", "more": "../elsewhere", "b.csv": "../elsewhere/b.csv", "gone": "nothing",
	} {
		testkit.Must(0, os.Symlink(target, filepath.Join(root, link)))
	}
	testkit.Must(0, syscall.Mkfifo(filepath.Join(root, "pipe.csv"), 0o600))
	if got, want := scanned(t, root), "b.csv more/b.csv z/a.csv -gone -pipe.csv"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
