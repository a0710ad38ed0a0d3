package sheet

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/xmlscan"
)

// ReadXLSX is the layer.Reader of xlsx. The Parts of f are the files of its zip, by their paths in lower case.
func ReadXLSX(job *layer.Job, f layer.File) error {
	b := book{job: job, parts: f.Parts, targets: map[string]string{}}
	for _, step := range []func() error{b.readRelations, b.readSheetList, b.readStrings, b.readStyles} {
		if err := step(); err != nil {
			return layer.Damaged("the workbook: %w", err)
		}
	}
	for _, sheet := range b.sheets {
		if err := b.readSheet(sheet.name, sheet.part); err != nil {
			return layer.Damaged("sheet %s: %w", sheet.name, err)
		}
	}
	return nil
}

type book struct {
	job   *layer.Job
	parts map[string]layer.File
	// targets has the paths of parts by their id, and by the last word of their type.
	targets map[string]string
	sheets  []sheetEntry
	// text has the shared strings, one after another, and ends where each ends.
	text     []byte
	ends     []int
	styles   []meaning
	from1904 bool
}

type sheetEntry struct{ name, part string }

// walk streams a part, if the workbook has it.
func (b *book) walk(name string, h handlers) error {
	if part, ok := b.parts[name]; ok {
		return xmlscan.Walk(part, b.job.Limits, h)
	}
	return nil
}

func (b *book) readRelations() error {
	b.targets["sharedStrings"], b.targets["styles"] = "xl/sharedstrings.xml", "xl/styles.xml"
	return b.walk("xl/_rels/workbook.xml.rels", handlers{start: func(name string, _ []string, tag xml.StartElement) error {
		if target := strings.ToLower(strings.ReplaceAll(xmlscan.Attribute(tag, "target"), `\`, "/")); name == "relationship" {
			if !strings.HasPrefix(target, "/") {
				target = "/xl/" + target
			}
			target = path.Clean(target)[1:]
			b.targets[xmlscan.Attribute(tag, "id")], b.targets[path.Base(xmlscan.Attribute(tag, "type"))] = target, target
		}
		return nil
	}})
}

func (b *book) readSheetList() error {
	return b.walk("xl/workbook.xml", handlers{start: func(name string, _ []string, tag xml.StartElement) error {
		switch name {
		case "workbookpr":
			b.from1904, _ = strconv.ParseBool(xmlscan.Attribute(tag, "date1904"))
		case "sheet":
			b.sheets = append(b.sheets, sheetEntry{xmlscan.Attribute(tag, "name"), b.targets[xmlscan.Attribute(tag, "id")]})
		}
		if len(b.sheets) > b.job.Limits.Layers {
			return layer.PastLimit("the file has too many layers", "layers", int64(b.job.Limits.Layers))
		}
		return nil
	}})
}

// isText reports whether an element has text of a cell, and not a guide to its pronunciation.
func isText(name string, path []string) bool { return name == "t" && !slices.Contains(path, "rph") }

func (b *book) readStrings() error {
	return b.walk(b.targets["sharedStrings"], handlers{end: func(name string, path []string, content []byte) error {
		if isText(name, path) {
			b.text = append(b.text, content...)
		} else if name == "si" {
			b.ends = append(b.ends, len(b.text))
		}
		return b.job.Limits.CheckField(int64(len(b.text) + 8*len(b.ends)))
	}})
}

func (b *book) readSheet(sheet, part string) error {
	if _, ok := b.parts[part]; !ok && part != "" { // a sheet of macros has none
		return errors.New("it is missing")
	}
	g := newGrid(b.job, sheet, "xlsx")
	var kind string
	var value []byte
	var style, rowNumber int
	err := b.walk(part, handlers{
		start: func(name string, _ []string, tag xml.StartElement) error {
			switch name {
			case "row":
				next := count(tag, "r", rowNumber+1)
				g.blank, rowNumber = g.blank+max(0, next-rowNumber-1), next
			case "c":
				kind, style, value = xmlscan.Attribute(tag, "t"), count(tag, "s", 0), nil
				g.column = columnOf(xmlscan.Attribute(tag, "r"), g.column)
			}
			return nil
		},
		end: func(name string, path []string, content []byte) (err error) {
			switch {
			case name == "v" && kind != "inlineStr", isText(name, path):
				value = append(value, content...)
				err = g.limits.CheckField(int64(len(value)))
			case name == "c":
				if value, err = b.valueOf(value, kind, style); err == nil {
					err = g.addCell(value, 1)
				}
			case name == "row":
				if err = g.endRow(1); err == nil && g.done {
					err = errEnough
				}
			}
			return err
		},
	})
	if err != nil && !errors.Is(err, errEnough) {
		return err
	}
	return g.end()
}

// columnOf returns the index from 0 of the column in a reference such as AB12.
func columnOf(reference string, absent int) int {
	column := 0
	for i := 0; i < min(len(reference), 3) && reference[i] >= 'A'; i++ {
		column = column*26 + int(reference[i]&31)
	}
	if column == 0 {
		return absent
	}
	return column - 1
}

func (b *book) valueOf(stored []byte, kind string, style int) ([]byte, error) {
	switch {
	case len(stored) == 0:
	case kind == "s":
		i, err := strconv.Atoi(string(bytes.TrimSpace(stored)))
		if err != nil || i < 0 || i >= len(b.ends) {
			return nil, fmt.Errorf("a cell has string %.20q, but there are only %d", stored, len(b.ends))
		}
		start := 0
		if i > 0 {
			start = b.ends[i-1]
		}
		return b.text[start:b.ends[i]:b.ends[i]], nil
	case (kind == "" || kind == "n") && style < len(b.styles):
		return b.styles[style].show(stored, b.from1904), nil
	}
	return stored, nil
}
