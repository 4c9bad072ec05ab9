package booleansum

import (
	"errors"
	"fmt"
	"math"

	"github.com/splined/splined/pkg/core/geom"
)

// maxOrder is the highest N; beyond it rounding swamps the power basis.
const maxOrder = 8

// Boundary is a function and its derivatives of order below N on the sides of a
// triangle. Side i runs from vertex i, at t = 0, to vertex i+1, at t = 1.
type Boundary struct {
	vertices [3]geom.Point
	order    int
	// across returns the m-th derivative in a direction, as a function of t on a side.
	across func(side, m int, direction geom.Point) curve
}

// curve is a function of one variable.
type curve interface {
	// taylor returns the first terms, at most max(N, 2), of its series about t.
	taylor(t float64, terms int) Polynomial
}

// Sample is the data at one place on a side, for N = 2.
type Sample struct {
	Z        float64
	Gradient geom.Point
	// Turn is the derivative of Gradient with respect to t.
	Turn geom.Point
}

// FromFunctions returns the boundary, of order N = 2, that the caller's functions of t
// describe. They must agree in Z and Gradient at the corners, but need not agree in the
// mixed second derivative.
func FromFunctions(vertices [3]geom.Point, sides [3]func(t float64) Sample) (*Boundary, error) {
	for i, side := range sides {
		if side == nil {
			return nil, fmt.Errorf("side %d has no function", i)
		}
	}
	b := &Boundary{vertices: vertices, order: 2}
	b.across = func(side, m int, direction geom.Point) curve {
		return curveFunc(func(t float64, _ int) Polynomial {
			s := sides[side](t)
			if m == 0 {
				return Polynomial{s.Z, s.Gradient.Dot(b.along(side))}
			}
			return Polynomial{s.Gradient.Dot(direction), s.Turn.Dot(direction)}
		})
	}
	return b.checked()
}

// FromPolynomials returns the boundary on which sides[i][m], a polynomial in t, is the
// m-th derivative along the inward unit normal of side i. N is the number of polynomials
// a side, from 1 to 8. They must agree at the corners in all derivatives of order below N.
func FromPolynomials(vertices [3]geom.Point, sides [3][]Polynomial) (*Boundary, error) {
	order := len(sides[0])
	if order < 1 || order > maxOrder || len(sides[1]) != order || len(sides[2]) != order {
		return nil, fmt.Errorf("the sides have %d, %d and %d polynomials; each needs the same number, from 1 to %d",
			order, len(sides[1]), len(sides[2]), maxOrder)
	}
	b := &Boundary{vertices: vertices, order: order}
	b.across = func(side, m int, direction geom.Point) curve {
		// The derivative in the direction is normal·∂/∂n + tangent·d/dt.
		edge := b.along(side)
		normal := math.Copysign(1, b.twiceArea()) * edge.Cross(direction) / edge.Norm()
		tangent := edge.Dot(direction) / edge.Dot(edge)
		var sum Polynomial
		for k := 0; k <= m; k++ {
			term := sides[side][m-k]
			for range k {
				term = term.derivative()
			}
			sum = sum.plus(binomial(m, k)*math.Pow(normal, float64(m-k))*math.Pow(tangent, float64(k)), term)
		}
		return sum
	}
	return b.checked()
}

type curveFunc func(t float64, terms int) Polynomial

func (f curveFunc) taylor(t float64, terms int) Polynomial { return f(t, terms) }

func (b *Boundary) along(side int) geom.Point { return b.vertices[(side+1)%3].Sub(b.vertices[side]) }

func (b *Boundary) twiceArea() float64 { return b.along(0).Cross(b.along(1)) }

// trace returns the derivatives of order below N on the side from vertex w to vertex s,
// in the direction from w to the third vertex, as functions of the barycentric coordinate of s.
func (b *Boundary) trace(w, s int) []curve {
	direction := b.vertices[3-w-s].Sub(b.vertices[w])
	curves := make([]curve, b.order)
	for m := range curves {
		if s == (w+1)%3 {
			curves[m] = b.across(w, m, direction)
		} else {
			curves[m] = reversed(b.across(s, m, direction))
		}
	}
	return curves
}

func reversed(c curve) curve {
	return curveFunc(func(t float64, terms int) Polynomial {
		series := c.taylor(1-t, terms)
		for k := 1; k < len(series); k += 2 {
			series[k] = -series[k]
		}
		return series
	})
}

// cornerTolerance is how far two sides may disagree, relative to the size of the data.
const cornerTolerance = 1e-7

func (b *Boundary) checked() (*Boundary, error) {
	if area := math.Abs(b.twiceArea()); !(area > 0) || math.IsInf(area, 0) {
		return nil, errors.New("the triangle has no area, or a vertex that is not finite")
	}
	type pair struct {
		corner, order int
		first, second float64
	}
	var pairs []pair
	size := 0.0
	for corner := range 3 {
		first, second := b.trace(corner, (corner+1)%3), b.trace(corner, (corner+2)%3)
		for m := range b.order {
			size = max(size, math.Abs(first[m].taylor(0.5, 1)[0]))
			for k := 0; m+k < b.order; k++ {
				p := pair{corner, m + k, first[m].taylor(0, b.order)[k] * factorial(k), second[k].taylor(0, b.order)[m] * factorial(m)}
				pairs, size = append(pairs, p), max(size, math.Abs(p.first), math.Abs(p.second))
			}
		}
	}
	if math.IsNaN(size) || math.IsInf(size, 0) {
		return nil, errors.New("the data on the sides is not finite")
	}
	for _, p := range pairs {
		if math.Abs(p.first-p.second) > cornerTolerance*size {
			return nil, fmt.Errorf("the sides at vertex %d disagree in a derivative of order %d: %g and %g", p.corner, p.order, p.first, p.second)
		}
	}
	return b, nil
}
