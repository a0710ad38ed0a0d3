package web

import (
	"slices"
	"strconv"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/serve/export"
	"github.com/dits-federation/dits/internal/serve/option"
)

// The formats of answers.
const (
	formatJSON    = "json"
	formatCSV     = "csv"
	formatGeoJSON = "geojson"
	formatCells   = "cells"
)

// searchParameters returns the parameters for options of a search.
func searchParameters(options ...option.Option[actors.Options]) []parameter {
	return parametersOf(options, func(a *arguments) *actors.Options { return &a.options }, false)
}

func formatParameter(help string, formats ...string) parameter {
	return own("format", help, formats[0], func(a *arguments) option.Value { return option.Choice(&a.format, formats...) })
}

func sourceName(a *arguments) *string  { return &a.dataset.Source }
func datasetName(a *arguments) *string { return &a.dataset.Name }

var withinParameter = ownText("within", "count only cells in this box: W,S,E,N in degrees", func(a *arguments) *string { return &a.within })

// fileParameters say how a query that is a file becomes cells.
var fileParameters = append(parametersOf(option.Reading, func(a *arguments) *read.Options { return &a.reading }, true),
	ownText("layer", "the one layer or route of the file to use, as after # in a dataset's name", func(a *arguments) *string { return &a.layer }))

// queryParameters say what the query is.
var queryParameters = append([]parameter{
	ownText("bbox", "a box as the query: W,S,E,N in degrees; if west is greater than east, it crosses the antimeridian",
		func(a *arguments) *string { return &a.bbox }),
	ownText("query-source", "the source of query-dataset", sourceName),
	ownText("query-dataset", "a dataset of the federation as the query", datasetName),
	withinParameter,
}, fileParameters...)

// parametersOfSearch returns all that a search's route takes.
func parametersOfSearch(kind option.Searches) []parameter {
	return slices.Concat(queryParameters, searchParameters(option.Search.Of(kind)...),
		[]parameter{formatParameter("the format of the answer", formatJSON, formatCSV, formatGeoJSON)})
}

var listParameters = append(searchParameters(option.Search.Of(option.List)...),
	ownText("bbox", "with local, the place that stands for the query: W,S,E,N in degrees", func(a *arguments) *string { return &a.bbox }),
	own("limit", "most datasets on the page", "100", func(a *arguments) option.Value { return option.Whole(&a.limit, 1, actors.MaxK) }),
	ownText("after-source", "the source in next, on the page before", func(a *arguments) *string { return &a.after.Source }),
	ownText("after-dataset", "the dataset in next, on the page before", func(a *arguments) *string { return &a.after.Name }))

var stopsParameter = own("stops", "give a route's stops in place of its cells, as a plan sees it", "", func(a *arguments) option.Value { return option.Switch(&a.stops) })

var datasetParameters = append(searchParameters(option.Search.Named("resolution")), withinParameter, stopsParameter,
	required(ownText("source", "the source of the dataset", sourceName)),
	required(ownText("dataset", "the name of the dataset", datasetName)))

var queryCellsParameters = slices.Concat(searchParameters(option.Search.Named("resolution"), option.Search.Named("source")), queryParameters, []parameter{stopsParameter})

var occupancyParameters = []parameter{required(ownText("source", "the name of the source", sourceName))}

var cellsParameters = []parameter{
	own("max-tiles", "coarsen the cells until they take at most this many 8×8 tiles and runs; the default is all that the format allows: "+
		strconv.Itoa(export.MaxTiles)+" for geojson", "",
		func(a *arguments) option.Value { return option.Whole(&a.maxTiles, 1, cells.DefaultMaxTiles) }),
	formatParameter("merged polygons, or encoded cells", formatGeoJSON, formatCells),
}
