package state

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/sirupsen/logrus"
)

func TestAFaultOfTheSystemIsNotTakenForDamage(t *testing.T) {
	const pathOnly = 0x200000 // O_PATH: such a file cannot be locked, and one open only for writing cannot be read or mapped
	for _, flag := range []int{pathOnly, os.O_WRONLY} {
		dir := t.TempDir()
		s, _ := open(t, dir)
		check(t, s.SaveFiles(records{"a": []byte("cells")}), s.Close())
		_, err := openWith(dir, logrus.NewEntry(logrus.New()), func(name string, _ int, mode os.FileMode) (*os.File, error) { return os.OpenFile(name, flag, mode) })
		if _, aside := os.Stat(filepath.Join(dir, FileName+".damaged")); err == nil || aside == nil {
			t.Fatalf("with flag %#x: %v, and the file was set aside: %v", flag, err, aside == nil)
		}
		s, _ = open(t, dir)
		if files, err := s.LoadFiles(); string(files["a"]) != "cells" {
			t.Errorf("afterwards it holds %q, with %v", files, err)
		}
	}
}
