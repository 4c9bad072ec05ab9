package tessellate

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

type collected[V any] struct {
	vertices []V
	cells    [][]uint32
}

func (c *collected[V]) Vertex(v V) error { c.vertices = append(c.vertices, v); return nil }
func (c *collected[V]) Cell(v []uint32) error {
	c.cells = append(c.cells, slices.Clone(v))
	return nil
}

func streamOf[P any](patches []P) Patches[P] {
	return func(yield func(*P) error) error {
		for i := range patches {
			if err := yield(&patches[i]); err != nil {
				return err
			}
		}
		return nil
	}
}

// saddle returns the patch of z = x·y, with x and y measured from origin.
func saddle(origin geom.Point, vertices ...geom.Point) bezier.Triangle {
	t := bezier.Triangle{Degree: 2, Vertices: [3]geom.Point(vertices)}
	for _, pair := range [6][2]int{{0, 0}, {0, 1}, {0, 2}, {1, 1}, {1, 2}, {2, 2}} {
		p, q := vertices[pair[0]].Sub(origin), vertices[pair[1]].Sub(origin)
		t.Coefficients = append(t.Coefficients, (p.X*q.Y+q.X*p.Y)/2)
	}
	return t
}

func meshOf(t *testing.T, patches []bezier.Triangle, subdivisions int) *collected[Vertex] {
	t.Helper()
	mesh := &collected[Vertex]{}
	surface, err := survey(streamOf(patches), newSeams(4))
	if err == nil {
		err = surface.Mesh(subdivisions, mesh)
	}
	if err != nil {
		t.Fatal(err)
	}
	return mesh
}

// measure returns a mesh's area and the length of its edges that only one triangle uses. A crack adds to that length.
func measure(t *testing.T, mesh *collected[Vertex]) (area, boundary float64) {
	t.Helper()
	at := func(i uint32) geom.Point { return mesh.vertices[i].XY() }
	edges := map[[2]uint32]bool{}
	for _, c := range mesh.cells {
		twice := at(c[1]).Sub(at(c[0])).Cross(at(c[2]).Sub(at(c[0])))
		area += twice / 2
		for i := range c {
			e := [2]uint32{c[i], c[(i+1)%3]}
			if twice <= 0 || edges[e] {
				t.Fatalf("triangle %v is flat, clockwise, or on top of another", c)
			}
			edges[e] = true
		}
	}
	for e := range edges {
		if !edges[[2]uint32{e[1], e[0]}] {
			boundary += at(e[0]).Sub(at(e[1])).Norm()
		}
	}
	return area, boundary
}

func TestLeavesOfAnySizeJoinWithoutCracks(t *testing.T) {
	const side = 32
	for seed := range uint64(24) {
		random := rand.New(rand.NewPCG(seed, 0))
		grid := geom.Grid{Origin: geom.Point{X: 500000.1, Y: 5000000.3}, ColumnStep: geom.Point{X: 0.1}, RowStep: geom.Point{Y: -0.1}}
		if seed%2 == 1 {
			grid.ColumnStep, grid.RowStep = geom.Point{X: 0.06, Y: 0.08}, geom.Point{X: -0.08, Y: 0.06}
		}
		var patches []bezier.Triangle
		var covered [side + 2][side + 2]bool
		var grow func(x, y, size int)
		grow = func(x, y, size int) {
			if size == side || size > 1 && random.IntN(2) == 0 {
				for i := range 4 {
					grow(x+i%2*size/2, y+i/2*size/2, size/2)
				}
				return
			}
			if seed%3 == 0 && random.IntN(4) == 0 {
				return
			}
			for i := range size * size {
				covered[1+x+i%size][1+y+i/size] = true
			}
			at := func(u, v float64) geom.Point { return grid.At(float64(x)+u*float64(size), float64(y)+v*float64(size)) }
			ring := []geom.Point{at(0, 0), at(1, 0), at(1, 1), at(0, 1), at(0, 0)}
			for i := range 4 {
				patches = append(patches, saddle(grid.Origin, ring[i], ring[i+1], at(0.5, 0.5)))
			}
		}
		grow(0, 0, side)
		random.Shuffle(len(patches), func(i, j int) { patches[i], patches[j] = patches[j], patches[i] })

		var wantArea, wantBoundary float64
		for i := range (side + 1) * (side + 1) {
			x, y := i%(side+1), i/(side+1)
			if covered[x][y] {
				wantArea += 0.01
			}
			for _, neighbour := range []bool{covered[x+1][y], covered[x][y+1]} {
				if neighbour != covered[x][y] {
					wantBoundary += 0.1
				}
			}
		}
		seams := newSeams(4)
		if _, err := survey(streamOf(patches), seams); err != nil || seed%3 != 0 && len(seams.unmatched) > 4*side {
			t.Fatalf("seed %d: %d edges are held: %v", seed, len(seams.unmatched), err)
		}
		mesh := meshOf(t, patches, 1+int(seed%5))
		if area, boundary := measure(t, mesh); math.Abs(area-wantArea) > 1e-6 || math.Abs(boundary-wantBoundary) > 1e-5 {
			t.Fatalf("seed %d: area %v and boundary %v, want %v and %v", seed, area, boundary, wantArea, wantBoundary)
		}
		for _, v := range mesh.vertices {
			if p := v.XY().Sub(grid.Origin); !(math.Abs(v.Z-p.X*p.Y)+v.Gradient.Sub(geom.Point{X: p.Y, Y: p.X}).Norm() < 1e-7) {
				t.Fatalf("seed %d: %+v is not on the saddle", seed, v)
			}
		}
	}
}

func TestPatchesWithNoAreaLeaveNoCrack(t *testing.T) {
	var o geom.Point
	a, m, b, up, down := o, geom.Point{X: 1}, geom.Point{X: 3}, geom.Point{Y: 4}, geom.Point{Y: -4}
	mesh := meshOf(t, []bezier.Triangle{
		saddle(o, a, b, up), saddle(o, a, m, b), saddle(o, a, a, a), saddle(o, a, down, m), saddle(o, m, down, b),
	}, 3)
	if area, boundary := measure(t, mesh); math.Abs(area-12) > 1e-12 || math.Abs(boundary-18) > 1e-12 {
		t.Errorf("area %v, boundary %v", area, boundary)
	}
	if _, err := Survey(streamOf([]bezier.Triangle{saddle(o, a, m, b)})); err == nil {
		t.Error("a surface with no area was accepted")
	}
}

func TestFlatPatchesKeepTheirCrease(t *testing.T) {
	mesh := meshOf(t, []bezier.Triangle{
		{Degree: 1, Vertices: [3]geom.Point{{}, {X: 1}, {Y: 1}}, Coefficients: []float64{1, 0, 1}},
		{Degree: 1, Vertices: [3]geom.Point{{}, {Y: 1}, {X: -1}}, Coefficients: []float64{1, 1, 0}},
	}, 4)
	for i, slope := range []float64{-1, 1} {
		for _, index := range mesh.cells[i] {
			if v := mesh.vertices[index]; len(mesh.cells) != 2 || v.Gradient != (geom.Point{X: slope}) || v.Z != 1-math.Abs(v.X) {
				t.Errorf("triangle %d of %d has %+v", i, len(mesh.cells), v)
			}
		}
	}
}

func TestOnlyTheBoundaryIsRemembered(t *testing.T) {
	const side = 30
	w := newWelder(&collected[Vertex]{})
	for i := range side * side {
		at := func(u, v int) geom.Point { return geom.Point{X: float64(i%side + u), Y: float64(i/side + v)} }
		for _, patch := range []bezier.Triangle{saddle(geom.Point{}, at(0, 0), at(1, 0), at(1, 1)), saddle(geom.Point{}, at(0, 0), at(1, 1), at(0, 1))} {
			corners, _ := cornersOf(&patch)
			w.add(&patch, corners, 2)
		}
	}
	if len(w.edges) != 4*side || len(w.corners) != 4*side || w.vertices != (2*side+1)*(2*side+1) {
		t.Errorf("%d edges and %d corners are held, of %d vertices", len(w.edges), len(w.corners), w.vertices)
	}
}
