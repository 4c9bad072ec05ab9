package planar

import (
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/predicate"
	"github.com/splined/splined/pkg/core/spatial/boxtree"
	"github.com/splined/splined/pkg/core/spatial/hilbert"
)

// Polygon is an outer ring and its holes, of either sense. A ring ends in its first vertex.
type Polygon [][]geom.Point

func (p Polygon) sides() *Index {
	var sides []Segment
	for _, ring := range p {
		for i := 1; i < len(ring); i++ {
			if ring[i-1] != ring[i] {
				sides = append(sides, Segment{ring[i-1], ring[i]})
			}
		}
	}
	return NewIndex(sides)
}

// SelfCrossing returns a place at which two sides of p cross, if there is one.
func (p Polygon) SelfCrossing() (at geom.Point, found bool) {
	sides := p.sides()
	for _, side := range sides.segments {
		if other, found := sides.along(side, side.Crosses); found {
			return crossing(side, other), true
		}
	}
	return at, false
}

// Region is the union of closed polygons. Its answers are exact.
type Region struct {
	Bounds   geom.Rect
	polygons []*Index
	tree     *boxtree.Tree
}

// NewRegion indexes polygons, which may touch and overlap.
func NewRegion(polygons []Polygon) *Region {
	bounds, corners := make([]geom.Rect, len(polygons)), make([]geom.Point, len(polygons))
	for i, polygon := range polygons {
		bounds[i] = geom.EmptyRect()
		for _, ring := range polygon {
			bounds[i] = bounds[i].Union(geom.Bounds(ring...))
		}
		corners[i] = bounds[i].Min
	}
	r := &Region{Bounds: geom.EmptyRect()}
	var rects []geom.Rect
	for _, item := range new(hilbert.Sorter).Order(corners) {
		i := hilbert.Index(item)
		r.polygons, rects, r.Bounds = append(r.polygons, polygons[i].sides()), append(rects, bounds[i]), r.Bounds.Union(bounds[i])
	}
	r.tree = boxtree.New(rects)
	return r
}

// Contains reports whether p is in the region or on its outline.
func (r *Region) Contains(p geom.Point) (inside bool) {
	r.tree.Search(geom.Rect{Min: p, Max: p}, func(i int) bool {
		sides := r.polygons[i]
		// A ray to the east crosses the outline an odd number of times.
		sides.tree.Search(geom.Rect{Min: p, Max: geom.Point{X: r.Bounds.Max.X, Y: p.Y}}, func(side int) bool {
			s := &sides.segments[side]
			turn := predicate.Orient(s[0], s[1], p)
			if turn == 0 && s.Bounds().Contains(p) {
				inside = true
				return false
			}
			if rises := s[1].Y > p.Y; rises != (s[0].Y > p.Y) && rises == (turn > 0) {
				inside = !inside
			}
			return true
		})
		return !inside
	})
	return inside
}

// Sides is Index.Search over the sides of all polygons.
func (r *Region) Sides(window geom.Rect, visit func(Segment) bool) bool {
	more := true
	r.tree.Search(window, func(i int) bool {
		more = r.polygons[i].Search(window, visit)
		return more
	})
	return more
}

// Near reports whether p is within a distance of a side.
func (r *Region) Near(p geom.Point, distance float64) bool {
	return !r.Sides(geom.Bounds(p).Grow(distance), func(s Segment) bool { return !s.Near(p, distance) })
}

// Cover is how much of a rectangle a region holds.
type Cover int

// Partly is for any rectangle that a side meets.
const (
	Partly Cover = iota
	Wholly
	NotAtAll
)

// Covers tells how much of a rectangle the region holds.
func (r *Region) Covers(window geom.Rect) Cover {
	switch {
	case !r.Sides(window, func(Segment) bool { return false }):
		return Partly
	case r.Contains(window.Min):
		return Wholly
	}
	return NotAtAll
}
