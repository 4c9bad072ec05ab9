package quadspline

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/splined/splined/internal/testkit/quadkit"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

func appendPatches(dst []bezier.Triangle, net *Net) []bezier.Triangle {
	for i := range net.Len() {
		patch := net.Patch(i)
		patch.Coefficients = slices.Clone(patch.Coefficients)
		dst = append(dst, patch)
	}
	return dst
}

func patchesOf(s *Spline) (patches []bezier.Triangle) {
	var net Net
	for i := range s.Cells {
		s.Net(i, &net)
		patches = appendPatches(patches, &net)
	}
	return patches
}

func sample(sites []geom.Point, f func(geom.Point) float64) []float64 {
	values := make([]float64, len(sites))
	for i, p := range sites {
		values[i] = f(p)
	}
	return values
}

func noise(rng *rand.Rand) func(geom.Point) float64 {
	return func(geom.Point) float64 { return rng.Float64() }
}

// errorAgainst is the largest error at three points of each patch.
func errorAgainst(patches []bezier.Triangle, f func(geom.Point) float64) (worst float64) {
	for i := range patches {
		v := patches[i].Vertices
		for _, b := range [][2]float64{{0.15, 0.2}, {0.6, 0.3}, {0.25, 0.55}} {
			p := v[0].Add(v[1].Sub(v[0]).Scale(b[0])).Add(v[2].Sub(v[0]).Scale(b[1]))
			z, _ := quadkit.Evaluate(&patches[i], p)
			worst = max(worst, math.Abs(z-f(p)))
		}
	}
	return worst
}

// checkDimension is Theorem 4.1, with the vertices, edges and diagonals counted from the
// patches alone. It returns the number of edges that patches share.
func checkDimension(t *testing.T, patches []bezier.Triangle, cells, sites int) (shared int) {
	t.Helper()
	vertices, edges := map[geom.Point]bool{}, map[[2]geom.Point]bool{}
	for _, patch := range patches {
		for i, from := range patch.Vertices {
			to := patch.Vertices[(i+1)%3]
			if to.Less(from) {
				from, to = to, from
			}
			vertices[patch.Vertices[i]], edges[[2]geom.Point{from, to}] = true, true
		}
	}
	n1 := (4*cells - len(patches)) / 2
	v, e := len(vertices)-(cells-n1), len(edges)-n1-4*(cells-n1)
	if sites != 3*v+e-3*n1 {
		t.Fatalf("%d sites, but V = %d, E = %d and n₁ = %d", sites, v, e, n1)
	}
	return 3*len(patches) - len(edges)
}

// checkLaws is for cells of about unit size near origin. Sites are rounded to the
// precision of their coordinates, so what can be asked depends on the origin.
func checkLaws(t *testing.T, rng *rand.Rand, origin geom.Point, cells int, sites []geom.Point, fit func([]float64) []bezier.Triangle) {
	t.Helper()
	tolerance := 1e-10 + 1e-12*origin.Norm()
	values := sample(sites, noise(rng))
	patches := fit(values)
	shared := checkDimension(t, patches, cells, len(sites))
	for i, p := range sites {
		if z := quadkit.Height(patches, p, tolerance); !(math.Abs(z-values[i]) <= tolerance) {
			t.Fatalf("at site %d the spline is %g, not %g", i, z, values[i])
		}
	}
	if value, gradient, edges := quadkit.Jumps(patches); edges != shared || !(value <= tolerance && gradient <= 10*tolerance) {
		t.Fatalf("over %d of %d edges the value jumps by %g and the gradient by %g", edges, shared, value, gradient)
	}
	cubic := func(p geom.Point) float64 { return quadkit.Cubic(p.Sub(origin)) }
	if worst := errorAgainst(fit(sample(sites, cubic)), cubic); !(worst <= tolerance) {
		t.Fatalf("a cubic is missed by %g", worst)
	}
	quartic := func(p geom.Point) float64 { return math.Pow(p.X-origin.X, 4) }
	if worst := errorAgainst(fit(sample(sites, quartic)), quartic); worst < 1e-4 {
		t.Fatalf("a quartic is reproduced to %g", worst)
	}
	for _, patch := range fit(sample(sites, func(geom.Point) float64 { return 100.1 })) {
		if slices.Min(patch.Coefficients) != 100.1 || slices.Max(patch.Coefficients) != 100.1 {
			t.Fatalf("a constant gives %v", patch.Coefficients)
		}
	}
}
