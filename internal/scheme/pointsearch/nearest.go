package pointsearch

import (
	"cmp"
	"math"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/spatial/boxtree"
)

// Nearest finds the points nearest to places. It is quickest if each place lies near the one
// before, and is for one goroutine.
type Nearest struct {
	searcher *Searcher
	// last is the point that was found last, if any was.
	last  geom.Point
	found bool
	// recent holds runs that were read, each in a slot set by its number.
	recent [256]struct {
		cell, run int
		records   []float64
	}
}

// Nearest starts a series of searches.
func (s *Searcher) Nearest() *Nearest { return &Nearest{searcher: s} }

// Distance returns the distance from p to the nearest point, where a unit of x and of y have the given lengths.
func (n *Nearest) Distance(p, unit geom.Point) (_ float64, err error) {
	squared := func(x, y float64) float64 {
		x, y = x*unit.X, y*unit.Y
		return float64(x*x) + float64(y*y)
	}
	least := math.Inf(1)
	if n.found {
		least = squared(n.last.X-p.X, n.last.Y-p.Y)
	}
	wanted := func(r geom.Rect, _ float64) bool {
		return err == nil && squared(max(r.Min.X-p.X, p.X-r.Max.X, 0), max(r.Min.Y-p.Y, p.Y-r.Max.Y, 0)) < least
	}
	stride := n.searcher.source.Stride()
	n.searcher.cells.Nearest(p, wanted, func(cell int) {
		var runs *boxtree.Tree
		if runs, err = n.searcher.runsOf(cell); err != nil {
			return
		}
		runs.Nearest(p, wanted, func(run int) {
			records, failure := n.read(cell, run)
			for err = cmp.Or(err, failure); len(records) >= 2; records = records[stride:] {
				if d := squared(records[0]-p.X, records[1]-p.Y); d < least {
					least, n.last, n.found = d, geom.Point{X: records[0], Y: records[1]}, true
				}
			}
		})
	})
	return math.Sqrt(least), err
}

func (n *Nearest) read(cell, run int) (_ []float64, err error) {
	slot := &n.recent[(run+101*cell)%len(n.recent)]
	if len(slot.records) == 0 || slot.cell != cell || slot.run != run {
		slot.cell, slot.run = cell, run
		slot.records, err = n.searcher.source.AppendRuns(slot.records[:0], cell, run, run+1)
	}
	return slot.records, err
}
