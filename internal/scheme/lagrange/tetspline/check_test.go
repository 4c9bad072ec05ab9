package tetspline

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/tetkit"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

// soup makes a mesh in which each four points are a tetrahedron.
func soup(origin geom.Point3, points ...[3]float64) *mesh.Cells {
	cells := &mesh.Cells{Shape: mesh.Tetrahedron, Corners: upTo(len(points))}
	for _, p := range points {
		cells.Vertices = append(cells.Vertices, origin.Add(geom.Point3{X: p[0], Y: p[1], Z: p[2]}))
	}
	return cells
}

func TestBadMeshesAreRefusedByName(t *testing.T) {
	o, x, y, z := [3]float64{}, [3]float64{4, 0, 0}, [3]float64{0, 4, 0}, [3]float64{0, 0, 4}
	const pair = "tetrahedra 0 and 1 (counting from 0) "
	for name, c := range map[string]struct {
		points [][3]float64
		want   string
	}{
		"empty":            {nil, "has 0 tetrahedra"},
		"flat":             {[][3]float64{o, x, y, z, o, x, y, {1, 1, 0}}, "tetrahedron 1 (counting from 0) is flat"},
		"flat in decimals": {[][3]float64{{0.1, 0.2, 0.3}, {0.7, 0.1, 0.8}, {0.3, 0.6, 0.9}, {1.1, 1.3, 2.4}}, "is flat"},
		"repeated corner":  {[][3]float64{o, x, y, y}, "is flat"},
		"not finite":       {[][3]float64{o, x, y, {0, math.NaN(), 1}}, "vertex 3"},
		"twice":            {[][3]float64{o, x, y, z, x, o, z, y}, pair + "overlap"},
		"folded":           {[][3]float64{o, x, y, z, o, x, y, {1, 1, 1}}, pair + "overlap"},
		"three on a face":  {[][3]float64{o, x, y, z, o, x, y, {1, 1, -1}, o, x, y, {1, 1, -2}}, "tetrahedra 0, 1 and 2"},
		"one in the other": {[][3]float64{o, x, y, z, {1, 1, 1}, {0.5, 1, 1}, {1, 0.5, 1}, {1, 1, 0.5}}, pair + "overlap"},
		"pierced":          {[][3]float64{o, x, y, z, {1, 1, -9}, {1.1, 1, -9}, {1, 1.1, -9}, {1, 1, 9}}, pair + "overlap"},
		"hanging vertex":   {[][3]float64{o, x, y, z, o, x, {0, 2, 0}, {0, 0, -4}}, pair + "touch without sharing"},
		"apart by edges":   {[][3]float64{{-2, 0, 0}, {2, 0, 0}, {0, 1, 1}, {0, -1, 3}, {0, -2, -2}, {0, 2, 1.5}, {1, 2, -2}, {-1, 2, -2}}, ""},
		"a common edge":    {[][3]float64{o, x, y, z, o, x, {0, -4, 0}, {0, 0, -4}}, ""},
	} {
		for _, origin := range []geom.Point3{{}, tetkit.OnMap} {
			if _, err := NewPair(soup(origin, c.points...)); (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
				t.Errorf("%s at %v: got %v, want %q", name, origin, err, c.want)
			}
		}
	}
	for _, cells := range []*mesh.Cells{nil, {Shape: mesh.Quadrilateral, Corners: upTo(4)}, {Shape: mesh.Tetrahedron, Corners: upTo(4)}} {
		if _, err := NewPair(cells); err == nil {
			t.Errorf("%v is accepted", cells)
		}
	}
}

func TestAStrayTetrahedronDeepInAMeshIsFound(t *testing.T) {
	cells := testkit.Must(cubes(5, 5, 5).Mesh())
	cells.Corners = append(cells.Corners, 86, 88, 92, 122)
	if _, err := NewPair(cells); err == nil || !strings.Contains(err.Error(), "750") {
		t.Errorf("got %v", err)
	}
}

func TestRepeatedAndUnusedVerticesChangeNothing(t *testing.T) {
	cells := testkit.Must(cubes(2, 2, 2).Mesh())
	loose := &mesh.Cells{Shape: mesh.Tetrahedron, Vertices: append(slices.Clone(cells.Vertices), unit.Scale(9))}
	for _, v := range cells.Corners {
		loose.Corners, loose.Vertices = append(loose.Corners, int32(len(loose.Vertices))), append(loose.Vertices, cells.Vertices[v])
	}
	if !slices.Equal(testkit.Must(NewPair(loose)).Sites(), testkit.Must(NewPair(cells)).Sites()) {
		t.Error("the sites differ")
	}
}

func TestBadArgumentsAreErrors(t *testing.T) {
	pair := testkit.Must(NewPair(testkit.Must(cubes(2, 2, 2).Mesh())))
	layout := testkit.Must(pair.Layout())
	second := func(_ any, err error) error { return err }
	_, _, unordered := pair.Restrict([]int32{3, 3})
	for name, err := range map[string]error{
		"too few values":  second(pair.Interpolate(nil)),
		"NaN":             second(pair.Interpolate(slices.Repeat([]float64{math.NaN()}, pair.Count()))),
		"too few ranks":   second(Restore(Layout{layout.Mesh, nil, layout.Own})),
		"unknown cell":    second(Restore(Layout{layout.Mesh, layout.Ranks, []int32{48}})),
		"repeated cell":   unordered,
		"block outside":   second(cubes(2, 2, 2).Pair([3]int{}, [3]int{3, 1, 1})),
		"no step":         second(Grid{Cells: [3]int{1, 1, 1}}.Mesh()),
		"too many cells":  second(cubes(1e4, 1e4, 1e4).Mesh()),
		"a grid's layout": second(whole(cubes(1, 1, 1)).Layout()),
	} {
		if err == nil {
			t.Errorf("%s: no error", name)
		}
	}
	for _, pair := range []*Pair{pair, whole(cubes(2, 2, 2))} {
		spline := testkit.Must(pair.Interpolate(make([]float64, pair.Count())))
		for _, p := range []geom.Point3{{X: -1e-9}, {Y: math.NaN()}, {Z: math.Inf(1)}} {
			if _, _, ok := spline.At(p); ok {
				t.Errorf("%v is inside", p)
			}
		}
	}
}
