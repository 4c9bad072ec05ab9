package tessellate

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

func TestACubeOfTetrahedraStaysOnePiece(t *testing.T) {
	origin, slope := geom.Point3{X: 500000.5, Y: 5000000.25, Z: -7}, geom.Point3{X: 1, Y: -2, Z: 3}
	random := rand.New(rand.NewPCG(1, 1))
	var patches []bezier.Tetrahedron
	for _, corners := range [][4]int{{0, 1, 2, 4}, {3, 1, 2, 7}, {5, 1, 4, 7}, {6, 2, 4, 7}, {1, 2, 4, 7}, {0, 1, 2, 3}} {
		random.Shuffle(4, func(i, j int) { corners[i], corners[j] = corners[j], corners[i] })
		patch := bezier.Tetrahedron{Degree: 1}
		for i, c := range corners {
			p := geom.Point3{X: float64(c & 1), Y: float64(c >> 1 & 1), Z: float64(c >> 2)}
			patch.Vertices[i], patch.Coefficients = origin.Add(p), append(patch.Coefficients, slope.Dot(p))
		}
		patches = append(patches, patch)
	}
	for n := 1; n <= 5; n++ {
		mesh := &collected[Node]{}
		if err := Volume(streamOf(patches), n, mesh); err != nil {
			t.Fatal(err)
		}
		lone := map[[3]uint32]bool{}
		for _, c := range mesh.cells {
			side := func(i int) geom.Point3 { return mesh.vertices[c[i]].Sub(mesh.vertices[c[0]].Point3) }
			// The middle tetrahedron is twice each of the others.
			if size := side(1).Cross(side(2)).Dot(side(3)) * float64(n*n*n); math.Abs(math.Abs(size-1.5)-0.5) > 1e-6 {
				t.Fatalf("%d: a cell has the size %v", n, size)
			}
			for i := range c {
				face := [3]uint32(slices.Delete(slices.Sorted(slices.Values(c)), i, i+1))
				if lone[face] = !lone[face]; !lone[face] {
					delete(lone, face)
				}
			}
		}
		if len(mesh.cells) != 5*n*n*n || len(lone) != 12*n*n {
			t.Errorf("%d: %d cells with %d outer faces", n, len(mesh.cells), len(lone))
		}
		for _, v := range mesh.vertices {
			if !(math.Abs(v.Value-slope.Dot(v.Sub(origin)))+v.Gradient.Sub(slope).Norm() < 1e-8) {
				t.Fatalf("%d: %+v is not on the field", n, v)
			}
		}
	}
}
