// Package trend fits the plane that a hierarchy starts from. Without one, the nodes beyond
// the data lie level, and bend sloping ground towards them.
package trend

import (
	"math"

	"github.com/splined/splined/pkg/core/geom"
)

// Plane has the height Base at the origin, and rises by Tilt along each axis.
type Plane struct {
	Base float64
	Tilt geom.Point
}

// Tilted reports whether the plane is not level.
func (p Plane) Tilted() bool { return p.Tilt != geom.Point{} }

// Rise returns how much the plane rises over (x, y).
func (p Plane) Rise(x, y float64) float64 { return float64(p.Tilt.X*x) + float64(p.Tilt.Y*y) }

// At returns the height at (x, y).
func (p Plane) At(x, y float64) float64 { return p.Base + p.Rise(x, y) }

// Worst returns how far the furthest of the points is from the plane.
func (p Plane) Worst(points []geom.Point3) (worst float64) {
	for _, q := range points {
		worst = max(worst, math.Abs(q.Z-p.At(q.X, q.Y)))
	}
	return worst
}

func (p Plane) squares(points []geom.Point3) (sum float64) {
	for _, q := range points {
		miss := q.Z - p.At(q.X, q.Y)
		sum += float64(miss * miss)
	}
	return sum
}

// Fit returns the least-squares plane of the points, if it explains nine tenths of their
// variance. It must also stay so low, from the origin to far, that its rounding is nothing
// beside bound.
func Fit(points []geom.Point3, far geom.Point, bound float64) (Plane, bool) {
	if len(points) < 2 {
		return Plane{}, false
	}
	// Counting from the first point keeps a coordinate that never changes exact.
	first, n := points[0], float64(len(points))
	var sum geom.Point3
	for _, p := range points {
		sum = sum.Add(p.Sub(first))
	}
	mean := first.Add(geom.Point3{X: sum.X / n, Y: sum.Y / n, Z: sum.Z / n})
	var xx, xy, yy, xz, yz, zz float64
	for _, p := range points {
		d := p.Sub(mean)
		xx, xy, yy = xx+float64(d.X*d.X), xy+float64(d.X*d.Y), yy+float64(d.Y*d.Y)
		xz, yz, zz = xz+float64(d.X*d.Z), yz+float64(d.Y*d.Z), zz+float64(d.Z*d.Z)
	}
	through := func(x, y float64) Plane {
		p := Plane{Tilt: geom.Point{X: x, Y: y}}
		p.Base = mean.Z - p.Rise(mean.X, mean.Y)
		return p
	}
	// Across a narrow strip the slope would be mostly noise, so it has to earn its place.
	plane := through(xz/(xx+yy), yz/(xx+yy))
	if det := float64(xx*yy) - float64(xy*xy); det > 1e-9*xx*yy {
		full := through((float64(xz*yy)-float64(yz*xy))/det, (float64(yz*xx)-float64(xz*xy))/det)
		if full.squares(points) < plane.squares(points)/2 {
			plane = full
		}
	}
	highest := math.Abs(plane.Base) + math.Abs(plane.Rise(far.X, 0)) + math.Abs(plane.Rise(0, far.Y))
	return plane, plane.squares(points) < zz/10 && highest < min(0x1p40*bound, 1e90)
}
