package delaunay3

import (
	"fmt"
	"math"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/predicate"
)

// Linear is the piecewise linear interpolant on a triangulation. It remembers where it
// last looked, so it is quick for points that follow each other closely, and each
// goroutine needs its own. What it returns depends on the point alone, bit for bit.
type Linear struct {
	t      *Triangulation
	values []float64
	last   int32
}

// Linear returns the interpolant of one value a point. It shares the values.
func (t *Triangulation) Linear(values []float64) (*Linear, error) {
	if len(values) != len(t.points) {
		return nil, fmt.Errorf("%d values for %d points", len(values), len(t.points))
	}
	l := &Linear{t: t, values: values}
	for t.cells[l.last].ghostCorner() >= 0 {
		l.last++
	}
	return l, nil
}

// At returns the value at p and true; or, if p is outside the convex hull, the value at
// the hull's nearest point and false. It gives NaN for a point that is not finite, or
// beyond predicate.MaxCoordinate many times over.
func (l *Linear) At(p geom.Point3) (value float64, inside bool) {
	if !(p.Norm() <= 16*predicate.MaxCoordinate) {
		return math.NaN(), false
	}
	for _, coordinate := range [3]*float64{&p.X, &p.Y, &p.Z} {
		if math.Abs(*coordinate) < predicate.MinCoordinate {
			*coordinate = 0
		}
	}
	l.last = l.t.walk(l.last, p)
	c := &l.t.cells[l.last]
	if c.ghostCorner() >= 0 {
		corners, weights := l.t.hull().nearest(p)
		return l.blend(corners[:], weights[:]), false
	}
	corners := c.corners
	l.t.sortByPlace(corners[:])
	var vertices [4]geom.Point3
	for i, v := range corners {
		vertices[i] = l.t.points[v]
	}
	weights, _ := predicate.Barycentric3(&vertices, p)
	n := 0
	for i, weight := range weights {
		if weight != 0 {
			corners[n], vertices[n] = corners[i], vertices[i]
			n++
		}
	}
	// On a face or an edge the walk may end in any cell around it, so only its own corners may speak.
	switch n {
	case 1:
		weights[0] = 1
	case 2:
		along := alongSegment(vertices[0], vertices[1], p)
		weights[0], weights[1] = 1-along, along
	case 3:
		*(*[3]float64)(weights[:]) = inTriangle([3]geom.Point3(vertices[:]), p)
	}
	return l.blend(corners[:n], weights[:n]), true
}

// blend starts from the heaviest corner, so that constants and corners come out exactly.
func (l *Linear) blend(corners []int32, weights []float64) float64 {
	heaviest := 0
	for i, weight := range weights {
		if weight > weights[heaviest] {
			heaviest = i
		}
	}
	base, rise := l.values[l.t.numbers[corners[heaviest]]], 0.0
	for i, v := range corners {
		rise += float64(weights[i] * (l.values[l.t.numbers[v]] - base))
	}
	return base + rise
}

func (t *Triangulation) sortByPlace(corners []int32) {
	for i := range corners {
		for j := i; j > 0 && t.points[corners[j]].Less(t.points[corners[j-1]]); j-- {
			corners[j], corners[j-1] = corners[j-1], corners[j]
		}
	}
}

// alongSegment returns how far from a to b, from 0 to 1, the point nearest to p is.
func alongSegment(a, b, p geom.Point3) float64 {
	d := b.Sub(a)
	return min(max(p.Sub(a).Dot(d)/d.Dot(d), 0), 1)
}

// inTriangle returns the barycentric coordinates of a point that lies exactly in a triangle.
func inTriangle(corners [3]geom.Point3, p geom.Point3) (weights [3]float64) {
	// Any view along an axis in which the triangle has an area will do.
	for range 3 {
		a, b, c := corners[0].XY(), corners[1].XY(), corners[2].XY()
		if area := predicate.Area(a, b, c); area != 0 {
			return [3]float64{predicate.Area(p.XY(), b, c) / area, predicate.Area(a, p.XY(), c) / area, predicate.Area(a, b, p.XY()) / area}
		}
		for _, q := range [4]*geom.Point3{&corners[0], &corners[1], &corners[2], &p} {
			q.X, q.Y, q.Z = q.Y, q.Z, q.X
		}
	}
	return weights
}
