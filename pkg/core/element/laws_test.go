package element_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/laws"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/element"
	"github.com/splined/splined/pkg/core/geom"
)

var smoothElements = map[string]struct {
	element.Element
	precision int
}{
	"Clough-Tocher":       {element.CloughTocher{}, 2},
	"classic":             {element.ClassicCloughTocher{}, 2},
	"Powell-Sabin":        {element.PowellSabin{}, 2},
	"quintic":             {element.Quintic{}, 4},
	"Barnhill-Gregory-9":  {element.BarnhillGregory{}, 2},
	"Barnhill-Gregory-12": {element.BarnhillGregory{Twelve: true}, 3},
}

func randomJet(random *rand.Rand) bezier.Jet {
	n := random.NormFloat64
	return bezier.Jet{Z: n(), DX: n(), DY: n(), DXX: n(), DXY: n(), DYY: n()}
}

func TestElementsReproducePolynomialsUpToTheirPrecision(t *testing.T) {
	m := laws.Jittered(4, 1)
	for name, e := range smoothElements {
		for degree := range e.precision + 2 {
			f := laws.Polynomial(degree)
			if worst := laws.Error(laws.Patches(e, m, laws.Jets(m, f)), f); (worst < 1e-11) != (degree <= e.precision) {
				t.Errorf("%s, degree %d: error %g", name, degree, worst)
			}
		}
	}
}

func TestElementsTakeTheirDataAndJoinSmoothly(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	m := laws.Delaunay(t, testkit.Layout("uniform", 40, 1))
	for name, e := range smoothElements {
		jets := laws.Jets(m, func(geom.Point) bezier.Jet { return randomJet(random) })
		patches := laws.Patches(e, m, jets)
		if joins, value, gradient := laws.Jumps(patches); joins < len(m.Faces) || value > 1e-11 || gradient > 1e-9 {
			t.Errorf("%s: over %d joins, values jump by %g and gradients by %g", name, joins, value, gradient)
		}
		for v, p := range m.Points {
			for _, patch := range patches {
				if patch.Vertices[0] != p && patch.Vertices[1] != p && patch.Vertices[2] != p {
					continue
				}
				got, want := patch.Jet(p), jets[v]
				if got.Z != want.Z || !(got.Gradient().Sub(want.Gradient()).Norm() < 1e-3) ||
					patch.Weights == nil && got.Gradient().Sub(want.Gradient()).Norm() > 1e-9 ||
					patch.Degree == 5 && math.Abs(got.DXX-want.DXX)+math.Abs(got.DXY-want.DXY)+math.Abs(got.DYY-want.DYY) > 1e-6 {
					t.Fatalf("%s at vertex %d: %v, want %v", name, v, got, want)
				}
			}
		}
	}
}

func TestElementsConvergeOnFrankesFunction(t *testing.T) {
	for name, e := range smoothElements {
		var worst [2]float64
		for i, n := range []int{12, 24} {
			m := laws.Jittered(n, 0)
			worst[i] = laws.Error(laws.Patches(e, m, laws.Jets(m, laws.Franke)), laws.Franke)
		}
		if order := math.Log2(worst[0] / worst[1]); order < float64(e.precision)+0.6 {
			t.Errorf("%s: errors %g, of order %.2f", name, worst, order)
		}
	}
}

func TestElementsAreFiniteOnSliversAndExactOnFlats(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	points := testkit.OnMap([]geom.Point{{}, {X: 50, Y: 1e-9}, {X: 100}, {X: 30, Y: 20}, {X: 30 + 1e-10, Y: 20 + 1e-9}, {X: 70, Y: 60}, {X: 35, Y: 30 - 1e-9}}, 1)
	m := laws.Delaunay(t, points)
	rough := laws.Jets(m, func(geom.Point) bezier.Jet { return randomJet(random) })
	flat := laws.Jets(m, func(geom.Point) bezier.Jet { return bezier.Jet{Z: 1234.567} })
	var triangle element.Triangle
	var net element.Net
	for name, e := range smoothElements {
		for face := range int32(len(m.Faces)) {
			for _, b := range [][3]float64{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1, 1e-300, 0}, {1e-12, 1 - 2e-12, 1e-12}, {0, 1e-7, 1 - 1e-7}, {0.5, 0.5, 0}, {0.2, 0.3, 0.5}} {
				element.Gather(&triangle, m, rough, face)
				e.Build(&triangle, &net)
				j := net.Jet(&triangle.Vertices, b)
				if sum := j.Z + j.DX + j.DY + j.DXX + j.DXY + j.DYY + net.Energy(&triangle.Vertices); math.IsNaN(sum) || math.IsInf(sum, 0) {
					t.Errorf("%s, face %d at %v: %v, sum with the energy %v", name, face, b, j, sum)
				}
				element.Gather(&triangle, m, flat, face)
				e.Build(&triangle, &net)
				if j := net.Jet(&triangle.Vertices, b); j != flat[0] {
					t.Errorf("%s, flat face %d at %v: %v", name, face, b, j)
				}
			}
		}
	}
}

func TestEnergyOfAQuadratic(t *testing.T) {
	f := laws.Polynomial(2)
	m, h := laws.Jittered(2, 1), f(geom.Point{})
	want := h.DXX*h.DXX + 2*h.DXY*h.DXY + h.DYY*h.DYY // over the unit square
	var triangle element.Triangle
	var net element.Net
	for name, e := range smoothElements {
		got := 0.0
		for face := range int32(len(m.Faces)) {
			element.Gather(&triangle, m, laws.Jets(m, f), face)
			e.Build(&triangle, &net)
			got += net.Energy(&triangle.Vertices)
		}
		if math.Abs(got/want-1) > 1e-9 {
			t.Errorf("%s: %v, want %v", name, got, want)
		}
	}
}

func BenchmarkSmoothElements(b *testing.B) {
	m := laws.Jittered(3, 1)
	var triangle element.Triangle
	var net element.Net
	element.Gather(&triangle, m, laws.Jets(m, laws.Franke), 8)
	for name, e := range smoothElements {
		b.Run(name+"/build", func(b *testing.B) {
			for b.Loop() {
				e.Build(&triangle, &net)
			}
		})
		b.Run(name+"/value", func(b *testing.B) {
			for b.Loop() {
				net.Value([3]float64{0.2, 0.3, 0.5})
			}
		})
	}
}
