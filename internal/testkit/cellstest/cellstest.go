// Package cellstest makes cell sets for tests.
package cellstest

import (
	"flag"
	"math/rand/v2"
	"os"

	"pgregory.net/rapid"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/testkit"
)

// Property tests draw the same cases on every run, unless -rapid.seed or RAPID_SEED asks for others.
func init() {
	if os.Getenv("RAPID_SEED") == "" {
		testkit.Must(0, flag.Set("rapid.seed", "20251"))
	}
}

// Of returns the set of those cells.
func Of(resolution int, ids ...cells.ID) *cells.Set {
	return testkit.Must(cells.FromIDs(resolution, ids...))
}

// Rect returns the w × h cells from column x and row y. It wraps round the
// antimeridian and stops at the pole.
func Rect(resolution, x, y, w, h int) *cells.Set {
	side := 1 << resolution
	var ids []cells.ID
	for row := y; row < min(y+h, side); row++ {
		for column := x; column < x+w; column++ {
			ids = append(ids, cells.At(column&(side-1), row))
		}
	}
	return Of(resolution, ids...)
}

// LongestRoute is more cells than any [Route] has.
const LongestRoute = 100

// Route returns a random walk from column x and row y, at the default resolution.
func Route(random *rand.Rand, x, y int) *cells.Set {
	ids, dx, dy := make([]cells.ID, 10+random.IntN(LongestRoute-10)), 1, 0
	for i := range ids {
		if random.IntN(6) == 0 {
			turn := 2*random.IntN(2) - 1
			dx, dy = dy*turn, dx*turn
		}
		x, y = x+dx, y+dy
		ids[i] = cells.At(x, y)
	}
	return Of(cells.DefaultResolution, ids...)
}

// Sets draws sets that are never empty. They crowd round a few places, among
// them the antimeridian and the poles, so that overlaps, near misses and ties
// are common. Some have runs of full tiles.
func Sets(resolution int) *rapid.Generator[*cells.Set] {
	side := 1 << resolution
	return rapid.Custom(func(t *rapid.T) *cells.Set {
		home := rapid.SampledFrom([][2]int{
			{side / 2, side / 2}, {side/2 + 40, side / 2}, {side - 16, side - 32}, {side - 16, 0},
		}).Draw(t, "home")
		parts := make([]*cells.Set, rapid.IntRange(1, 4).Draw(t, "parts"))
		for i := range parts {
			size := rapid.SampledFrom([][2]int{{1, 1}, {1, 1}, {2, 2}, {5, 1}, {1, 12}, {30, 1}, {4, 6}, {20, 18}}).Draw(t, "size")
			x, y := rapid.IntRange(0, 31).Draw(t, "x"), rapid.IntRange(0, 31).Draw(t, "y")
			parts[i] = Rect(resolution, home[0]+x, (home[1]+y)&(side-1), size[0], size[1])
		}
		return cells.Union(resolution, parts...)
	})
}

// Reaches draws distances, with square cells and others.
func Reaches() *rapid.Generator[cells.Reach] {
	return rapid.Custom(func(t *rapid.T) cells.Reach {
		return cells.Reach{
			Cells:  rapid.SampledFrom([]float64{0, 1, 1.5, 2, 5, 8, 13, 40}).Draw(t, "delta"),
			Aspect: rapid.SampledFrom([]float64{0, 0, 0.3, 1.7}).Draw(t, "aspect"),
		}
	})
}
