package connect

import (
	"context"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"regexp"

	"github.com/dits-federation/dits/internal/ingest/fetch"
)

// maxLinkedLayers is the most layers of a service that one link in a catalogue stands for.
// Past it, the link is to all that its publisher has, and not to that dataset.
const maxLinkedLayers = 16

// socrataRows matches Socrata's API, which gives 1,000 rows unless asked for more.
var socrataRows = regexp.MustCompile(`/resource/\w{4}-\w{4}\.(?:csv|json|geojson)$`)

// resources returns the ways to get what is offered. A link to a service is
// read as a service even if it looks like a file, since one request gives only the first page.
func (s *Source) resources(o offer) []Resource {
	switch match, f := arcgisService.FindStringSubmatch(o.url.Path), o.form(); {
	case match != nil && f == asLayer:
		return []Resource{s.arcgisLayer(onPath(o.url, match[1]+"/"+match[2]), parameter(o.url, "where"))}
	case match != nil:
		return []Resource{s.service(o.url, (*Source).listArcGIS)}
	case f == asService:
		return []Resource{s.service(o.url, (*Source).listWFS)}
	case f == asLayer && o.isWFS():
		return []Resource{s.wfsLayer(o.url, o.wfsType())}
	case f == asLayer:
		return []Resource{s.ogcItems(with(o.url, "f", ""))}
	default:
		file := s.file(unlimited(o.url))
		file.Table = f >= asCSV && f <= asJSON
		return []Resource{file}
	}
}

func unlimited(file *url.URL) *url.URL {
	if socrataRows.MatchString(file.Path) && parameter(file, "$limit", "$query") == "" {
		return with(file, "$limit", "2000000000")
	}
	return file
}

// service is all the layers of a service, as a file each.
func (s *Source) service(at *url.URL, list lister) Resource {
	return Resource{Address: at, Fetch: func(ctx context.Context, dir string, known fetch.Validators) (Download, error) {
		var layers []Entry
		if err := list(s, ctx, at, func(layer Entry) { layers = append(layers, layer) }); err != nil {
			return Download{}, err
		}
		if len(layers) == 1 {
			return layers[0].Resources[0].Fetch(ctx, dir, known)
		}
		if len(layers) > maxLinkedLayers {
			return Download{}, fmt.Errorf("%s is a whole service of %d layers; make it a source of its own", fetch.Where(at), len(layers))
		}
		found := Download{About: About{URL: at.String()}}
		for _, layer := range layers {
			own := filepath.Join(dir, fileName(layer.Name))
			if err := os.Mkdir(own, 0o700); err != nil {
				return found, fmt.Errorf("%s has two layers with a name like %.80q", fetch.Where(at), layer.Name)
			}
			part, err := layer.Resources[0].Fetch(ctx, own, fetch.Validators{})
			if err != nil {
				return found, err
			}
			found.Facts.Format = part.Facts.Format
		}
		return found, nil
	}}
}
