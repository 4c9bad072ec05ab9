// Package boxtree finds, among rectangles listed in an order that keeps neighbours
// together, those that matter to a query.
package boxtree

import "github.com/splined/splined/pkg/core/geom"

const fanOut = 4

// Tree holds a rectangle around each run of fanOut entries of the level below.
type Tree struct{ levels [][]geom.Rect }

// New indexes the rectangles, and keeps the slice.
func New(rects []geom.Rect) *Tree {
	t := &Tree{levels: [][]geom.Rect{rects}}
	for len(rects) > 1 {
		above := make([]geom.Rect, (len(rects)+fanOut-1)/fanOut)
		for i := range above {
			above[i] = geom.EmptyRect()
			for _, r := range rects[i*fanOut : min((i+1)*fanOut, len(rects))] {
				above[i] = above[i].Union(r)
			}
		}
		t.levels, rects = append(t.levels, above), above
	}
	return t
}

// Rect returns rectangle i.
func (t *Tree) Rect(i int) geom.Rect { return t.levels[0][i] }

// Search visits, in rising order, the rectangles that meet r, until visit returns false.
func (t *Tree) Search(r geom.Rect, visit func(i int) bool) {
	if len(t.levels[0]) > 0 && t.levels[len(t.levels)-1][0].Meets(r) {
		t.search(len(t.levels)-1, 0, r, visit)
	}
}

func (t *Tree) search(level, i int, r geom.Rect, visit func(int) bool) bool {
	if level == 0 {
		return visit(i)
	}
	below := t.levels[level-1]
	for j := i * fanOut; j < min((i+1)*fanOut, len(below)); j++ {
		if below[j].Meets(r) && !t.search(level-1, j, r, visit) {
			return false
		}
	}
	return true
}

// Nearest visits the rectangles that wanted accepts, roughly in order of their distance
// from p. wanted also gets the rectangles around groups, with their squared distance,
// and may grow stricter as the visits find something near.
func (t *Tree) Nearest(p geom.Point, wanted func(r geom.Rect, squaredDistance float64) bool, visit func(i int)) {
	t.NearestIn(geom.Plane(), p, wanted, visit)
}

// NearestIn is Nearest among the rectangles that meet a window, which is the quicker test.
func (t *Tree) NearestIn(window geom.Rect, p geom.Point, wanted func(r geom.Rect, squaredDistance float64) bool, visit func(i int)) {
	if top := len(t.levels) - 1; len(t.levels[0]) > 0 {
		t.nearest(top+1, 0, &window, p, wanted, visit)
	}
}

// nearest looks at the entries below entry i of a level.
func (t *Tree) nearest(level, i int, window *geom.Rect, p geom.Point, wanted func(geom.Rect, float64) bool, visit func(int)) {
	if level == 0 {
		visit(i)
		return
	}
	below := t.levels[level-1]
	var order [fanOut]int
	var distance [fanOut]float64
	n := 0
	for j := i * fanOut; j < min((i+1)*fanOut, len(below)); j++ {
		if !below[j].Meets(*window) {
			continue
		}
		d, k := SquaredDistance(below[j], p), n
		for ; k > 0 && distance[k-1] > d; k-- {
			order[k], distance[k] = order[k-1], distance[k-1]
		}
		order[k], distance[k] = j, d
		n++
	}
	for k, j := range order[:n] {
		if !below[j].Empty() && wanted(below[j], distance[k]) {
			t.nearest(level-1, j, window, p, wanted, visit)
		}
	}
}

// SquaredDistance returns the square of the distance from p to the nearest point of r.
func SquaredDistance(r geom.Rect, p geom.Point) float64 {
	d := geom.Point{X: max(r.Min.X-p.X, p.X-r.Max.X, 0), Y: max(r.Min.Y-p.Y, p.Y-r.Max.Y, 0)}
	return d.Dot(d)
}
