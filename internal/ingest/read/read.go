// Package read turns spatial files into datasets of cells. The same code serves
// the folder of a source, a query and an upload.
//
// Scan lists the units of a folder, and Unit.Read reads one. Archives are opened
// here; each format is a layer.Reader in a package of its own, chosen by the
// file's content. The formats and their rules are in docs/formats.md.
package read

import (
	"io"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/table"
)

// Version is raised whenever the same file would give other datasets.
const Version = 3

// Options say how files become cells.
type Options = layer.Options

// Limits bound what one file may cost. A zero field stands for its default.
type Limits = layer.Limits

// ErrLimit is wrapped by the errors of Select and Weights if a file went
// past one of the Limits; for that on tiles, cells.ErrTooLarge is.
var ErrLimit = layer.ErrLimit

// Dataset is a file, a layer of a file, a route of a feed, or the part of
// one that has a value in Options.Split. It has cells.
type Dataset struct {
	Name, Title string
	// Stops has the cells where one may board or leave a route, and is nil for anything else.
	Cells, Stops       *cells.Set
	Facts              index.Facts
	Features, Vertices int64
	// BBox is west, south, east and north of the vertices in WGS84.
	BBox        [4]float64
	CRS, Format string
	// Detected says what was chosen, such as a table's columns.
	Detected string
	// Dropped counts the rows, features and points left out; Warnings say why.
	Dropped  int64
	Warnings []string

	// In place of cells, if weights were asked for.
	weights *cells.Weights
	numeric []string
}

// Indexed returns what an index holds of the dataset.
func (d Dataset) Indexed() *index.Dataset {
	return &index.Dataset{Name: d.Name, Title: d.Title, Cells: d.Cells, Stops: d.Stops, Facts: d.Facts}
}

// Skipped is a file or layer that gave no dataset.
type Skipped struct{ Path, Reason string }

// Result is all that came of reading.
type Result struct {
	Datasets []Dataset
	Skipped  []Skipped
	// Incomplete is set if something was cut off or damaged, as a half-written
	// file is, as opposed to well-formed but without geometry.
	Incomplete bool

	// selectors lists, by the name of a dataset or skipped layer, what may
	// follow the # that selects it.
	selectors map[string][]string
	// causes holds the errors behind Skipped, by path.
	causes map[string]error
}

// Table returns the rows of delimited text, the header first, as UTF-8. It
// detects the encoding and the delimiter, trims fields and leaves out blank rows.
func Table(r io.Reader) ([][]string, error) { return table.All(r, Limits{}.WithDefaults()) }
