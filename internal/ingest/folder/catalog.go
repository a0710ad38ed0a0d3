package folder

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
	"github.com/dits-federation/dits/internal/ingest/read/table"
	"github.com/dits-federation/dits/internal/text"
)

// CatalogName is the table in which a source describes its datasets.
const CatalogName = "catalog.csv"

// Catalog is what that table says. The zero Catalog says nothing.
type Catalog struct {
	rows map[string]*catalogRow // by the name of a dataset or a file
	// warnings are about the table alone, and badLinks those of them that count as skipped.
	warnings, badLinks []string
}

type catalogRow struct {
	index.Dataset
	publisher string
	// openStart and openEnd are set where the row says "..".
	openStart, openEnd bool
}

// ReadCatalog reads the catalog at the top of a folder, which need not have one.
func ReadCatalog(dir string) (Catalog, error) {
	path := filepath.Join(dir, CatalogName)
	if info, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		return Catalog{}, nil
	} else if err == nil && !info.Mode().IsRegular() {
		return Catalog{}, errors.New("it is not a file")
	}
	source, err := os.Open(path)
	if err != nil {
		return Catalog{}, err
	}
	rows, err := read.Table(source)
	if err = errors.Join(err, source.Close()); err != nil {
		return Catalog{}, err
	}
	// Spreadsheets often have a title above the header.
	for ; len(rows) > 0; rows = rows[1:] {
		header := slices.Clone(rows[0])
		for i, name := range header {
			header[i] = strings.ReplaceAll(strings.ToLower(plaintext.Label(name)), " ", "_")
		}
		if key := findColumn(header, keyColumns); key >= 0 {
			return parseCatalog(header, key, rows[1:]), nil
		}
	}
	return Catalog{}, errors.New("it has no column named dataset; the others are " + knownColumns())
}

func field(row []string, at int) string {
	if at < len(row) {
		return row[at]
	}
	return ""
}

func parseCatalog(header []string, key int, rows [][]string) Catalog {
	c := Catalog{rows: map[string]*catalogRow{}}
	parsed, unknown := make([]catalogRow, len(rows)), slices.Clone(header)
	unknown[key] = ""
	for _, column := range catalogColumns {
		at := findColumn(header, strings.Fields(column.names))
		if at < 0 {
			continue
		}
		unknown[at] = ""
		number := numberReader(rows, at)
		for i, row := range rows {
			if value := field(row, at); value != "" && field(row, key) != "" {
				if err := column.set(&parsed[i], value, number); err != nil && !table.Quantity([]byte(value)).Missing {
					c.warn("the %s of %.80q is left out: %v", header[at], field(row, key), err)
				}
			}
		}
	}
	if unknown = slices.DeleteFunc(unknown, func(name string) bool { return name == "" }); len(unknown) > 0 {
		c.warnings = slices.Insert(c.warnings, 0, fmt.Sprintf("left out %s: %.200q; the columns are dataset, %s, each once",
			text.Count(len(unknown), "unknown column"), strings.Join(unknown, ", "), knownColumns()))
	}
	for i, row := range rows {
		c.add(strings.TrimPrefix(strings.ReplaceAll(field(row, key), `\`, "/"), "./"), &parsed[i])
	}
	return c
}

func (c *Catalog) warn(format string, args ...any) {
	c.warnings = append(c.warnings, fmt.Sprintf(format, args...))
}

func (c *Catalog) add(name string, row *catalogRow) {
	if name == "" {
		c.warn("a row names no dataset, and is not used")
		return
	}
	if row.URL != text.Link(row.URL) {
		c.warn("the url of %.80q is left out: it must start with http:// or https://", name)
		c.badLinks, row.URL = append(c.badLinks, c.warnings[len(c.warnings)-1]), ""
	}
	if err := row.Days().Check(); err != nil {
		c.warn("the start and end of %.80q are left out: %v", name, err)
		row.From, row.To = 0, 0
	}
	if c.rows[name] != nil {
		c.warn("%.80q has several rows, of which the last is used", name)
	}
	c.rows[name] = row
}

// Describe gives a dataset what the catalog says of it, or else of its file.
func (c Catalog) Describe(fileName string, d *index.Dataset) {
	title := d.Title
	for _, name := range []string{fileName, d.Name} {
		row := c.rows[name]
		if row == nil {
			continue
		}
		if name == d.Name || title == "" { // a feed's title would hide those of its routes
			d.Title = cmp.Or(row.Title, d.Title)
		}
		d.Keywords, d.Licence, d.URL = cmp.Or(row.Keywords, d.Keywords), cmp.Or(row.Licence, d.Licence), cmp.Or(row.URL, d.URL)
		d.Kind, d.Mode, d.Operator = cmp.Or(row.Kind, d.Kind), cmp.Or(row.Mode, d.Mode), cmp.Or(row.Operator, d.Operator)
		d.LengthKm, d.Features, d.Cost = cmp.Or(row.LengthKm, d.LengthKm), cmp.Or(row.Features, d.Features), cmp.Or(row.Cost, d.Cost)
		d.Format = cmp.Or(strings.ToLower(row.Format), d.Format)
		row.overrideDays(&d.Facts)
	}
	for _, name := range []string{d.Name, fileName} {
		if row := c.rows[name]; row != nil {
			d.Operator = cmp.Or(d.Operator, row.publisher)
		}
	}
}

// overrideDays leaves an end open if the row says so, or if it contradicts the end that the row gives.
func (r *catalogRow) overrideDays(f *index.Facts) {
	f.From, f.To = cmp.Or(r.From, f.From), cmp.Or(r.To, f.To)
	backwards := f.Days().Check() != nil
	if r.openStart || backwards && r.From == 0 {
		f.From = 0
	}
	if r.openEnd || backwards && r.To == 0 {
		f.To = 0
	}
}

// unmatched tells of the rows that name nothing, since a mistyped name would otherwise just lose its facts.
func (c Catalog) unmatched(exists func(name string) bool) []string {
	var names []string
	for name := range c.rows {
		if !exists(name) {
			names = append(names, name)
		}
	}
	if len(names) == 0 {
		return nil
	}
	slices.Sort(names)
	return []string{fmt.Sprintf("no file or dataset has the name in %s: %.200q", text.Count(len(names), "row"), strings.Join(names, ", "))}
}

// Warnings returns what is wrong with the catalog, given which files and datasets exist. Each starts with its name.
func (c Catalog) Warnings(exists func(name string) bool) []string {
	const most = 20
	warnings := slices.Concat(c.unmatched(exists), c.warnings)
	if len(warnings) > most+1 {
		warnings = append(warnings[:most], text.Count(len(warnings)-most, "more warning"))
	}
	for i := range warnings {
		warnings[i] = CatalogName + ": " + warnings[i]
	}
	return warnings
}
