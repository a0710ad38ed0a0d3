package readtest

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/dits-federation/dits/internal/testkit/sharedtest"
)

// Convert has one of GDAL's programs turn a file into another, and returns that. Among
// its arguments IN and OUT stand for the two. It skips the test where GDAL is absent.
func Convert(t *testing.T, data, program string, args ...string) string {
	t.Helper()
	if _, err := exec.LookPath(program); err != nil {
		sharedtest.Missing(t, "GDAL's "+program)
	}
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Dir = t.TempDir()
	if err := os.WriteFile(filepath.Join(cmd.Dir, "IN"), []byte(data), 0o600); err != nil {
		t.Fatal(err)
	}
	if said, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, said)
	}
	converted, err := os.ReadFile(filepath.Join(cmd.Dir, "OUT"))
	if err != nil {
		t.Fatal(err)
	}
	return string(converted)
}
