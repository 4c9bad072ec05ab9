package bezier

import "github.com/splined/splined/pkg/core/geom"

// scratch holds a control net while de Casteljau's algorithm shrinks it.
type scratch [(MaxDegree + 1) * (MaxDegree + 2) / 2]float64

// reduce takes de Casteljau steps at b from one degree down to another.
func (net *scratch) reduce(from, to int, b [3]float64) {
	for degree := from; degree > to; degree-- {
		i := 0
		for row := range degree {
			for range row + 1 {
				net[i] = blend(b, net[i], net[i+row+1], net[i+row+2])
				i++
			}
		}
	}
}

func blend(b [3]float64, p, q, r float64) float64 {
	return float64(b[0]*p) + float64(b[1]*q) + float64(b[2]*r)
}

// cubicRise is the unrolled value of a cubic above base.
func cubicRise(c *[10]float64, b [3]float64, base float64) float64 {
	c0, c1, c2, c3, c4 := c[0]-base, c[1]-base, c[2]-base, c[3]-base, c[4]-base
	c5, c6, c7, c8, c9 := c[5]-base, c[6]-base, c[7]-base, c[8]-base, c[9]-base
	q0, q1, q2 := blend(b, c0, c1, c2), blend(b, c1, c3, c4), blend(b, c2, c4, c5)
	q3, q4, q5 := blend(b, c3, c6, c7), blend(b, c4, c7, c8), blend(b, c5, c8, c9)
	return blend(b, blend(b, q0, q1, q2), blend(b, q1, q3, q4), blend(b, q2, q4, q5))
}

// partials are a value and its derivatives along the edges s = v₁−v₀ and t = v₂−v₀.
type partials struct{ z, s, t, ss, st, tt float64 }

// partials uses up the net.
func (net *scratch) partials(degree int, b [3]float64) (d partials) {
	n := float64(degree)
	if degree >= 2 {
		net.reduce(degree, 2, b)
		d.ss = float64(n * (n - 1) * ((net[3] - net[1]) - (net[1] - net[0])))
		d.st = float64(n * (n - 1) * ((net[4] - net[1]) - (net[2] - net[0])))
		d.tt = float64(n * (n - 1) * ((net[5] - net[2]) - (net[2] - net[0])))
		net.reduce(2, 1, b)
	}
	if degree >= 1 {
		d.s, d.t = float64(n*(net[1]-net[0])), float64(n*(net[2]-net[0]))
		net.reduce(1, 0, b)
	}
	d.z = net[0]
	return d
}

// cartesian applies the chain rule for edges s and t. A triangle with no area has no derivatives: they are zero.
func (d partials) cartesian(s, t geom.Point) Jet {
	area := s.Cross(t)
	if area == 0 {
		return Jet{Z: d.z}
	}
	alongX := geom.Point{X: t.Y / area, Y: -s.Y / area}
	alongY := geom.Point{X: -t.X / area, Y: s.X / area}
	first := geom.Point{X: d.s, Y: d.t}
	second := func(u, v geom.Point) float64 {
		return u.Dot(geom.Point{X: geom.Point{X: d.ss, Y: d.st}.Dot(v), Y: geom.Point{X: d.st, Y: d.tt}.Dot(v)})
	}
	return Jet{
		Z: d.z, DX: first.Dot(alongX), DY: first.Dot(alongY),
		DXX: second(alongX, alongX), DXY: second(alongX, alongY), DYY: second(alongY, alongY),
	}
}
