package lagrangetet

import (
	"iter"

	"github.com/splined/splined/internal/scheme/lagrange/tetspline"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

// Spline is a C1 cubic spline on the cells of a Pair or a Block.
type Spline struct{ spline *tetspline.Spline }

func interpolate(pair *tetspline.Pair, values []float64) (*Spline, error) {
	s, err := pair.Interpolate(values)
	if err != nil {
		return nil, err
	}
	return &Spline{s}, nil
}

// At returns the value and gradient at p, or false if no cell holds p.
func (s *Spline) At(p geom.Point3) (value float64, gradient geom.Point3, ok bool) {
	return s.spline.At(p)
}

// Patches yields the positively oriented cubics, cell after cell. A patch and its
// coefficients are overwritten by the next, so copy what you keep.
func (s *Spline) Patches() iter.Seq[*bezier.Tetrahedron] { return s.spline.Patches }

// CellPatches is Patches for one cell: 1, 6, 8, 10 or 12, by the order of its split.
// A cell that does not exist has none.
func (s *Spline) CellPatches(cell int) iter.Seq[*bezier.Tetrahedron] {
	return func(yield func(*bezier.Tetrahedron) bool) { s.spline.PatchesOf(cell, yield) }
}
