package planemesh

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

// soup gives each cell, listed as x, y, x, y, ..., vertices of its own.
func soup(cells ...[]float64) *mesh.Cells {
	m := &mesh.Cells{Shape: mesh.Quadrilateral}
	for _, cell := range cells {
		if len(cell) == 6 {
			m.Shape = mesh.Triangle
		}
		for i := 0; i < len(cell); i += 2 {
			m.Corners = append(m.Corners, int32(len(m.Vertices)))
			m.Vertices = append(m.Vertices, geom.Point3{X: cell[i], Y: cell[i+1], Z: float64(i)})
		}
	}
	return m
}

func box(x0, y0, x1, y1 float64) []float64 { return []float64{x0, y0, x1, y0, x1, y1, x0, y1} }

func TestBadMeshesNameTheCell(t *testing.T) {
	unit := box(0, 0, 1, 1)
	outOfRange, cutShort, solid := soup(unit, unit), soup(unit, unit), soup(unit)
	outOfRange.Corners[5], cutShort.Corners, solid.Shape = 8, cutShort.Corners[:6], mesh.Tetrahedron
	var twiceRound [][]float64
	for i := range 7 {
		a, b := 4*math.Pi*float64(i)/7, 4*math.Pi*float64((i+1)%7)/7
		twiceRound = append(twiceRound, []float64{0, 0, math.Cos(a), math.Sin(a), math.Cos(b), math.Sin(b)})
	}
	for _, c := range []struct {
		cells *mesh.Cells
		want  string
	}{
		{soup(), "no cells"},
		{solid, "triangles or quadrilaterals"},
		{cutShort, "cell 1 has only 2"},
		{outOfRange, "cell 1 has vertex 8"},
		{soup(unit, box(2, 0, math.NaN(), 1)), "cell 1 has a corner at (NaN, 0)"},
		{soup(unit, []float64{1, 0, 2, 0, 2, 0, 1, 1}), "cell 1 has two corners at (2, 0)"},
		{soup(unit, []float64{1, 0, 3, 0, 1.25, 0.25, 1, 1}), "cell 1 is not convex at (1.25, 0.25)"},
		{soup(unit, []float64{1, 1, 1.25, 0.25, 3, 0, 1, 0}), "cell 1 is not convex at (1.25, 0.25)"},
		{soup(unit, []float64{1, 0, 3, 0, 2, 0.5, 1, 1}), "cell 1 is not strictly convex"},
		{soup(unit, []float64{1, 0, 2, 0, 1, 1, 2, 1}), "cell 1 is not convex: its sides cross"},
		{soup([]float64{0, 0, 1, 1, 2, 2}), "cell 0 has no area"},
		{soup(unit, box(1, 0, 2, 1), unit), "cell 2 overlaps cell 0"},
		{soup(unit, box(0.5, 0.5, 2, 2)), "cell 0 overlaps cell 1"},
		{soup(unit, box(0.25, 0.25, 0.5, 0.5)), "cell 0 overlaps cell 1"},
		{soup(box(0, 1, 3, 2), box(1, 0, 2, 3)), "cell 0 overlaps cell 1"},
		{soup(unit, []float64{0, 0, 1, 1, 0, 3, -1, 1}), "cell 0 overlaps cell 1"},
		{soup(twiceRound...), "cell 0 overlaps cell"},
		{soup(box(1, 0, 2, 0.5), box(1, 0.5, 2, 1), unit), "cell 0 does not conform to cell 2: its corner (1, 0.5)"},
		{soup([]float64{0, 0, 1, 0, 0.666667, 0.333334}, []float64{0, 0, 0.666667, 0.333334, 0, 1}, []float64{1, 0, 1, 1, 0, 1}), "conform"},
		{soup([]float64{0, 0, 1, 0, 0.666666, 0.333333}, []float64{0, 0, 0.666666, 0.333333, 0, 1}, []float64{1, 0, 1, 1, 0, 1}), "cell 0 does not conform to cell 2"},
	} {
		if _, err := Link(c.cells); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("want %q, got %v", c.want, err)
		}
	}
}

func TestRepeatedVerticesHolesAndPinchesAreAMesh(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	const n = 12
	var cells [][]float64
	var present [n + 1][n + 1]bool
	shared := 0
	for _, i := range rng.Perm(n * n)[:n*n*2/3] {
		present[i%n][i/n] = true
		x, y := 5e5+float64(i%n), 5e6+float64(i/n)
		if cells = append(cells, box(x, y, x+1, y+1)); i%3 == 0 {
			cells[len(cells)-1] = box(x+1, y, x, y+1)
		}
	}
	for i := range n * n {
		for _, neighbour := range []bool{present[i%n+1][i/n], present[i%n][i/n+1]} {
			if neighbour && present[i%n][i/n] {
				shared += 2
			}
		}
	}
	m, err := Link(soup(cells...))
	if err != nil {
		t.Fatal(err)
	}
	for side, twin := range m.Twins {
		if twin >= 0 && m.Twins[twin] == int32(side) && m.End(twin) == m.Corners[side] {
			shared--
		}
	}
	if shared != 0 {
		t.Errorf("%d sides are left unpaired", shared)
	}
}

func TestAnOverlapIsFoundAmongLongSlantingCells(t *testing.T) {
	var cells [][]float64
	for i := range 200 {
		x := float64(i)
		cells = append(cells, []float64{x, 0, x + 1, 0, x + 201, 200, x + 200, 200})
	}
	if _, err := Link(soup(cells...)); err != nil {
		t.Fatal(err)
	}
	for _, y := range []float64{5, 100, 195} {
		_, err := Link(soup(append(cells, box(y+100.4, y, y+100.6, y+0.1))...))
		if err == nil || !strings.Contains(err.Error(), "cell 100 overlaps cell 200") {
			t.Errorf("a cell inside another gives %v", err)
		}
	}
}
