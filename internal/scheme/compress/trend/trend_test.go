package trend

import (
	"math"
	"testing"

	"github.com/splined/splined/pkg/core/geom"
)

func TestFit(t *testing.T) {
	for _, c := range []struct {
		name  string
		point func(i, j float64) geom.Point3
		want  Plane
	}{
		{"plane", func(i, j float64) geom.Point3 { return geom.Point3{X: i + j, Y: j, Z: 5 + 2*(i+j) - 3*j} }, Plane{5, geom.Point{X: 2, Y: -3}}},
		{"line", func(i, _ float64) geom.Point3 { return geom.Point3{X: i, Y: i, Z: 4 * i} }, Plane{0, geom.Point{X: 2, Y: 2}}},
		{"rough strip", func(i, j float64) geom.Point3 { return geom.Point3{X: i, Y: j * 1e-9, Z: i + (math.Mod(j, 2)-0.5)/10} }, Plane{0, geom.Point{X: 1}}},
		{"level", func(i, j float64) geom.Point3 { return geom.Point3{X: i, Y: j, Z: 0.1} }, Plane{}},
		{"one place", func(i, _ float64) geom.Point3 { return geom.Point3{X: 0.1, Y: 0.1, Z: i} }, Plane{}},
		{"valley", func(i, j float64) geom.Point3 { return geom.Point3{X: i, Y: j, Z: (i - 4) * (i - 4)} }, Plane{}},
		{"too steep", func(i, j float64) geom.Point3 { return geom.Point3{X: i, Y: j, Z: 1e12 * i} }, Plane{}},
	} {
		var points []geom.Point3
		for k := range 100 {
			points = append(points, c.point(float64(k%10), float64(k/10)))
		}
		got, ok := Fit(points, geom.Point{X: 20, Y: 20}, 0.01)
		if ok != c.want.Tilted() || ok && !(math.Abs(got.Base-c.want.Base)+got.Tilt.Sub(c.want.Tilt).Norm() < 1e-6) {
			t.Errorf("%s: got %v, %v; want %v", c.name, got, ok, c.want)
		}
	}
}
