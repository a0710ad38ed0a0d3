package folder

import (
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/ingest/read"
)

// catalogFile is the catalog as last read.
type catalogFile struct {
	Catalog
	stamp string
	// fault is why the file as it now is cannot be read.
	fault error
}

// readCatalog reports whether the catalog has changed. One that cannot be read leaves the last in place.
func (f *Folder) readCatalog(settling time.Duration) bool {
	stamp := ""
	if info, err := os.Stat(filepath.Join(f.Dir, CatalogName)); err == nil {
		stamp = fmt.Sprint(info.Size(), info.ModTime().UnixNano(), info.Mode())
	}
	if stamp != f.catalog.stamp && !f.settled(CatalogName, stamp, f.seen, settling) {
		return false
	}
	if delete(f.seen, CatalogName); stamp == f.catalog.stamp {
		return false
	}
	catalog, err := ReadCatalog(f.Dir)
	if f.catalog.stamp, f.catalog.fault = stamp, err; err != nil {
		f.logSkipped(inCatalog(err.Error())...)
		return false
	}
	f.catalog.Catalog = catalog
	for _, warning := range catalog.Warnings(func(string) bool { return true }) {
		f.Log.WithField("warning", warning).Warn("the catalog has a fault")
	}
	return true
}

func inCatalog(reasons ...string) (skipped []read.Skipped) {
	for _, reason := range reasons {
		skipped = append(skipped, read.Skipped{Path: CatalogName, Reason: reason})
	}
	return skipped
}

func (f *Folder) has(name string) bool {
	_, served := f.served[name]
	return served || f.files[name] != nil
}

// unmatched reports the catalog's rows that name nothing.
func (f *Folder) unmatched() []read.Skipped { return inCatalog(f.catalog.unmatched(f.has)...) }

// skippedInCatalog returns the faults of the catalog that count among what was skipped.
func (f *Folder) skippedInCatalog() []read.Skipped {
	if f.catalog.fault != nil {
		return append(inCatalog(f.catalog.fault.Error()), f.unmatched()...)
	}
	return append(inCatalog(f.catalog.badLinks...), f.unmatched()...)
}

// Warnings returns all that is wrong with the catalog, each starting with
// CatalogName. That includes what Skipped has under that path.
func (f *Folder) Warnings() []string {
	if f.catalog.fault != nil {
		return []string{CatalogName + ": " + f.catalog.fault.Error()}
	}
	return f.catalog.Warnings(f.has)
}

// describe returns a dataset as the source serves it.
func (f *Folder) describe(fileName string, d dataset) *index.Dataset {
	described := &index.Dataset{Name: d.Name, Title: d.Title, Cells: d.cells, Stops: d.stops, Facts: d.Facts}
	if f.catalog.Describe(fileName, described); described.URL == "" && f.URLPrefix != "" {
		parts := strings.Split(fileName, "/")
		for i, part := range parts {
			parts[i] = url.PathEscape(part)
		}
		described.URL = f.URLPrefix + strings.Join(parts, "/")
	}
	return described
}
