package export

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/testkit/cellstest"
	"github.com/dits-federation/dits/internal/testkit/sharedtest"
)

// picture returns the cells marked #, in rows from north to south that are parted by spaces.
func picture(rows string) *cells.Set {
	var ids []cells.ID
	for y, row := range strings.Fields(rows) {
		for x, mark := range row {
			if mark == '#' {
				// The offset lays the picture across the sides of tiles.
				ids = append(ids, cells.At(30+x, 34-y))
			}
		}
	}
	return cellstest.Of(6, ids...)
}

var awkward = []struct {
	name string
	set  *cells.Set
	// rings has the number of rings in each polygon.
	rings string
}{
	{"one cell", picture("#"), "[1]"},
	{"hole", picture("### #.# ###"), "[2]"},
	{"cells that touch at a corner", picture("#. .#"), "[1 1]"},
	{"diamond round an empty cell", picture(".#. #.# .#."), "[1 1 1 1]"},
	{"hole that touches the shell", picture("##. #.# ###"), "[2]"},
	{"holes that touch each other", picture("#### #.## ##.# ####"), "[3]"},
	{"island in a hole", picture("##### #...# #.#.# #...# #####"), "[2 1]"},
	{"island with a hole, in a hole", picture("####### #.....# #.###.# #.#.#.# #.###.# #.....# #######"), "[2 2]"},
	{"across the antimeridian", cellstest.Rect(8, 250, 100, 12, 5), "[1 1]"},
	{"at the pole", cellstest.Rect(8, 10, 250, 4, 20), "[1]"},
	{"the whole globe", cellstest.Rect(8, 0, 0, 256, 256), "[1]"},
	{"runs of tiles with a hole", cellstest.Rect(10, 3, 5, 300, 200).Difference(cellstest.Rect(10, 100, 64, 65, 64)), "[2]"},
	{"the coarsest grid", cellstest.Of(1, 0, 3), "[1 1]"},
	{"the finest grid", cellstest.Rect(24, 1<<24-2, 1<<23, 4, 3), "[1 1]"},
}

// randomSets are noise of every density, which is full of holes and corners, over a block with full tiles.
func randomSets() (sets []*cells.Set) {
	random := rand.New(rand.NewPCG(6, 1))
	for range 150 {
		west, south, density := random.IntN(64), random.IntN(40), random.Float64()
		ids := []cells.ID{cells.At(west, south)}
		for i := range 20 * 20 {
			if random.Float64() < density {
				ids = append(ids, cells.At((west+i%20)%64, south+i/20))
			}
		}
		sets = append(sets, cellstest.Of(6, ids...).Union(cellstest.Rect(6, random.IntN(64), random.IntN(64), 1+random.IntN(30), 1+random.IntN(30))))
	}
	return sets
}

// polygonsOf returns the geometry of a set, in columns and rows.
func polygonsOf(t *testing.T, set *cells.Set) [][][][2]float64 {
	t.Helper()
	var geometry struct{ Coordinates [][][][2]float64 }
	if err := json.Unmarshal(AppendGeometry(nil, set), &geometry); err != nil {
		t.Fatal(err)
	}
	side := float64(int(1) << set.Resolution())
	for _, polygon := range geometry.Coordinates {
		for _, r := range polygon {
			for i, p := range r {
				r[i] = [2]float64{math.Round((p[0] + 180) / 360 * side), math.Round((p[1] + 90) / 180 * side)}
			}
		}
	}
	return geometry.Coordinates
}

func TestAwkwardSetsHaveTheRightRings(t *testing.T) {
	for _, c := range awkward {
		var rings []int
		for _, polygon := range polygonsOf(t, c.set) {
			area := 0.0
			for i, r := range polygon {
				signed := 0.0
				for j, to := range r[1:] {
					signed += (r[j][0] - to[0]) * (r[j][1] + to[1]) / 2
					if math.Abs(r[j][0]-to[0]) > float64(int(1)<<c.set.Resolution())/2 {
						t.Errorf("%s: a side is over 180° long", c.name)
					}
				}
				if (signed > 0) != (i == 0) || r[0] != r[len(r)-1] {
					t.Errorf("%s: ring %d is open or winds the wrong way: %v", c.name, i, r)
				}
				area += signed
			}
			if rings = append(rings, len(polygon)); area <= 0 {
				t.Errorf("%s: a polygon has an area of %v", c.name, area)
			}
		}
		if fmt.Sprint(rings) != c.rings {
			t.Errorf("%s: rings by polygon are %v, want %s", c.name, rings, c.rings)
		}
	}
}

func TestPolygonsHoldExactlyTheCells(t *testing.T) {
	for n, set := range randomSets() {
		// Each side that runs north or south flips every cell to its east.
		var inside [64][64]bool
		for _, polygon := range polygonsOf(t, set) {
			for _, r := range polygon {
				for i, to := range r[1:] {
					for y := int(min(r[i][1], to[1])); y < int(max(r[i][1], to[1])); y++ {
						for x := int(to[0]); x < 64; x++ {
							inside[y][x] = !inside[y][x]
						}
					}
				}
			}
		}
		var ids []cells.ID
		for i := range 64 * 64 {
			if inside[i/64][i%64] {
				ids = append(ids, cells.At(i%64, i/64))
			}
		}
		if drawn := cellstest.Of(6, ids...); !drawn.Equal(set) {
			t.Fatalf("set %d has %d cells, but its polygons hold %d, %d of them right", n, set.Len(), drawn.Len(), drawn.Overlap(set))
		}
	}
}

func TestGDALFindsPolygonsValid(t *testing.T) {
	sets := randomSets()
	for _, c := range awkward {
		sets = append(sets, c.set)
	}
	// A bow tie shows that GDAL can tell.
	file := []byte(`{"type":"FeatureCollection","features":[{"type":"Feature","properties":{"n":-1,"area":0.5},` +
		`"geometry":{"type":"MultiPolygon","coordinates":[[[[0,0],[1,1],[1,0],[0,1],[0,0]]]]}}`)
	for n, set := range sets {
		area := float64(set.Len()) * 360 * 180 / math.Pow(4, float64(set.Resolution()))
		file = fmt.Appendf(file, `,{"type":"Feature","properties":{"n":%d,"area":%e},"geometry":%s}`, n, area, AppendGeometry(nil, set))
	}
	out := ogrinfo(t, append(file, "]}"...), "-dialect", "sqlite", "-sql",
		"SELECT count(*) AS checked, group_concat(CASE WHEN ST_IsValid(geometry) = 1 AND abs(ST_Area(geometry) / area - 1) < 0.02 THEN NULL ELSE n END) AS wrong FROM export")
	if !regexp.MustCompile(fmt.Sprintf(`checked \(\w+\) = %d\s+wrong \(\w+\) = -1\s`, len(sets)+1)).MatchString(out) {
		t.Errorf("want only the bow tie, -1, to be wrong:\n%s", out)
	}
}

func ogrinfo(t *testing.T, geoJSON []byte, arguments ...string) string {
	t.Helper()
	if _, err := exec.LookPath("ogrinfo"); err != nil {
		sharedtest.Missing(t, "GDAL's ogrinfo")
	}
	path := filepath.Join(t.TempDir(), "export.geojson")
	if err := os.WriteFile(path, geoJSON, 0o600); err != nil {
		t.Fatal(err)
	}
	out, err := exec.Command("ogrinfo", append(arguments, "-ro", path)...).CombinedOutput()
	if err != nil {
		t.Fatalf("ogrinfo: %v\n%s", err, out)
	}
	return string(out)
}

func TestNoCellsHaveNoGeometry(t *testing.T) {
	for _, set := range []*cells.Set{nil, cellstest.Of(6)} {
		if got := string(AppendGeometry(nil, set)); got != "null" {
			t.Errorf("got %s", got)
		}
	}
}

func TestFitKeepsEveryCell(t *testing.T) {
	for _, set := range randomSets() {
		for _, most := range []int{0, 3, 1000} {
			got := Fit(set, most)
			if len(got.Tiles())+len(got.Runs()) > max(most, 1) || !got.Equal(set.Coarsen(got.Resolution())) || most == 1000 && got != set {
				t.Fatalf("%d cells in at most %d tiles became %d at resolution %d", set.Len(), most, got.Len(), got.Resolution())
			}
		}
	}
}
