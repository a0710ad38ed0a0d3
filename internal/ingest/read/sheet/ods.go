package sheet

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/xmlscan"
)

// maxRepeats bounds the cells with a value that a file's repeated rows stand for.
const maxRepeats = 1 << 22

// ReadODS is the layer.Reader of an OpenDocument spreadsheet. The Parts of f are the files of its zip.
func ReadODS(job *layer.Job, f layer.File) error {
	h := &ods{job: job}
	if err := xmlscan.Walk(f.Parts["content.xml"], job.Limits, h); err != nil || h.isSpreadsheet {
		return err
	}
	return errors.New("an office document that is no spreadsheet")
}

type ods struct {
	job           *layer.Job
	isSpreadsheet bool
	grid          *grid
	// depth is that of the current sheet, and cellDepth that of the current cell or 0.
	depth, cellDepth    int
	rowTimes, cellTimes int
	repeats             int
	value               []byte
	typed               bool // the value is stored beside the text that shows it
}

func (h *ods) Start(path []string, tag xml.StartElement) error {
	switch name := path[len(path)-1]; {
	case name == "spreadsheet":
		h.isSpreadsheet = true
	case name == "table" && xmlscan.Parent(path) == "spreadsheet":
		h.grid, h.depth, h.cellDepth = newGrid(h.job, xmlscan.Attribute(tag, "name"), "ODS"), len(path), 0
	case h.grid == nil:
	case h.cellDepth > 0:
		if name == "s" || name == "tab" || name == "line-break" || name == "p" && len(h.value) > 0 {
			h.Text(path, []byte(" "))
		}
	case name == "table-row":
		h.rowTimes = count(tag, "number-rows-repeated", 1)
	case name == "table-cell" || name == "covered-table-cell":
		h.cellDepth, h.cellTimes = len(path), count(tag, "number-columns-repeated", 1)
		h.value = storedValue(tag)
		h.typed = len(h.value) > 0
	}
	return nil
}

func storedValue(cell xml.StartElement) []byte {
	// A time is written as PT37H56M15S.
	if span, err := time.ParseDuration(strings.ToLower(strings.Replace(xmlscan.Attribute(cell, "time-value"), "PT", "", 1))); err == nil {
		return hours(span.Hours())
	}
	return []byte(cmp.Or(xmlscan.Attribute(cell, "value"), xmlscan.Attribute(cell, "date-value"), xmlscan.Attribute(cell, "boolean-value")))
}

// Text keeps what lies in a cell's own paragraphs, and not in its comments.
func (h *ods) Text(path []string, content []byte) {
	if h.cellDepth > 0 && !h.typed && len(path) > h.cellDepth && path[h.cellDepth] == "p" && len(h.value) <= h.job.Limits.FieldBytes {
		h.value = append(h.value, content...)
	}
}

func (h *ods) End(path []string, content []byte) error {
	h.Text(path, content)
	switch {
	case h.grid == nil:
	case len(path) == h.cellDepth:
		h.cellDepth = 0
		return h.grid.addCell(h.value, h.cellTimes)
	case h.cellDepth > 0:
	case path[len(path)-1] == "table-row":
		if h.repeats += (h.rowTimes - 1) * len(h.grid.row); h.repeats > maxRepeats {
			return layer.PastLimit("the sheets repeat too many cells", "the most", maxRepeats)
		}
		return h.grid.endRow(h.rowTimes)
	case len(path) == h.depth:
		g := h.grid
		h.grid = nil
		return g.end()
	}
	return nil
}

// ReadXML is the layer.Reader of the XML that Excel 2003 saves, and many servers send as xls.
func ReadXML(job *layer.Job, f layer.File) error {
	var g *grid
	var value []byte
	var rowNumber, merged int
	return xmlscan.Walk(f, job.Limits, handlers{
		start: func(name string, _ []string, tag xml.StartElement) error {
			switch {
			case name == "worksheet":
				g, rowNumber = newGrid(job, xmlscan.Attribute(tag, "name"), "Excel XML"), 0
			case g == nil:
			case name == "row":
				next := count(tag, "index", rowNumber+1)
				g.blank, rowNumber = g.blank+max(0, next-rowNumber-1), next
			case name == "cell":
				g.column, merged, value = count(tag, "index", g.column+1)-1, count(tag, "mergeAcross", 0), nil
			}
			return nil
		},
		end: func(name string, path []string, content []byte) error {
			switch {
			case g == nil || slices.Contains(path, "comment"):
			case slices.Contains(path, "data"):
				value = append(value, content...)
				return job.Limits.CheckField(int64(len(value)))
			case name == "cell":
				return cmp.Or(g.addCell(bytes.TrimSpace(value), 1), g.addCell(nil, merged))
			case name == "row":
				return g.endRow(1)
			case name == "worksheet":
				return g.end()
			}
			return nil
		},
	})
}
