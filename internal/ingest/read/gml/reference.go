package gml

import (
	"cmp"
	"encoding/xml"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/dits-federation/dits/internal/ingest/crs"
	"github.com/dits-federation/dits/internal/ingest/read/xmlscan"
)

// namespaces tells the elements of GML from those of an application, which may also be named Point.
type namespaces struct {
	bound []binding
	// writer is the program that a namespace gave away, if any.
	writer writer
}

type binding struct {
	depth  int
	prefix string
	isGML  bool
}

type writer int

const (
	unknownWriter writer = iota
	// The writers whose axis order under a short code such as EPSG:4326 is known.
	eastFirstWriter
	authorityWriter
)

// enter notes the namespaces that a tag declares, and reports whether it is of GML.
func (n *namespaces) enter(depth int, tag xml.StartElement) bool {
	for len(n.bound) > 0 && n.bound[len(n.bound)-1].depth >= depth {
		n.bound = n.bound[:len(n.bound)-1]
	}
	for _, a := range tag.Attr {
		prefix := a.Name.Local
		if a.Name == (xml.Name{Local: "xmlns"}) {
			prefix = ""
		} else if a.Name.Space != "xmlns" {
			continue
		}
		const most = 1000 // each tag looks through them
		if len(n.bound) < most {
			n.bound = append(n.bound, binding{depth, prefix, strings.Contains(a.Value, "opengis.net/gml")})
		}
		switch {
		case strings.Contains(a.Value, "ogr.maptools.org"):
			n.writer = eastFirstWriter
		case strings.Contains(a.Value, "safe.com/gml/fme"):
			n.writer = authorityWriter
		case strings.Contains(a.Value, "mapserver.gis.umn.edu"):
			// MapServer goes by the version of WFS that it was asked in, whatever that of GML.
			if schemas := xmlscan.Attribute(tag, "schemaLocation"); strings.Contains(schemas, "VERSION=1.0") {
				n.writer = eastFirstWriter
			} else if strings.Contains(schemas, "VERSION=") {
				n.writer = authorityWriter
			}
		}
	}
	for _, b := range slices.Backward(n.bound) {
		if b.prefix == tag.Name.Space {
			return b.isGML
		}
	}
	return tag.Name.Space == "gml"
}

// reference is what is said of the coordinates below an element.
type reference struct {
	system    string // as written
	dimension int    // or 0
}

func (r *reference) read(tag xml.StartElement) {
	if len(tag.Attr) == 0 {
		return
	}
	r.system = cmp.Or(strings.TrimSpace(xmlscan.Attribute(tag, "srsName")), r.system)
	if text := cmp.Or(xmlscan.Attribute(tag, "srsDimension"), xmlscan.Attribute(tag, "dimension")); text != "" {
		if n, _ := strconv.Atoi(text); n >= 2 && n <= 4 {
			r.dimension = n
		}
	}
}

// axes is a system with its order.
type axes struct {
	written, system string
	// northFirst is the authority's order; binding is set if the way in which the system is written calls for it.
	northFirst, binding bool
	// open is set for the short code of a geographic system, which writers take either way.
	open bool
}

var (
	// advUTM and advGK match the names that Germany's surveying authorities use in place of codes.
	advUTM    = regexp.MustCompile(`^urn:adv:crs:ETRS89_UTM(\d\d)(?:\*|$)`)
	advGK     = regexp.MustCompile(`^urn:adv:crs:DE_DHDN_3GK([2-5])(?:[_*]|$)`)
	undefined = regexp.MustCompile(`(?i)(?:^|[:#/])(?:0|-1|404000|unknown)$`)
)

func axesOf(written string) axes {
	a := axes{written: written, system: written}
	if zone := advUTM.FindStringSubmatch(written); zone != nil {
		a.system = "EPSG:258" + zone[1]
	} else if zone := advGK.FindStringSubmatch(written); zone != nil {
		a.system = "EPSG:" + map[string]string{"2": "5676", "3": "5677", "4": "5678", "5": "5679"}[zone[1]] // with the easting first
	} else if strings.EqualFold(written, "osgb:BNG") { // the Ordnance Survey's name for its grid
		a.system = "EPSG:27700"
	} else if undefined.MatchString(written) {
		a.system = ""
	}
	lower := strings.ToLower(a.system)
	a.northFirst, a.binding = crs.NorthFirst(a.system), strings.HasPrefix(lower, "urn:") || strings.Contains(lower, "/def/crs")
	if a.northFirst && strings.HasPrefix(lower, "epsg:") {
		system, err := crs.Parse(a.system)
		a.open = err == nil && system.Geographic()
	}
	return a
}

// swapped reports whether the northing comes first.
func (a axes) swapped(w writer) bool {
	return a.northFirst && (a.binding || w == authorityWriter && !strings.Contains(a.system, "#"))
}
