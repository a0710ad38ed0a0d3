package state

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sirupsen/logrus"
	logtest "github.com/sirupsen/logrus/hooks/test"
	"go.etcd.io/bbolt"
)

func open(t *testing.T, dir string) (*Store, *logtest.Hook) {
	t.Helper()
	log, logged := logtest.NewNullLogger()
	store, err := Open(dir, logrus.NewEntry(log))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = store.Close() })
	return store, logged
}

func refusal(dir string) error {
	log, _ := logtest.NewNullLogger()
	_, err := Open(dir, logrus.NewEntry(log))
	return err
}

func check(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func TestRecordsOutliveARestart(t *testing.T) {
	dir := t.TempDir()
	store, _ := open(t, dir)
	check(t, store.SaveFiles(records{"a": []byte("1"), "b": []byte("2"), "empty": {}}), store.SaveMembers(records{"a": []byte("m")}),
		store.SaveFiles(records{"a": nil, "b": []byte("3"), "never there": nil}), store.Close())

	store, logged := open(t, dir)
	files, _ := store.LoadFiles()
	members, _ := store.LoadMembers()
	if got := fmt.Sprintf("%s %s %d", files, members, len(logged.Entries)); got != "map[b:3 empty:] map[a:m] 0" {
		t.Errorf("got %s", got)
	}
}

func TestDamageIsNeverTakenForState(t *testing.T) {
	random, saved := rand.New(rand.NewPCG(1, 2)), records{}
	for i := range 40 {
		saved[fmt.Sprint("file-", i)] = bytes.Repeat([]byte{byte(i)}, random.IntN(3000))
	}
	first := t.TempDir()
	store, _ := open(t, first)
	check(t, store.SaveFiles(saved), store.Close())
	whole, err := os.ReadFile(filepath.Join(first, FileName))
	check(t, err)
	used := len(bytes.TrimRight(whole, "\x00"))

	rebuilt := 0
	for trial := range 120 {
		damaged, at := bytes.Clone(whole), 1+random.IntN(used-1)
		switch trial % 4 {
		case 0:
			damaged = damaged[:at]
		case 1:
			damaged[at] ^= 1 << random.IntN(8)
		case 2:
			clear(damaged[at&^4095:][:4096])
		default: // the header of a page
			damaged[at&^4095+random.IntN(48)] = byte(random.IntN(256))
		}
		dir := t.TempDir()
		check(t, os.WriteFile(filepath.Join(dir, FileName), damaged, 0o600))
		store, logged := open(t, dir)
		// An empty state is right too: it is what bbolt's older meta page describes.
		if files, _ := store.LoadFiles(); len(files) > 0 && !maps.EqualFunc(files, saved, bytes.Equal) {
			t.Fatalf("trial %d: damage at byte %d gave %d records that were never saved so", trial, at, len(files))
		}
		if last := logged.LastEntry(); last != nil && strings.Contains(last.Message, "rebuilding") {
			rebuilt++
			check(t, store.SaveFiles(records{"new": {1}}))
		}
		check(t, store.Close())
	}
	if rebuilt < 50 {
		t.Errorf("only %d trials said that they rebuild the state", rebuilt)
	}
}

func TestDamageThatWouldFillMemoryIsFound(t *testing.T) {
	for name, damage := range map[string]func(files, top []byte){
		"a page that claims billions more": func(files, _ []byte) { files[15] = 0xff },
		"a page that is its own child":     func(files, _ []byte) { copy(files[pageHeaderBytes+8:], files[:8]) },
		"a small bucket that is no leaf": func(_, top []byte) {
			top[bytes.Index(top, []byte(membersBucket))+len(membersBucket)+bucketHeaderBytes+pageFlagsAt] = 0
		},
	} {
		dir, files, top := t.TempDir(), 0, 0
		store, _ := open(t, dir)
		many := records{}
		for i := range 200 {
			many[fmt.Sprint(i)] = make([]byte, 1000)
		}
		check(t, store.SaveFiles(many), store.db.View(func(tx *bbolt.Tx) error {
			size := tx.DB().Info().PageSize
			files, top = int(tx.Bucket([]byte(filesBucket)).Root())*size, int(tx.Cursor().Bucket().Root())*size
			return nil
		}), store.Close())
		data, err := os.ReadFile(store.path)
		check(t, err)
		damage(data[files:], data[top:])
		check(t, os.WriteFile(store.path, data, 0o600))
		if _, logged := open(t, dir); len(logged.Entries) != 1 || logged.LastEntry().Data[logrus.ErrorKey] != any(errPages) {
			t.Errorf("%s: logged %v", name, logged.Entries)
		}
	}
}

func TestWholeStateIsNeverTakenForDamaged(t *testing.T) {
	random, dir, want := rand.New(rand.NewPCG(3, 4)), t.TempDir(), records{}
	for round := range 25 {
		store, logged := open(t, dir)
		if files, _ := store.LoadFiles(); !maps.EqualFunc(files, want, bytes.Equal) || len(logged.Entries) > 0 {
			t.Fatalf("round %d: %d of %d records, and logged %v", round, len(files), len(want), logged.Entries)
		}
		changes := records{}
		for range 1 << random.IntN(9) {
			name := fmt.Sprint(random.IntN(600))
			delete(want, name)
			if changes[name] = nil; random.IntN(3) > 0 {
				want[name] = bytes.Repeat([]byte{byte(round)}, 1<<random.IntN(17))
				changes[name] = want[name]
			}
		}
		check(t, store.SaveFiles(changes), store.Close())
	}
}

func TestStateOfANewerReleaseIsRefusedUntouched(t *testing.T) {
	dir := t.TempDir()
	store, _ := open(t, dir)
	check(t, store.db.Update(func(tx *bbolt.Tx) error {
		return errors.Join(tx.Bucket([]byte(metaBucket)).Put([]byte(formatKey), []byte("99")), tx.DeleteBucket([]byte(filesBucket)))
	}), store.Close())
	before, err := os.ReadFile(store.path)
	check(t, err)

	if err := refusal(dir); !errors.Is(err, ErrNewer) || !strings.Contains(err.Error(), fmt.Sprint("format 99, and this one reads up to ", Format)) {
		t.Errorf("got %v", err)
	}
	if after, _ := os.ReadFile(store.path); !bytes.Equal(before, after) {
		t.Error("the file was changed")
	}
}

func TestTwoNodesCannotShareState(t *testing.T) {
	dir := t.TempDir()
	open(t, dir)
	if err := refusal(dir); !errors.Is(err, ErrLocked) {
		t.Errorf("got %v", err)
	}
}

func TestAFullDiskLosesOnlyTheChangeThatDidNotFit(t *testing.T) {
	dir := t.TempDir()
	store, _ := open(t, dir)
	check(t, store.SaveFiles(records{"a": {1}}))
	store.db.MaxSize = 1 << 20
	if err := store.SaveFiles(records{"a": {2}, "large": make([]byte, 4<<20)}); err == nil {
		t.Fatal("saved more than there was room for")
	}
	check(t, store.Close())
	store, _ = open(t, dir)
	if files, _ := store.LoadFiles(); fmt.Sprint(files) != "map[a:[1]]" {
		t.Errorf("got %v", files)
	}
}
