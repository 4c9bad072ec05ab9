package delaunay3

import (
	"context"
	"errors"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/predicate"
)

func uniform(random *rand.Rand) geom.Point3 {
	return geom.Point3{X: random.Float64(), Y: random.Float64(), Z: random.Float64()}
}

func scattered(n int) (points []geom.Point3) {
	random := rand.New(rand.NewPCG(1, 2))
	for range n {
		points = append(points, uniform(random))
	}
	return points
}

func grid(n int, origin geom.Point3, step float64) (points []geom.Point3) {
	for i := range n * n * n {
		points = append(points, origin.Add(geom.Point3{X: float64(i % n), Y: float64(i / n % n), Z: float64(i / n / n)}.Scale(step)))
	}
	return points
}

func clouds() map[string][]geom.Point3 {
	onMap := geom.Point3{X: 500000, Y: 5000000, Z: -300}
	all := map[string][]geom.Point3{
		"scattered": scattered(150), "grid": grid(5, geom.Point3{}, 1), "decimal grid on a map": grid(5, onMap, 0.1),
		"repeated": append(grid(3, geom.Point3{}, 1), grid(4, geom.Point3{}, 1)...),
	}
	for i, p := range scattered(12) {
		for depth := range 12 {
			slant := float64(i%2*depth) * 0.7
			all["drill holes"] = append(all["drill holes"], onMap.Add(geom.Point3{X: 100*p.X + slant, Y: 100 * p.Y, Z: 3 * float64(depth)}))
		}
	}
	for _, p := range grid(19, geom.Point3{X: -9, Y: -9, Z: -9}, 1) {
		if p.Dot(p) == 81 {
			all["sphere"] = append(all["sphere"], p)
		}
		if p.Z == 0 && p.Dot(p) < 30 || p == (geom.Point3{Z: 1}) {
			all["cone"] = append(all["cone"], p)
		}
	}
	return all
}

func build(t testing.TB, points []geom.Point3) *Triangulation {
	t.Helper()
	partition, err := Triangulate(t.Context(), points, 0)
	if err != nil {
		t.Fatal(err)
	}
	return partition
}

func shuffled(points []geom.Point3) []geom.Point3 {
	points = slices.Clone(points)
	rand.New(rand.NewPCG(7, 7)).Shuffle(len(points), func(i, j int) { points[i], points[j] = points[j], points[i] })
	return points
}

func byPlace(p, q geom.Point3) int {
	return slices.Compare([]float64{p.X, p.Y, p.Z}, []float64{q.X, q.Y, q.Z})
}

// tetrahedra checks the definition by brute force, and returns the cells by their coordinates.
func tetrahedra(t *testing.T, points []geom.Point3) map[[4]geom.Point3]bool {
	cells := build(t, points).Cells()
	all, used, apexes := map[[4]geom.Point3]bool{}, map[geom.Point3]bool{}, map[[3]geom.Point3][]geom.Point3{}
	for i := range cells.Len() {
		var v [4]geom.Point3
		for k, corner := range cells.Cell(i) {
			v[k], used[points[corner]] = points[corner], true
		}
		if predicate.Orient3(v[0], v[1], v[2], v[3]) <= 0 {
			t.Fatalf("%v is flat or inside out", v)
		}
		for _, p := range points {
			if predicate.InSphere(v[0], v[1], v[2], v[3], p) > 0 {
				t.Fatalf("%v is in the sphere of %v", p, v)
			}
		}
		slices.SortFunc(v[:], byPlace)
		all[v] = true
		for k := range v {
			face := [3]geom.Point3(slices.Delete(slices.Clone(v[:]), k, k+1))
			apexes[face] = append(apexes[face], v[k])
		}
	}
	for f, around := range apexes {
		beyond := func(p geom.Point3) bool {
			return predicate.Orient3(f[0], f[1], f[2], p)*predicate.Orient3(f[0], f[1], f[2], around[0]) < 0
		}
		if len(around) > 2 || len(around) == 2 && !beyond(around[1]) || len(around) == 1 && slices.ContainsFunc(points, beyond) {
			t.Fatalf("the face %v, with apexes %v, is neither inside nor on the hull", f, around)
		}
	}
	if i := slices.IndexFunc(points, func(p geom.Point3) bool { return !used[p] }); i >= 0 {
		t.Fatalf("%v is no vertex", points[i])
	}
	return all
}

func TestThePartitionIsDelaunayAndTheSameInAnyOrder(t *testing.T) {
	for name, points := range clouds() {
		t.Run(name, func(t *testing.T) {
			if !maps.Equal(tetrahedra(t, points), tetrahedra(t, shuffled(points))) {
				t.Error("the order of the points matters")
			}
		})
	}
}

func interpolant(t *testing.T, points []geom.Point3, f func(geom.Point3) float64) *Linear {
	values := make([]float64, len(points))
	for i, p := range points {
		values[i] = f(p)
	}
	linear, err := build(t, points).Linear(values)
	if err != nil {
		t.Fatal(err)
	}
	return linear
}

func TestLinearDependsOnThePointAlone(t *testing.T) {
	rough := func(p geom.Point3) float64 { return math.Sin(1000*p.X + 77*p.Y*p.Z) }
	for name, points := range clouds() {
		one, other := interpolant(t, points, rough), interpolant(t, shuffled(points), rough)
		random := rand.New(rand.NewPCG(1, 9))
		pick := func() geom.Point3 { return points[random.IntN(len(points))] }
		for range 1500 {
			// On grids these often lie on edges and faces, and some lie outside.
			a := pick()
			p := a.Add(pick().Sub(a).Scale(float64(random.IntN(10)) / 8)).Add(pick().Sub(a).Scale(float64(random.IntN(3)) / 8))
			if got, inside := other.At(a); got != rough(a) || !inside {
				t.Fatalf("%s: %v, %v at the vertex %v", name, got, inside, a)
			}
			if got, want := one.Extended(p), other.Extended(p); got != want {
				t.Fatalf("%s: extended, %v and %v at %v", name, got, want, p)
			}
			got, _ := one.At(p)
			if want, _ := other.At(p); got != want || math.Abs(got) > 1+1e-12 {
				t.Fatalf("%s: %v and %v at %v", name, got, want, p)
			}
		}
	}
}

func TestLinearReproducesPlanesAndExtendsFromTheNearestPoint(t *testing.T) {
	plane := func(p geom.Point3) float64 { return 1 + 2*p.X - 3*p.Y + 5*p.Z }
	linear := interpolant(t, append(scattered(2000), grid(2, geom.Point3{}, 1)...), plane)
	for _, p := range append(grid(13, geom.Point3{X: -0.25, Y: -0.25, Z: -0.25}, 0.125), grid(9, geom.Point3{X: -1, Y: -1, Z: -1}, 0.37)...) {
		nearest := geom.Point3{X: min(max(p.X, 0), 1), Y: min(max(p.Y, 0), 1), Z: min(max(p.Z, 0), 1)}
		if got := linear.Extended(p); !(math.Abs(got-plane(nearest)) < 1e-12) {
			t.Fatalf("extended, %v at %v; want %v", got, p, plane(nearest))
		}
		if got, inside := linear.At(p); !(math.Abs(got-plane(nearest)) < 1e-12) || inside != (p == nearest) {
			t.Fatalf("%v, %v at %v; want %v", got, inside, p, plane(nearest))
		}
	}
	if got, inside := linear.At(geom.Point3{X: math.NaN()}); got == got || inside {
		t.Errorf("%v, %v at NaN", got, inside)
	}
}

func TestBadInputIsRefused(t *testing.T) {
	var tilted, skew []geom.Point3
	for i := range 100 {
		x, y := float64(i%10), float64(i/10)
		tilted = append(tilted, geom.Point3{X: x, Y: y, Z: 3*x - y})
		skew = append(skew, geom.Point3{X: float64(i - 50)}, geom.Point3{Y: float64(i - 50), Z: 1})
	}
	for n, want := range map[int]int{0: 0, 1: 1, 10: 2, 100: 3} {
		if _, err := Triangulate(t.Context(), tilted[:n], 1000); !errors.Is(err, ErrNoVolume) || len(span(tilted[:n])) != want {
			t.Errorf("%d points of a plane: %v, spanned by %v", n, err, span(tilted[:n]))
		}
	}
	if _, err := Triangulate(t.Context(), skew, 5000); !errors.Is(err, ErrTooLarge) {
		t.Errorf("skew lines: %v", err)
	}
	if got := build(t, skew).Cells().Len(); got != 99*99 {
		t.Errorf("skew lines make %d tetrahedra", got)
	}
	if _, err := Triangulate(t.Context(), append(scattered(9), geom.Point3{Y: math.NaN()}), 1000); err == nil {
		t.Error("NaN is accepted")
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Triangulate(ctx, skew, 0); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
}

func BenchmarkTriangulate(b *testing.B) {
	for name, points := range map[string][]geom.Point3{
		"scattered": scattered(125000), "grid": grid(50, geom.Point3{}, 1), "decimal": grid(50, geom.Point3{X: 5e5, Y: 5e6}, 0.1),
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				build(b, points)
			}
		})
	}
}
