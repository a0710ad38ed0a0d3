package cache

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/dits-federation/dits/internal/testkit"
)

func TestADamagedRecordIsAbsent(t *testing.T) {
	c := New(filepath.Join(t.TempDir(), "new"), 1<<20)
	c.Put("key", []byte("data"))
	c.Put("other", []byte("else"))
	if got := string(c.Get("key")); got != "data" {
		t.Fatalf("got %q", got)
	}
	path, _ := c.locate("key")
	other, _ := c.locate("other")
	whole := testkit.Must(os.ReadFile(path))
	damaged := [][]byte{testkit.Must(os.ReadFile(other))}
	for i := range whole {
		flipped := bytes.Clone(whole)
		flipped[i] ^= 1
		damaged = append(damaged, flipped, whole[:i])
	}
	for _, record := range damaged {
		if testkit.Must(0, os.WriteFile(path, record, 0o600)); c.Get("key") != nil {
			t.Fatalf("%q passes for %q", record, whole)
		}
	}
}

func TestTrimKeepsWhatWasUsedLastAndWhatIsNotItsOwn(t *testing.T) {
	dir := t.TempDir()
	foreign := filepath.Join(dir, "state.db")
	testkit.Must(0, os.WriteFile(foreign, make([]byte, 9*blockBytes), 0o600))
	c := New(dir, 3*blockBytes)
	for age, key := range []string{"c", "b", "a", "one too many"} {
		c.Put(key, []byte(key))
		path, _ := c.locate(key)
		_ = os.Chtimes(path, time.Time{}, time.Now().AddDate(0, 0, -1-age)) // the last is not there
	}
	if files := testkit.Must(os.ReadDir(dir)); len(files) != 1+3 {
		t.Errorf("one process has written %v", files)
	}
	c = New(dir, 3*blockBytes)
	c.Get("a")
	c.Put("d", []byte("d"))
	c.Put("too large", make([]byte, 3*blockBytes))
	c.Trim()
	if got := fmt.Sprintf("%s", [][]byte{c.Get("a"), c.Get("b"), c.Get("c"), c.Get("d"), c.Get("too large")}); got != "[a  c d ]" {
		t.Errorf("it holds %s", got)
	}
	testkit.Must(os.Stat(foreign))
}

func TestUsersOfOneFolderSeeOnlyWholeRecords(t *testing.T) {
	dir := t.TempDir()
	var users sync.WaitGroup
	for user := range 4 {
		users.Go(func() {
			c := New(dir, 1<<20)
			for range 50 {
				c.Put("key", bytes.Repeat([]byte{byte(user)}, 10_000))
				c.Trim()
				if got := c.Get("key"); got != nil && bytes.Count(got, got[:1]) != 10_000 {
					t.Errorf("a record of %d bytes is mixed or cut off", len(got))
				}
			}
		})
	}
	if users.Wait(); New(dir, 1<<20).Get("key") == nil {
		t.Error("no record is left")
	}
}
