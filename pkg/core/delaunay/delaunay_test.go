package delaunay

import (
	"errors"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

func triangles(m *mesh.Triangulation) map[[3]geom.Point]bool {
	set := map[[3]geom.Point]bool{}
	for f := range m.Faces {
		e := m.First(int32(f))
		set[[3]geom.Point{m.Points[m.From(e)], m.Points[m.To(e)], m.Points[m.From(e.Prev())]}] = true
	}
	return set
}

// checkByBruteForce tries every point against every circle and boundary edge, in math/big.
func checkByBruteForce(t *testing.T, m *mesh.Triangulation) {
	t.Helper()
	used, boundary := map[geom.Point]bool{}, 0
	for f := range int32(len(m.Faces)) {
		v := m.Vertices(f)
		if testkit.ExactArea(v[0], v[1], v[2]) <= 0 {
			t.Fatalf("face %v is not counter-clockwise", v)
		}
		for _, p := range m.Points {
			if testkit.ExactInCircle(v[0], v[1], v[2], p) > 0 {
				t.Fatalf("%v is in the circle of %v", p, v)
			}
		}
		for side := range 3 {
			used[v[side]] = true
			e := mesh.EdgeOf(f, side)
			if twin := m.Twin(e); twin != mesh.NoEdge {
				if m.Twin(twin) != e || m.From(twin) != m.To(e) || m.To(twin) != m.From(e) {
					t.Fatalf("side %d of %v has the wrong twin", side, v)
				}
				continue
			}
			boundary++
			if slices.ContainsFunc(m.Points, func(p geom.Point) bool { return testkit.ExactArea(v[side], v[(side+1)%3], p) < 0 }) {
				t.Fatalf("side %d of %v is open but not on the hull", side, v)
			}
		}
	}
	if slices.ContainsFunc(m.Points, func(p geom.Point) bool { return !used[p] }) || len(m.Faces) != 2*len(used)-2-boundary {
		t.Fatalf("%d faces on %d of %d points, %d of them on the hull", len(m.Faces), len(used), len(m.Points), boundary)
	}
}

func TestEveryCircleIsEmpty(t *testing.T) {
	for _, layout := range testkit.Layouts {
		t.Run(layout, func(t *testing.T) {
			points := testkit.Layout(layout, 60, 1)
			points = append(points, points[:5]...)
			for _, set := range [][]geom.Point{points, testkit.OnMap(points, 1)} {
				m, err := Triangulate(set)
				if err != nil {
					t.Fatal(err)
				}
				checkByBruteForce(t, m)
			}
		})
	}
}

func TestSmallSetsOnALattice(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 1))
	for range 200 {
		points := make([]geom.Point, 3+random.IntN(10))
		for i := range points {
			points[i] = geom.Point{X: float64(random.IntN(4)), Y: float64(random.IntN(4))}
		}
		if m, err := Triangulate(points); err == nil {
			checkByBruteForce(t, m)
		} else if len(Hull(points)) > 2 {
			t.Fatalf("%v: %v", points, err)
		}
	}
}

func TestAnyOrderGivesTheSameTriangles(t *testing.T) {
	for _, layout := range testkit.Layouts {
		points := testkit.OnMap(testkit.Layout(layout, 2000, 2), 3)
		want, err := Triangulate(slices.Clone(points))
		if err != nil {
			t.Fatal(err)
		}
		rand.New(rand.NewPCG(4, 1)).Shuffle(len(points), func(i, j int) { points[i], points[j] = points[j], points[i] })
		var got Incremental
		if err := got.Reset(points, Hull(points)); err != nil {
			t.Fatal(err)
		}
		for v := range points {
			got.Insert(int32(v))
		}
		if !maps.Equal(triangles(&got.Triangulation), triangles(want)) {
			t.Errorf("%s: the order changed the triangles", layout)
		}
	}
}

func TestRefusals(t *testing.T) {
	line := []geom.Point{{}, {X: 1, Y: 2}, {X: 2, Y: 4}, {X: 1, Y: 2}}
	for n := range len(line) + 1 {
		if _, err := Triangulate(line[:n]); !errors.Is(err, ErrNoArea) {
			t.Errorf("%d points on a line: %v", n, err)
		}
	}
	if _, err := Triangulate(append(line, geom.Point{X: math.NaN()})); err == nil || errors.Is(err, ErrNoArea) {
		t.Errorf("a NaN coordinate: %v", err)
	}
}

func BenchmarkTriangulate(b *testing.B) {
	for _, layout := range testkit.Layouts {
		points := testkit.OnMap(testkit.Layout(layout, 100000, 1), 100)
		b.Run(layout, func(b *testing.B) {
			for b.Loop() {
				if _, err := Triangulate(points); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(points)), "ns/point")
		})
	}
}
