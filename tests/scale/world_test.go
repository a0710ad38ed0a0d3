package scale

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/testkit/cellstest"
	"github.com/dits-federation/dits/membership"
)

// A world is routes in towns, and the towns of a region are shared by a few
// sources. A larger one has more regions, so a query has as many datasets near it
// at any size. It has more worldwide sources too, which have routes in any town.
type world struct{ Sources, Datasets int }

const (
	sourcesPerRegion = 10
	worldwideOneIn   = 50
	datasetsPerTown  = 1000
	townSide         = 64
	// townSpacing keeps the routes of two towns apart, and is some 200 km.
	townSpacing = 320
)

func (w world) check() error {
	switch most := membership.MaxMembers - 2; { // the data center, and the source that joins last
	case w.Sources < 1:
		return errors.New("a run needs at least one source, and the run of a tenth needs -sources of 10")
	case w.Sources > most:
		return fmt.Errorf("a run takes at most %d sources", most)
	case w.Datasets < w.Sources:
		return errors.New("a run needs a dataset for each source")
	case (side(w.regions())*side(w.townsPerRegion())+1)*townSpacing >= 1<<cells.DefaultResolution:
		return fmt.Errorf("the towns for %d datasets do not fit on the globe", w.Datasets)
	}
	return nil
}

func (w world) regions() int { return (w.Sources + sourcesPerRegion - 1) / sourcesPerRegion }

func (w world) townsPerRegion() int { return max(w.Datasets/w.regions()/datasetsPerTown, 1) }

// side returns that of the smallest square lattice with so many places.
func side(places int) int { return int(math.Ceil(math.Sqrt(float64(places)))) }

// route draws one in a town of the region.
func (w world) route(random *rand.Rand, region int) *cells.Set {
	town, regions, towns := random.IntN(w.townsPerRegion()), side(w.regions()), side(w.townsPerRegion())
	column, row := region%regions*towns+town%towns, region/regions*towns+town/towns
	return cellstest.Route(random, (column+1)*townSpacing+random.IntN(townSide), (row+1)*townSpacing+random.IntN(townSide))
}

func sourceName(source int) string { return fmt.Sprintf("source-%04d", source) }

func (w world) datasets(source int) []*index.Dataset {
	random, count := rand.New(rand.NewPCG(1, uint64(source))), w.Datasets/w.Sources
	if source < w.Datasets%w.Sources {
		count++
	}
	datasets := make([]*index.Dataset, count)
	for i := range datasets {
		region := source / sourcesPerRegion % w.regions()
		if source%worldwideOneIn == 0 {
			region = random.IntN(w.regions())
		}
		datasets[i] = &index.Dataset{Name: "route-" + strconv.Itoa(i), Cells: w.route(random, region)}
	}
	return datasets
}

// query returns one of a series of routes from all over the world.
func (w world) query(number int) *cells.Set {
	random := rand.New(rand.NewPCG(2, uint64(number)))
	return w.route(random, random.IntN(w.regions()))
}
