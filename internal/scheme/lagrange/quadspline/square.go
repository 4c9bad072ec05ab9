package quadspline

import "github.com/splined/splined/pkg/core/geom"

// gridNode is a vertex of a Grid, whose cells are taken as unit squares: the method is affine invariant.
type gridNode struct {
	// dx and dy are thirds of the derivatives: the steps to the next coefficients.
	z, dx, dy float64
	// alongX and alongY are the twists of the edges that leave the vertex.
	alongX, alongY float64
}

// square is the arithmetic of cell, worked out for the unit square. On side i, let nᵢ and
// fᵢ be the two inner coefficients and tᵢ the twist. The middle coefficient of a triangle
// on that side is fᵢ + tᵢ, nᵢ + tᵢ or their mean, as its apex is corner i+2, i+3 or the centre.
//
//	d  f₂  n₂  c
//	n₃         f₁
//	f₃         n₁
//	a  n₀  f₀  b
type square struct{ a, b, c, d *gridNode }

// steps solves Remark 7.11 on an edge with values u and v at its ends, and uv and vu next to them.
func steps(u, uv, vu, v float64) (atU, atV float64) {
	near, far, climb := uv-u, vu-v, float64(7.0/6*(v-u))
	return float64(3*near) - float64(1.5*far) - climb, float64(1.5*near) - float64(3*far) - climb
}

// solveCorners is for a cell of class 4.
func (q square) solveCorners(v *[12]float64) {
	q.a.z, q.b.z, q.c.z, q.d.z = v[0], v[3], v[6], v[9]
	q.a.dx, q.b.dx = steps(v[0], v[1], v[5], v[3])
	q.b.dy, q.c.dy = steps(v[3], v[4], v[8], v[6])
	q.d.dx, q.c.dx = steps(v[9], v[11], v[7], v[6])
	q.a.dy, q.d.dy = steps(v[0], v[2], v[10], v[9])
}

// solveBlack takes the value at the barycentre of a, b, c. The two middle coefficients
// add up to the two inner ones of the diagonal.
func (q square) solveBlack(value float64) {
	a, b, c, d := q.a, q.b, q.c, q.d
	riseB, riseC, riseD := b.z-a.z, c.z-a.z, d.z-a.z
	f0, n1, diagonal := riseB-b.dx, riseB+b.dy, (a.dx+a.dy)+(riseC-c.dx-c.dy)
	lower := fromCentre(value-a.z, riseB+riseC+float64(3*((a.dx+f0)+(n1+(riseC-c.dy))+diagonal)))
	upper := diagonal - lower
	a.alongX, b.alongY = lower-f0, lower-n1
	d.alongX, a.alongY = riseD+d.dx-upper, riseD-d.dy-upper
}

// solveAtBoundary hands the rare cases to cell.
func (q square) solveAtBoundary(pass gridPass, r role, values []float64) {
	nodes := [4]*gridNode{q.a, q.b, q.c, q.d}
	c := cell{
		p:      geom.Rect{Max: geom.Point{X: 1, Y: 1}}.Corners(),
		twists: [4]float64{q.a.alongX, q.b.alongY, -q.d.alongX, -q.a.alongY},
	}
	for i, node := range nodes {
		c.z[i], c.slope[i] = node.z, geom.Point{X: node.dx, Y: node.dy}.Scale(3)
	}
	if pass == whitePass {
		c.solveTwists(r, values)
		q.a.alongX, q.b.alongY, q.d.alongX, q.a.alongY = c.twists[0], c.twists[1], -c.twists[2], -c.twists[3]
		return
	}
	c.solveCorners(r, values)
	for i, node := range nodes {
		if r.marks>>i&1 != 0 {
			node.z, node.dx, node.dy = c.z[i], c.slope[i].X/3, c.slope[i].Y/3
		}
	}
}

func (q square) buildBlack(out *[4][10]float64) {
	a, b, c, d := q.a, q.b, q.c, q.d
	lower, upper := &out[0], &out[1]
	fromA, fromC := a.z+(a.dx+a.dy), c.z-(c.dx+c.dy)
	lower[0], lower[1], lower[3], lower[6], lower[7], lower[8] = a.z, a.z+a.dx, b.z-b.dx, b.z, b.z+b.dy, c.z-c.dy
	upper[0], upper[1], upper[3], upper[6], upper[7], upper[8] = c.z, c.z-c.dx, d.z+d.dx, d.z, d.z-d.dy, a.z+a.dy
	lower[2], lower[5], lower[9], lower[4] = fromA, fromC, c.z, b.z+(a.alongX-b.dx)
	upper[2], upper[5], upper[9], upper[4] = fromC, fromA, a.z, d.z+(d.dx-d.alongX)
}

func (q square) buildWhite(out *[4][10]float64) {
	a, b, c, d := q.a, q.b, q.c, q.d
	mean := func(u, v float64) float64 { return float64((u + v) * 0.5) }
	riseB, riseC, riseD := b.z-a.z, c.z-a.z, d.z-a.z
	m0, m1 := mean(riseB, a.dx-b.dx+a.alongX), mean(riseB+riseC, b.dy-c.dy+b.alongY)
	m2, m3 := mean(riseC+riseD, d.dx-c.dx-d.alongX), mean(riseD, a.dy-d.dy-a.alongY)
	top := a.z + mean(mean(m3, m0), mean(m1, m2))
	spokeA, spokeB, spokeC, spokeD := a.z+mean(m3, m0), a.z+mean(m0, m1), a.z+mean(m1, m2), a.z+mean(m2, m3)
	ringA, ringB, ringC, ringD := a.z+mean(a.dx, a.dy), b.z+mean(-b.dx, b.dy), c.z-mean(c.dx, c.dy), d.z+mean(d.dx, -d.dy)
	out[0] = [10]float64{a.z, a.z + a.dx, ringA, b.z - b.dx, a.z + m0, spokeA, b.z, ringB, spokeB, top}
	out[1] = [10]float64{b.z, b.z + b.dy, ringB, c.z - c.dy, a.z + m1, spokeB, c.z, ringC, spokeC, top}
	out[2] = [10]float64{c.z, c.z - c.dx, ringC, d.z + d.dx, a.z + m2, spokeC, d.z, ringD, spokeD, top}
	out[3] = [10]float64{d.z, d.z - d.dy, ringD, a.z + a.dy, a.z + m3, spokeD, a.z, ringA, spokeA, top}
}
