package main

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dits-federation/dits/internal/testkit/nodetest"
)

func TestMain(m *testing.M) { nodetest.Main(m) }

// call is one run of the command.
type call struct {
	args, env []string
	stdin     string
	cacheDir  string

	status         int
	stdout, stderr string
}

func (c call) do(t *testing.T) call {
	var out, errs strings.Builder
	c.status = (&app{stdin: strings.NewReader(c.stdin), stdout: &out, stderr: &errs, env: c.env, cacheDir: c.cacheDir}).run(t.Context(), c.args)
	c.stdout, c.stderr = out.String(), errs.String()
	return c
}

func dits(t *testing.T, args ...string) call { return call{args: args}.do(t) }

// decoded returns the JSON that a successful call printed.
func decoded[T any](t *testing.T, c call) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(c.stdout), &value); err != nil || c.status != exitOK {
		t.Fatalf("%v: status %d, %v: %s", c.args, c.status, err, c.stderr)
	}
	return value
}

// folderOf makes a folder with those files, and returns its path.
func folderOf(t *testing.T, files map[string]string) string {
	dir := t.TempDir()
	for name, content := range files {
		path := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(content), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}
