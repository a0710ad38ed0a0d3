// Package table finds and reads the coordinates in tables: delimited text,
// workbooks, and the rows of other formats that have no geometry of their own.
package table

import (
	"bytes"
	"io"
	"sync"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
)

// ReadDelimited is the layer.Reader of CSV and its relatives. It streams, and
// parses a large file on all cores.
func ReadDelimited(job *layer.Job, f layer.File) error {
	return f.Read(func(r io.Reader) error {
		src, err := open(r, job.Limits)
		if err != nil {
			return err
		}
		delimiter, plan, err := src.detect(job.Options)
		if err != nil {
			return err
		}
		spec := plan.spec(f.Stem(), "CSV")
		// Columns named latitude and longitude are degrees whatever lies beside the file.
		if prj, ok := f.Parts[".prj"]; ok && (plan.geometry != none || plan.trust != layer.Degrees) {
			if spec.CRS, err = layer.ReadPRJ(prj); err != nil {
				return err
			}
			if spec.CRS != "" && plan.distrusted {
				spec.Warning = ""
			}
		}
		l, err := job.Layer(spec)
		if err != nil || l.Failed() {
			return err
		}
		plan.bind(l, job.Options)
		return src.parse(delimiter, plan, l)
	})
}

// parse hands blocks to one goroutine a core, each with a fork of l.
func (s *source) parse(delimiter byte, p *plan, l *layer.Layer) error {
	split := newSplitter(delimiter)
	b, err := s.next(split, nil)
	if err != nil || s.ended || !l.MayFork() {
		for rows := p.rows(l); err == nil && len(b.data) > 0 && !l.Failed(); b, err = s.next(split, b.data) {
			rows.addBlock(split, b)
		}
		return err
	}
	forks := make([]*layer.Layer, layer.Workers())
	blocks, spares := make(chan block), make(chan []byte, len(forks)+2)
	failed := make(chan struct{}, len(forks))
	var workers sync.WaitGroup
	for i := range forks {
		fork := l.Fork()
		forks[i] = fork
		workers.Go(func() {
			rows, split := p.rows(fork), newSplitter(delimiter)
			for b := range blocks {
				fork.Fail(layer.Guard(func() error { rows.addBlock(split, b); return nil }))
				if fork.Failed() {
					failed <- struct{}{}
					return
				}
				spares <- b.data
			}
		})
	}
	err = layer.Guard(func() (err error) {
		for err == nil && len(b.data) > 0 {
			var spare []byte
			select {
			case blocks <- b:
			case <-failed:
				return nil
			}
			if len(spares) > 0 {
				spare = <-spares
			}
			b, err = s.next(split, spare)
		}
		return err
	})
	close(blocks)
	workers.Wait()
	for _, fork := range forks {
		l.Join(fork)
	}
	return err
}

func (r *rows) addBlock(split *splitter, b block) {
	for data, number := b.data, b.first; len(data) > 0 && !r.layer.Failed(); number++ {
		fields, n := split.row(data, true)
		if n > r.limits.FieldBytes {
			r.layer.Fail(r.limits.CheckField(int64(n)))
			return
		}
		if last := data[n-1]; last != '\n' && last != '\r' && r.cutOff(fields, number) {
			r.layer.At = number
			r.layer.Drop(layer.CutOff)
			return
		}
		if len(fields) == 1 && r.width > 1 {
			fields = split.unwrap(fields)
		}
		r.add(fields, number)
		data = data[n:]
	}
}

// Each calls row with the fields of each row of delimited text that is not
// blank, the header first. The fields are valid during the call.
func Each(r io.Reader, limits layer.Limits, row func(fields [][]byte) error) error {
	src, err := open(r, limits)
	if err != nil {
		return err
	}
	split := newSplitter(src.delimiters()[0])
	var b block
	for started := false; ; {
		if b, err = src.next(split, b.data); err != nil || len(b.data) == 0 {
			return err
		}
		for data := b.data; len(data) > 0; {
			fields, n := split.row(data, true)
			data = data[n:]
			if isBlank(fields) || !started && isPreamble(fields) {
				continue
			}
			started = true
			for i, field := range fields {
				fields[i] = bytes.TrimSpace(field)
			}
			if err := row(fields); err != nil {
				return err
			}
		}
	}
}

// isPreamble reports whether a row is a comment or Excel's sep= line.
func isPreamble(fields [][]byte) bool {
	first := fields[0]
	return width(fields) == 1 && (bytes.HasPrefix(first, []byte("#")) || len(first) >= 4 && bytes.EqualFold(first[:4], []byte("sep=")))
}

// All returns what Each passes, as UTF-8.
func All(r io.Reader, limits layer.Limits) (all [][]string, err error) {
	err = Each(r, limits, func(fields [][]byte) error {
		row := make([]string, len(fields))
		for i, field := range fields {
			row[i] = plaintext.String(field)
		}
		all = append(all, row)
		return nil
	})
	return all, err
}
