package folder

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/text"
)

// catalogName is the table in which a source describes its datasets.
const catalogName = "catalog.csv"

type catalog struct {
	stamp   string
	rows    map[string]index.Dataset // by the name of a dataset or a file
	skipped []read.Skipped
}

// readCatalog reports whether the catalog has changed. One that cannot be read leaves the last in place.
func (f *Folder) readCatalog(settling time.Duration) bool {
	path, stamp := filepath.Join(f.Dir, catalogName), ""
	info, err := os.Stat(path)
	if err == nil {
		stamp = fmt.Sprint(info.Size(), info.ModTime().UnixNano(), info.Mode())
	}
	if stamp != f.catalog.stamp && !f.settled(catalogName, stamp, f.seen, settling) {
		return false
	}
	if delete(f.seen, catalogName); stamp == f.catalog.stamp {
		return false
	}
	f.catalog.stamp, f.catalog.skipped = stamp, nil
	var rows map[string]index.Dataset
	if err == nil && !info.Mode().IsRegular() {
		err = errors.New("it is not a file")
	} else if err == nil {
		rows, err = f.parseCatalog(path)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		f.skipInCatalog(err.Error())
		return false
	}
	f.catalog.rows = rows
	return true
}

func (f *Folder) skipInCatalog(reason string) {
	skipped := read.Skipped{Path: catalogName, Reason: reason}
	f.catalog.skipped = append(f.catalog.skipped, skipped)
	f.logSkipped(skipped)
}

func (f *Folder) parseCatalog(path string) (map[string]index.Dataset, error) {
	source, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	table, err := read.Table(source)
	if err = errors.Join(err, source.Close()); err != nil {
		return nil, err
	}
	keys := []string{"dataset", "file", "path", "name"}
	// Spreadsheets often have a title above the header.
	for len(table) > 0 && column(table[0], keys...) < 0 {
		table = table[1:]
	}
	if len(table) == 0 {
		return nil, errors.New("it has no column named dataset; the others are title, keywords, licence and url")
	}
	rows := map[string]index.Dataset{}
	for _, row := range table[1:] {
		field := func(names ...string) string {
			if at := column(table[0], names...); at >= 0 && at < len(row) {
				return row[at]
			}
			return ""
		}
		name := strings.TrimPrefix(strings.ReplaceAll(field(keys...), `\`, "/"), "./")
		d := index.Dataset{Title: field("title"), Keywords: field("keywords", "tags"), Licence: field("licence", "license"), URL: field("url", "link")}
		if d.URL != text.Link(d.URL) {
			f.skipInCatalog(fmt.Sprintf("the url of %.80q is left out: it must start with http:// or https://", name))
			d.URL = ""
		}
		rows[name] = d
	}
	return rows, nil
}

// column returns the position of the first of these names that the header has, or -1.
func column(header []string, names ...string) int {
	for _, name := range names {
		if at := slices.IndexFunc(header, func(h string) bool { return strings.EqualFold(h, name) }); at >= 0 {
			return at
		}
	}
	return -1
}

// unmatched reports the catalog's rows that name nothing, since a mistyped name would otherwise just lose its title.
func (f *Folder) unmatched() []read.Skipped {
	var names []string
	for name := range f.catalog.rows {
		if _, served := f.served[name]; !served && f.files[name] == nil && name != "" {
			names = append(names, name)
		}
	}
	if len(names) == 0 {
		return nil
	}
	slices.Sort(names)
	return []read.Skipped{{Path: catalogName, Reason: fmt.Sprintf("no file or dataset has the name in %s: %.200q", text.Count(len(names), "row"), strings.Join(names, ", "))}}
}

// describe gives a dataset what the catalog says of it, or else of its file.
func (f *Folder) describe(fileName string, d dataset) *index.Dataset {
	own, shared := f.catalog.rows[d.Name], f.catalog.rows[fileName]
	described := &index.Dataset{
		Name: d.Name, Cells: d.cells, Title: cmp.Or(own.Title, d.Title, shared.Title),
		Keywords: cmp.Or(own.Keywords, shared.Keywords), Licence: cmp.Or(own.Licence, shared.Licence), URL: cmp.Or(own.URL, shared.URL),
	}
	if described.URL == "" && f.URLPrefix != "" {
		parts := strings.Split(fileName, "/")
		for i, part := range parts {
			parts[i] = url.PathEscape(part)
		}
		described.URL = f.URLPrefix + strings.Join(parts, "/")
	}
	return described
}
