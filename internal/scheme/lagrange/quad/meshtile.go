package quad

import (
	"sync"

	"github.com/splined/splined/internal/scheme/lagrange/quadspline"
	"github.com/splined/splined/internal/scheme/secondstage/planemesh"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/predicate"
)

// meshTile is the cells of a user's mesh that meet a region, in the mesh's order.
type meshTile struct {
	region geom.Rect
	spline quadspline.Spline
	index  func() (*planemesh.Tree, geom.Rect)
}

func newMeshTile(region geom.Rect, spline quadspline.Spline) *meshTile {
	t := &meshTile{region: region, spline: spline}
	t.index = sync.OnceValues(func() (*planemesh.Tree, geom.Rect) {
		rects, all := make([]geom.Rect, t.count()), geom.EmptyRect()
		for cell := range rects {
			corners := t.corners(cell)
			rects[cell] = geom.Bounds(corners[:]...)
			all = all.Union(rects[cell])
		}
		return planemesh.NewTree(rects), all
	})
	return t
}

// cutMeshTile copies some cells of a spline, with the vertices that they use.
func cutMeshTile(region geom.Rect, from *quadspline.Spline, cells []int32) *meshTile {
	spline := quadspline.Spline{Cells: make([]quadspline.Cell, len(cells))}
	numberAfter := make([]int32, len(from.Vertices))
	for i, cell := range cells {
		spline.Cells[i] = from.Cells[cell]
		for corner, v := range from.Cells[cell].Corners {
			if numberAfter[v] == 0 {
				spline.Vertices = append(spline.Vertices, from.Vertices[v])
				numberAfter[v] = int32(len(spline.Vertices))
			}
			spline.Cells[i].Corners[corner] = numberAfter[v] - 1
		}
	}
	return newMeshTile(region, spline)
}

func (t *meshTile) corners(cell int) (p [4]geom.Point) {
	for i, v := range &t.spline.Cells[cell].Corners {
		p[i] = t.spline.Vertices[v].At
	}
	return p
}

func (t *meshTile) Memory() int64 { return int64(200 + 40*cap(t.spline.Vertices) + (56+48)*t.count()) }

func (t *meshTile) count() int { return len(t.spline.Cells) }

func (t *meshTile) bounds() geom.Rect {
	_, all := t.index()
	return all
}

// depth is positive if p is strictly inside a cell, zero on its edge, and negative outside.
func (t *meshTile) depth(cell int, p geom.Point) float64 {
	corners, least := t.corners(cell), 1.0
	for i := 0; i < 4 && least >= 0; i++ {
		least = min(least, predicate.Orient(corners[i], corners[(i+1)&3], p))
	}
	return least
}

// locate gives a point on an edge to the first cell in the mesh's order. Only within
// the region are all the cells at a point sure to be here.
func (t *meshTile) locate(p geom.Point, hint int) int {
	tree, all := t.index()
	if !all.Contains(p) {
		return -1
	}
	if hint >= 0 && t.depth(hint, p) > 0 {
		return hint
	}
	found := -1
	tree.Search(geom.Rect{Min: p, Max: p}, func(cell int) bool {
		depth := t.depth(cell, p)
		if depth > 0 || depth == 0 && t.region.Contains(p) && (found < 0 || cell < found) {
			found = cell
		}
		return depth <= 0
	})
	return found
}

func (t *meshTile) search(window geom.Rect, visit func(int) bool) {
	tree, _ := t.index()
	tree.Search(window, visit)
}

func (t *meshTile) net(cell int, net *quadspline.Net) { t.spline.Net(cell, net) }
