package read

import (
	"bufio"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"
	"time"

	"github.com/dits-federation/dits/internal/testkit"
)

var shrink = flag.Int("shrink", 1, "divide the size of the benchmarks' files by this")

// writePoints makes a CSV of points in a thousand towns all over the world.
func writePoints(path string, n int) {
	file := testkit.Must(os.Create(path))
	out := bufio.NewWriterSize(file, 1<<20)
	testkit.Must(out.WriteString("id,lon,lat\n"))
	random := rand.New(rand.NewPCG(1, 2))
	var towns [1000][2]float64
	for i := range towns {
		towns[i] = [2]float64{random.Float64()*340 - 170, random.Float64()*120 - 55}
	}
	for i := range n {
		row := strconv.AppendInt(out.AvailableBuffer(), int64(i), 10)
		for _, centre := range towns[random.IntN(len(towns))] {
			row = strconv.AppendFloat(append(row, ','), centre+random.NormFloat64()/5, 'f', 6, 64)
		}
		testkit.Must(out.Write(append(row, '\n')))
	}
	testkit.Must(0, out.Flush())
	testkit.Must(0, file.Close())
}

// writePolygons makes GeoJSON of polygons with 20 corners, each about 2 km across.
func writePolygons(path string, n int) {
	file := testkit.Must(os.Create(path))
	out := bufio.NewWriter(file)
	random := rand.New(rand.NewPCG(1, 2))
	separator := `{"type":"FeatureCollection","features":[`
	for i := range n {
		x, y := random.Float64()*10, 45+random.Float64()*10
		testkit.Must(fmt.Fprintf(out, `%s{"type":"Feature","properties":{"id":%d},"geometry":{"type":"Polygon","coordinates":[[`, separator, i))
		for corner := range 20 {
			sin, cos := math.Sincos(float64(corner) * math.Pi / 10)
			testkit.Must(fmt.Fprintf(out, "[%.6f,%.6f],", x+cos/100, y+sin/100))
		}
		testkit.Must(fmt.Fprintf(out, "[%.6f,%.6f]]]}}", x+1.0/100, y))
		separator = ",\n"
	}
	testkit.Must(out.WriteString("]}"))
	testkit.Must(0, out.Flush())
	testkit.Must(0, file.Close())
}

func readAll(b *testing.B, path string, features int) Dataset {
	r := testkit.Must(readPath(b.Context(), path, Options{Resolution: 16}))
	if len(r.Datasets) != 1 || r.Datasets[0].Features != int64(features) {
		b.Fatalf("read %+v", r)
	}
	return r.Datasets[0]
}

// BenchmarkAgainstOgr2ogr times reading a file to cells, and GDAL merely
// converting the same file.
func BenchmarkAgainstOgr2ogr(b *testing.B) {
	if _, err := exec.LookPath("ogr2ogr"); err != nil {
		b.Skip("ogr2ogr is not installed")
	}
	points, polygons := 2_000_000 / *shrink, 200_000 / *shrink
	b.Chdir(b.TempDir())
	ogr2ogr := func(args ...string) {
		if out, err := exec.CommandContext(b.Context(), "ogr2ogr", args...).CombinedOutput(); err != nil {
			b.Fatalf("%v: %s", err, out)
		}
	}
	columns := []string{"-oo", "X_POSSIBLE_NAMES=lon", "-oo", "Y_POSSIBLE_NAMES=lat", "-oo", "KEEP_GEOM_COLUMNS=NO"}
	writePoints("points.csv", points)
	writePolygons("polygons.geojson", polygons)
	ogr2ogr("polygons.shp", "polygons.geojson")
	ogr2ogr(append(columns, "points.shp", "points.csv")...)
	for _, c := range []struct {
		file     string
		features int
		options  []string
	}{
		{"points.csv", points, columns},
		{"points.shp", points, nil},
		{"polygons.geojson", polygons, nil},
		{"polygons.shp", polygons, nil},
	} {
		b.Run(c.file, func(b *testing.B) {
			b.SetBytes(testkit.Must(os.Stat(c.file)).Size())
			for b.Loop() {
				readAll(b, c.file, c.features)
			}
			start := time.Now()
			ogr2ogr(append(c.options, "-f", "FlatGeobuf", "-lco", "SPATIAL_INDEX=NO", "out.fgb", c.file)...)
			theirs := time.Since(start).Seconds()
			testkit.Must(0, os.Remove("out.fgb"))
			b.ReportMetric(theirs, "ogr2ogr-s")
			b.ReportMetric(theirs/(b.Elapsed().Seconds()/float64(b.N)), "times-faster")
		})
	}
}

// BenchmarkHundredMillionPoints reports the peak resident memory of the whole
// process, so it is best run alone. It needs 3 GB of temporary disk space.
func BenchmarkHundredMillionPoints(b *testing.B) {
	const status, mostMB = "/proc/self/status", 512
	points := 100_000_000 / *shrink
	if !exists(status) {
		b.Skip("peak memory is read from " + status)
	}
	path := filepath.Join(b.TempDir(), "points.csv")
	writePoints(path, points)
	b.SetBytes(testkit.Must(os.Stat(path)).Size())
	var d Dataset
	for b.Loop() {
		d = readAll(b, path, points)
	}
	peak := regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(testkit.Must(os.ReadFile(status)))
	peakMB := testkit.Must(strconv.ParseFloat(string(peak[1]), 64)) / 1024
	if peakMB > mostMB {
		b.Errorf("the peak was %.0f MB resident, want at most %d", peakMB, mostMB)
	}
	b.ReportMetric(peakMB, "peak-MB")
	b.ReportMetric(float64(d.Cells.Len()), "cells")
}
