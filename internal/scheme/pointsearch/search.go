// Package pointsearch finds the scattered points in a rectangle, near a place, or in the cells of a grid.
package pointsearch

import (
	"context"
	"sync"

	"github.com/splined/splined/internal/resource/cache"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/spatial/boxtree"
	"github.com/splined/splined/pkg/tiling"
)

// Searcher finds the points of a source. Its methods may be called side by side.
type Searcher struct {
	source tiling.Source
	cells  *boxtree.Tree
	runs   *cache.Cache[int, *boxtree.Tree]
}

// New indexes a source.
func New(source tiling.Source) *Searcher {
	const runsMemory = 1 << 20
	return &Searcher{source, boxtree.New(source.Cells()), cache.New[int, *boxtree.Tree](runsMemory)}
}

type searchBuffers struct {
	records []float64
	points  []geom.Point3
}

var spareBuffers = sync.Pool{New: func() any { return new(searchBuffers) }}

// Search yields, in batches that are valid until yield returns, the points with Min ≤ (x, y) < Max.
func (s *Searcher) Search(r geom.Rect, yield func([]geom.Point3) error) (err error) {
	s.cells.Search(r, func(cell int) bool {
		err = s.searchCell(cell, r, yield)
		return err == nil
	})
	return err
}

func (s *Searcher) runsOf(cell int) (*boxtree.Tree, error) {
	return s.runs.Get(context.Background(), cell, func() (*boxtree.Tree, int64, error) {
		rects, err := s.source.Runs(cell)
		return boxtree.New(rects), 48 * int64(len(rects)+4), err
	})
}

func (s *Searcher) searchCell(cell int, r geom.Rect, yield func([]geom.Point3) error) error {
	const longestRead = 64
	runs, err := s.runsOf(cell)
	if err != nil {
		return err
	}
	b, stride, first, end := spareBuffers.Get().(*searchBuffers), s.source.Stride(), 0, 0
	defer spareBuffers.Put(b)
	flush := func() {
		if first == end || err != nil {
			return
		}
		b.records, err = s.source.AppendRuns(b.records[:0], cell, first, end)
		points := b.points[:0]
		for rest := b.records; len(rest) >= 3; rest = rest[stride:] {
			if x, y := rest[0], rest[1]; r.Min.X <= x && x < r.Max.X && r.Min.Y <= y && y < r.Max.Y {
				points = append(points, geom.Point3{X: x, Y: y, Z: rest[2]})
			}
		}
		b.points = points
		if err == nil {
			err = yield(points)
		}
	}
	runs.Search(r, func(run int) bool {
		if run != end || end-first == longestRead {
			flush()
			first = run
		}
		end = run + 1
		return err == nil
	})
	flush()
	return err
}
