package quasi

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

// Approximate applies an operator to f. Only Hermite reads f's first derivatives, and
// only Differential its second ones, both at the vertices alone.
func (b *Basis) Approximate(op Operator, f func(geom.Point) bezier.Jet) (*Spline, error) {
	stencils, err := b.stencils(op, false)
	if err != nil {
		return nil, err
	}
	spline := b.emptySpline()
	var values []float64
	for v, p := range b.stars.Points {
		s := stencils(int32(v))
		if s == nil {
			continue
		}
		values = values[:0]
		for _, tap := range s.taps {
			values = append(values, f(p.Add(tap.at)).Z)
		}
		centre := f(p)
		b.set(spline, int32(v), s.apply(&centre, values))
	}
	return checked(spline)
}

// batchSites is about how many values ApproximateValues asks for at once.
const batchSites = 1 << 16

// ApproximateValues is Approximate for a function that has no derivatives, and that
// writes its values at many points at once. Hermite and Differential then take their
// derivatives from quadratics through six values on each triangle.
func (b *Basis) ApproximateValues(op Operator, f func(at []geom.Point, values []float64) error) (*Spline, error) {
	stencils, err := b.stencils(op, true)
	if err != nil {
		return nil, err
	}
	spline := b.emptySpline()
	var batch []*stencil
	var sites []geom.Point
	var values []float64
	for first := 0; first < len(b.stars.Points); first += len(batch) {
		batch, sites = batch[:0], sites[:0]
		for v := first; v < len(b.stars.Points) && len(sites) < batchSites; v++ {
			s, p := stencils(int32(v)), b.stars.Points[v]
			batch = append(batch, s)
			if s != nil {
				sites = append(sites, p)
				for _, tap := range s.taps {
					sites = append(sites, p.Add(tap.at))
				}
			}
		}
		values = slices.Grow(values[:0], len(sites))[:len(sites)]
		if err := f(sites, values); err != nil {
			return nil, err
		}
		rest := values
		for i, s := range batch {
			if s != nil {
				b.set(spline, int32(first+i), s.apply(&bezier.Jet{Z: rest[0]}, rest[1:]))
				rest = rest[1+len(s.taps):]
			}
		}
	}
	return checked(spline)
}

// stencils returns a function that gives the stencil of a vertex, or nil for an unused point.
func (b *Basis) stencils(op Operator, valuesOnly bool) (func(v int32) *stencil, error) {
	if op == nil {
		return nil, errors.New("there is no operator")
	}
	var shared [maxShared]*stencil
	var c cell
	return func(v int32) *stencil {
		i := b.controlOf[v]
		if i < maxShared && shared[i] != nil {
			return shared[i]
		}
		c.load(b.stars, v)
		if len(c.faces) == 0 {
			return nil
		}
		s := new(stencil)
		for j := range 3 {
			op.add(s, &c, &b.controls[i], j)
		}
		if valuesOnly {
			s.dropDerivatives(&c)
		}
		if i < maxShared {
			shared[i] = s
		}
		return s
	}, op.check(b)
}

func checked(s *Spline) (*Spline, error) {
	for v, jet := range s.Jets {
		if sum := jet.Z + jet.DX + jet.DY; math.IsNaN(sum) || math.IsInf(sum, 0) {
			p := s.Mesh.Points[v]
			return nil, fmt.Errorf("%w at the vertex (%g, %g)", ErrNotFinite, p.X, p.Y)
		}
	}
	return s, nil
}

// ErrNotFinite says that the function is not finite near a vertex, or that its triangles
// are too thin to compute with.
var ErrNotFinite = errors.New("the spline is not finite")
