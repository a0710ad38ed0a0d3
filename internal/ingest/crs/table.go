package crs

import (
	"bytes"
	"compress/gzip"
	_ "embed" // for the tables
	"io"
	"iter"
	"math"
	"strings"
	"sync"
)

// The tables are tab-separated text, written by ./gen, which describes their
// columns. Each is unpacked when first needed, and a row parsed when asked for.
var (
	//go:embed datums.tsv.gz
	packedDatums []byte
	//go:embed systems.tsv.gz
	packedSystems []byte
)

// datum is a row of the table of datums.
type datum struct {
	code, name    string
	ellipsoid     ellipsoid
	primeMeridian float64
	shifts        []regionalShift
}

// datumRows finds a row by its code and by each of its folded names.
var datumRows = sync.OnceValue(func() map[string]string {
	index := map[string]string{}
	for _, row := range unpack(packedDatums) {
		keys, _, _ := strings.Cut(row, "\t")
		for key := range strings.FieldsSeq(keys) {
			index[key] = row
		}
	}
	return index
})

// systemRows is ordered so that the usual code of a system comes first.
var systemRows = sync.OnceValue(func() []string { return unpack(packedSystems) })

var systemsByCode = sync.OnceValue(func() map[string]string {
	index := make(map[string]string, len(systemRows()))
	for _, row := range systemRows() {
		code, _, _ := strings.Cut(row, "\t")
		index[code] = row
	}
	return index
})

func unpack(packed []byte) []string {
	var text []byte
	r, err := gzip.NewReader(bytes.NewReader(packed))
	if err == nil {
		text, err = io.ReadAll(r)
	}
	if err != nil {
		panic("crs: the embedded table is damaged: " + err.Error())
	}
	return strings.Split(strings.TrimSuffix(string(text), "\n"), "\n")
}

func lookUpDatum(key string) *datum {
	row, ok := datumRows()[key]
	if !ok {
		return nil
	}
	f := strings.Split(row, "\t")
	d := &datum{name: f[1], ellipsoid: newEllipsoid(number(f[2]), number(f[3])), primeMeridian: number(f[4])}
	d.code, _, _ = strings.Cut(f[0], " ")
	for _, shift := range f[5:] {
		var v [11]float64
		for i, text := range strings.Fields(shift) {
			v[i] = number(text)
		}
		d.shifts = append(d.shifts, regionalShift{v[0], v[1], v[2], v[3], helmert(v[4:])})
	}
	return d
}

// findDatum tries, in turn, the codes and the names of a datum and of the
// geographic system that holds it. It returns nil if none is known.
func findDatum(frame, system *node, primeMeridian float64) *datum {
	if d := lookUpDatum(frame.code()); d != nil {
		return d
	}
	if code := system.code(); code != "" {
		if f := strings.Split(systemsByCode()[code], "\t"); len(f) > 2 && f[1] == "geographic" {
			return lookUpDatum(f[2])
		}
	}
	own := lookUpDatum(fold(strings.TrimPrefix(frame.text(0), "D_")))
	ofSystem := lookUpDatum(fold(strings.TrimPrefix(system.text(0), "GCS_")))
	// ESRI gives a datum one name, whichever prime meridian it is used with.
	if own == nil || ofSystem != nil && primeMeridian != 0 && math.Abs(ofSystem.primeMeridian-primeMeridian) < rounding {
		return ofSystem
	}
	return own
}

func lookUpSystem(code string) (*definition, error) {
	code = canonical(code)
	row, ok := systemsByCode()[code]
	if authority, number, _ := strings.Cut(code, ":"); !ok {
		// The two number their systems apart, and files mix up the prefixes.
		other := map[string]string{"EPSG": "ESRI:", "ESRI": "EPSG:"}[authority]
		if row, ok = systemsByCode()[other+number]; !ok {
			return nil, &UnsupportedError{Name: code, Reason: "no horizontal system is known by that code"}
		}
	}
	return parseSystemRow(row)
}

// systems yields the usable systems of one kind on a datum.
func (d *datum) systems(kind string) iter.Seq[*definition] {
	onDatum := "\t" + kind + "\t" + d.code + "\t"
	return func(yield func(*definition) bool) {
		for _, row := range systemRows() {
			if !strings.Contains(row, onDatum) {
				continue
			}
			if listed, err := parseSystemRow(row); err == nil && !yield(listed) {
				return
			}
		}
	}
}

func parseSystemRow(row string) (*definition, error) {
	f := strings.Split(row, "\t")
	def := &definition{code: f[0]}
	switch f[1] {
	case "alias":
		return lookUpSystem(f[2])
	case "geocentric":
		def.name = f[2]
		return nil, def.unsupported(reasonGeocentric)
	case "wkt":
		root, err := parseWKT(f[2])
		if err != nil {
			return nil, err
		}
		root.children[0].children = append(root.children[0].children, &node{keyword: "ID", values: strings.Split(f[0], ":")})
		return define(root)
	}
	def.datum = lookUpDatum(f[2])
	def.datumName, def.ellipsoid, def.primeMeridian = def.datum.name, def.datum.ellipsoid, def.datum.primeMeridian
	def.name, def.unit = f[3], number(f[4])
	if f[1] == "projected" {
		def.method, def.parameters = f[6], parameters{}
		for _, pair := range f[7:] {
			code, value, _ := strings.Cut(pair, "=")
			if key, ok := parameterKeys[code]; ok {
				def.parameters[key] = number(value)
			} else {
				def.unknownParameter = "EPSG:" + code
			}
		}
	}
	first, second, _ := strings.Cut(f[5], " ")
	var ok bool
	if def.axes, ok = axesOf(first, second); !ok {
		return nil, def.unsupported("its axes point " + first + " and " + second)
	}
	return def, nil
}
