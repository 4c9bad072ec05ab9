package derivative_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/delaunay"
	"github.com/splined/splined/pkg/core/derivative"
	"github.com/splined/splined/pkg/core/element"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

func estimateAll(estimator derivative.Estimator, points []geom.Point, f func(x, y float64) float64) (*mesh.Stars, []bezier.Jet, []int32) {
	m, err := delaunay.Triangulate(points)
	if err != nil {
		panic(err)
	}
	heights, all, jets := make([]float64, len(points)), make([]int32, len(points)), make([]bezier.Jet, len(points))
	for v, p := range points {
		heights[v], all[v] = f(p.X, p.Y), int32(v)
	}
	stars := mesh.NewStars(m)
	return stars, jets, estimator.Estimate(stars, heights, all, jets)
}

// The default surface, step by step: triangulate, estimate derivatives, fill a triangle.
func Example() {
	var points []geom.Point
	var heights []float64
	for i := range 25 {
		p := geom.Point{X: float64(i % 5), Y: float64(i / 5)}
		points, heights = append(points, p), append(heights, p.X*p.Y)
	}
	m, err := delaunay.Triangulate(points)
	if err != nil {
		panic(err)
	}
	jets, _, err := derivative.Jets(derivative.Limited{Estimator: derivative.Quadratic{}}, m, heights)
	if err != nil {
		panic(err)
	}

	var triangle element.Triangle
	var net element.Net
	element.Gather(&triangle, m, jets, 0)
	element.CloughTocher{}.Build(&triangle, &net)
	fmt.Printf("gradient at (2, 3): %.3f; %d patches of degree %d a triangle\n", jets[17].Gradient(), net.Pieces, net.Degree)
	// Output: gradient at (2, 3): {3.000 2.000}; 3 patches of degree 3 a triangle
}

func TestLeastSquaresReproduceTheirDegreeAndNoMore(t *testing.T) {
	for degree, estimator := range map[int]derivative.Estimator{2: derivative.Quadratic{}, 3: derivative.Cubic{}} {
		for n := 2.0; n <= float64(degree+1); n++ {
			points := testkit.OnMap(testkit.Layout("uniform", 400, 1), 2)
			ridge := func(x, y float64) float64 { return (x - 500000) + 2*(y-5000000) + 1 }
			_, jets, fellBack := estimateAll(estimator, points, func(x, y float64) float64 { return math.Pow(ridge(x, y), n) })
			for _, v := range fellBack {
				points[v].X = math.NaN()
			}
			worst := 0.0
			for v, p := range points {
				if slope, bend := n*math.Pow(ridge(p.X, p.Y), n-1), n*(n-1)*math.Pow(ridge(p.X, p.Y), n-2); !math.IsNaN(p.X) {
					worst = max(worst, math.Abs(jets[v].DX-slope), math.Abs(jets[v].DY-2*slope), math.Abs(jets[v].DXY-2*bend))
				}
			}
			if exact := n <= float64(degree); exact != (worst < 1e-6) || exact && len(fellBack) > 4*(degree-2) {
				t.Errorf("%T on degree %v: error %g, %d fell back", estimator, n, worst, len(fellBack))
			}
		}
	}
}

func TestLimitedKeepsControlValuesNearTheData(t *testing.T) {
	noise := func(x, y float64) float64 { return math.Sin(1e5 * x * y) }
	points := testkit.Layout("tracks", 1500, 1)
	for _, c := range []struct {
		estimator derivative.Estimator
		bounded   bool
	}{{derivative.Quadratic{}, false}, {derivative.Limited{Estimator: derivative.Quadratic{}}, true}, {derivative.Limited{Estimator: derivative.Cubic{}}, true}} {
		stars, jets, _ := estimateAll(c.estimator, points, noise)
		worst := 0.0
		for v := range int32(len(points)) {
			low, high := jets[v].Z, jets[v].Z
			for _, u := range stars.Neighbours(v) {
				for _, w := range stars.Neighbours(u) {
					low, high = min(low, jets[w].Z), max(high, jets[w].Z)
				}
			}
			for _, u := range stars.Neighbours(v) {
				control := jets[v].Z + jets[v].Gradient().Dot(points[u].Sub(points[v]))/3
				worst = max(worst, (control-high)/(high-low), (low-control)/(high-low))
			}
		}
		if c.bounded != (worst <= 0.1+1e-9) {
			t.Errorf("%v: control values leave the range by %g of it", c.estimator, worst)
		}
	}
}
