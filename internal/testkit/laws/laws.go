// Package laws measures what every triangle scheme promises, with testkit's evaluator.
package laws

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/delaunay"
	"github.com/splined/splined/pkg/core/element"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

// Polynomial returns a polynomial of exactly the given degree, with its derivatives.
func Polynomial(degree int) func(geom.Point) bezier.Jet {
	n := float64(degree)
	return func(p geom.Point) (j bezier.Jet) {
		for _, a := range []geom.Point{{X: 0.9, Y: 0.3}, {X: -0.4, Y: 1.1}, {X: 0.7, Y: -0.6}} {
			u := a.Dot(p) + 0.2
			first, second := n*math.Pow(u, max(n-1, 0)), n*(n-1)*math.Pow(u, max(n-2, 0))
			j = bezier.Jet{
				Z: j.Z + math.Pow(u, n), DX: j.DX + first*a.X, DY: j.DY + first*a.Y,
				DXX: j.DXX + second*a.X*a.X, DXY: j.DXY + second*a.X*a.Y, DYY: j.DYY + second*a.Y*a.Y,
			}
		}
		return j
	}
}

// Franke is Franke's function, with derivatives good to about six digits.
func Franke(p geom.Point) bezier.Jet {
	const h = 2e-5
	f := func(i, j float64) float64 { return testkit.Franke(p.X+i*h, p.Y+j*h) }
	z, east, west, north, south := f(0, 0), f(1, 0), f(-1, 0), f(0, 1), f(0, -1)
	return bezier.Jet{
		Z: z, DX: (east - west) / (2 * h), DY: (north - south) / (2 * h),
		DXX: (east - 2*z + west) / (h * h), DYY: (north - 2*z + south) / (h * h),
		DXY: (f(1, 1) - f(1, -1) - f(-1, 1) + f(-1, -1)) / (4 * h * h),
	}
}

// Jittered returns the unit square in 2n² triangles, whose inner vertices are moved by up to amount/5 of a cell.
func Jittered(n int, amount float64) *mesh.Triangulation {
	random := rand.New(rand.NewPCG(7, 7))
	var points []geom.Point
	var corners []int32
	for v, row := int32(0), int32(n+1); v < row*row; v++ {
		i, j := int(v%row), int(v/row)
		p := geom.Point{X: float64(i), Y: float64(j)}
		if i%n != 0 && j%n != 0 {
			p = p.Add(geom.Point{X: random.Float64() - 0.5, Y: random.Float64() - 0.5}.Scale(0.4 * amount))
		}
		points = append(points, geom.Point{X: p.X / float64(n), Y: p.Y / float64(n)})
		if i < n && j < n {
			corners = append(corners, v, v+1, v+row+1, v, v+row+1, v+row)
		}
	}
	m, err := mesh.Link(points, corners)
	if err != nil {
		panic(err)
	}
	return m
}

// Delaunay triangulates the points, or fails the test.
func Delaunay(t testing.TB, points []geom.Point) *mesh.Triangulation {
	t.Helper()
	m, err := delaunay.Triangulate(points)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// Jets returns f at the vertices.
func Jets(m *mesh.Triangulation, f func(geom.Point) bezier.Jet) []bezier.Jet {
	jets := make([]bezier.Jet, len(m.Points))
	for v, p := range m.Points {
		jets[v] = f(p)
	}
	return jets
}

// Patches builds every face.
func Patches(e element.Element, m *mesh.Triangulation, jets []bezier.Jet) (patches []bezier.Triangle) {
	var t element.Triangle
	var net element.Net
	for face := range int32(len(m.Faces)) {
		element.Gather(&t, m, jets, face)
		e.Build(&t, &net)
		for i := range net.Pieces {
			patch := net.Piece(&t.Vertices, i)
			patch.Coefficients = slices.Clone(patch.Coefficients)
			patches = append(patches, patch)
		}
	}
	return patches
}

// At evaluates a patch with testkit.Bernstein.
func At(patch *bezier.Triangle, p geom.Point) (z float64, gradient geom.Point) {
	var v [3][2]float64
	for i, corner := range patch.Vertices {
		v[i] = [2]float64{corner.X, corner.Y}
	}
	z, gradient.X, gradient.Y = testkit.Bernstein(patch.Degree, v, patch.Coefficients, patch.Weights, p.X, p.Y)
	return z, gradient
}

// Error returns the largest error at two points inside each patch. NaN stays NaN.
func Error(patches []bezier.Triangle, f func(geom.Point) bezier.Jet) (worst float64) {
	for i := range patches {
		v := patches[i].Vertices
		for _, b := range [][2]float64{{0.2, 0.1}, {0.4, 0.35}} {
			p := v[0].Add(v[1].Sub(v[0]).Scale(b[0])).Add(v[2].Sub(v[0]).Scale(b[1]))
			z, _ := At(&patches[i], p)
			worst = max(worst, math.Abs(z-f(p).Z))
		}
	}
	return worst
}

// Jumps returns the number of edges that two patches share, and the largest jumps across
// them, each relative to the size of what jumps where that is above 1. NaN counts as infinite.
func Jumps(patches []bezier.Triangle) (joins int, value, gradient float64) {
	owner := map[[2]geom.Point]*bezier.Triangle{}
	for i := range patches {
		for side, from := range patches[i].Vertices {
			to := patches[i].Vertices[(side+1)%3]
			owner[[2]geom.Point{from, to}] = &patches[i]
			other := owner[[2]geom.Point{to, from}]
			if other == nil {
				continue
			}
			joins++
			for _, t := range []float64{0.15, 0.6} {
				p := from.Add(to.Sub(from).Scale(t))
				z, g := At(&patches[i], p)
				otherZ, otherG := At(other, p)
				value = max(value, math.Abs(z-otherZ)/max(1, math.Abs(z)))
				gradient = max(gradient, g.Sub(otherG).Norm()/max(1, g.Norm()))
			}
		}
	}
	if math.IsNaN(value + gradient) {
		return joins, math.Inf(1), math.Inf(1)
	}
	return joins, value, gradient
}
