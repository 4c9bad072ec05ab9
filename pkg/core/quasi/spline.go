package quasi

import (
	"slices"

	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/element"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

// Spline is a sum of B-splines.
type Spline struct {
	Mesh *mesh.Triangulation
	// Coefficients has those of the three B-splines of each vertex.
	Coefficients [][3]float64
	// Jets has the value and gradient at each vertex, from which element.PowellSabin builds the patches.
	Jets []bezier.Jet
}

// Patches returns the six quadratics of a face.
func (s *Spline) Patches(face int32) (patches [6]bezier.Triangle) {
	t, net := s.build(face)
	for i := range patches {
		patches[i] = net.Piece(&t.Vertices, i)
		patches[i].Coefficients = slices.Clip(patches[i].Coefficients)
	}
	return patches
}

// At returns the value and derivatives at p, a point of the face.
func (s *Spline) At(face int32, p geom.Point) bezier.Jet {
	t, net := s.build(face)
	return net.Jet(&t.Vertices, (&bezier.Triangle{Vertices: t.Vertices}).Barycentric(p))
}

func (s *Spline) build(face int32) (t element.Triangle, net element.Net) {
	element.Gather(&t, s.Mesh, s.Jets, face)
	element.PowellSabin{}.Build(&t, &net)
	return t, net
}
