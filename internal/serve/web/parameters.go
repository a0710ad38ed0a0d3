package web

import (
	"encoding"
	"strconv"
	"time"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/serve/export"
)

// The formats of answers.
const (
	formatJSON    = "json"
	formatCSV     = "csv"
	formatGeoJSON = "geojson"
	formatCells   = "cells"
)

var (
	sourcesParameter = parameter{name: "source", repeated: true, about: "Only this source.",
		value: value{stringSchema(), func(a *arguments, name string) error {
			a.options.Sources = append(a.options.Sources, name)
			return nil
		}}}
	matchParameter = parameter{name: "match", about: "Words that must all occur in a dataset's name, title or keywords, ignoring case and accents.",
		value: words(func(a *arguments) *string { return &a.options.Match })}
	resolutionParameter = parameter{name: "resolution", about: "The grid. The default is the finest that the sources hold.",
		value: whole(cells.MinResolution, cells.MaxResolution, func(a *arguments) *int { return &a.options.Resolution })}
	withinParameter = parameter{name: "within", about: "Count only cells in this box: W,S,E,N in degrees.",
		value: word(func(a *arguments) *string { return &a.within })}
	sourceName  = word(func(a *arguments) *string { return &a.dataset.Source })
	datasetName = word(func(a *arguments) *string { return &a.dataset.Name })
)

// queryParameters say what the query is, and how it becomes cells.
var queryParameters = []parameter{
	{name: "bbox", about: "A box as the query: W,S,E,N in degrees. If west is greater than east, it crosses the antimeridian.",
		value: word(func(a *arguments) *string { return &a.bbox })},
	{name: "query-source", about: "The source of query-dataset.", value: sourceName},
	{name: "query-dataset", about: "A dataset of the federation as the query.", value: datasetName},
	{name: "shape", fallback: "area", about: "Which cells the geometry of the file stands for.",
		value: parsed(func(a *arguments) encoding.TextUnmarshaler { return &a.reading.Shape }, "area", "outline", "points")},
	{name: "layer", about: "The one layer or route of the file to use, as after # in a dataset's name.",
		value: word(func(a *arguments) *string { return &a.layer })},
	{name: "lon", about: "The file's column of longitudes or eastings.", value: word(func(a *arguments) *string { return &a.reading.Lon })},
	{name: "lat", about: "The file's column of latitudes or northings.", value: word(func(a *arguments) *string { return &a.reading.Lat })},
	{name: "geometry", about: "The file's column of geometry.", value: word(func(a *arguments) *string { return &a.reading.Geometry })},
	{name: "crs", about: "The file's coordinate system, such as EPSG:27700.", value: word(func(a *arguments) *string { return &a.reading.CRS })},
	resolutionParameter, withinParameter, sourcesParameter,
}

var searchParameters = []parameter{
	{name: "k", fallback: strconv.Itoa(actors.DefaultK), about: "The most datasets to return.",
		value: whole(1, actors.MaxK, func(a *arguments) *int { return &a.options.K })},
	matchParameter,
	{name: "max-cells", about: "Leave out datasets with more cells than this. Zero sets no limit.",
		value: whole(0, 1<<53-1, func(a *arguments) *int64 { return &a.options.MaxCells })},
	{name: "timeout", fallback: actors.DefaultTimeout.String(), about: "When the answer is due, with whatever sources have answered.",
		value: duration(actors.MaxTimeout, func(a *arguments) *time.Duration { return &a.options.Timeout })},
	{name: "format", fallback: formatJSON, about: "The format of the answer.",
		value: word(func(a *arguments) *string { return &a.format }, formatJSON, formatCSV, formatGeoJSON)},
}

var overlapParameters = []parameter{
	{name: "rank", fallback: "overlap", about: "Rank by the cells in common, or by those over the cells in either.",
		value: parsed(func(a *arguments) encoding.TextUnmarshaler { return &a.options.Rank }, "overlap", "jaccard")},
	{name: "min-share", about: "Leave out datasets that have a smaller share of the query's cells.",
		value: fraction(func(a *arguments) *float64 { return &a.options.MinShare })},
}

var coverageParameters = []parameter{
	{name: "delta", fallback: "5", about: "The distance within which datasets are linked: cells, or a length such as 400m or 2km.",
		value: parsed(func(a *arguments) encoding.TextUnmarshaler { return &a.options.Delta })},
}

var listParameters = []parameter{
	sourcesParameter, matchParameter,
	{name: "limit", fallback: "100", about: "The most datasets on the page.", value: whole(1, actors.MaxK, func(a *arguments) *int { return &a.limit })},
	{name: "after-source", about: "The source in next, on the page before.", value: word(func(a *arguments) *string { return &a.after.Source })},
	{name: "after-dataset", about: "The dataset in next, on the page before.", value: word(func(a *arguments) *string { return &a.after.Name })},
}

var datasetParameters = []parameter{
	{name: "source", required: true, about: "The source of the dataset.", value: sourceName},
	{name: "dataset", required: true, about: "The name of the dataset.", value: datasetName},
	resolutionParameter, withinParameter,
}

var occupancyParameters = []parameter{{name: "source", required: true, about: "The name of the source.", value: sourceName}}

var cellsParameters = []parameter{
	{name: "max-tiles", about: "Coarsen the cells until they take at most this many 8×8 tiles and runs. The default is all that the format allows: " +
		strconv.Itoa(export.MaxTiles) + " for geojson.",
		value: whole(1, cells.DefaultMaxTiles, func(a *arguments) *int { return &a.maxTiles })},
	{name: "format", fallback: formatGeoJSON, about: "Merged polygons, or encoded cells.",
		value: word(func(a *arguments) *string { return &a.format }, formatGeoJSON, formatCells)},
}
