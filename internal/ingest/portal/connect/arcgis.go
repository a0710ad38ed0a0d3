package connect

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/dits-federation/dits/internal/ingest/fetch"
)

var (
	// arcgisService matches the path of a service, with that of any layer.
	arcgisService   = regexp.MustCompile(`(?i)^(.*/(?:Feature|Map)Server)(?:/(\d+)(?:/query)?)?/?$`)
	arcgisDirectory = regexp.MustCompile(`(?i)^(.*/rest/services)(?:/[^/]+)?/?$`)
)

// arcgisInfo describes a folder of services, a service or a layer.
type arcgisInfo struct {
	Folders  []string
	Services []struct{ Name, Type string }

	Layers []struct {
		ID, Name, Type loose
		SubLayerIDs    []int
	}
	DocumentInfo struct{ Keywords loose }

	Name, GeometryType, CopyrightText, ObjectIDField loose
	Fields                                           []struct{ Name, Type string }
	MaxRecordCount                                   int
	SupportsPagination                               bool
	AdvancedQueryCapabilities                        struct{ SupportsPagination bool }
	EditingInfo                                      struct{ DataLastEditDate, LastEditDate, SchemaLastEditDate loose }
}

func (s *Source) arcgisInfo(ctx context.Context, at *url.URL) (*arcgisInfo, error) {
	info := new(arcgisInfo)
	_, err := s.Client.JSON(ctx, fetch.Request{URL: with(onPath(at, at.Path), "f", "json")}, info)
	return info, err
}

func (s *Source) listArcGIS(ctx context.Context, at *url.URL, emit func(Entry)) error {
	return s.walkArcGIS(ctx, at, "", true, emit)
}

func (s *Source) walkArcGIS(ctx context.Context, at *url.URL, prefix string, top bool, emit func(Entry)) error {
	where := parameter(at, "where")
	at = onPath(at, strings.TrimSuffix(strings.TrimSuffix(at.Path, "/"), "/query"))
	info, err := s.arcgisInfo(ctx, at)
	switch {
	case err != nil:
		return err
	case info.GeometryType != "" || info.Fields != nil:
		emit(Entry{Name: first(info.Name, "layer"), Resources: []Resource{s.arcgisLayer(at, where)}})
		return nil
	case info.Layers == nil && info.Services == nil && info.Folders == nil:
		return fmt.Errorf("%s is no ArcGIS service, layer of features or folder of services", fetch.Where(at))
	}
	names := map[loose]int{}
	for _, layer := range info.Layers {
		names[layer.Name]++
	}
	for _, layer := range info.Layers {
		if len(layer.SubLayerIDs) > 0 || layer.Type == "Group Layer" {
			continue
		}
		name := first(layer.Name, layer.ID)
		if names[layer.Name] > 1 {
			name += " (" + string(layer.ID) + ")"
		}
		about := About{Title: string(layer.Name), Keywords: string(info.DocumentInfo.Keywords), Licence: string(info.CopyrightText)}
		emit(Entry{Name: prefix + name, About: about, Resources: []Resource{s.arcgisLayer(onPath(at, at.Path+"/"+string(layer.ID)), where)}})
	}
	root := arcgisDirectory.ReplaceAllString(at.Path, "$1")
	for _, service := range info.Services {
		// A map with a feature service of its name shows the same layers.
		twin := struct{ Name, Type string }{service.Name, "FeatureServer"}
		if prefix == "" && (service == twin || service.Type == "MapServer" && !slices.Contains(info.Services, twin)) {
			err = cmp.Or(err, s.walkArcGIS(ctx, onPath(at, root+"/"+service.Name+"/"+service.Type), service.Name+"/", false, emit))
		}
	}
	for _, folder := range info.Folders {
		if top { // folders do not nest
			err = cmp.Or(err, s.walkArcGIS(ctx, onPath(at, root+"/"+folder), "", false, emit))
		}
	}
	return err
}

func (s *Source) arcgisLayer(at *url.URL, where string) Resource {
	query := with(onPath(at, at.Path+"/query"), "f", "json", "where", cmp.Or(where, "1=1"))
	return Resource{Address: query, Fetch: func(ctx context.Context, dir string, known fetch.Validators) (Download, error) {
		info, err := s.arcgisInfo(ctx, at)
		if err != nil {
			return Download{}, err
		}
		if info.GeometryType == "" && info.Fields == nil {
			return Download{}, errors.New("the layer has no features; it may be a raster or a group")
		}
		found := Download{About: About{Title: string(info.Name), Licence: string(info.CopyrightText), URL: at.String()}}
		found.Facts.Format = "arcgis"
		if edits := info.EditingInfo; first(edits.DataLastEditDate, edits.LastEditDate) != "" {
			if found.ETag = fmt.Sprint(edits); found.ETag == known.ETag {
				return found, fetch.ErrUnchanged
			}
		}
		if info.GeometryType == "" {
			return found, nil // a table: an empty folder says that there is no geometry
		}
		return found, s.saveArcGIS(ctx, query, info, dir)
	}}
}
