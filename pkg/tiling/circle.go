package tiling

import (
	"math"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/predicate"
)

// circle is the disk area·|q|² − pull·q ≤ 0 of a triangle, with q measured from its first
// corner. In this form the nearly straight circle of a sliver needs no division by its area.
// Every test errs on the side of a larger disk.
type circle struct {
	corner geom.Point
	area   float64
	// pull is known to within doubt.
	pull, doubt geom.Point
	// centre is where the form is least.
	centre geom.Point
}

func newCircle(v [3]geom.Point) circle {
	s, t := v[1].Sub(v[0]), v[2].Sub(v[0])
	ss, tt := s.Dot(s), t.Dot(t)
	c := circle{
		corner: v[0],
		area:   predicate.Area(v[0], v[1], v[2]) * (1 - 1e-11),
		pull:   geom.Point{X: ss*t.Y - tt*s.Y, Y: tt*s.X - ss*t.X},
		// Some ten roundings would do; the rest covers those of the tests below.
		doubt: geom.Point{X: ss*math.Abs(t.Y) + tt*math.Abs(s.Y), Y: tt*math.Abs(s.X) + ss*math.Abs(t.X)}.Scale(1e-14),
	}
	c.centre = geom.Point{X: c.pull.X / (2 * c.area), Y: c.pull.Y / (2 * c.area)}
	return c
}

// meets reports whether the disk may share a point with r.
func (c *circle) meets(r geom.Rect) bool {
	low, high := r.Min.Sub(c.corner), r.Max.Sub(c.corner)
	return c.least(c.centre.X, c.pull.X, c.doubt.X, low.X, high.X)+c.least(c.centre.Y, c.pull.Y, c.doubt.Y, low.Y, high.Y) <= 0
}

// least is a lower bound of one axis's share of the form, over [low, high].
func (c *circle) least(centre, pull, doubt, low, high float64) float64 {
	q := min(max(centre, low), high)
	return q*(c.area*q-pull) - doubt*max(-low, high)
}

// bounds returns a rectangle that is sure to hold the disk.
func (c *circle) bounds() geom.Rect {
	radius := (c.pull.Norm() + 2*(c.doubt.X+c.doubt.Y)) / (2 * c.area) * (1 + 1e-9)
	if !(radius < math.MaxFloat64/4) {
		return geom.Plane()
	}
	middle, rounding := c.corner.Add(c.centre), 0x1p-50*(math.Abs(c.corner.X)+math.Abs(c.corner.Y))
	return geom.Rect{Min: middle, Max: middle}.Grow(radius + rounding)
}

// within reports whether the disk is sure to lie in r.
func (c *circle) within(r geom.Rect) bool { return r.Covers(c.bounds()) }

// nearCorner reports, more quickly and less sharply than circle.within, whether the disk of
// a, b, c lies within √squaredReach of a. Its diameter is |ab|·|bc|·|ca| over twice the area.
func nearCorner(a, b, c geom.Point, squaredReach float64) bool {
	s, t, u := b.Sub(a), c.Sub(a), c.Sub(b)
	ss, tt := s.Dot(s), t.Dot(t)
	area := s.Cross(t) - 1e-15*(ss+tt)
	return ss*tt*u.Dot(u) < area*math.Abs(area)*squaredReach*0.999
}

// mayHold is meets for each of up to 64 records, and returns a bit for each.
func (c *circle) mayHold(records []float64, stride int) (held uint64) {
	corner, area, pull, doubt := c.corner, c.area, c.pull, c.doubt
	for at, bit := 0, uint64(1); at+1 < len(records); at, bit = at+stride, bit<<1 {
		x, y := records[at]-corner.X, records[at+1]-corner.Y
		if area*(x*x+y*y)-(pull.X*x+pull.Y*y) <= doubt.X*math.Abs(x)+doubt.Y*math.Abs(y) {
			held |= bit
		}
	}
	return held
}
