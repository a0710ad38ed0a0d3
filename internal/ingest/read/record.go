package read

import (
	"bytes"
	"encoding/json"
	"errors"
	"io/fs"
	"syscall"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
)

// resultRecord is a Result in the cache: a line of JSON, followed by the encoded cells and stops of each dataset.
type resultRecord struct {
	Datasets  []datasetRecord
	Skipped   []Skipped
	Selectors map[string][]string
	Causes    map[string]string
}

// datasetRecord has the sizes of the encoded sets in place of the sets.
type datasetRecord struct {
	Dataset
	Cells, Stops int
}

// lasting reports whether a record can stand for the result. Damage may lie
// with the disk rather than the file, and a record keeps only the words of a
// cause, where Select goes by the kind of some.
func (r Result) lasting() bool {
	for _, cause := range r.causes {
		_, ofPath := errors.AsType[*fs.PathError](cause)
		_, ofSystem := errors.AsType[syscall.Errno](cause)
		if ofPath || ofSystem || isLimit(cause) || errors.Is(cause, layer.ErrNoColumn) {
			return false
		}
	}
	return !r.Incomplete
}

func (r Result) appendEncoded(to []byte) ([]byte, error) {
	record := resultRecord{Skipped: r.Skipped, Selectors: r.selectors, Causes: map[string]string{}}
	for path, cause := range r.causes {
		record.Causes[path] = cause.Error()
	}
	var sets []byte
	add := func(set *cells.Set) int {
		if set == nil {
			return 0
		}
		encoded := set.Encode()
		sets = append(sets, encoded...)
		return len(encoded)
	}
	for _, d := range r.Datasets {
		record.Datasets = append(record.Datasets, datasetRecord{d, add(d.Cells), add(d.Stops)})
	}
	head, err := json.Marshal(record)
	if bytes.Contains(head, []byte(`\ufffd`)) {
		err = errors.New("JSON would change text that is not UTF-8")
	}
	return append(append(append(to, head...), '\n'), sets...), err
}

func decodeResult(data []byte) (Result, error) {
	head, sets, _ := bytes.Cut(data, []byte("\n"))
	var record resultRecord
	err := json.Unmarshal(head, &record)
	next := func(size int) (set *cells.Set) {
		if err == nil && (size < 0 || size > len(sets)) {
			err = errors.New("the record is cut off")
		}
		if err == nil && size > 0 {
			set, err = cells.Decode(sets[:size])
			sets = sets[size:]
		}
		return set
	}
	r := Result{Skipped: record.Skipped, selectors: record.Selectors, causes: map[string]error{}}
	for path, cause := range record.Causes {
		r.causes[path] = errors.New(cause)
	}
	for _, d := range record.Datasets {
		d.Dataset.Cells, d.Dataset.Stops = next(d.Cells), next(d.Stops)
		r.Datasets = append(r.Datasets, d.Dataset)
	}
	return r, err
}
