package bezier_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

// summedEnergy differences the oracle's gradient at the centres of n² small triangles.
func summedEnergy(t *bezier.Triangle, n int) float64 {
	var v [3][2]float64
	for i, p := range t.Vertices {
		v[i] = [2]float64{p.X, p.Y}
	}
	s, u := t.Vertices[1].Sub(t.Vertices[0]), t.Vertices[2].Sub(t.Vertices[0])
	const h = 1e-6
	sum := 0.0
	for i := range n {
		for j := range n {
			a, b := (float64(i)+1./3)/float64(n), (float64(j)+1./3)/float64(n)
			if i+j >= n {
				a, b = 1-a, 1-b
			}
			p := t.Vertices[0].Add(s.Scale(a)).Add(u.Scale(b))
			_, dx, dy := testkit.Bernstein(t.Degree, v, t.Coefficients, t.Weights, p.X, p.Y)
			_, dxEast, dyEast := testkit.Bernstein(t.Degree, v, t.Coefficients, t.Weights, p.X+h, p.Y)
			_, _, dyNorth := testkit.Bernstein(t.Degree, v, t.Coefficients, t.Weights, p.X, p.Y+h)
			xx, xy, yy := (dxEast-dx)/h, (dyEast-dy)/h, (dyNorth-dy)/h
			sum += xx*xx + 2*xy*xy + yy*yy
		}
	}
	return sum * math.Abs(s.Cross(u)) / 2 / float64(n*n)
}

func TestEnergyIsTheIntegralOfTheSquaredHessian(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for degree := 2; degree <= bezier.MaxDegree; degree++ {
		patch := bezier.Triangle{Degree: degree, Vertices: [3]geom.Point{{X: 1, Y: 1}, {X: 3, Y: 1.5}, {X: 1.5, Y: 4}}}
		for range bezier.Count(degree) {
			patch.Coefficients = append(patch.Coefficients, random.Float64())
		}
		want := (4*summedEnergy(&patch, 32) - summedEnergy(&patch, 16)) / 3
		exact := patch.Energy()
		if math.Abs(exact/want-1) > 5e-3 {
			t.Errorf("degree %d: energy %v, want %v", degree, exact, want)
		}
		patch.Weights = slices.Repeat([]float64{2}, bezier.Count(degree))
		if got := patch.Energy(); math.Abs(got/exact-1) > 1e-4 {
			t.Errorf("degree %d with equal weights: energy %v, want %v", degree, got, exact)
		}
	}
}

func TestEnergyOfPlanesAndFlatTriangles(t *testing.T) {
	plane := bezier.Triangle{Degree: 1, Vertices: [3]geom.Point{{}, {X: 1}, {Y: 1}}, Coefficients: []float64{1, 5, 2}}
	flat := bezier.Triangle{Degree: 2, Vertices: [3]geom.Point{{}, {X: 1}, {X: 2}}, Coefficients: []float64{1, 5, 2, 7, 0, 3}}
	if plane.Energy() != 0 || flat.Energy() != 0 {
		t.Errorf("energies %v and %v, want 0", plane.Energy(), flat.Energy())
	}
}
