package measure

import "github.com/splined/splined/pkg/core/geom"

// Convex is a convex polygon, counter-clockwise. It is empty if it has no vertices.
type Convex []geom.Point

// Left appends to dst the part of c on the left of the line from a to b, if that has an area.
func (c Convex) Left(dst Convex, a, b geom.Point) Convex {
	if len(c) == 0 {
		return dst
	}
	along, before, inside := b.Sub(a), len(dst), false
	p := c[len(c)-1]
	sideP := along.Cross(p.Sub(a))
	for _, q := range c {
		sideQ := along.Cross(q.Sub(a))
		// A cut is worked out from the left end, so that the neighbour across pq gets the same.
		if sideP > 0 && sideQ < 0 {
			dst = append(dst, cut(p, q, sideP, sideQ, a, along))
		} else if sideP < 0 && sideQ > 0 {
			dst = append(dst, cut(q, p, sideQ, sideP, a, along))
		}
		if sideQ >= 0 {
			dst = append(dst, q)
		}
		p, sideP, inside = q, sideQ, inside || sideQ > 0
	}
	if !inside {
		return dst[:before]
	}
	return dst
}

func cut(p, q geom.Point, sideP, sideQ float64, a, along geom.Point) geom.Point {
	at := p.Add(q.Sub(p).Scale(sideP / (sideP - sideQ)))
	if along.X == 0 {
		at.X = a.X
	}
	if along.Y == 0 {
		at.Y = a.Y
	}
	return at
}

// Inside returns the part of c in a closed rectangle, which may be unbounded.
func (c Convex) Inside(r geom.Rect) Convex {
	bounds := geom.Bounds(c...)
	if r.Covers(bounds) {
		return c
	}
	if r = r.Intersect(bounds); !(r.Min.X < r.Max.X && r.Min.Y < r.Max.Y) {
		return nil
	}
	corners := r.Corners()
	for i, corner := range corners {
		c = c.Left(nil, corner, corners[(i+1)%4])
	}
	return c
}

// Triangles yields a fan that covers c.
func (c Convex) Triangles(yield func([3]geom.Point) bool) {
	for i := 2; i < len(c); i++ {
		if c[i-1].Sub(c[0]).Cross(c[i].Sub(c[0])) > 0 && !yield([3]geom.Point{c[0], c[i-1], c[i]}) {
			return
		}
	}
}

func (c Convex) centre() (sum geom.Point) {
	for _, p := range c {
		sum = sum.Add(p.Sub(c[0]))
	}
	return c[0].Add(sum.Scale(1 / float64(len(c))))
}
