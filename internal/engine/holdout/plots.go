package holdout

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/splined/splined/internal/engine/store"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/pointsearch"
	"github.com/splined/splined/pkg/core/geom"
)

// A large survey is judged on square plots around points picked at random, which have a share of its points.
const (
	share                     = 20
	leastSampled, mostSampled = 36_000, 240_000
	// More plots speak for more of the ground, but spend more time on their margins.
	leastPlots, mostPlotPoints = 48, 1500
)

// plot is a part of a survey, with the held-out points that no earlier plot has.
type plot struct {
	bounds geom.Rect
	held   []geom.Point3
}

// surveyor lays out plots.
type surveyor struct {
	points   store.Scattered
	searcher *pointsearch.Searcher
	training *training
}

// layOut returns the plots, and the usual distance between points.
func (s surveyor) layOut(ctx context.Context, job *scheme.Job) (plots []plot, spacing float64, err error) {
	count := int(s.points.Count())
	sampled := min(max(count/share, leastSampled), mostSampled)
	centres, err := s.randomPoints(ctx, job, max(sampled/mostPlotPoints, leastPlots))
	if err != nil {
		return nil, 0, err
	}
	plots, spacings := make([]plot, len(centres)), make([]float64, len(centres))
	err = job.Each(ctx, len(centres), func(_ context.Context, i int) (err error) {
		const neighbours = 16
		near, err := s.squareAround(centres[i], neighbours)
		spacings[i] = near.Size().X / math.Sqrt(neighbours)
		if err == nil && count > sampled {
			plots[i].bounds, err = s.squareAround(centres[i], sampled/len(centres))
		}
		return err
	})
	if count <= sampled {
		plots = []plot{{bounds: s.points.Bounds().XY()}}
	}
	slices.Sort(spacings)
	taken := map[geom.Point3]bool{}
	for i := 0; i < len(plots) && err == nil; i++ {
		err = s.searcher.Search(plots[i].bounds, func(points []geom.Point3) error {
			for _, p := range points {
				if s.training.holdsOut(p.XY()) && !taken[p] {
					plots[i].held, taken[p] = append(plots[i].held, p), true
				}
			}
			return nil
		})
	}
	return plots, spacings[len(spacings)/2], err
}

// randomPoints returns the places with the lowest hashes, in the order of those.
func (s surveyor) randomPoints(ctx context.Context, job *scheme.Job, n int) (lowest []geom.Point, err error) {
	rank := func(p geom.Point) uint64 { return hash(geom.Point3{X: p.X, Y: p.Y}) }
	var mu sync.Mutex
	limit := uint64(math.MaxUint64)
	offer := func(p geom.Point) uint64 {
		mu.Lock()
		defer mu.Unlock()
		at, _ := slices.BinarySearchFunc(lowest, p, func(a, b geom.Point) int {
			return cmp.Or(cmp.Compare(rank(a), rank(b)), cmp.Compare(a.X, b.X), cmp.Compare(a.Y, b.Y))
		})
		lowest = slices.Insert(lowest, at, p)
		if len(lowest) > n {
			lowest = lowest[:n]
			limit = rank(lowest[n-1])
		}
		return limit
	}
	err = job.Each(ctx, len(s.points.Cells()), func(_ context.Context, cell int) error {
		records, err := readCell(s.points, cell)
		known := uint64(math.MaxUint64)
		for stride := s.points.Stride(); len(records) > 0; records = records[stride:] {
			if p := placeOf(records); rank(p) <= known {
				known = offer(p)
			}
		}
		return err
	})
	return lowest, err
}

var errTooMany = errors.New("too many points")

// squareAround returns a square with about n points, and never many more.
func (s surveyor) squareAround(centre geom.Point, n int) (geom.Rect, error) {
	size := s.points.Bounds().XY().Size()
	low, high := 0.0, 2*max(size.X, size.Y)
	half := min(high/2, math.Sqrt(size.X*size.Y*float64(n)/float64(s.points.Count()))/2)
	for range 64 {
		count := 0
		err := s.searcher.Search(geom.Bounds(centre).Grow(half), func(points []geom.Point3) error {
			count += len(points)
			if count > n+n/4 {
				return errTooMany
			}
			return nil
		})
		switch {
		case errors.Is(err, errTooMany):
			high = half
		case err != nil || count >= n-n/4:
			return geom.Bounds(centre).Grow(half), err
		default:
			low = half
		}
		half = min((low+high)/2, 2*half)
	}
	return geom.Bounds(centre).Grow(low), nil
}
