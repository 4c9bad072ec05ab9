package planemesh

import (
	"fmt"
	"math"
	"slices"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/predicate"
	"github.com/splined/splined/pkg/core/spatial/boxtree"
	"github.com/splined/splined/pkg/core/spatial/hilbert"
)

// crack is the widest gap, in lengths of the edge, that is taken for a hanging vertex
// whose coordinates were rounded when the file was written.
const crack = 1e-5

const manySides = 32

// checkBoundary demands that a side with no twin touches other cells only at its own
// vertices. Paired sides have a cell on either hand, so wherever cells overlap or fail
// to conform, that shows at a side with no twin.
func (m *Mesh) checkBoundary() (err error) {
	var open []int32
	var rects []geom.Rect
	for side, twin := range m.Twins {
		if twin < 0 {
			a, b := m.Points[m.Corners[side]], m.Points[m.End(int32(side))]
			open, rects = append(open, int32(side)), append(rects, geom.Bounds(a, b).Grow(float64(crack*b.Sub(a).Norm())))
		}
	}
	tree := NewTree(rects)
	for cell := range m.Len() {
		bounds := geom.EmptyRect()
		for _, v := range m.Cell(cell) {
			bounds = bounds.Extend(m.Points[v])
		}
		visits := 0
		check := func(i int) bool {
			visits++
			if err == nil && int(open[i])/m.Sides != cell {
				err = m.checkContact(open[i], cell)
			}
			return err == nil && visits < manySides
		}
		tree.Search(bounds, check)
		if visits >= manySides {
			// A long slanting cell has most of the boundary in its box, but touches little of it.
			tree.tree.Nearest(bounds.Min, func(r geom.Rect, _ float64) bool { return m.meetsRect(cell, r) },
				func(i int) { check(int(tree.numbers[i])) })
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (m *Mesh) meetsRect(cell int, r geom.Rect) bool {
	v, p := m.Cell(cell), m.Points
	return predicate.Meets([3]geom.Point{p[v[0]], p[v[1]], p[v[2]]}, r) ||
		m.Sides == 4 && predicate.Meets([3]geom.Point{p[v[0]], p[v[2]], p[v[3]]}, r)
}

func (m *Mesh) checkContact(side int32, cell int) error {
	from, to, owner := m.Corners[side], m.End(side), int(side)/m.Sides
	corners := m.Cell(cell)
	for _, v := range corners {
		if v != from && v != to && hangs(m.Points[from], m.Points[to], m.Points[v]) {
			return fmt.Errorf("cell %d does not conform to cell %d: its corner %s lies on %s",
				cell, owner, place(m.Points[v]), m.describe(side))
		}
	}
	var overlap bool
	if i := slices.Index(corners, from); i >= 0 {
		overlap = m.enters(corners, i, m.Points[to])
	} else if i := slices.Index(corners, to); i >= 0 {
		overlap = m.enters(corners, i, m.Points[from])
	} else {
		overlap = m.meets(corners, m.Points[from], m.Points[to])
	}
	if overlap {
		return fmt.Errorf("cell %d overlaps cell %d, or does not conform to it, at %s", cell, owner, m.describe(side))
	}
	return nil
}

// hangs reports whether p is on the edge from a to b, or just to its right.
func hangs(a, b, p geom.Point) bool {
	d := b.Sub(a)
	along, length := p.Sub(a).Dot(d), d.Dot(d)
	if along < 0 || along > length {
		return false
	}
	left := predicate.Orient(a, b, p)
	return left <= 0 && math.Abs(left) <= crack*length
}

// enters reports whether the way from corner i to p starts within the cell.
func (m *Mesh) enters(corners []int32, i int, p geom.Point) bool {
	at, after, before := m.Points[corners[i]], m.Points[corners[(i+1)%m.Sides]], m.Points[corners[(i+m.Sides-1)%m.Sides]]
	return predicate.Orient(at, after, p) >= 0 && predicate.Orient(before, at, p) >= 0
}

// meets reports whether no line, of the cell's sides or of the segment, separates the two.
func (m *Mesh) meets(corners []int32, a, b geom.Point) bool {
	lefts, rights := 0, 0
	from := m.Points[corners[m.Sides-1]]
	for _, v := range corners {
		to := m.Points[v]
		if predicate.Orient(from, to, a) < 0 && predicate.Orient(from, to, b) < 0 {
			return false
		}
		if turn := predicate.Orient(a, b, to); turn > 0 {
			lefts++
		} else if turn < 0 {
			rights++
		}
		from = to
	}
	return lefts < m.Sides && rights < m.Sides
}

// Tree finds rectangles that were listed in any order.
type Tree struct {
	tree    *boxtree.Tree
	numbers []int32
}

// NewTree indexes finite rectangles.
func NewTree(rects []geom.Rect) *Tree {
	centres := make([]geom.Point, len(rects))
	for i, r := range rects {
		centres[i] = r.Min.Add(r.Max)
	}
	sorted, numbers := make([]geom.Rect, len(rects)), make([]int32, len(rects))
	for i, item := range new(hilbert.Sorter).Order(centres) {
		sorted[i], numbers[i] = rects[hilbert.Index(item)], int32(hilbert.Index(item))
	}
	return &Tree{boxtree.New(sorted), numbers}
}

// Search visits the rectangles that meet r, until visit returns false.
func (t *Tree) Search(r geom.Rect, visit func(i int) bool) {
	t.tree.Search(r, func(i int) bool { return visit(int(t.numbers[i])) })
}
