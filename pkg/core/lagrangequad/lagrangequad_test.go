package lagrangequad_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/laws"
	"github.com/splined/splined/internal/testkit/quadkit"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/lagrangequad"
	"github.com/splined/splined/pkg/core/mesh"
)

var onMap = geom.Point{X: 5e5, Y: 5e6}

func rough(sites []geom.Point) (values []float64) {
	for _, p := range sites {
		values = append(values, math.Sin(37*p.X+91*p.Y))
	}
	return values
}

func TestAtFindsEverySiteAndAgreesWithThePatches(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, cells := range []*mesh.Cells{quadkit.Squares(rng, 9, 8, 0.2), quadkit.Triangles(rng, 5, 4, 0.2)} {
		pair := testkit.Must(lagrangequad.NewPair(quadkit.Place(quadkit.Scramble(rng, cells, 0.2), 10, onMap)))
		sites := pair.Sites()
		values := rough(sites)
		spline := testkit.Must(pair.Interpolate(values))
		for i, p := range sites {
			if got, _, ok := spline.At(p); !ok || !(math.Abs(got-values[i]) < 1e-5) {
				t.Fatalf("site %d: %v, %v; want %v", i, got, ok, values[i])
			}
		}
		count := 0
		for cell := -1; cell <= pair.Len(); cell++ {
			for patch := range spline.CellPatches(cell) {
				p := patch.Vertices[0].Add(patch.Vertices[1]).Add(patch.Vertices[2]).Scale(1.0 / 3)
				want, slope := laws.At(patch, p)
				if got, gradient, ok := spline.At(p); !ok || !(math.Abs(got-want)+gradient.Sub(slope).Norm() < 1e-6) {
					t.Fatalf("cell %d: %v %v, %v; want %v %v", cell, got, gradient, ok, want, slope)
				}
				count++
			}
		}
		if all := len(slices.Collect(spline.Patches())); all != count || count < 2*pair.Len() {
			t.Errorf("%d patches in all, %d cell by cell, on %d cells", all, count, pair.Len())
		}
	}
}

func TestAtIsFalseOutside(t *testing.T) {
	pair := testkit.Must(lagrangequad.NewPair(&mesh.Cells{Shape: mesh.Triangle, Vertices: []geom.Point3{{}, {X: 1}, {Y: 1}}, Corners: []int32{0, 1, 2}}))
	spline := testkit.Must(pair.Interpolate(rough(pair.Sites())))
	for _, p := range []geom.Point{{X: 0.75, Y: 0.25 + 1e-12}, {X: -1}, {X: math.NaN()}, {Y: math.Inf(1)}} {
		if _, _, ok := spline.At(p); ok {
			t.Errorf("%v is inside", p)
		}
	}
}

func TestHermiteReproducesACubicUnderTheCallersColouring(t *testing.T) {
	f := laws.Polynomial(3)
	cells := quadkit.Squares(rand.New(rand.NewPCG(3, 4)), 3, 3, 0.2)
	pair := testkit.Must(lagrangequad.NewPairWith(cells, lagrangequad.Options{Black: make([]bool, 9), General: true}))
	if pair.Simplified() || pair.Radius() != 9 {
		t.Errorf("simplified %v, radius %d", pair.Simplified(), pair.Radius())
	}
	var heights, inner []float64
	var gradients []geom.Point
	for _, v := range pair.Cells().Vertices {
		heights, gradients = append(heights, f(v.XY()).Z), append(gradients, f(v.XY()).Gradient())
	}
	for _, p := range pair.InnerSites() {
		inner = append(inner, f(p).Z)
	}
	for patch := range testkit.Must(pair.Hermite(heights, gradients, inner)).Patches() {
		if e := laws.Error([]bezier.Triangle{*patch}, f); !(e < 1e-10) {
			t.Fatalf("error %g", e)
		}
	}
}

func TestBlocksShareOutTheWholeGrid(t *testing.T) {
	grid := lagrangequad.Grid{Origin: onMap, Step: geom.Point{X: 2, Y: 0.5}, Cells: [2]int{9, 8}}
	solve := func(low, high [2]int) *lagrangequad.Spline {
		block := testkit.Must(grid.Block(low, high))
		return testkit.Must(block.Interpolate(rough(block.Sites())))
	}
	whole := solve([2]int{}, grid.Cells)
	parts := []*lagrangequad.Spline{solve([2]int{}, [2]int{4, 8}), solve([2]int{4, 0}, [2]int{9, 3}), solve([2]int{4, 3}, grid.Cells)}
	for x := -1.0; x <= 19; x++ {
		for y := -0.25; y <= 4.25; y += 0.25 {
			p, holders := onMap.Add(geom.Point{X: x, Y: y}), 0
			want, slope, inside := whole.At(p)
			for _, part := range parts {
				if got, gradient, ok := part.At(p); ok {
					if holders++; got != want || gradient != slope {
						t.Fatalf("at (%v, %v): %v %v, want %v %v", x, y, got, gradient, want, slope)
					}
				}
			}
			if inside != (x >= 0 && x <= 18 && y >= 0 && y <= 4) || inside != (holders == 1) {
				t.Fatalf("at (%v, %v): inside %v, in %d blocks", x, y, inside, holders)
			}
		}
	}
}

func TestBadInputIsAnError(t *testing.T) {
	failure := func(_ any, err error) error { return err }
	grid := lagrangequad.Grid{Step: geom.Point{X: 1, Y: 1}, Cells: [2]int{1e9, 1e9}}
	block := testkit.Must(grid.Block([2]int{}, [2]int{1, 1}))
	values := rough(block.Sites())
	values[3] = math.NaN()
	for want, err := range map[string]error{
		"must have triangles":       failure(lagrangequad.NewPair(nil)),
		"no block":                  failure(grid.Block([2]int{1, 0}, [2]int{1, 1})),
		"the limit is":              failure(grid.Block([2]int{}, grid.Cells)),
		"cannot span":               failure(lagrangequad.Grid{Cells: [2]int{1, 1}}.Block([2]int{}, [2]int{1, 1})),
		"there are 2 values":        failure(block.Interpolate(values[:2])),
		"value 3 (counting from 0)": failure(block.Interpolate(values)),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
