package profile

import (
	"iter"
	"math"

	"github.com/splined/splined/internal/derive/measure"
	"github.com/splined/splined/pkg/core/geom"
)

// walker puts stations on paths, which are straight in x and y between their vertices.
type walker struct {
	ruler measure.Ruler
	step  float64
}

// leg is a stretch over which the ruler's scale hardly changes.
type leg struct {
	from, to geom.Point
	length   float64
	// atVertex says that it starts at a vertex of the path.
	atVertex bool
}

type station struct {
	geom.Point
	distance float64
	heading  geom.Point
	// side is 1 if the line goes on from here, for the length room in x and y, and −1 if it only comes here.
	side, room float64
}

func (w walker) lengthAt(p, along geom.Point) float64 {
	scale := w.ruler.Scale(p)
	return geom.Point{X: along.X * scale.X, Y: along.Y * scale.Y}.Norm()
}

// slope is in degrees.
func (w walker) slope(p, heading, gradient geom.Point) float64 {
	return math.Atan(gradient.Dot(heading)*w.ruler.Scale(p).Z/w.lengthAt(p, heading))*180/math.Pi + 0
}

func (w walker) legs(path []geom.Point3) iter.Seq[leg] {
	return func(yield func(leg) bool) {
		for i, end := range path[1:] {
			from, along, count := path[i].XY(), end.XY().Sub(path[i].XY()), 1
			if along == (geom.Point{}) {
				continue
			}
			if !w.ruler.Uniform() {
				const metres, most = 100, 1 << 14
				count = int(min(w.lengthAt(from.Add(along.Scale(0.5)), along)/metres, most)) + 1
			}
			for k := range count {
				to := end.XY()
				if k+1 < count {
					to = path[i].XY().Add(along.Scale(float64(k+1) / float64(count)))
				}
				if !yield(leg{from, to, w.lengthAt(from.Add(to).Scale(0.5), to.Sub(from)), k == 0}) {
					return
				}
				from = to
			}
		}
	}
}

// along yields a station at each vertex and each multiple of the step, and one only where they coincide.
func (w walker) along(path []geom.Point3) iter.Seq[station] {
	return func(yield func(station) bool) {
		// near allows for the rounding of decimal coordinates.
		near := min(1e-6*w.step, 1e-12*w.lengthAt(path[0].XY(), path[0].XY())+1e-9*w.step)
		start, next, heading := 0.0, 0.0, geom.Point{X: math.NaN()}
		for l := range w.legs(path) {
			heading = l.to.Sub(l.from)
			if l.atVertex {
				if !yield(station{l.from, start, heading, 1, heading.Norm()}) {
					return
				}
				next = math.Floor((start+near)/w.step) + 1
			}
			for ; next*w.step < start+l.length-near; next++ {
				distance := float64(next * w.step)
				p := l.from.Add(heading.Scale(1 / l.length).Scale(distance - start))
				if !yield(station{p, distance, heading, 1, l.to.Sub(p).Norm()}) {
					return
				}
			}
			start += l.length
		}
		yield(station{path[len(path)-1].XY(), start, heading, -1, heading.Norm()})
	}
}
