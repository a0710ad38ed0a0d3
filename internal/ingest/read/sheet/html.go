package sheet

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"strconv"

	"golang.org/x/net/html"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
)

var errWebPage = errors.New("a web page, perhaps a saved error, with no table of coordinates")

// ReadHTML is the layer.Reader of HTML, which many servers send under the name of a workbook.
func ReadHTML(job *layer.Job, f layer.File) error {
	return f.Read(func(r io.Reader) error {
		p, tokens := page{job: job}, html.NewTokenizer(plaintext.NewReader(r))
		tokens.SetMaxBuf(job.Limits.FieldBytes)
		for tokens.Next() != html.ErrorToken {
			if err := p.take(tokens.Token()); err != nil {
				return err
			}
		}
		if err := tokens.Err(); errors.Is(err, html.ErrBufferExceeded) {
			return job.Limits.CheckField(int64(job.Limits.FieldBytes) + 1)
		} else if !errors.Is(err, io.EOF) {
			return err
		}
		for len(p.open) > 0 {
			if useful, err := p.endTable(); err != nil || useful {
				return cmp.Or(err, layer.Damaged("the HTML ends within a table"))
			}
		}
		if !p.useful {
			return errWebPage
		}
		return nil
	})
}

type page struct {
	job    *layer.Job
	open   []*htmlTable // the innermost last
	tables int
	useful bool // some table had coordinates
	hidden bool // the text is a script or a style
}

type htmlTable struct {
	*grid
	inRow, inCell bool
	value         []byte
	typed         bool // the value is stored beside the text that shows it
	across, down  int
	// spans has the cells of earlier rows that reach down, by column.
	spans map[int]span
}

type span struct {
	value []byte
	rows  int
}

func (p *page) take(token html.Token) error {
	starts := token.Type == html.StartTagToken || token.Type == html.SelfClosingTagToken
	isTag := starts || token.Type == html.EndTagToken
	if isTag {
		p.hidden = starts && (token.Data == "script" || token.Data == "style")
	}
	if starts && token.Data == "table" {
		p.tables++
		p.open = append(p.open, &htmlTable{grid: newGrid(p.job, "table "+strconv.Itoa(p.tables), "HTML"), spans: map[int]span{}})
		return p.job.Limits.CheckNesting(len(p.open))
	}
	if len(p.open) == 0 {
		return nil
	}
	switch t := p.open[len(p.open)-1]; {
	case token.Type == html.TextToken && !p.hidden:
		return t.addText(token.Data)
	case !isTag:
	case token.Data == "br" || token.Data == "p" || token.Data == "div":
		return t.addText("\n")
	case token.Data == "td" || token.Data == "th": // their end tags, and those of rows, may be left out
		if err := t.endCell(); err != nil || !starts {
			return err
		}
		t.startCell(token)
	case token.Data == "tr":
		return t.finishRow()
	case token.Data == "table":
		_, err := p.endTable()
		return err
	}
	return nil
}

func (p *page) endTable() (useful bool, err error) {
	t := p.open[len(p.open)-1]
	if p.open = p.open[:len(p.open)-1]; t.inRow {
		if err := t.finishRow(); err != nil {
			return false, err
		}
	}
	l, err := t.rows.Layer()
	useful = err == nil && !l.Failed() && !l.Optional
	p.useful = p.useful || useful
	return useful, err
}

func (t *htmlTable) addText(text string) error {
	if t.inCell && !t.typed {
		t.value = append(t.value, text...)
	}
	return t.limits.CheckField(int64(len(t.value)))
}

func (t *htmlTable) startCell(tag html.Token) {
	t.inRow, t.inCell, t.value, t.typed, t.across, t.down = true, true, nil, false, 1, 1
	for _, attribute := range tag.Attr {
		switch n, _ := strconv.Atoi(attribute.Val); attribute.Key {
		case "colspan":
			t.across = max(1, min(n, maxColumns))
		case "rowspan":
			t.down = max(1, n)
		case "x:num", "sdval": // where Excel and LibreOffice keep a number that is shown rounded
			// A whole number gains nothing by it, and may be a date.
			if t.typed = bytes.ContainsRune([]byte(attribute.Val), '.'); t.typed {
				t.value = []byte(attribute.Val)
			}
		}
	}
}

// fillSpans adds the cells that reach down into the next columns.
func (t *htmlTable) fillSpans() (err error) {
	for s := t.spans[t.column]; s.rows > 0 && err == nil && t.column < maxColumns; s = t.spans[t.column] {
		t.spans[t.column] = span{s.value, s.rows - 1}
		err = t.addCell(s.value, 1)
	}
	return err
}

func (t *htmlTable) endCell() error {
	if !t.inCell {
		return nil
	}
	t.inCell = false
	err, value := t.fillSpans(), bytes.TrimSpace(t.value)
	for i := 0; t.down > 1 && i < t.across; i++ {
		t.spans[t.column+i] = span{value, t.down - 1}
	}
	return cmp.Or(err, t.addCell(value, 1), t.addCell(nil, t.across-1))
}

func (t *htmlTable) finishRow() error {
	if !t.inRow {
		return nil
	}
	t.inRow = false
	return cmp.Or(t.endCell(), t.fillSpans(), t.endRow(1))
}
