package geotiff

import (
	"encoding/xml"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
	"github.com/dits-federation/dits/internal/ingest/read/tiff"
)

const tagGDALMetadata tiff.Tag = 42112

// band is what GDAL's metadata says of one. A pixel's value is what is stored, times scale, plus offset.
type band struct {
	index         int
	name          string
	scale, offset float64
}

func (r *raster) bands() []band {
	bands := make([]band, r.Bands)
	for i := range bands {
		bands[i] = band{index: i, name: strconv.Itoa(i + 1), scale: 1}
	}
	var metadata struct {
		Item []struct {
			Sample int    `xml:"sample,attr"`
			Role   string `xml:"role,attr"`
			Text   string `xml:",chardata"`
		}
	}
	if text := r.Text(tagGDALMetadata); text != "" && xml.Unmarshal([]byte(plaintext.String([]byte(text))), &metadata) != nil {
		r.layer.Warn("the raster's metadata is unreadable, so its values were taken as they are stored")
	}
	for _, item := range metadata.Item {
		number, isNumber := plaintext.Float([]byte(strings.TrimSpace(item.Text)))
		switch {
		case item.Sample < 0 || item.Sample >= len(bands):
		case item.Role == "description":
			bands[item.Sample].name = plaintext.Label(item.Text)
		case item.Role == "scale" && isNumber:
			bands[item.Sample].scale = number
		case item.Role == "offset" && isNumber:
			bands[item.Sample].offset = number
		}
	}
	return bands
}

// chooseBand finds the band with the weights by its name, or by its number from 1.
func (r *raster) chooseBand(wanted string) (band, error) {
	bands := r.bands()
	if i := slices.IndexFunc(bands, func(b band) bool {
		return wanted != "" && strings.EqualFold(b.name, wanted) || strconv.Itoa(b.index+1) == wanted
	}); i >= 0 {
		return bands[i], nil
	}
	var names []string
	for _, b := range bands {
		names = append(names, b.name)
	}
	switch {
	case len(bands) > 1 && wanted != "":
		return band{}, fmt.Errorf("%w %q; the raster's bands are: %s", layer.ErrNoColumn, wanted, plaintext.List(names))
	case len(bands) > 1:
		r.layer.Warn("the weights are the first band; choose with --weight among: " + plaintext.List(names))
	case wanted != "":
		r.layer.Warn(fmt.Sprintf("the raster has no band %q, so the weights are its only one", wanted))
	}
	return bands[0], nil
}
