package quadspline

import (
	"math"
	"math/bits"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/predicate"
)

// phase is when a cell's interior is solved. A side is determined, in the paper's
// word, exactly if the cell across it has an earlier phase.
type phase uint8

const (
	leadingBlack   phase = iota // one diagonal and one site: step 2
	followingBlack              // one diagonal, and all else from a leading neighbour
	evenBlack                   // step 3; from here on, both diagonals
	evenWhite                   // step 4
	closingWhite                // step 6: the last of an odd closed chain
	oddWhite                    // step 5
	phases
)

// role is what Algorithms 3.1 and 3.2 decide about one cell.
type role struct {
	// marks has a bit for each corner that the cell marks in step 1; their number is its class.
	marks uint8
	// determined has a bit for each side.
	determined uint8
	// outer has a bit for each side on the boundary of a Quadrangulation.
	outer uint8
	phase phase
	// half is, with one diagonal, the first corner of the triangle that gets the site.
	half uint8
}

func (r role) class() int { return bits.OnesCount8(r.marks) }

func (r role) split() Split {
	if r.phase >= evenBlack {
		return BothDiagonals
	}
	return Split(r.half & 1)
}

// edgeSites counts the sites of step 1.
func (r role) edgeSites() int { return 3 * r.class() }

// innerSites counts the sites of steps 2 to 6.
func (r role) innerSites() int {
	if r.phase >= evenBlack {
		return 4 - bits.OnesCount8(r.determined)
	}
	return int(followingBlack - r.phase)
}

// pivot returns a determined side that follows an undetermined one, or 0.
func (r role) pivot() int {
	return bits.TrailingZeros8(r.determined&^(r.determined<<1|r.determined>>3)) & 3
}

// appendEdgeSites appends, for each marked corner, the corner itself and the points a
// third of the way to the next corner and to the previous one.
func (r role) appendEdgeSites(dst []geom.Point, p *[4]geom.Point) []geom.Point {
	for i := range p {
		if r.marks>>i&1 != 0 {
			next, previous := third(p[i], p[(i+1)&3]), third(p[i], p[(i+3)&3])
			if r.outer>>i&1 != 0 {
				next = keepInside(next, p[i], p[(i+1)&3])
			}
			if r.outer>>((i+3)&3)&1 != 0 {
				previous = keepInside(previous, p[(i+3)&3], p[i])
			}
			dst = append(dst, p[i], next, previous)
		}
	}
	return dst
}

// appendInnerSites appends, with both diagonals, the first few of these four points of the
// triangle on the pivot side. That gives each case of step 4: with two determined sides
// that meet, v is the far end of one of them.
//
//	      0            0  the crossing
//	    1   2          1  a third of the way to v
//	  ·   3   ·        2  a third of the way to w
//	v───────────w      3  the barycentre
func (r role) appendInnerSites(dst []geom.Point, p *[4]geom.Point) []geom.Point {
	n := r.innerSites()
	switch {
	case n == 0:
		return dst
	case r.phase == leadingBlack:
		return append(dst, barycentre(p[r.half], p[(r.half+1)&3], p[(r.half+2)&3]))
	}
	centre := crossing(p, new([4]float64))
	v, w := p[r.pivot()], p[(r.pivot()+1)&3]
	sites := [4]geom.Point{centre, third(centre, v), third(centre, w), barycentre(centre, v, w)}
	return append(dst, sites[:n]...)
}

func third(from, to geom.Point) geom.Point {
	return geom.Point{X: from.X + (to.X-from.X)/3, Y: from.Y + (to.Y-from.Y)/3}
}

// keepInside undoes any rounding that left a point of a boundary side outside the mesh,
// where the spline could not be evaluated.
func keepInside(p, from, to geom.Point) geom.Point {
	inward := geom.Point{
		X: math.Copysign(max(math.Abs(from.X), math.Abs(to.X)), from.Y-to.Y),
		Y: math.Copysign(max(math.Abs(from.Y), math.Abs(to.Y)), to.X-from.X),
	}
	for step := 0x1p-54; predicate.Orient(from, to, p) < 0; step *= 2 {
		p = p.Add(inward.Scale(step))
	}
	return p
}

func barycentre(a, b, c geom.Point) geom.Point {
	d := b.Sub(a).Add(c.Sub(a))
	return geom.Point{X: a.X + d.X/3, Y: a.Y + d.Y/3}
}

// crossing returns where the diagonals cross, and sets the weight in that point of
// each corner on its own diagonal.
func crossing(p *[4]geom.Point, weights *[4]float64) geom.Point {
	first, second, side := p[2].Sub(p[0]), p[3].Sub(p[1]), p[1].Sub(p[0])
	area := first.Cross(second)
	s, t := side.Cross(second)/area, side.Cross(first)/area
	weights[0], weights[1], weights[2], weights[3] = 1-s, 1-t, s, t
	return p[0].Add(first.Scale(s))
}

// steadiestHalf picks the diagonal that halves the area best, and its larger triangle,
// since the smaller is extrapolated from it.
func steadiestHalf(p [4]geom.Point) uint8 {
	var w [4]float64
	crossing(&p, &w)
	half := uint8(0)
	if w[0]*w[2] > w[1]*w[3] {
		half = 1
	}
	if w[half+1] > 0.5 {
		half += 2
	}
	return half
}
