package tiling_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/pkg/core/delaunay"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
	"github.com/splined/splined/pkg/core/predicate"
	"github.com/splined/splined/pkg/tiling"
)

func ExampleTriangulator() {
	var points []geom.Point3
	for i := range 10000 {
		points = append(points, geom.Point3{X: float64(i % 100), Y: float64(i / 100)})
	}
	source, err := tiling.InMemory(points)
	if err != nil {
		panic(err)
	}
	var t tiling.Triangulator
	faces, err := t.Triangulate(context.Background(), tiling.NewIndex(source), geom.Bounds(geom.Point{X: 10.25, Y: 10.25}, geom.Point{X: 11.875, Y: 11.875}), 2)
	if err != nil {
		panic(err)
	}
	fmt.Println(len(faces), "faces, from fewer than 200 points:", len(t.Mesh().Points) < 200)
	// Output: 8 faces, from fewer than 200 points: true
}

func sourceOf(t *testing.T, places []geom.Point) tiling.Source {
	points := make([]geom.Point3, len(places))
	for i, p := range places {
		points[i] = geom.Point3{X: p.X, Y: p.Y}
	}
	source, err := tiling.InMemory(points)
	if err != nil {
		t.Fatal(err)
	}
	return source
}

func corners(m *mesh.Triangulation, f int32) [3]geom.Point {
	e := m.First(f)
	return [3]geom.Point{m.Points[m.From(e)], m.Points[m.To(e)], m.Points[m.From(e.Prev())]}
}

// star returns the triangles that meet r, and star^radius of their vertices.
func star(m *mesh.Triangulation, r geom.Rect, radius int) map[[3]geom.Point]bool {
	found, near := map[[3]geom.Point]bool{}, map[geom.Point]bool{}
	for range radius + 1 {
		for f := range int32(len(m.Faces)) {
			if v := corners(m, f); near[v[0]] || near[v[1]] || near[v[2]] || predicate.Meets(v, r) {
				found[v] = true
			}
		}
		for v := range found {
			near[v[0]], near[v[1]], near[v[2]] = true, true, true
		}
	}
	return found
}

func TestAHaloIsThatOfTheWholeTriangulation(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var part tiling.Triangulator
	tooSmall, loaded, all := 0, 0, 0
	for _, layout := range testkit.Layouts {
		places := testkit.OnMap(testkit.Layout(layout, 2000, 1), 7)
		whole, err := delaunay.Triangulate(places)
		if err != nil {
			t.Fatal(err)
		}
		index, bounds := tiling.NewIndex(sourceOf(t, places)), geom.Bounds(places...)
		for round := range 8 {
			centre := bounds.Min.Add(geom.Point{X: random.Float64(), Y: random.Float64()}.Scale(bounds.Size().X))
			r, radius := geom.Bounds(centre).Grow(0.1*random.Float64()*bounds.Size().X), round%4
			faces, err := part.Triangulate(context.Background(), index, r, radius)
			if err != nil {
				t.Fatal(err)
			}
			if !maps.Equal(star(part.Mesh(), r, radius), star(whole, r, radius)) || len(faces) != len(star(whole, r, 0)) {
				t.Fatalf("%s: star^%d around %v differs", layout, radius, r)
			}
			if !maps.Equal(star(part.Mesh(), r, radius+1), star(whole, r, radius+1)) {
				tooSmall++
			}
			if layout != "circle" {
				loaded, all = loaded+len(part.Mesh().Points), all+len(places)
			}
		}
	}
	if tooSmall < 20 || loaded > all/5 {
		t.Errorf("%d halos were too small for one more ring, and %d of %d points were loaded: that is no tiling", tooSmall, loaded, all)
	}
}

type failing struct{ tiling.Source }

var errDisk = errors.New("disk")

func (failing) AppendRuns([]float64, int, int, int) ([]float64, error) { return nil, errDisk }

func TestAFailedReadProvesNothing(t *testing.T) {
	index := tiling.NewIndex(failing{sourceOf(t, testkit.Layout("uniform", 300, 1))})
	var part tiling.Triangulator
	if _, err := part.Triangulate(context.Background(), index, geom.Plane(), 1); !errors.Is(err, errDisk) {
		t.Errorf("Triangulate: %v", err)
	}
	if err := part.Load(index, geom.EmptyRect()); err != nil {
		t.Fatal(err)
	}
	if _, _, err := part.Locate(geom.Point{X: 0.5, Y: 0.5}); !errors.Is(err, errDisk) {
		t.Errorf("Locate: %v", err)
	}
}

func TestRegionsStayBalancedBesideAStrayPoint(t *testing.T) {
	for _, layout := range testkit.Layouts {
		points := append(testkit.Layout(layout, 10000, 1), geom.Point{X: 1e5, Y: 1e5})
		partition := tiling.NewPartition(geom.Bounds(points...), slices.Clone(points), 12)
		counts := make([]int, len(partition.Regions))
		for _, p := range points {
			if counts[partition.Locate(p)]++; !partition.Regions[partition.Locate(p)].Contains(p) {
				t.Fatalf("%s: %v is not in its region", layout, p)
			}
		}
		if len(counts) != 12 || slices.Max(counts) > 1000 {
			t.Errorf("%s: counts %v", layout, counts)
		}
	}
}
