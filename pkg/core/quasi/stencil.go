package quasi

import (
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

// stencil gives the three coefficients of a vertex V, as weights on what a function f is near it:
//
//	f(V) + Σ weights·(f(V + at) − f(V)) + derivatives·(f's derivatives at V)
//
// Working on differences keeps a constant exact.
type stencil struct {
	taps        []tap
	derivatives [3]bezier.Jet
}

type tap struct {
	at      geom.Point
	weights [3]float64
}

func (s *stencil) add(j int, at geom.Point, weight float64) {
	if weight == 0 || at == (geom.Point{}) {
		return
	}
	for i := range s.taps {
		if s.taps[i].at == at {
			s.taps[i].weights[j] += float64(weight)
			return
		}
	}
	s.taps = append(s.taps, tap{at: at})
	s.taps[len(s.taps)-1].weights[j] = weight
}

// addSlope adds times the derivative along w, from the parabola through the values at V,
// at V + w, and at the point zeta of the way back. These are the weights of both (22) and (25).
func (s *stencil) addSlope(j int, w geom.Point, zeta, times float64) {
	s.add(j, w.Scale(1-zeta), times/(zeta*(1-zeta)))
	s.add(j, w, -times*(1-zeta)/zeta)
}

// addGradient adds the derivative along q, from those along two directions: (26).
func (s *stencil) addGradient(j int, q geom.Point, directions [2]geom.Point, zeta float64) {
	a, b := coordinates(q, directions[0], directions[1])
	s.addSlope(j, directions[0], zeta, a)
	s.addSlope(j, directions[1], zeta, b)
}

// dropDerivatives puts values in their place. Each triangle of the cell has a quadratic
// through its corners and the middles of its sides; their derivatives are averaged by area.
func (s *stencil) dropDerivatives(c *cell) {
	if s.derivatives == ([3]bezier.Jet{}) {
		return
	}
	total := 0.0
	for _, face := range c.faces {
		total += face[0].Cross(face[1])
	}
	for _, face := range c.faces {
		a, b := face[0], face[1]
		for _, node := range []struct {
			at       geom.Point
			cardinal []float64
		}{
			{a.Scale(0.5), []float64{0, 2, 0, 0, 0, 0}},
			{b.Scale(0.5), []float64{0, 0, 2, 0, 0, 0}},
			{a, []float64{0, -0.5, 0, 1, -0.5, 0}},
			{a.Add(b).Scale(0.5), []float64{0, 0, 0, 0, 2, 0}},
			{b, []float64{0, 0, -0.5, 0, -0.5, 1}},
		} {
			patch := bezier.Triangle{Degree: 2, Vertices: [3]geom.Point{{}, a, b}, Coefficients: node.cardinal}
			jet := patch.JetAt([3]float64{1, 0, 0})
			for j := range s.derivatives {
				s.add(j, node.at, a.Cross(b)/total*weigh(&s.derivatives[j], &jet))
			}
		}
	}
	s.derivatives = [3]bezier.Jet{}
}

// weigh sums the products of the derivatives, passing over those that have no weight.
func weigh(weights, jet *bezier.Jet) (sum float64) {
	for _, pair := range [5][2]float64{{weights.DX, jet.DX}, {weights.DY, jet.DY}, {weights.DXX, jet.DXX}, {weights.DXY, jet.DXY}, {weights.DYY, jet.DYY}} {
		if pair[0] != 0 {
			sum += float64(pair[0] * pair[1])
		}
	}
	return sum
}

// apply takes f at V, and its values at the taps.
func (s *stencil) apply(centre *bezier.Jet, values []float64) (c [3]float64) {
	for i, tap := range s.taps {
		for j, weight := range tap.weights {
			c[j] += float64(weight * (values[i] - centre.Z))
		}
	}
	for j := range c {
		if s.derivatives[j] != (bezier.Jet{}) {
			c[j] += weigh(&s.derivatives[j], centre)
		}
		c[j] += centre.Z
	}
	return c
}
