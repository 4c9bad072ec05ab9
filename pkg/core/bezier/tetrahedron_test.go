package bezier_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

func TestTetrahedronAgreesWithTheBernsteinBasis(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, origin := range []geom.Point3{{}, {X: 500000, Y: 5000000, Z: -900}} {
		for degree := range bezier.MaxDegree + 1 {
			patch := bezier.Tetrahedron{Degree: degree, Vertices: [4]geom.Point3{{}, {X: 3}, {Y: 3}, {Z: -3}}}
			near := func(p geom.Point3) geom.Point3 {
				return origin.Add(p).Add(geom.Point3{X: random.Float64(), Y: random.Float64(), Z: -random.Float64()})
			}
			var vertices [4][3]float64
			for i := range vertices {
				v := near(patch.Vertices[i])
				patch.Vertices[i], vertices[i] = v, [3]float64{v.X, v.Y, v.Z}
			}
			for range bezier.Count3(degree) {
				patch.Coefficients = append(patch.Coefficients, random.NormFloat64())
			}
			p := near(geom.Point3{X: 0.5, Y: 0.5, Z: -0.5})
			want, slope := testkit.Bernstein3(degree, vertices, patch.Coefficients, [3]float64{p.X, p.Y, p.Z})
			got, gradient := patch.Jet(p)
			off := gradient.Sub(geom.Point3{X: slope[0], Y: slope[1], Z: slope[2]}).Norm()
			if !(math.Abs(got-want) < 1e-11 && off < 1e-11) || got != patch.Value(p) {
				t.Errorf("degree %d: got %v, %v; want %v, %v", degree, got, gradient, want, slope)
			}
			if got, want := patch.Value(patch.Vertices[2]), patch.Coefficients[bezier.Index3(0, degree, 0)]; got != want {
				t.Errorf("degree %d: %v at a corner, want %v", degree, got, want)
			}
		}
	}
}
