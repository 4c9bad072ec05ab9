package lagrangequad

import (
	"iter"

	"github.com/splined/splined/internal/scheme/lagrange/quadspline"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

// Spline is a C1 cubic spline on the cells of a Pair or a Block.
type Spline struct {
	cells  int
	locate func(p geom.Point) (cell int, ok bool)
	build  func(cell int, net *quadspline.Net)
}

// At returns the value and gradient at p, or false if no cell holds p.
func (s *Spline) At(p geom.Point) (value float64, gradient geom.Point, ok bool) {
	cell, ok := s.locate(p)
	if !ok {
		return 0, geom.Point{}, false
	}
	var net quadspline.Net
	s.build(cell, &net)
	patch := net.Patch(net.Locate(p))
	jet := patch.Jet(p)
	return jet.Z, jet.Gradient(), true
}

// Patches yields the counter-clockwise cubics, cell after cell. A patch and its
// coefficients are overwritten by the next, so copy what you keep.
func (s *Spline) Patches() iter.Seq[*bezier.Triangle] { return s.patches(0, s.cells) }

// CellPatches is Patches for one cell: two if it has one diagonal, and four if it has both.
// A cell that does not exist has none.
func (s *Spline) CellPatches(cell int) iter.Seq[*bezier.Triangle] {
	if cell < 0 || cell >= s.cells {
		return s.patches(0, 0)
	}
	return s.patches(cell, cell+1)
}

func (s *Spline) patches(from, to int) iter.Seq[*bezier.Triangle] {
	return func(yield func(*bezier.Triangle) bool) {
		var net quadspline.Net
		var patch bezier.Triangle
		for cell := from; cell < to; cell++ {
			s.build(cell, &net)
			for i := range net.Len() {
				patch = net.Patch(i)
				if !yield(&patch) {
					return
				}
			}
		}
	}
}
