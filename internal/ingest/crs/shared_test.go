package crs

import (
	"archive/zip"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dits-federation/dits/internal/testkit/sharedtest"
)

func TestRealPRJFilesAreRecognised(t *testing.T) {
	for _, folder := range []string{"corpus", "formats"} {
		if checkPRJFiles(t, os.DirFS(sharedtest.Path(t, folder))) == 0 {
			t.Errorf("no .prj file in %s", folder)
		}
	}
}

// checkPRJFiles returns how many files it checked, in zips too.
func checkPRJFiles(t *testing.T, folder fs.FS) int {
	t.Helper()
	count := 0
	err := fs.WalkDir(folder, ".", func(path string, _ fs.DirEntry, err error) error {
		extension := strings.ToLower(filepath.Ext(path))
		if err != nil || extension != ".prj" && extension != ".zip" || strings.Contains(path, "__MACOSX") {
			return err
		}
		content, err := fs.ReadFile(folder, path)
		if err != nil {
			return err
		}
		text := string(content)
		if extension == ".zip" {
			// Some of the archives are saved error pages.
			if archive, err := zip.NewReader(strings.NewReader(text), int64(len(text))); err == nil {
				count += checkPRJFiles(t, archive)
			}
			return nil
		}
		count++
		s := mustParse(t, text)
		t.Log(path, s.Name())
		if !strings.HasPrefix(s.Name(), "EPSG:") && !strings.HasPrefix(s.Name(), "ESRI:") || s.Warning() != "" {
			t.Errorf("%s is named %s and warns %q", path, s.Name(), s.Warning())
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return count
}
