package vector

import (
	"cmp"
	"context"
	"fmt"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/predicate"
)

// chain is a tree of boxes over the edges from..to-1 of a ring. Edge i joins corners i and i+1.
type chain struct {
	corners     []geom.Point
	from, to    int
	box         geom.Rect
	left, right *chain
}

func newChain(corners []geom.Point, from, to int) *chain {
	c := &chain{corners: corners, from: from, to: to}
	if to-from <= 8 {
		c.box = geom.Bounds(corners[from : to+1]...)
		return c
	}
	c.left, c.right = newChain(corners, from, (from+to)/2), newChain(corners, (from+to)/2, to)
	c.box = c.left.box.Union(c.right.box)
	return c
}

// cross returns an error if an edge of c crosses one of d, or if both are of one ring that runs along itself.
func (c *chain) cross(ctx context.Context, d *chain) error {
	var pairs [][2]*chain
	switch {
	case !c.box.Meets(d.box):
		return nil
	case c.left == nil && d.left == nil:
		return cmp.Or(c.crossLeaves(d), ctx.Err())
	case c == d:
		pairs = [][2]*chain{{c.left, c.left}, {c.left, c.right}, {c.right, c.right}}
	case c.to-c.from > d.to-d.from:
		pairs = [][2]*chain{{c.left, d}, {c.right, d}}
	default:
		pairs = [][2]*chain{{c, d.left}, {c, d.right}}
	}
	for _, pair := range pairs {
		if err := pair[0].cross(ctx, pair[1]); err != nil {
			return err
		}
	}
	return nil
}

func (c *chain) crossLeaves(d *chain) error {
	sameRing, edges := &c.corners[0] == &d.corners[0], len(c.corners)-1
	for i := c.from; i < c.to; i++ {
		box := span(c.corners[i], c.corners[i+1])
		for j := d.from; j < d.to; j++ {
			if sameRing && (j <= i+1 || j-i == edges-1) || !box.Meets(span(d.corners[j], d.corners[j+1])) {
				continue
			}
			at, crossed, along := meet(c.corners, i, d.corners, j)
			what := "two rings cross"
			switch {
			case crossed && sameRing:
				what = "a ring crosses itself"
			case along && sameRing:
				what = "a ring runs along itself"
			case !crossed:
				continue
			}
			return fmt.Errorf("%s at %.10g, %.10g; ogr2ogr -makevalid mends such polygons", what, at.X, at.Y)
		}
	}
	return nil
}

func span(a, b geom.Point) geom.Rect { return geom.Rect{Min: a, Max: a}.Extend(b) }

func side(a, b, p geom.Point) int { return cmp.Compare(predicate.Orient(a, b, p), 0) }

// meet tells whether edge i of ring p crosses edge j of ring q, whose box it meets, or shares a
// stretch with it. A crossing at a corner is found from the edge that starts there.
func meet(p []geom.Point, i int, q []geom.Point, j int) (at geom.Point, crossed, along bool) {
	a, b, c, d := p[i], p[i+1], q[j], q[j+1]
	sideA, sideB, sideC, sideD := side(c, d, a), side(c, d, b), side(a, b, c), side(a, b, d)
	switch shared := span(a, b).Intersect(span(c, d)); {
	case sideA*sideB < 0 && sideC*sideD < 0:
		u, v := predicate.Area(c, d, a), predicate.Area(c, d, b)
		return a.Add(b.Sub(a).Scale(u / (u - v))), true, false
	case sideA == 0 && sideB == 0 && shared.Min != shared.Max:
		if shared.Contains(a) {
			return a, false, true
		}
		if shared.Contains(b) {
			return b, false, true
		}
		return c, false, true
	case sideA == 0 && a != d && span(c, d).Contains(a):
		if a == c {
			c = before(q, j)
		}
		return a, sideOfCorner(c, a, d, before(p, i))*sideOfCorner(c, a, d, b) < 0, false
	case sideC == 0 && c != b && span(a, b).Contains(c):
		return c, side(a, b, before(q, j))*sideD < 0, false
	}
	return at, false, false
}

func before(corners []geom.Point, i int) geom.Point {
	return corners[(i+len(corners)-2)%(len(corners)-1)]
}

// sideOfCorner is side for the path a, b, c and a point seen from b.
func sideOfCorner(a, b, c, p geom.Point) int {
	if side(a, b, c) > 0 {
		return min(side(a, b, p), side(b, c, p))
	}
	return max(side(a, b, p), side(b, c, p))
}

// surrounds reports whether a ring that does not cross c lies inside it.
func (c *chain) surrounds(corners []geom.Point) bool {
	for _, p := range corners {
		if winding, on := c.winding(p); !on {
			return winding != 0
		}
	}
	for i, p := range corners[1:] {
		if winding, on := c.winding(p.Add(corners[i]).Scale(0.5)); !on {
			return winding != 0
		}
	}
	return false
}

// winding counts, with signs, the edges due east of p.
func (c *chain) winding(p geom.Point) (n int, on bool) {
	if p.Y < c.box.Min.Y || p.Y > c.box.Max.Y || p.X > c.box.Max.X {
		return 0, false
	}
	if c.left != nil {
		left, onLeft := c.left.winding(p)
		right, onRight := c.right.winding(p)
		return left + right, onLeft || onRight
	}
	for i := c.from; i < c.to; i++ {
		a, b := c.corners[i], c.corners[i+1]
		s := side(a, b, p)
		if s == 0 && span(a, b).Contains(p) {
			return 0, true
		}
		if (a.Y <= p.Y) != (b.Y <= p.Y) && (s > 0) == (a.Y < b.Y) {
			n += s
		}
	}
	return n, false
}
