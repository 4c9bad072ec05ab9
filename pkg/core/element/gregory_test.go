package element_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/splined/splined/pkg/core/booleansum"
	"github.com/splined/splined/pkg/core/element"
	"github.com/splined/splined/pkg/core/geom"
)

// discreteBoundary is the paper's §4: cubic sides, and normal derivatives that are
// quadratic through the given middles, or linear without them.
func discreteBoundary(t *testing.T, triangle *element.Triangle, middles *[3]geom.Point) *booleansum.Boundary {
	var sides [3][]booleansum.Polynomial
	for i := range sides {
		a, b := triangle.Jets[i], triangle.Jets[(i+1)%3]
		edge := triangle.Vertices[(i+1)%3].Sub(triangle.Vertices[i])
		normal := geom.Point{X: -edge.Y, Y: edge.X}.Scale(1 / edge.Norm())
		rise, da, db := b.Z-a.Z, a.Gradient().Dot(edge), b.Gradient().Dot(edge)
		na, nb, bulge := a.Gradient().Dot(normal), b.Gradient().Dot(normal), 0.0
		if middles != nil {
			bulge = 4*middles[i].Dot(normal) - 2*(na+nb)
		}
		sides[i] = []booleansum.Polynomial{{a.Z, da, 3*rise - 2*da - db, da + db - 2*rise}, {na, nb - na + bulge, -bulge}}
	}
	boundary, err := booleansum.FromPolynomials(triangle.Vertices, sides)
	if err != nil {
		t.Fatal(err)
	}
	return boundary
}

func TestBarnhillGregoryIsTheCorrectedSumForAnyV3(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	triangle := element.Triangle{Vertices: [3]geom.Point{{}, {X: 2, Y: -0.3}, {X: 2.5, Y: 1.4}}}
	var middles [3]geom.Point
	for i := range 3 {
		triangle.Jets[i], middles[i] = randomJet(random), randomJet(random).Gradient()
	}
	var nine, twelve element.Net
	element.BarnhillGregory{}.Build(&triangle, &nine)
	element.BarnhillGregory{}.BuildTwelve(&triangle, &middles, &twelve)
	for net, boundary := range map[*element.Net]*booleansum.Boundary{
		&nine: discreteBoundary(t, &triangle, nil), &twelve: discreteBoundary(t, &triangle, &middles),
	} {
		patch := net.Piece(&triangle.Vertices, 0)
		for _, pair := range [][2]int{{0, 1}, {1, 0}, {1, 2}, {2, 1}, {0, 2}, {2, 0}} {
			sum, _ := boundary.Corrected(pair[0], pair[1])
			for range 20 {
				a, b := random.Float64(), random.Float64()
				p := triangle.Vertices[1].Scale(a * b).Add(triangle.Vertices[2].Scale(a * (1 - b)))
				z, gradient := sum.At(p)
				if got := patch.Jet(p); math.Abs(got.Z-z) > 1e-12 || got.Gradient().Sub(gradient).Norm() > 1e-10 {
					t.Fatalf("sum %v at %v: the patch has %v, want %v, %v", pair, p, got, z, gradient)
				}
			}
		}
	}
}

func TestBarnhillGregoryIsC1OnlyWithItsCorrection(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 4))
	above := element.Triangle{Vertices: [3]geom.Point{{}, {X: 1}, {X: 0.3, Y: 0.8}}}
	below := element.Triangle{Vertices: [3]geom.Point{{}, {X: 0.6, Y: -1}, {X: 1}}}
	for i := range 3 {
		above.Jets[i], below.Jets[i] = randomJet(random), randomJet(random)
	}
	below.Jets[0], below.Jets[2] = above.Jets[0], above.Jets[1]
	jump := func(build func(*booleansum.Boundary, int, int) (*booleansum.Interpolant, error)) float64 {
		f, _ := build(discreteBoundary(t, &above, nil), 2, 1)
		g, _ := build(discreteBoundary(t, &below, nil), 1, 2)
		_, a := f.At(geom.Point{X: 0.3})
		_, b := g.At(geom.Point{X: 0.3})
		return a.Sub(b).Norm()
	}
	if without, with := jump((*booleansum.Boundary).Sum), jump((*booleansum.Boundary).Corrected); without < 0.01 || with > 1e-13 {
		t.Errorf("the gradient jumps by %g without the correction and %g with it", without, with)
	}
}

func TestBarnhillGregoryNearItsCorners(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	triangle := element.Triangle{Vertices: [3]geom.Point{{X: 5e5, Y: 5e6}, {X: 5e5 + 2, Y: 5e6}, {X: 5e5 + 1, Y: 5e6 + 2}}}
	for i := range 3 {
		triangle.Jets[i] = randomJet(random)
		triangle.Jets[i].Z += 3000
	}
	var net element.Net
	element.BarnhillGregory{Twelve: true}.Build(&triangle, &net)
	for corner, want := range triangle.Jets {
		for _, d := range []float64{0, 1e-320, 1e-160, 1e-16, 1e-12, 1e-8, 3e-8} {
			for _, part := range []float64{0, 0.3, 1} {
				var b [3]float64
				b[corner], b[(corner+1)%3], b[(corner+2)%3] = 1-d, d*part, d*(1-part)
				if got := net.Jet(&triangle.Vertices, b); !(math.Abs(got.Z-want.Z) < 1e-6 && got.Gradient().Sub(want.Gradient()).Norm() < 1e-6) {
					t.Errorf("at %v: %v, want %v", b, got, want)
				}
			}
		}
	}
}

// The reference is the midpoint rule on six fans, extrapolated.
func TestEnergyOfARationalPatch(t *testing.T) {
	random := rand.New(rand.NewPCG(6, 6))
	triangle := element.Triangle{Vertices: [3]geom.Point{{}, {X: 2}, {X: 0.5, Y: 1}}}
	for i := range 3 {
		triangle.Jets[i] = randomJet(random)
	}
	var net element.Net
	element.BarnhillGregory{}.Build(&triangle, &net)
	midpoints := func(n float64) (sum float64) {
		for sixth := range 6 {
			for a := 0.5 / n; a < 1; a += 1 / n {
				for b := 0.5 / n; b < 1; b += 1 / n {
					// From a corner toward the line from the middle of a side to the centroid.
					at := [3]float64{a * b / 3, a * b / 3, a * b / 3}
					at[sixth/2] += 1 - a + a*(1-b)/2
					at[(sixth/2+1+sixth%2)%3] += a * (1 - b) / 2
					j := net.Jet(&triangle.Vertices, at)
					sum += a / 3 * (j.DXX*j.DXX + 2*j.DXY*j.DXY + j.DYY*j.DYY) / (n * n)
				}
			}
		}
		return sum
	}
	want := (4*midpoints(40) - midpoints(20)) / 3
	if got := net.Energy(&triangle.Vertices); math.Abs(got/want-1) > 1e-4 {
		t.Errorf("energy %v, want %v", got, want)
	}
}
