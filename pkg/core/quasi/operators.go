package quasi

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

// Operator is a rule for the coefficient that belongs to a vertex V and its control
// point Q. All but Linear reproduce quadratics. All but Linear and Differential look at
// the function only on the triangles around V, and so never outside the mesh.
type Operator interface {
	check(b *Basis) error
	// add adds to the stencil the rule for control point j.
	add(s *stencil, c *cell, t *control, j int)
}

// Hermite takes the value and gradient at V, and so interpolates them: the paper's (11).
type Hermite struct{}

// Linear takes the value at Q (12). It reproduces planes only, but never leaves the range
// of the values that it takes.
type Linear struct {
	// Inward uses ThreePoint where Q lies outside the triangles around V, as it may on the boundary.
	Inward bool
}

// Differential takes the value at Q, less the second-order term of the series at V (14).
type Differential struct {
	// Inward is as in Linear.
	Inward bool
}

// ThreePoint takes three values on the line through V and Q (Theorem 4): at V, at a point
// W, and between them. On the boundary it goes inward, away from Q if it must; at a corner
// that the line misses altogether, it is FivePoint.
type ThreePoint struct {
	// Reach places W, as a part of the way to the rim of the triangles around V. 0 means 1.
	Reach float64
	// Zeta places the point between, as a part of the way from W to V. 0 means 1/2.
	Zeta float64
}

// Edges takes three values on the line of an edge: at its ends, and at Q (Theorem 6). It
// needs a basis placed AlongEdges, and is FivePoint at a vertex where that was impossible.
type Edges struct {
	// Zeta, if not 0, moves the third value from Q to that part of the way from the edge's
	// far end to V (Remark 8). It is 1/2 where Q is outside the triangles, or all but on an end.
	Zeta float64
}

// FivePoint is Hermite with the gradient found from three values along each of two edges
// (26): those of the largest triangle at V.
type FivePoint struct {
	// Nu places the middle value, as a part of the way from the far end to V. 0 means 1/2.
	Nu float64
}

// Projector is FivePoint with all five points in one piece of the split, and so it
// reproduces every Powell–Sabin spline (Theorem 9).
type Projector struct{}

func (Hermite) check(*Basis) error      { return nil }
func (Linear) check(*Basis) error       { return nil }
func (Differential) check(*Basis) error { return nil }
func (Projector) check(*Basis) error    { return nil }
func (o FivePoint) check(*Basis) error  { return checkPart("Nu", o.Nu) }

func (o ThreePoint) check(*Basis) error {
	if !(o.Reach >= 0 && o.Reach <= 1) {
		return fmt.Errorf("the operator's Reach is %g, but must be from 0 to 1", o.Reach)
	}
	return checkPart("Zeta", o.Zeta)
}

func (o Edges) check(b *Basis) error {
	if b.placement != AlongEdges {
		return errors.New("the operator Edges needs a basis placed AlongEdges")
	}
	return checkPart("Zeta", o.Zeta)
}

func checkPart(name string, part float64) error {
	if !(part >= 0 && part < 1) {
		return fmt.Errorf("the operator's %s is %g, but must be at least 0 and below 1", name, part)
	}
	return nil
}

func (Hermite) add(s *stencil, _ *cell, t *control, j int) {
	s.derivatives[j] = bezier.Jet{DX: t.triangle[j].X, DY: t.triangle[j].Y}
}

func (o Linear) add(s *stencil, c *cell, t *control, j int) {
	if q := t.triangle[j]; !o.Inward || c.holds(q) {
		s.add(j, q, 1)
	} else {
		ThreePoint{}.add(s, c, t, j)
	}
}

func (o Differential) add(s *stencil, c *cell, t *control, j int) {
	Linear(o).add(s, c, t, j)
	if q := t.triangle[j]; !o.Inward || c.holds(q) {
		s.derivatives[j] = bezier.Jet{DXX: -q.X * q.X / 2, DXY: -q.X * q.Y, DYY: -q.Y * q.Y / 2}
	}
}

// minReach is the shortest part of the way to Q over which a slope is worth taking.
const minReach = 0.25

func (o ThreePoint) add(s *stencil, c *cell, t *control, j int) {
	q := t.triangle[j]
	reach := c.reach(q)
	if back := c.reach(q.Scale(-1)); reach < 1 && back > reach {
		reach = -back
	}
	if math.Abs(reach) < minReach {
		FivePoint{}.add(s, c, t, j)
		return
	}
	reach *= cmp.Or(o.Reach, 1)
	s.addSlope(j, q.Scale(reach), cmp.Or(o.Zeta, 0.5), 1/reach)
}

// minGap is the least part of an edge between two of the three points; the weights grow as its inverse.
const minGap = 0.05

func (o Edges) add(s *stencil, c *cell, t *control, j int) {
	q, edge := t.triangle[j], t.edges[j]
	if edge == (geom.Point{}) {
		FivePoint{}.add(s, c, t, j)
		return
	}
	part := q.Dot(edge) / edge.Dot(edge)
	zeta := cmp.Or(o.Zeta, 0.5)
	if o.Zeta == 0 && min(math.Abs(part), math.Abs(1-part)) >= minGap && c.holds(q) {
		zeta = 1 - part
	}
	s.addSlope(j, edge, zeta, part)
}

func (o FivePoint) add(s *stencil, c *cell, t *control, j int) {
	s.addGradient(j, t.triangle[j], c.widest(), cmp.Or(o.Nu, 0.5))
}

func (Projector) add(s *stencil, c *cell, t *control, j int) {
	s.addGradient(j, t.triangle[j], c.widestPiece(), 0.5)
}
