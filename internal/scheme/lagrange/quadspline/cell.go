package quadspline

import "github.com/splined/splined/pkg/core/geom"

// cell is the arithmetic of one quadrilateral. In blossom notation, the coefficients
// next to a vertex v are the affine function w ↦ b(v,v,w), which the gradient gives, and
// those along an edge are the affine function w ↦ b(u,v,w). Smoothness says that
// neighbours share these. The second has one number of its own, the edge's twist:
//
//	b(u,v,w) = its value at the foot of w on the edge + twist · (v−u)×(w−u)
//
// Coefficients are worked out as rises above corner 0, so a constant comes out exactly.
type cell struct {
	p      [4]geom.Point
	z      [4]float64
	slope  [4]geom.Point // the gradients
	twists [4]float64
}

func (c *cell) set(i int, v *Vertex) { c.p[i], c.z[i], c.slope[i] = v.At, v.Z, v.Gradient }

// toward returns b(vᵢ,vᵢ,w) − zᵢ.
func (c *cell) toward(i int, w geom.Point) float64 {
	return float64(c.slope[i].Dot(w.Sub(c.p[i])) * (1.0 / 3))
}

func (c *cell) rise(i int) float64 { return c.z[i] - c.z[0] }

// tube returns b(vᵢ,vⱼ,w) as foot + twist·lever.
func (c *cell) tube(i, j int, w geom.Point) (foot, lever float64) {
	edge, out := c.p[j].Sub(c.p[i]), w.Sub(c.p[i])
	near := c.rise(i) + float64(c.slope[i].Dot(edge)*(1.0/3))
	far := c.rise(j) - float64(c.slope[j].Dot(edge)*(1.0/3))
	return near + float64(out.Dot(edge)/edge.Dot(edge)*(far-near)), edge.Cross(out)
}

// middle returns the middle coefficient of the triangle on a side with apex w.
func (c *cell) middle(side int, w geom.Point) float64 {
	foot, lever := c.tube(side, (side+1)&3, w)
	return foot + float64(c.twists[side]*lever)
}

// setMiddle is the inverse of middle. It leaves a determined side alone.
func (c *cell) setMiddle(r role, side int, w geom.Point, middle float64) {
	if r.determined>>side&1 == 0 {
		foot, lever := c.tube(side, (side+1)&3, w)
		c.twists[side] = (middle - foot) / lever
	}
}

// firstStep is Remark 7.11 on an edge that climbs by climb. It returns how far the second
// coefficient lies above the first, from the same at the far end and the rise a third of the way along.
func firstStep(rise, climb, farStep float64) float64 {
	return (float64(27*rise) - float64(7*climb) - float64(6*farStep)) / 12
}

// solveCorners finds the heights and gradients of the marked corners, from the
// values at the edge sites and the other corners.
func (c *cell) solveCorners(r role, values []float64) {
	var rises [4][2]float64
	for i := range 4 {
		if r.marks>>i&1 != 0 {
			c.z[i], rises[i] = values[0], [2]float64{values[1] - values[0], values[2] - values[0]}
			values = values[3:]
		}
	}
	for i := range 4 {
		if r.marks>>i&1 == 0 {
			continue
		}
		var steps [2]float64
		for way := range 2 {
			j := (i + 1 + 2*way) & 3
			if climb := c.z[j] - c.z[i]; r.marks>>j&1 != 0 {
				steps[way] = float64(3*rises[i][way]) - float64(1.5*rises[j][1-way]) - float64(7.0/6*climb)
			} else {
				steps[way] = firstStep(rises[i][way], climb, c.toward(j, c.p[i]))
			}
		}
		a, b := c.p[(i+1)&3].Sub(c.p[i]), c.p[(i+3)&3].Sub(c.p[i])
		normal := b.Scale(steps[0]).Sub(a.Scale(steps[1])).Scale(3 / a.Cross(b))
		c.slope[i] = geom.Point{X: normal.Y, Y: -normal.X}
	}
}

// solveTwists finds the twists of the undetermined sides, from the values at the inner sites.
func (c *cell) solveTwists(r role, values []float64) {
	switch {
	case r.split() != BothDiagonals:
		c.solveHalves(r, values)
	case len(values) > 0:
		c.solveQuarters(r, values)
	}
}

// fromCentre is Remark 7.12. around is the sum of a triangle's corner coefficients and
// three times those on its edges.
func fromCentre(value, around float64) float64 { return (float64(27*value) - around) / 6 }

// around returns corner i's share of that sum, in the triangle with u and w.
func (c *cell) around(i int, u, w geom.Point) float64 {
	return float64(7*c.rise(i)) + float64(3*(c.toward(i, u)+c.toward(i, w)))
}

// solveHalves takes one triangle's middle coefficient from its site or its determined
// side, and the other's from smoothness across the diagonal.
func (c *cell) solveHalves(r role, values []float64) {
	i, side := int(r.half), r.pivot()
	if r.phase == followingBlack && (side-i)&2 != 0 {
		i ^= 2
	}
	j, k, l := (i+1)&3, (i+2)&3, (i+3)&3
	var first float64
	switch {
	case r.phase == leadingBlack:
		first = fromCentre(values[0]-c.z[0], c.around(i, c.p[j], c.p[k])+c.around(j, c.p[k], c.p[i])+c.around(k, c.p[i], c.p[j]))
	case side == i:
		first = c.middle(i, c.p[k])
	default:
		first = c.middle(j, c.p[i])
	}
	foot, lever := c.tube(i, k, c.p[j])
	farFoot, farLever := c.tube(i, k, c.p[l])
	second := farFoot + float64(farLever/lever*(first-foot))
	c.setMiddle(r, i, c.p[k], first)
	c.setMiddle(r, j, c.p[i], first)
	c.setMiddle(r, k, c.p[i], second)
	c.setMiddle(r, l, c.p[k], second)
}

// solveQuarters is Lemma 3.3. With mᵢ the middle coefficient on side i and wᵢ the weights
// of the crossing Q, smoothness across the diagonals is
//
//	b(vᵢ,Q,Q) = wᵢ₊₁·mᵢ + wᵢ₋₁·mᵢ₋₁        b(Q,Q,Q) = Σ wᵢ·wᵢ₊₁·mᵢ
//
// so each site fixes one more m.
func (c *cell) solveQuarters(r role, values []float64) {
	var w [4]float64
	centre := crossing(&c.p, &w)
	var m [4]float64
	for side := range 4 {
		if r.determined>>side&1 != 0 {
			m[side] = c.middle(side, centre)
		}
	}
	top, known := values[0]-c.z[0], r.determined
	spoke := func(i int, value float64) float64 {
		return top + firstStep(value-values[0], c.z[i]-values[0], c.toward(i, centre))
	}
	i := r.pivot()
	j, k, l := (i+1)&3, (i+2)&3, (i+3)&3
	if len(values) == 4 {
		around := c.around(i, c.p[j], centre) + c.around(j, centre, c.p[i]) + top + float64(3*(spoke(i, values[1])+spoke(j, values[2])))
		m[i], known = fromCentre(values[3]-c.z[0], around), known|1<<i
	}
	if len(values) >= 3 {
		m[j], known = (spoke(j, values[2])-float64(w[i]*m[i]))/w[k], known|1<<j
	}
	if len(values) >= 2 {
		m[l], known = (spoke(i, values[1])-float64(w[j]*m[i]))/w[l], known|1<<l
	}
	rest, last := top, 0
	for side := range 4 {
		if known>>side&1 == 0 {
			last = side
		} else {
			rest -= float64(w[side] * w[(side+1)&3] * m[side])
		}
	}
	m[last] = rest / (w[last] * w[(last+1)&3])
	for side := range 4 {
		c.setMiddle(r, side, centre, m[side])
	}
}
