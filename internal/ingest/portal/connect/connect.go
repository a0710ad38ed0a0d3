// Package connect has a connector for each kind of portal, service and store.
// A connector lists entries, and turns each into files on request. It never
// makes cells: the readers of package read do that, as they do for a folder.
package connect

import (
	"context"
	"fmt"
	"maps"
	"net/url"
	"slices"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/ingest/fetch"
)

// Source is what connectors work with.
type Source struct {
	// Client has the source's URL.
	Client *fetch.Client
	// Getenv gives the variables that hold credentials.
	Getenv func(string) string
	// Split returns the attribute by which an entry is split, if any.
	Split func(name string) string

	// database is the URL of a database, with its password.
	database *url.URL
}

// Entry is one set of data that a source lists.
type Entry struct {
	Name string
	About
	// Version, if not empty, changes when the data does, as far as the source knows.
	Version string
	// Resources are the same data in several forms, the best first.
	Resources []Resource
	// Unreadable says why there are no resources.
	Unreadable string
}

// About is what a source says of its data. Its facts override those that are read.
type About struct {
	Title    string      `json:"title,omitempty"`
	Keywords string      `json:"keywords,omitempty"`
	Licence  string      `json:"licence,omitempty"`
	URL      string      `json:"url,omitempty"`
	Facts    index.Facts `json:"facts,omitzero"`
}

// Resource is a way to get an entry's data.
type Resource struct {
	// Address tells it from other resources, and names its host.
	Address *url.URL
	// Table is set for a form that is unlikely to have geometry if another such form has none.
	Table bool
	// Fetch writes the data into an empty folder. It writes all of it or
	// fails. The error wraps fetch.ErrUnchanged if the known version is current.
	Fetch func(ctx context.Context, dir string, known fetch.Validators) (Download, error)
}

// Download is what was learnt in fetching a resource.
type Download struct {
	fetch.Validators
	About
	// Geometry, if not empty, says that the connector wrote a table, and names its column of geometry.
	Geometry string
}

// lister calls emit with each entry at a URL. An error means that there may be
// more entries than were emitted.
type lister func(s *Source, ctx context.Context, at *url.URL, emit func(Entry)) error

// Type is a kind of source, by the name that --source-type takes.
type Type string

// The types.
const (
	CKAN    Type = "ckan"
	DCAT    Type = "dcat"
	STAC    Type = "stac"
	ArcGIS  Type = "arcgis"
	OGCAPI  Type = "ogcapi"
	WFS     Type = "wfs"
	S3      Type = "s3"
	PostGIS Type = "postgis"
	File    Type = "file"
)

// connectors is the one place where a connector is registered.
var connectors = map[Type]lister{
	CKAN: (*Source).listCKAN, DCAT: (*Source).listDCAT, STAC: (*Source).listSTAC,
	ArcGIS: (*Source).listArcGIS, OGCAPI: (*Source).listOGCAPI, WFS: (*Source).listWFS,
	S3: (*Source).listS3, PostGIS: (*Source).listPostGIS, File: (*Source).listFile,
}

// Types returns every type, in order of name.
func Types() []Type { return slices.Sorted(maps.Keys(connectors)) }

// New returns a source that has made no connection yet.
func New(config fetch.Config, split func(name string) string) *Source {
	s := &Source{Getenv: config.Getenv, Split: split}
	switch TypeOfScheme(config.URL.Scheme) {
	case S3:
		config.AllowPrivate = true // a bucket has no links, so each address is the operator's choice
	case PostGIS:
		s.database = config.URL
	}
	s.Client = fetch.New(config)
	return s
}

// List calls emit with each entry of the source, from one goroutine. An error
// means that there may be more entries than were emitted.
func (s *Source) List(ctx context.Context, t Type, emit func(Entry)) error {
	list := connectors[t]
	if list == nil {
		return fmt.Errorf("%.40q is not a type of source", t)
	}
	return list(s, ctx, s.Client.URL, emit)
}
