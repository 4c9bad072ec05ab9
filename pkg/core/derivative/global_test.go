package derivative

import (
	"slices"
	"testing"

	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/laws"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

func dissect(t *testing.T, points []geom.Point) *dissection {
	heights, start := make([]float64, len(points)), make([]bezier.Jet, len(points))
	for v, p := range points {
		heights[v] = testkit.Franke(p.X, p.Y)
	}
	return newDissection(newStiffness(CloughTocherPlate, mesh.NewStars(laws.Delaunay(t, points)), heights, start), start)
}

// rails returns the points of two short rows that lie far apart.
func rails(n int, across geom.Point) (points []geom.Point) {
	for i := range n {
		points = append(points, left(across).Scale(float64(i)/float64(8*n)).Add(across.Scale(float64(i%2))))
	}
	return points
}

func TestDissectionKeepsItsFrontsNarrow(t *testing.T) {
	const n = 1600
	layouts := map[string][]geom.Point{"level rails": rails(n, geom.Point{Y: 1}), "slanting rails": rails(n, geom.Point{X: 0.6, Y: 0.8})}
	for _, name := range testkit.Layouts {
		layouts[name] = testkit.Layout(name, n, 1)
	}
	for name, points := range layouts {
		d := dissect(t, points)
		d.solve()
		widest := 0
		for _, e := range d.eliminated {
			widest = max(widest, len(e.vertices))
		}
		if d.room < 0 || widest*widest > 25*n {
			t.Errorf("%s: a front of %d vertices, and room for %d", name, widest, d.room)
		}
	}
}

func TestDissectionGivesUpRatherThanOutgrowItsRoom(t *testing.T) {
	points := testkit.Layout("uniform", 200, 1)
	full, narrow := dissect(t, points), dissect(t, points)
	full.room, narrow.widest = 500, 20
	for _, d := range []*dissection{full, narrow} {
		if step, held := d.solve(); slices.Contains(held, false) || dot(step, step) != 0 {
			t.Errorf("steps %v", step[:4])
		}
	}
}

func TestSplitMatrixIsTheWholeMatrix(t *testing.T) {
	m := laws.Delaunay(t, testkit.Layout("uniform", 50, 2))
	for _, plate := range []Plate{CloughTocherPlate, PowellSabinPlate} {
		k := newStiffness(plate, mesh.NewStars(m), make([]float64, 50), make([]bezier.Jet, 50))
		for face := range int32(len(m.Faces)) {
			got, want := make([]float64, k.size), make([]float64, k.size)
			k.of(face, got)
			v := k.triangle.Vertices
			k.wholeMatrix(&[3]geom.Point{{}, v[1].Sub(v[0]), v[2].Sub(v[0])}, want)
			for i := range got {
				got[i] -= want[i]
			}
			if !(dot(got, got) < 1e-20*dot(want, want)) {
				t.Fatalf("plate %d, face %d: the entries differ by %v", plate, face, got)
			}
		}
	}
}
