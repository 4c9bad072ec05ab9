// Package delaunay builds the Delaunay triangulation of points in the plane.
//
// The result is unique, on grids too: ties are broken by predicate.Conflicts, which
// looks at coordinates alone. So the order of insertion never matters, and a triangle
// whose circle holds no point of a larger set is a triangle of that set as well.
package delaunay

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
	"github.com/splined/splined/pkg/core/predicate"
	"github.com/splined/splined/pkg/core/spatial/hilbert"
)

// maxPoints is the most points that one triangulation can number.
const maxPoints = 1 << 28

// ErrNoArea says that there are fewer than three distinct points, or all lie on a line.
var ErrNoArea = errors.New("the points span no area")

// Triangulate triangulates the points, which the result shares. Of equal points, one is used.
func Triangulate(points []geom.Point) (*mesh.Triangulation, error) {
	if len(points) >= maxPoints {
		return nil, fmt.Errorf("%d points are too many for one triangulation", len(points))
	}
	for v, p := range points {
		if !inRange(p.X) || !inRange(p.Y) {
			return nil, fmt.Errorf("point %d, (%g, %g), is out of range", v, p.X, p.Y)
		}
	}
	order := new(hilbert.Sorter).Order(points)
	sorted := make([]geom.Point, len(points))
	for i, item := range order {
		sorted[i] = points[hilbert.Index(item)]
	}
	var t Incremental
	if err := t.Reset(sorted, Hull(sorted)); err != nil {
		return nil, err
	}
	t.InsertRange(0, int32(len(sorted)))
	for f := range t.Faces {
		c := &t.Faces[f].Corners
		c[0], c[1], c[2] = int32(order[c[0]]), int32(order[c[1]]), int32(order[c[2]])
	}
	return &mesh.Triangulation{Points: points, Faces: t.Faces}, nil
}

func inRange(v float64) bool {
	v = math.Abs(v)
	return v >= predicate.MinCoordinate && v <= predicate.MaxCoordinate || v == 0
}

// Incremental is a Delaunay triangulation of a convex polygon, into which points are
// inserted one by one. The caller may append to Points. An insertion leaves alone the
// number and corners of every face whose circle does not hold the new point.
type Incremental struct {
	mesh.Triangulation
	// last is the face from which the next walk starts.
	last int32
	// The scratch space of one insertion; see carve.
	pending, rim []rimEdge
	fan          []int32
}

// Reset starts anew with only the polygon, reusing the memory of t. hull lists its
// corners as Hull does.
func (t *Incremental) Reset(points []geom.Point, hull []int32) error {
	if len(hull) < 3 {
		return ErrNoArea
	}
	t.Points, t.Faces, t.last = points, slices.Grow(t.Faces[:0], 2*len(points)+len(points)/8), 0

	// Corners go in by halving gaps, each as an ear on the edge that spans it.
	n, gap := len(hull), 1<<(bits.Len(uint(len(hull)-1))-1)
	leaving := make(map[int32]mesh.Edge, n)
	for step := gap / 2; step > 0; step /= 2 {
		for i := step; i < n; i += 2 * step {
			before, after := hull[i-step], hull[0]
			if i+step < n {
				after = hull[i+step]
			}
			edge, ok := leaving[before]
			if !ok {
				edge = mesh.NoEdge
			}
			t.pending, t.fan = append(t.pending[:0], rimEdge{before, edge}), t.fan[:0]
			t.carve(hull[i], after, true)
			for _, f := range t.fan {
				for side, twin := range t.Faces[f].Twins {
					if twin == mesh.NoEdge {
						leaving[t.Faces[f].Corners[side]] = mesh.EdgeOf(f, side)
					}
				}
			}
		}
	}
	return nil
}

// InsertRange inserts the points from first up to end. It is quickest if they follow
// a space-filling curve: it takes ever denser samples of them, to and fro.
func (t *Incremental) InsertRange(first, end int32) {
	const thinning = 8
	n, stride := end-first, int32(1)
	for stride*thinning < n {
		stride *= thinning
	}
	if n > 0 {
		t.Insert(first)
	}
	for forward := true; stride > 0; stride, forward = stride/thinning, !forward {
		count := (n - 1) / stride
		for k := int32(1); k <= count; k++ {
			i := k
			if !forward {
				i = count + 1 - k
			}
			if i%thinning != 0 {
				t.insertQuickly(first + i*stride)
			}
		}
	}
}

// insertQuickly is Insert, by the kernel if it can.
func (t *Incremental) insertQuickly(v int32) {
	n := len(t.Faces)
	_, _ = t.Points[v], t.Faces[t.last]
	if useKernel && n+2 <= cap(t.Faces) && insertInside(&t.Points[0], &t.Faces[0], n, int(v), &t.last) {
		t.Faces = t.Faces[:n+2]
	} else {
		t.Insert(v)
	}
}

// Insert inserts point v and returns the faces that it made, valid until the next call.
// It makes none for a point that is outside the polygon or already there.
func (t *Incremental) Insert(v int32) []int32 {
	p := t.Points[v]
	f, onSide, inside := t.walk(p)
	if !inside {
		return nil
	}
	face := &t.Faces[f]
	t.fan = append(t.fan[:0], f)
	if onSide {
		if slices.Contains([]geom.Point{t.Points[face.Corners[0]], t.Points[face.Corners[1]], t.Points[face.Corners[2]]}, p) {
			return nil
		}
		for side, twin := range face.Twins {
			e := mesh.EdgeOf(f, side)
			if twin == mesh.NoEdge && predicate.Orient(t.Points[t.From(e)], t.Points[t.To(e)], p) == 0 {
				t.pending = append(t.pending[:0], rimEdge{t.From(e), t.Twin(e.Prev())}, rimEdge{t.To(e.Next()), t.Twin(e.Next())})
				t.carve(v, t.To(e), true)
				return t.fan
			}
		}
	}
	t.pending = append(t.pending[:0],
		rimEdge{face.Corners[0], face.Twins[2]}, rimEdge{face.Corners[2], face.Twins[1]}, rimEdge{face.Corners[1], face.Twins[0]})
	t.carve(v, face.Corners[0], false)
	return t.fan
}

// Locate returns a face that holds p, or false if p is outside the polygon. It walks
// from the last place that was located, inserted at or moved to.
func (t *Incremental) Locate(p geom.Point) (face int32, inside bool) {
	face, _, inside = t.walk(p)
	return face, inside
}

// MoveTo makes the next walk start at the given face.
func (t *Incremental) MoveTo(face int32) { t.last = face }
