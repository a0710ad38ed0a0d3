package read

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Paths returns the files on disk that the unit is read from, its main one first.
func (u Unit) Paths() (paths []string) {
	for _, part := range u.bundle.Parts {
		paths = append(paths, part.Path)
	}
	if slices.Sort(paths); u.bundle.Path != "" {
		paths = slices.Insert(paths, 0, u.bundle.Path)
	}
	return paths
}

// shapefileExtras are the companions of a shapefile that other programs use: its encoding, indexes and metadata.
var shapefileExtras = strings.Fields(".cpg .cst .qpj .sbn .sbx .qix .shp.xml")

// Extras returns the files that belong with a shapefile, beyond those in [Unit.Paths].
func (u Unit) Extras() (paths []string) {
	stem, ext := splitName(u.bundle.Name)
	if ext != ".shp" || u.bundle.Path == "" {
		return nil
	}
	dir, known := filepath.Dir(u.bundle.Path), u.Paths()
	entries, _ := os.ReadDir(dir) // a folder that cannot be listed has none to offer
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		if rest, ok := strings.CutPrefix(strings.ToLower(entry.Name()), stem); ok && slices.Contains(shapefileExtras, rest) && !slices.Contains(known, path) {
			paths = append(paths, path)
		}
	}
	return paths
}

// Hidden reports whether a scan passes over the files and folders of that base name.
func Hidden(base string) bool { return isHidden(base) }
