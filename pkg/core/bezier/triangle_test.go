package bezier_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

func ExampleTriangle_Jet() {
	// z = x² on the unit triangle.
	patch := bezier.Triangle{Degree: 2, Vertices: [3]geom.Point{{}, {X: 1}, {Y: 1}}, Coefficients: []float64{0, 0, 0, 1, 0, 0}}
	jet := patch.Jet(geom.Point{X: 0.5, Y: 0.25})
	fmt.Println(jet.Z, jet.DX, jet.DXX)
	// Output: 0.25 1 2
}

func TestTriangleAgreesWithTheBernsteinForm(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	vertices := [3][2]float64{{500000, 5000000}, {500003, 5000001}, {500001, 5000004}}
	for round := range 16 * (bezier.MaxDegree + 1) {
		patch := bezier.Triangle{Degree: round / 16}
		for i, v := range vertices {
			patch.Vertices[i] = geom.Point{X: v[0], Y: v[1]}
		}
		for range bezier.Count(patch.Degree) {
			if patch.Coefficients = append(patch.Coefficients, random.NormFloat64()); round%2 == 1 {
				patch.Weights = append(patch.Weights, 0.5+random.Float64())
			}
		}
		p := geom.Point{X: 500001 + random.Float64(), Y: 5000001 + random.Float64()}
		oracle := func(dx, dy float64) (float64, float64, float64) {
			return testkit.Bernstein(patch.Degree, vertices, patch.Coefficients, patch.Weights, p.X+dx, p.Y+dy)
		}
		const h = 0x1p-12
		z, dx, dy := oracle(0, 0)
		_, eastX, eastY := oracle(h, 0)
		_, westX, westY := oracle(-h, 0)
		_, _, northY := oracle(0, h)
		_, _, southY := oracle(0, -h)
		jet := patch.Jet(p)
		first := max(math.Abs(jet.Z-z), math.Abs(jet.DX-dx), math.Abs(jet.DY-dy))
		second := max(math.Abs(jet.DXX-(eastX-westX)/(2*h)), math.Abs(jet.DXY-(eastY-westY)/(2*h)), math.Abs(jet.DYY-(northY-southY)/(2*h)))
		if !(first < 1e-12 && second < 1e-5) || jet.Z != patch.Value(p) {
			t.Fatalf("degree %d, round %d: errors %g and %g in %v", patch.Degree, round, first, second, jet)
		}
		if got, want := patch.Value(patch.Vertices[1]), patch.Coefficients[bezier.Index(patch.Degree, 0)]; got != want {
			t.Fatalf("degree %d: %v at a corner, want exactly %v", patch.Degree, got, want)
		}
	}
}
