package web

import (
	"context"
	"math"
	"time"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/singleflight"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/serve/atlas"
	"github.com/dits-federation/dits/membership"
)

// A survey asks for the rough cells of each dataset, or in a large federation of an even sample of them.
const (
	surveySamples  = 3000
	surveyTiles    = 8
	surveySources  = 4
	surveyTimeout  = 10 * time.Second
	surveyLifetime = 5 * time.Minute
	mostHotspots   = 200
)

type hotspotsAnswer struct {
	Hotspots []atlas.Hotspot `json:"hotspots"`
	// Sampled is set if the numbers are estimates, and Partial if some datasets could not be asked for.
	Sampled bool `json:"sampled"`
	Partial bool `json:"partial"`
}

// survey keeps where each source's datasets lie, until their number changes or it grows old.
type survey struct {
	// once lets one request at a time use sources, and gives its answer to all that wait.
	once    singleflight.Group
	sources map[string]*sourceSurvey
	answer  hotspotsAnswer
}

type sourceSurvey struct {
	datasets, stride int
	made             time.Time
	samples          []atlas.Sample
	whole            bool
}

func (s *survey) serve(c *call) error {
	answer, _, _ := s.once.Do("", func() (any, error) {
		// Others wait for this too, so it does not end with its own request.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(c.r.Context()), surveyTimeout)
		defer cancel()
		s.refresh(ctx, c.node)
		return s.answer, nil
	})
	return c.sendJSON(answer)
}

func (s *survey) refresh(ctx context.Context, node *actors.Node) {
	members, total := node.Members(), 0
	for _, m := range members {
		total += m.Datasets
	}
	current, changed, failed := map[string]*sourceSurvey{}, s.sources == nil, false
	var work errgroup.Group
	work.SetLimit(surveySources)
	for _, m := range members {
		known := s.sources[m.Name]
		switch {
		case m.Datasets == 0:
		case m.Status != membership.Alive:
			failed = true
		case known != nil && known.datasets == m.Datasets && known.fresh():
			current[m.Name] = known
		default:
			// Even the smallest source gets a few samples.
			fresh := &sourceSurvey{datasets: m.Datasets, stride: 1 + min(total/surveySamples, m.Datasets/8), made: time.Now()}
			current[m.Name], changed = fresh, true
			work.Go(func() error {
				fresh.whole = fresh.sample(ctx, node, m.Name)
				return nil
			})
		}
	}
	_ = work.Wait() // A failure makes the answer partial.
	var samples []atlas.Sample
	s.answer.Sampled, s.answer.Partial = false, failed
	for _, m := range members {
		if source := current[m.Name]; source != nil {
			samples = append(samples, source.samples...)
			s.answer.Sampled, s.answer.Partial = s.answer.Sampled || source.stride > 1, s.answer.Partial || !source.whole
		}
	}
	if changed || len(current) != len(s.sources) {
		s.answer.Hotspots = atlas.Hotspots(samples, mostHotspots)
	}
	s.sources = current
}

// fresh has one that is not whole made again soon, but not so soon that a slow source is surveyed all the time.
func (s *sourceSurvey) fresh() bool {
	age := time.Since(s.made)
	return age < surveyLifetime && (s.whole || age < 3*surveyTimeout)
}

// sample reports whether it came to the end of the source's datasets, and missed none.
func (s *sourceSurvey) sample(ctx context.Context, node *actors.Node, source string) bool {
	options, seen, whole := actors.ListOptions{Sources: []string{source}, Limit: actors.MaxK}, 0, true
	for {
		page, err := node.Datasets(ctx, options)
		if err != nil || len(page.Missing) > 0 {
			return false
		}
		for _, d := range page.Datasets {
			if seen++; seen%s.stride != 0 {
				continue
			}
			set, err := node.Cells(ctx, actors.DatasetID{Source: source, Name: d.Name}, 0, surveyTiles)
			if whole = whole && err == nil; err == nil && set.Len() > 0 {
				s.samples = append(s.samples, atlas.Sample{Source: source, Box: extentOf(set), Weight: float64(s.stride)})
			}
		}
		if page.Next == nil {
			return whole
		}
		options.After = *page.Next
	}
}

// extentOf returns west, south, east and north, where east may run on past 180°.
func extentOf(set *cells.Set) [4]float64 {
	w := set.Bounds()
	column, row := 360/math.Exp2(float64(w.Resolution)), 180/math.Exp2(float64(w.Resolution))
	return [4]float64{column*float64(w.MinX) - 180, row*float64(w.MinY) - 90, column*float64(w.MaxX+1) - 180, row*float64(w.MaxY+1) - 90}
}
