package read

import (
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
)

// Group sorts slash-separated paths, such as the keys of a bucket, as Scan sorts
// a folder's files. It returns the paths that each unit needs, by the unit's
// name. A feed at the top is named root.
func Group(paths []string, root string) map[string][]string {
	folders := map[string][]layer.File{}
	for _, name := range paths {
		if !slices.ContainsFunc(strings.Split(name, "/"), isHidden) && !strings.EqualFold(name, "catalog.csv") {
			folders[path.Dir(name)] = append(folders[path.Dir(name)], layer.File{Name: name})
		}
	}
	units := map[string][]string{}
	for folder, files := range folders {
		if folder == "." {
			folder = root
		}
		for _, b := range group(files, folder) {
			if !b.feed {
				units[b.Name] = []string{b.Name}
			}
			for _, key := range slices.Sorted(maps.Keys(b.Parts)) {
				units[b.Name] = append(units[b.Name], b.Parts[key].Name)
			}
		}
	}
	return units
}
