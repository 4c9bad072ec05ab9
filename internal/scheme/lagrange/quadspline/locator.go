package quadspline

import (
	"math"

	"github.com/splined/splined/internal/scheme/secondstage/planemesh"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/predicate"
)

// Locator finds the cell of a quadrangulation that holds a point.
type Locator struct {
	cells *Quadrangulation
	tree  *planemesh.Tree
}

// NewLocator indexes the cells.
func (q *Quadrangulation) NewLocator() *Locator {
	rects := make([]geom.Rect, q.Len())
	for cell := range rects {
		corners := q.corners(cell)
		rects[cell] = geom.Bounds(corners[:]...)
	}
	return &Locator{q, planemesh.NewTree(rects)}
}

// Locate returns the first of the cells in which p lies deepest. It allows for rounding: a
// site on a slanting edge of the boundary seldom lies exactly on it.
func (l *Locator) Locate(p geom.Point) (found int, ok bool) {
	if !(max(math.Abs(p.X), math.Abs(p.Y)) <= predicate.MaxCoordinate) {
		return 0, false
	}
	var deepest float64
	l.tree.Search(geom.Rect{Min: p, Max: p}, func(cell int) bool {
		corners, depth, largest := l.cells.corners(cell), math.Inf(1), 0.0
		for i, from := range corners {
			to := corners[(i+1)&3]
			depth = min(depth, predicate.Area(from, to, p)/to.Sub(from).Norm())
			largest = max(largest, math.Abs(from.X), math.Abs(from.Y))
		}
		if depth >= -0x1p-50*largest && (!ok || depth > deepest || depth == deepest && cell < found) {
			found, deepest, ok = cell, depth, true
		}
		return depth <= 0
	})
	return found, ok
}
