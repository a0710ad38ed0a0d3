package chart_test

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dits-federation/dits/internal/lab/chart"
)

var series = []chart.Series{
	{Name: "quick", X: []float64{10, 20, 30}, Y: []float64{0.5, 0, 2}},
	{Name: "slow", X: []float64{10, 20, 30}, Y: []float64{300, math.NaN(), 4200}},
}

func TestChartsCarryTheirTextInTheFormatOfThePath(t *testing.T) {
	for _, logY := range []bool{false, true} {
		p, dir := chart.Plot{Title: "Search time", XLabel: "results", YLabel: "ns", LogY: logY}, t.TempDir()
		for name, wants := range map[string][]string{
			"lines.svg": {"<svg", ">Search time<", ">results<", ">quick<", ">slow<", ">1k<", ">20<"},
			"bars.svg":  {"<svg", ">quick<", ">slow<", ">1k<", ">middle<"},
			"bars.PNG":  {"\x89PNG"},
		} {
			path := filepath.Join(dir, name)
			var err error
			if strings.HasPrefix(name, "lines") {
				err = p.Lines(path, series)
			} else {
				err = p.Bars(path, []string{"first", "middle", "last"}, series)
			}
			if err != nil {
				t.Fatal(err)
			}
			got, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			for _, want := range wants {
				if !strings.Contains(string(got), want) {
					t.Errorf("%s with LogY %v lacks %q", name, logY, want)
				}
			}
		}
	}
}

func TestFlatAndEmptyDataCanBeDrawn(t *testing.T) {
	path := filepath.Join(t.TempDir(), "flat.svg")
	for _, s := range [][]chart.Series{nil, {{X: []float64{1}, Y: []float64{0}}}, {{X: []float64{1}, Y: []float64{10}}}} {
		for _, p := range []chart.Plot{{}, {LogY: true}} {
			if lines, bars := p.Lines(path, s), p.Bars(path, []string{"one"}, s); lines != nil || bars != nil {
				t.Errorf("%v: %v, %v", s, lines, bars)
			}
		}
	}
}

func TestMistakesAreNamed(t *testing.T) {
	var p chart.Plot
	path := filepath.Join(t.TempDir(), "chart")
	for want, err := range map[string]error{
		"unsupported format":    p.Lines(path+".doc", series),
		"3 values for 1 groups": p.Bars(path+".svg", []string{"one"}, series),
		"needs a group":         p.Bars(path+".svg", nil, nil),
		"0 x values":            p.Lines(path+".svg", []chart.Series{{Y: []float64{1}}}),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
