package layer

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read/geom"
)

// walk is a dozen positions about 100 m apart.
func walk(lon, lat float64) (path []cells.Point) {
	for i := range 12 {
		path = append(path, cells.Point{Lon: lon + float64(i)*0.00111, Lat: lat + float64(i*i%7)*0.00037})
	}
	return path
}

// readOne makes a layer of one line or polygon, or of single points.
func readOne(t *testing.T, spec Spec, o Options, kind geom.Kind, vertices []cells.Point) Outcome {
	t.Helper()
	o.Resolution = 12
	outcomes, err := Run(t.Context(), func(job *Job, _ File) error {
		l, err := job.Layer(spec)
		for i := 0; kind == geom.Points && i < len(vertices); i++ {
			l.AddPoint(vertices[i].Lon, vertices[i].Lat)
		}
		if g := (geom.Geometry{Vertices: slices.Clone(vertices)}); kind != geom.Points {
			g.End(kind)
			l.Add(&g)
		}
		return err
	}, File{}, o)
	if err != nil || outcomes[0].Err != nil {
		t.Fatal(err, outcomes)
	}
	return outcomes[0]
}

func TestStrays(t *testing.T) {
	town := walk(-58.41234, -34.61234)
	with := func(at int, xy ...float64) []cells.Point {
		path := slices.Clone(town)
		for ; len(xy) > 0; xy = xy[2:] {
			path = slices.Insert(path, at, cells.Point{Lon: xy[0], Lat: xy[1]})
		}
		return path
	}
	for name, c := range map[string]struct {
		kind     geom.Kind
		vertices []cells.Point
		dropped  int64
		says     string
	}{
		"a lost sign":                {geom.Line, with(5, -58.407, 34.611), 1, "stray position"},
		"three lost signs":           {geom.Line, with(5, 58.407, -34.611, 58.4071, -34.611, 58.4072, -34.611), 3, "3 points"},
		"a swapped last fix":         {geom.Line, with(12, -34.611, -58.399), 1, "stray position"},
		"a first fix at zero":        {geom.Line, with(0, 0, 0), 1, "0,0"},
		"a long wait for a fix":      {geom.Line, with(0, make([]float64, 40)...), 20, "0,0"},
		"a trip to nowhere":          {geom.Line, []cells.Point{town[0], town[1], {Lon: -1, Lat: -1}}, 1, "placeholder"},
		"a line through zero":        {geom.Line, append(walk(0.31234, 0.21234), cells.Point{}, cells.Point{Lon: -0.5, Lat: -0.3}), 0, ""},
		"a lost sign in London":      {geom.Line, slices.Insert(walk(-0.06123, 51.51234), 5, cells.Point{Lon: 0.056, Lat: 51.514}), 1, "stray position"},
		"many lost signs":            {geom.Points, slices.Concat(town, town, walk(58.40123, -34.61234)[:5]), 0, "kept 5 positions far from the others"},
		"islands past the date line": {geom.Points, slices.Concat(walk(176.51234, -43.91234), walk(176.51234, -43.91234), walk(-176.51234, -43.91234)[:5]), 0, ""},
		"a slipped point":            {geom.Line, with(5, -5.8407, -34.611), 1, "stray position"},
		"a wild fix":                 {geom.Line, with(5, -40, -20), 1, "stray position"},
		"a corner at zero":           {geom.Shell, with(5, 0, 0), 1, "stray position"},
		"a trip to an island":        {geom.Line, with(5, -57.8, -34.4), 0, ""},
		"a flight at the end":        {geom.Line, with(12, 2.35, 48.85), 0, ""},
		"a flight in between":        {geom.Line, slices.Concat(town, walk(2.35123, 48.85123)[:1], walk(13.41234, 52.51234)), 0, ""},
		"along the date line":        {geom.Line, slices.Insert(walk(179.98123, -16.8123), 11, cells.Point{Lon: -179.992, Lat: -16.812}), 0, ""},
		"points at zero":             {geom.Points, with(3, 0, 0, 0, 0), 2, "0,0"},
		"placeholders":               {geom.Points, with(3, -1, -1, 0, -34.6), 2, "placeholder"},
		"zero among its own":         {geom.Points, append(walk(0.31234, 0.21234), cells.Point{}), 0, ""},
		"on the meridian":            {geom.Points, append(walk(0.01234, 51.51234), cells.Point{Lat: 51.4}), 0, ""},
		"the pole":                   {geom.Points, with(3, 0, -90), 0, "lies 6159 km from the others"},
		"a far point":                {geom.Points, with(3, 58.4, -34.6), 0, "58.4, -34.6 lies"},
		"a remote island's few":      {geom.Points, with(3, -36.51, -54.28, -36.52, -54.29), 0, ""},
	} {
		o := readOne(t, Spec{}, Options{}, c.kind, c.vertices)
		if said := strings.Join(o.Warnings, "; "); o.Dropped != c.dropped || o.Vertices+o.Dropped != int64(len(c.vertices)) ||
			!strings.Contains(said, c.says) || c.says == "" && said != "" {
			t.Errorf("%s: dropped %d, kept %d and said %q", name, o.Dropped, o.Vertices, said)
		}
		if o = readOne(t, Spec{NoZero: true}, Options{KeepStrays: true}, c.kind, c.vertices); o.Dropped > 0 || len(o.Warnings) > 0 {
			t.Errorf("%s, keeping strays: dropped %d and said %q", name, o.Dropped, o.Warnings)
		}
	}
}

func corners(west, south, east, north float64) []cells.Point {
	return []cells.Point{{Lon: west, Lat: south}, {Lon: east, Lat: south}, {Lon: east, Lat: north}, {Lon: west, Lat: north}}
}

func TestBoxesNearTheAntimeridian(t *testing.T) {
	const degree = 111_319.490793 // in the Mercator whose meridian is 150° east
	for _, c := range []struct {
		crs     string
		box     []cells.Point
		degrees float64 // of longitude that are covered
	}{
		{"", corners(-179.5, -60, 179.5, 75), 359},
		{"", corners(-170, -56, 170, 72), 340},
		{"", corners(177, -21, -178, -12), 5},
		{"", corners(165, -53, -175, -29), 20},
		{"EPSG:3832", corners(30*degree, 0, 32*degree, 1e6), 2},
		{"EPSG:3832", corners(28*degree, 0, 30*degree, 1e6), 2},
		{"EPSG:3832", corners(28*degree, 0, 33*degree, 1e6), 5},
		{"EPSG:3857", corners(-180*degree, 0, 180*degree, 1e6), 360},
		{"EPSG:3857", corners(-120*degree, 0, 120*degree, 1e6), 240},
	} {
		set := readOne(t, Spec{CRS: c.crs}, Options{}, geom.Shell, c.box).Cells
		if got := float64(set.Len()) / float64(set.Box().MaxY-set.Box().MinY+1) * 360 / 4096; math.Abs(got-c.degrees) > 0.2 {
			t.Errorf("%s %v is %.2f° wide, want %v", c.crs, c.box, got, c.degrees)
		}
	}
}

func TestLongEdgesBend(t *testing.T) {
	for _, c := range []struct {
		spec  Spec
		edge  []cells.Point
		north float64
	}{
		{Spec{}, corners(-45, 45, 45, 0)[:2], 45},
		{Spec{Spherical: true}, corners(-45, 45, 45, 0)[:2], 54.7356}, // whose tangent is √2
		{Spec{CRS: "EPSG:3995"}, corners(-1e6, 0, 1e6, 0)[:2], 90},    // over the pole
	} {
		set := readOne(t, c.spec, Options{}, geom.Line, c.edge).Cells
		if got := cells.Corner(12, 0, int(set.Box().MaxY)).Lat; math.Abs(got-c.north) > 0.05 {
			t.Errorf("%+v reaches %v°, want %v°", c.spec, got, c.north)
		}
	}
}

func TestMetres(t *testing.T) {
	// A hundredth of a degree on the WGS84 ellipsoid, and a quarter of the mean sphere.
	for want, path := range map[float64][]cells.Point{
		1113.19: corners(0, 0, 0.01, 0)[:2], 558.00 + 1114.12: corners(5, 60, 5.01, 60.01)[:3], 10_007_557: corners(135, 0, -135, 0)[:2],
	} {
		if got := Metres(path...); math.Abs(got/want-1) > 1e-4 {
			t.Errorf("%v is %v m, want %v", path, got, want)
		}
	}
}

func TestDates(t *testing.T) {
	for column, want := range map[string]string{
		"a=2024-03-01T23:00:00-05:00|2023/1/9 08:00|NA": "2023-01-09/2024-03-01",
		"a=1 March 2024|02-Jan-2023|May 4, 2022":        "2022-05-04/2024-03-01",
		"a=01.02.2024":                                  "2024-02-01",
		"a=01/02/2024|13/02/2024":                       "2024-02-01/2024-02-13",
		"a=01/02/2024|02/13/2024":                       "2024-01-02/2024-02-13",
		"a=01/02/2024":                                  "2024-01-02/2024-02-01 in doubt",
		"a=2020-05-05|9999-12-31|1899-12-30|1970-01-01": "2020-05-05/..",
		"lastEditDate=20240301|1709251200000":           "2024-03-01",
		"Year=2019|2021":                                "2019-01-01/2021-12-31",
		"id=20240301|1709251200":                        "",
		"candidate_id=20240301":                         "",
		"time=12:30|1800":                               "",
		"a=2024-02-30|2024-03-01-7|1.2.3000.4":          "",
		"note=2024-03-01|closed for good|by the bridge": "",
	} {
		name, values, _ := strings.Cut(column, "=")
		outcomes, _ := Run(t.Context(), func(job *Job, _ File) error {
			l, err := job.Layer(Spec{})
			for value := range strings.SplitSeq(values, "|") {
				l.Set(l.Column(name), []byte(value))
				l.AddPoint(5, 6)
			}
			return err
		}, File{}, Options{Resolution: 8})
		if got := fmt.Sprint(outcomes[0].Facts.Days(), strings.Repeat(" in doubt", len(outcomes[0].Warnings))); got != want {
			t.Errorf("%s: %q, want %q", column, got, want)
		}
	}
}

func TestStraysAmongShapes(t *testing.T) {
	for says, last := range map[string][]cells.Point{
		"dropped 1 point with coordinates 0,0": make([]cells.Point, 4),
		"km from the others":                   walk(2.35123, 48.85123),
		"":                                     corners(-70, -50, -55, -20),
	} {
		outcomes, err := Run(t.Context(), func(job *Job, _ File) error {
			l, err := job.Layer(Spec{})
			for _, at := range append(walk(-58.41234, -34.61234), cells.Point{}) {
				g := geom.Geometry{Vertices: corners(at.Lon, at.Lat, at.Lon+0.001, at.Lat+0.001)}
				if !isSet(at) {
					g.Vertices = last
				}
				g.End(geom.Shell)
				l.Add(&g)
			}
			return err
		}, File{}, Options{Resolution: 8})
		if said := strings.Join(outcomes[0].Warnings, "; "); err != nil || !strings.Contains(said, says) || says == "" && said != "" {
			t.Errorf("said %q and %v, want %q", said, err, says)
		}
	}
}

func TestALargeBoxThatCouldGoEitherWayIsToldOf(t *testing.T) {
	for west, told := range map[float64]bool{-178: false, -130: true} {
		if o := readOne(t, Spec{}, Options{}, geom.Shell, corners(west, 20, -west, 25)); (len(o.Warnings) > 0) != told {
			t.Errorf("from %v° it said %q", west, o.Warnings)
		}
	}
}

func FuzzDate(f *testing.F) {
	for _, seed := range []string{"2024-03-01T12:00", "1/2/2024", "March 1, 2024", "20240301", "1709251200000", "2024"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, value []byte) {
		d, ok := parseDate(value, yearNamed)
		for _, days := range []index.Period{d.dayFirst, d.monthFirst} {
			if ok && !days.IsZero() && (!days.From.Valid() || days.Check() != nil) {
				t.Errorf("got %+v", d)
			}
		}
	})
}
