package smoothing

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/tiling"
)

// smoothed returns the points of a function, and their new heights.
func smoothed(places []geom.Point, width float64, f func(x, y float64) float64) (points []geom.Point3, heights []float64) {
	for _, p := range places {
		points = append(points, geom.Point3{X: p.X, Y: p.Y, Z: f(p.X-500000, p.Y-5000000)})
	}
	raw := testkit.Must(tiling.InMemory(points))
	runs := len(testkit.Must(raw.Runs(0)))
	before, after := testkit.Must(raw.AppendRuns(nil, 0, 0, runs)), testkit.Must(testkit.Must(New(raw, width, 1<<20)).AppendRuns(nil, 0, 0, runs))
	for i := range points {
		points[i], heights = geom.Point3{X: after[3*i], Y: after[3*i+1], Z: before[3*i+2]}, append(heights, after[3*i+2])
	}
	return points, heights
}

func bSpline(t float64) float64 {
	if t = math.Abs(t); t < 0.5 {
		return 0.75 - t*t
	}
	return math.Pow(max(1.5-t, 0), 2) / 2
}

// byDefinition solves each node's least squares on its own.
func byDefinition(points []geom.Point3, width float64, at geom.Point) (z float64) {
	for n := range 9 {
		column, row := math.Round(at.X/(2*width))+float64(n%3-1), math.Round(at.Y/(2*width))+float64(n/3-1)
		terms := func(p geom.Point) (weight float64, _ [6]float64) {
			x, y := p.X/(2*width)-column, p.Y/(2*width)-row
			return bSpline(x) * bSpline(y), [6]float64{1, x, y, x * x, x * y, y * y}
		}
		normal, right, low, high := mat.NewDense(6, 6, nil), mat.NewVecDense(6, nil), math.Inf(1), math.Inf(-1)
		normal.Copy(mat.NewDiagDense(6, []float64{0, 0, 0, ridge, ridge / 2, ridge}))
		for _, p := range points {
			if weight, v := terms(p.XY()); weight > 0 {
				for i := range 36 {
					normal.RawMatrix().Data[i] += weight * v[i/6] * v[i%6]
				}
				for i := range 6 {
					right.RawVector().Data[i] += weight * v[i] * p.Z
				}
				low, high = min(low, p.Z), max(high, p.Z)
			}
		}
		var c mat.VecDense
		_ = c.SolveVec(normal, right) // a poor solution fails the comparison
		weight, v := terms(at)
		z += weight * min(max(mat.Dot(&c, mat.NewVecDense(6, v[:])), low), high)
	}
	return z
}

func TestHeightsAreABlendOfLocalFits(t *testing.T) {
	// The second width puts more points in a block than it takes at once.
	for n, width := range map[int]float64{2000: 1, mostAtOnce + 5000: 16} {
		points, heights := smoothed(testkit.OnMap(testkit.Layout("uniform", n, 1), 45), width, func(x, y float64) float64 { return math.Sin(x/3) + math.Sin(99*x*y) })
		for i := 0; i < n; i += n * n / (n + 200000) {
			if want := byDefinition(points, width, points[i].XY()); !(math.Abs(heights[i]-want) < 1e-9) {
				t.Fatalf("width %g: %v became %v, want %v", width, points[i], heights[i], want)
			}
		}
	}
}

func TestPlanesStayAndCliffsDoNotRing(t *testing.T) {
	for _, layout := range testkit.Layouts {
		places := testkit.OnMap(testkit.Layout(layout, 900, 2), 40)
		for _, width := range []float64{1e-4, 0.3, 2, 1e5} {
			points, heights := smoothed(places, width, func(x, y float64) float64 { return 300 + 0.3*x - 0.1*y })
			for i, p := range points {
				if !(math.Abs(heights[i]-p.Z) < 1e-4) {
					t.Fatalf("%s, width %g: %v of a plane became %v", layout, width, p, heights[i])
				}
			}
			points, heights = smoothed(places, width, func(x, _ float64) float64 { return 7.3 + 50*min(math.Floor(math.Abs(x)/20), 1) })
			for i, p := range points {
				if far := math.Abs(p.X-500020) > 6*width; !(7.3-1e-12 <= heights[i] && heights[i] <= 57.3+1e-12) || far && heights[i] != p.Z {
					t.Fatalf("%s, width %g: %v beside a cliff became %v", layout, width, p, heights[i])
				}
			}
		}
	}
}

func TestVolumeIsABlendOfLocalMeans(t *testing.T) {
	random, widths := rand.New(rand.NewPCG(3, 4)), geom.Point3{X: 1, Y: 2, Z: 0.5}
	points, values := make([]geom.Point3, 300), make([]float64, 300)
	for i := range points {
		points[i], values[i] = geom.Point3{X: 500000 + float64(i/10), Y: 9 * random.Float64(), Z: -3 * random.Float64()}, random.ExpFloat64()
	}
	weight := func(p, node geom.Point3) float64 {
		return bSpline(p.X/2-node.X) * bSpline(p.Y/4-node.Y) * bSpline(p.Z-node.Z)
	}
	got := Volume(points, slices.Clone(values), widths)
	for i, p := range points {
		want := 0.0
		for n := range 27 {
			node := geom.Point3{X: math.Round(p.X/2) + float64(n%3-1), Y: math.Round(p.Y/4) + float64(n/3%3-1), Z: math.Round(p.Z) + float64(n/9-1)}
			sum, total := 0.0, 1e-300
			for j, q := range points {
				sum, total = sum+weight(q, node)*values[j], total+weight(q, node)
			}
			want += weight(p, node) * sum / total
		}
		if !(math.Abs(got[i]-want) < 1e-12) {
			t.Fatalf("%v at %v became %v, want %v", values[i], p, got[i], want)
		}
	}
}
