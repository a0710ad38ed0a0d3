package web

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/serve/web/wire"
)

const (
	// weightsAcross is the most cells along a side of the box that weights are spread over.
	weightsAcross = 1024
	mostDots      = 12000
	kmPerDegree   = 111.2
)

type weightsAnswer struct {
	Columns []string `json:"columns,omitempty"`
	// Dots has a longitude, a latitude and a weight for each square of SpacingM metres that weighs anything.
	Dots     [][]float64 `json:"dots,omitempty"`
	SpacingM float64     `json:"spacing_m,omitempty"`
}

func (c *call) weights() error {
	body := &charged{ReadCloser: c.r.Body, budget: c.uploads}
	defer body.release()
	uploads, err := c.receive(body)
	if err != nil {
		return err
	}
	file := cmp.Or(uploads[wire.WeightsField], uploads[wire.QueryField])
	switch {
	case file == nil:
		return problemf(wire.Invalid, "there is no file: give it as the body, or as the multipart field %s", wire.WeightsField)
	case c.bbox == "" && c.weight != "":
		return problemf(wire.Invalid, "parameter weight: it applies only with bbox")
	}
	options := read.WeightOptions{Options: read.Options{Limits: c.config.Limits}, Column: c.weight}
	if c.bbox != "" {
		if options.Area, err = c.readBoxAcross(weightsAcross, cells.MaxResolution); err != nil {
			return err
		}
		options.Resolution = options.Area.Resolution()
	}
	var answer weightsAnswer
	err = c.work.read(c.r.Context(), len(file.data), func(admitted context.Context) error {
		ctx, cancel := context.WithTimeout(admitted, parseTimeout)
		defer cancel()
		switch answer, err = file.columnsOrDots(ctx, options); {
		case err == nil || admitted.Err() != nil:
			return admitted.Err()
		case errors.Is(err, context.DeadlineExceeded):
			return problemf(wire.TooLarge, "the weights took over %v to read", parseTimeout)
		}
		return problemOf(fmt.Errorf("the weights cannot be read: %w", err), wire.Invalid)
	})
	if err != nil {
		return err
	}
	return c.sendJSON(answer)
}

func (u *upload) columnsOrDots(ctx context.Context, options read.WeightOptions) (answer weightsAnswer, err error) {
	if options.Area == nil {
		answer.Columns, err = read.WeightColumns(ctx, u.name, bytes.NewReader(u.data), options.Options)
		return answer, err
	}
	weights, _, err := read.StreamWeights(ctx, u.name, bytes.NewReader(u.data), options)
	if err != nil {
		return answer, err
	}
	return dotsOf(weights, options.Area.Box()), nil
}

// dotsOf gathers weights in squares, which grow while there are too many, or while few dots merge. So
// the points of a survey keep their places and get room, and a country's polygons become an even screen.
func dotsOf(weights *cells.Weights, box cells.Box) weightsAnswer {
	const growth, widest, merging = 1.25, 12, 0.9
	row := 180 / math.Exp2(float64(weights.Resolution()))
	squeeze := math.Cos(cells.Corner(weights.Resolution(), 0, int(box.MinY+box.MaxY)/2).Lat * math.Pi / 180)
	side := 2 * row
	finest := gather(centres(weights), side, squeeze)
	dots := finest
	for {
		coarser := gather(slices.Values(finest), growth*side, squeeze)
		if len(dots) <= mostDots && (side > widest*row || float64(len(coarser)) < merging*float64(len(finest))) {
			break
		}
		dots, side = coarser, growth*side
	}
	answer := weightsAnswer{SpacingM: math.Ceil(1000 * kmPerDegree * side)}
	for _, d := range dots {
		answer.Dots = append(answer.Dots, []float64{math.Round(d.Lon*1e6) / 1e6, math.Round(d.Lat*1e6) / 1e6, d.weight})
	}
	return answer
}

type dot struct {
	cells.Point
	weight float64
}

func centres(weights *cells.Weights) iter.Seq[dot] {
	return func(yield func(dot) bool) {
		for _, s := range weights.Stretches() {
			for id := s.Start; id < s.End; id++ {
				x, y := id.XY()
				low, high := cells.Corner(weights.Resolution(), x, y), cells.Corner(weights.Resolution(), x+1, y+1)
				if !yield(dot{cells.Point{Lon: (low.Lon + high.Lon) / 2, Lat: (low.Lat + high.Lat) / 2}, s.Each}) {
					return
				}
			}
		}
	}
}

// gather merges the dots in each square, whose side is in degrees of latitude, at their centre of weight.
func gather(dots iter.Seq[dot], side, squeeze float64) (merged []dot) {
	squares := map[[2]int32]int{}
	for d := range dots {
		square := [2]int32{int32((d.Lon + 180) * squeeze / side), int32((d.Lat + 90) / side)}
		i, known := squares[square]
		if !known {
			squares[square], merged = len(merged), append(merged, d)
			continue
		}
		m := &merged[i]
		m.weight += d.weight
		m.Lon, m.Lat = m.Lon+(d.Lon-m.Lon)*d.weight/m.weight, m.Lat+(d.Lat-m.Lat)*d.weight/m.weight
	}
	return merged
}
