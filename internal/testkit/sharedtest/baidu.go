package sharedtest

import (
	"archive/tar"
	"compress/gzip"
	"encoding/json"
	"errors"
	"io"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/lab/scan"
)

// BaiduResolution is the only resolution at which the paper's Baidu data is exact.
const BaiduResolution = 12

// Baidu returns the paper's Baidu datasets, with each city as a source.
func Baidu(tb testing.TB) []scan.Dataset {
	tb.Helper()
	file, err := os.Open(Path(tb, "paper/baidu.tar.gz"))
	check(tb, err)
	defer func() { check(tb, file.Close()) }()
	unzipped, err := gzip.NewReader(file)
	check(tb, err)
	var datasets []scan.Dataset
	for archive := tar.NewReader(unzipped); ; {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			return datasets
		}
		check(tb, err)
		text, err := io.ReadAll(archive)
		check(tb, err)
		if city, name, ok := strings.Cut(strings.TrimPrefix(header.Name, "baidu/"), "/"); ok && name != "" {
			datasets = append(datasets, scan.Dataset{Source: city, Name: name, Cells: centres(tb, string(text))})
		}
	}
}

func centres(tb testing.TB, table string) *cells.Set {
	tb.Helper()
	builder, err := cells.NewBuilder(BaiduResolution, cells.Points)
	check(tb, err)
	for _, row := range strings.Fields(table)[1:] {
		x, y, _ := strings.Cut(row, ",")
		lon, err := strconv.ParseFloat(x, 64)
		check(tb, err)
		lat, err := strconv.ParseFloat(y, 64)
		check(tb, err)
		check(tb, builder.AddPoint(cells.Point{Lon: lon, Lat: lat}))
	}
	set, err := builder.Set()
	check(tb, err)
	return set
}

// BaiduCase is a query over the Baidu datasets, with its exact answers.
type BaiduCase struct {
	// Query names a dataset, as source/name.
	Query string
	K     int
	Delta float64
	// The rows are source, dataset and score.
	Overlap, Coverage [][3]any
}

// BaiduCases returns the queries whose answers are known.
func BaiduCases(tb testing.TB) []BaiduCase {
	tb.Helper()
	text, err := os.ReadFile(Path(tb, "expected/baidu.json"))
	check(tb, err)
	var cases []BaiduCase
	check(tb, json.Unmarshal(text, &cases))
	return cases
}

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}
