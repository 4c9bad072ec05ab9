package measure

import (
	"math"
	"slices"

	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/predicate"
	"github.com/splined/splined/pkg/core/spatial/boxtree"
	"github.com/splined/splined/pkg/core/spatial/hilbert"
)

// Outline is the polygons of some features. They may overlap.
type Outline struct {
	Bounds   geom.Rect
	polygons []polygon
	tree     *boxtree.Tree
}

type segment struct{ from, to geom.Point }

type polygon struct {
	feature int
	sides   []segment
	tree    *boxtree.Tree
}

// NewOutline indexes the polygons of features.
func NewOutline(features []source.Feature) *Outline {
	var polygons []polygon
	var bounds []geom.Rect
	var corners []geom.Point
	for i, f := range features {
		for _, rings := range f.Polygons {
			p, whole := polygon{feature: i}, geom.EmptyRect()
			var rects []geom.Rect
			for _, ring := range rings {
				for j, to := range ring[1:] {
					rect := geom.Bounds(ring[j].XY(), to.XY())
					p.sides, rects, whole = append(p.sides, segment{ring[j].XY(), to.XY()}), append(rects, rect), whole.Union(rect)
				}
			}
			p.tree = boxtree.New(rects)
			polygons, bounds, corners = append(polygons, p), append(bounds, whole), append(corners, whole.Min)
		}
	}
	o := &Outline{Bounds: geom.EmptyRect()}
	var rects []geom.Rect
	for _, item := range new(hilbert.Sorter).Order(corners) {
		i := hilbert.Index(item)
		o.polygons, rects, o.Bounds = append(o.polygons, polygons[i]), append(rects, bounds[i]), o.Bounds.Union(bounds[i])
	}
	o.tree = boxtree.New(rects)
	return o
}

// Cut visits the pieces of c that lie in any polygon, with the features that hold each. A piece
// is c itself if no polygon's side runs through it. A nil outline holds the whole plane.
func (o *Outline) Cut(c Convex, visit func(piece Convex, features []int)) {
	if len(c) == 0 {
		return
	}
	if o == nil {
		visit(c, nil)
		return
	}
	bounds := geom.Bounds(c...)
	var sides []segment
	o.tree.Search(bounds, func(i int) bool {
		p := &o.polygons[i]
		p.tree.Search(bounds, func(j int) bool {
			sides = append(sides, p.sides[j])
			return true
		})
		return true
	})
	o.split(c, sides, visit)
}

// split cuts along the line of one side after another.
func (o *Outline) split(c Convex, near []segment, visit func(Convex, []int)) {
	var sides []segment
	for _, s := range near {
		if s.crosses(c) {
			sides = append(sides, s)
		}
	}
	if len(sides) == 0 {
		if features := o.Holding(c.centre()); len(features) > 0 {
			visit(c, features)
		}
		return
	}
	knife := sides[len(sides)/2]
	sides = slices.Delete(sides, len(sides)/2, len(sides)/2+1)
	for _, half := range [2]Convex{c.Left(nil, knife.from, knife.to), c.Left(nil, knife.to, knife.from)} {
		if len(half) > 0 {
			o.split(half, sides, visit)
		}
	}
}

// crosses reports whether s runs through the interior of c: whether no side of either parts them.
func (s segment) crosses(c Convex) bool {
	var left, right bool
	along, p := s.to.Sub(s.from), c[len(c)-1]
	for _, q := range c {
		side := along.Cross(q.Sub(s.from))
		left, right = left || side > 0, right || side < 0
		// The direction of a very short side of c is only rounding.
		edge := q.Sub(p)
		long := math.Abs(edge.X)+math.Abs(edge.Y) > 0x1p-32*(math.Abs(p.X)+math.Abs(p.Y))
		if long && edge.Cross(s.from.Sub(p)) <= 0 && edge.Cross(s.to.Sub(p)) <= 0 {
			return false
		}
		p = q
	}
	return left && right
}

// Holding lists the features that have p inside a polygon.
func (o *Outline) Holding(p geom.Point) (features []int) {
	o.tree.Search(geom.Rect{Min: p, Max: p}, func(i int) bool {
		if g := &o.polygons[i]; !slices.Contains(features, g.feature) && g.holds(p) {
			features = append(features, g.feature)
		}
		return true
	})
	return features
}

// holds counts the sides that pass east of p.
func (g *polygon) holds(p geom.Point) (inside bool) {
	g.tree.Search(geom.Rect{Min: p, Max: geom.Point{X: math.Inf(1), Y: p.Y}}, func(i int) bool {
		low, high := g.sides[i].from, g.sides[i].to
		if low.Y > high.Y {
			low, high = high, low
		}
		if p.Y < high.Y && predicate.Orient(low, high, p) > 0 {
			inside = !inside
		}
		return true
	})
	return inside
}
