package compress_test

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/splined/splined/internal/scheme/compress"
	"github.com/splined/splined/internal/surface"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/internal/testkit/laws"
	"github.com/splined/splined/pkg/core/geom"
)

// checkPlane compares every patch, out to the very edge, with the plane through a point.
func checkPlane(t *testing.T, s *surface.Surface, through geom.Point3, slope geom.Point, tolerance float64) {
	t.Helper()
	all := patches(t, s, geom.Plane())
	if len(all) == 0 {
		t.Fatal("no patches")
	}
	for i := range all {
		for _, p := range all[i].Vertices {
			z, gradient := laws.At(&all[i], p)
			if want := through.Z + slope.Dot(p.Sub(through.XY())); !(math.Abs(z-want) <= tolerance/10 && gradient.Sub(slope).Norm() <= 1e-4) {
				t.Fatalf("at %v the surface has %v, %v; want %v, %v", p, z, gradient, want, slope)
			}
		}
	}
}

func TestARasterOfAPlaneComesBackAsThatPlane(t *testing.T) {
	for _, c := range []struct {
		columns, rows   int
		a, b, tolerance float64
		holes           bool
	}{
		{100, 100, 1, 0, 0.001, false}, {16, 16, 2, -3, 1, false}, {2, 2, 0.3, 0.4, 0.01, false}, {300, 1, 0.17, 0, 0.01, false},
		{700, 20, 0.17, -0.31, 0.01, false}, {30, 660, -0.5, 0.03, 0.01, true},
	} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			r := newRaster(c.columns, c.rows, true, func(x, y float64) float64 {
				if c.holes && math.IsNaN(holed(1, x, y)) {
					return math.NaN()
				}
				return 100 + c.a*x + c.b*y
			})
			result, first := r.compress(t, c.tolerance), r.grid.Centre(0, 0)
			slope := geom.Point{X: c.a / r.grid.ColumnStep.X, Y: c.b / r.grid.RowStep.Y}
			checkPlane(t, open(t, result.Compact(), 0), geom.Point3{X: first.X, Y: first.Y, Z: 100}, slope, c.tolerance)
		})
	}
}

func TestPointsOnAPlaneComeBackAsThatPlane(t *testing.T) {
	compress.SetBlockPoints(t, 600)
	through, slope := geom.Point3{X: 500000, Y: 5000000, Z: 300}, geom.Point{X: 1, Y: -0.37}
	for _, n := range []int{3, 40, 2000} {
		var points []geom.Point3
		for i := range n {
			p := through.Add(geom.Point3{X: 50 * noise(1, i, 0), Y: 40 * noise(2, i, 0)})
			p.Z += slope.Dot(p.XY().Sub(through.XY()))
			points = append(points, p)
		}
		result := run(t, header(0.01), enginetest.Points(points))
		checkPlane(t, open(t, result.Compact(), 0), through, slope, 0.01)
		slices.Reverse(points)
		if !bytes.Equal(payload(result), payload(run(t, header(0.01), enginetest.Points(points)))) {
			t.Errorf("%d points in another order give other bytes", n)
		}
	}
}

func TestAHillsideIsC1(t *testing.T) {
	for _, g := range goldens()[3:] {
		checkC1(t, open(t, g.compress(t).Compact(), 0), geom.Plane(), 1000)
	}
}

func TestAHillsideKeepsTheBound(t *testing.T) {
	for _, tolerance := range []float64{0.4, 1, 2.5} {
		r := newRaster(660, 30, true, func(x, y float64) float64 { return math.Round(holed(2, x, y) + 1.3*x - 7.7*y) })
		result := r.compress(t, tolerance)
		r.check(t, paint(t, open(t, result.Compact(), 0), r.grid), result.Summary, tolerance)
	}
}
