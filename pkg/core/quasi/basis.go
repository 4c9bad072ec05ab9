// Package quasi approximates a function by a C1 quadratic Powell–Sabin spline, with the
// quasi-interpolants of Manni and Sablonnière, "Quadratic spline quasi-interpolants on
// Powell–Sabin partitions" (2007). No system is solved: each coefficient is a short sum
// of values near its vertex.
//
// Each vertex has three B-splines, which are non-negative, vanish outside its triangles,
// and with all others add up to one. They are fixed by a control triangle around the vertex:
// B-spline j has there the value and gradient of the triangle's j-th barycentric coordinate.
package quasi

import (
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

// Placement is a way of choosing control triangles.
type Placement int

const (
	// Minimal takes the triangle of least area, after Dierckx. At a vertex with more than
	// about twenty edges it is nearly the least.
	Minimal Placement = iota
	// AlongEdges puts the corners on the vertex's edges or their prolongations, as the
	// operator Edges needs. Where four edges form a cross, or nearly, no such triangle
	// keeps the B-splines non-negative, and the minimal one stays.
	AlongEdges
)

// Basis is the normalised B-splines on the incentre split of a triangulation.
type Basis struct {
	stars     *mesh.Stars
	placement Placement
	// Vertices whose cells are congruent, as on a regular mesh, share a control.
	controls  []control
	controlOf []int32
}

// maxShared is the number of controls that are remembered for sharing.
const maxShared = 256

// NewBasis chooses the control triangles. The triangulation must not change afterwards.
func NewBasis(m *mesh.Triangulation, placement Placement) *Basis {
	b := &Basis{stars: mesh.NewStars(m), placement: placement, controlOf: make([]int32, len(m.Points))}
	known := map[string]int32{}
	var key []byte
	var c cell
	for v := range int32(len(m.Points)) {
		key = appendShape(key[:0], b.stars, v)
		i, ok := known[string(key)]
		if !ok {
			i = int32(len(b.controls))
			if i < maxShared {
				known[string(key)] = i
			}
			c.load(b.stars, v)
			b.controls = append(b.controls, place(&c, placement))
		}
		b.controlOf[v] = i
	}
	return b
}

func place(c *cell, placement Placement) control {
	if len(c.faces) == 0 {
		return control{triangle: triangle{{}, {X: 1}, {Y: 1}}} // any will do for an unused point
	}
	minimal := minimalTriangle(c.surround)
	if placement == AlongEdges {
		return alongEdges(c, minimal)
	}
	return control{triangle: minimal}
}

// ControlPoints returns the corners of the control triangle of v, counter-clockwise.
func (b *Basis) ControlPoints(v int32) (points [3]geom.Point) {
	for j, offset := range b.controls[b.controlOf[v]].triangle {
		points[j] = b.stars.Points[v].Add(offset)
	}
	return points
}

// Spline returns the sum of the B-splines, with the coefficients that a function gives for each vertex.
func (b *Basis) Spline(coefficients func(v int32) [3]float64) *Spline {
	s := b.emptySpline()
	for v := range int32(len(s.Jets)) {
		b.set(s, v, coefficients(v))
	}
	return s
}

// BSpline returns B-spline j, from 0 to 2, of vertex v.
func (b *Basis) BSpline(v int32, j int) *Spline {
	s := b.emptySpline()
	var unit [3]float64
	unit[j] = 1
	b.set(s, v, unit)
	return s
}

func (b *Basis) emptySpline() *Spline {
	n := len(b.controlOf)
	return &Spline{Mesh: b.stars.Triangulation, Coefficients: make([][3]float64, n), Jets: make([]bezier.Jet, n)}
}

// set gives the spline at v the tangent plane that has the heights c at the control points.
func (b *Basis) set(s *Spline, v int32, c [3]float64) {
	t := &b.controls[b.controlOf[v]].triangle
	u, w := t[1].Sub(t[0]), t[2].Sub(t[0])
	g := geom.Point{X: w.Y, Y: -w.X}.Scale(c[1] - c[0]).Add(geom.Point{X: -u.Y, Y: u.X}.Scale(c[2] - c[0])).Scale(1 / u.Cross(w))
	s.Coefficients[v], s.Jets[v] = c, bezier.Jet{Z: c[0] - g.Dot(t[0]), DX: g.X, DY: g.Y}
}
