package quadratic

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/pkg/core/geom"
)

func randomStar(random *rand.Rand, points int, v int32) (star []int32, neighbours int) {
	neighbours = 3 + random.IntN(maxInner)
	for len(star) < neighbours+4 || random.IntN(12) > 0 {
		if u := int32(random.IntN(points)); u != v {
			star = append(star, u)
		}
	}
	return star, neighbours
}

func terrain(random *rand.Rand) (points []geom.Point, heights []float64) {
	points = testkit.OnMap(testkit.Layout("uniform", 500, 1), 10)
	for range points {
		heights = append(heights, 100+random.NormFloat64())
	}
	return points, heights
}

func TestKernelGivesTheBitsOfItsTwin(t *testing.T) {
	if !Vector {
		t.Skip("this processor has no vector kernel")
	}
	random := rand.New(rand.NewPCG(1, 1))
	points, heights := terrain(random)
	var batch Batch
	for range 3000 {
		vertices := make([]int32, 1+random.IntN(Lanes))
		for lane := range vertices {
			vertices[lane] = int32(random.IntN(len(points)))
		}
		batch.Reset(points, heights, vertices)
		var want [Lanes]Fit
		for lane, v := range vertices {
			star, neighbours := randomStar(random, len(points), v)
			batch.Set(lane, star, neighbours)
			want[lane] = fitOne(points, heights, v, star, neighbours)
		}
		for lane, got := range batch.Fit()[:len(vertices)] {
			if got != want[lane] {
				t.Fatalf("lane %d:\n got %v\nwant %v", lane, got, want[lane])
			}
		}
	}
}

func TestFitSolvesTheLeastSquaresProblem(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 1))
	points, heights := terrain(random)
	for v := range int32(100) {
		star, neighbours := randomStar(random, len(points), v)
		fit := fitOne(points, heights, v, star, neighbours)
		design, rises := mat.NewDense(len(star), 5, nil), mat.NewVecDense(len(star), nil)
		for i, u := range star {
			x, y := (points[u].X-points[v].X)*fit.Scale, (points[u].Y-points[v].Y)*fit.Scale
			root := 1 / (x*x + y*y + 0.25)
			design.SetRow(i, []float64{root * x, root * y, root * x * x, root * x * y, root * y * y})
			rises.SetVec(i, root*(heights[u]-heights[v]))
		}
		var want mat.VecDense
		if err := want.SolveVec(design, rises); err != nil {
			t.Fatal(err)
		}
		for i, got := range fit.Coefficients {
			if math.Abs(got-want.AtVec(i)) > 1e-8*mat.Norm(&want, 2) {
				t.Fatalf("vertex %d: got %v, want %v", v, fit.Coefficients, want.RawVector().Data)
			}
		}
	}
}

func BenchmarkFit(b *testing.B) {
	const neighbours, secondStar = 6, 19
	points, heights := terrain(rand.New(rand.NewPCG(3, 1)))
	star := make([]int32, secondStar)
	for i := range star {
		star[i] = int32(Lanes + i)
	}
	available := Vector
	defer func() { Vector = available }()
	for name, vector := range map[string]bool{"go": false, "vector": true} {
		if vector && !available {
			continue
		}
		Vector = vector
		b.Run(name, func(b *testing.B) {
			var batch Batch
			for b.Loop() {
				batch.Reset(points, heights, []int32{0, 1, 2, 3})
				for lane := range Lanes {
					batch.Set(lane, star, neighbours)
				}
				batch.Fit()
			}
		})
	}
}
