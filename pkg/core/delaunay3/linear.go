package delaunay3

import (
	"fmt"
	"math"
	"slices"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/predicate"
)

// Linear is the piecewise linear interpolant on a triangulation. It remembers where it
// last looked, so it is quick for points that follow each other closely, and each
// goroutine needs its own copy. What it returns depends on the point alone, bit for bit.
type Linear struct {
	t      *Triangulation
	values []float64
	// last is where the walk to a query ended, and probes where those of Extended did.
	last   int32
	probes [probeDepths][2]int32
	// low and high are the least and greatest value.
	low, high float64
}

// Linear returns the interpolant of one value a point. It shares the values.
func (t *Triangulation) Linear(values []float64) (*Linear, error) {
	if len(values) != len(t.points) {
		return nil, fmt.Errorf("there are %d values, but %d are needed", len(values), len(t.points))
	}
	l := &Linear{t: t, values: values, low: slices.Min(values), high: slices.Max(values)}
	for t.cells[l.last].ghostCorner() >= 0 {
		l.last++
	}
	for i := range l.probes {
		l.probes[i] = [2]int32{l.last, l.last}
	}
	return l, nil
}

// At returns the value at p and true; or, if p is outside the convex hull, the value at
// the hull's nearest point and false. It gives NaN for a point that is not finite, or
// beyond predicate.MaxCoordinate many times over.
func (l *Linear) At(p geom.Point3) (value float64, inside bool) {
	p, ok := usable(p)
	if !ok {
		return math.NaN(), false
	}
	m, inside := l.t.locate(&l.last, p)
	if !inside {
		m = l.t.hull().nearest(p)
	}
	return l.value(&m), inside
}

// usable brings p into the range of the predicates, if it can.
func usable(p geom.Point3) (geom.Point3, bool) {
	for _, coordinate := range [3]*float64{&p.X, &p.Y, &p.Z} {
		if math.Abs(*coordinate) < predicate.MinCoordinate {
			*coordinate = 0
		}
	}
	return p, p.Norm() <= 16*predicate.MaxCoordinate
}

// mixture is a point as a convex combination of n vertices.
type mixture struct {
	n       int
	corners [4]int32
	weights [4]float64
}

// locate walks from a cell, which it updates. It returns p as a mixture, or false if it is outside the hull.
func (t *Triangulation) locate(from *int32, p geom.Point3) (mixture, bool) {
	*from = t.walk(*from, p)
	c := &t.cells[*from]
	if c.ghostCorner() >= 0 {
		return mixture{}, false
	}
	corners := c.corners
	t.sortByPlace(corners[:])
	var vertices [4]geom.Point3
	for i, v := range corners {
		vertices[i] = t.points[v]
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
	return mixture{n, corners, weights}, true
}

// value starts from the heaviest corner, so that constants and corners come out exactly.
func (l *Linear) value(m *mixture) float64 {
	corners, weights := m.corners[:m.n], m.weights[:m.n]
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
