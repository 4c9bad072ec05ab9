package boundary

import (
	"context"
	"math"
	"slices"

	"github.com/splined/splined/internal/scheme/lines/planar"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/delaunay"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
	"github.com/splined/splined/pkg/core/predicate"
)

// clipper passes on the parts of patches that lie inside a boundary. Neighbours cut their common
// side at the same points, so the parts meet edge to edge.
type clipper struct {
	*Boundary
	yield func(*bezier.Triangle) bool
	// known is a rectangle around some recent patch that lies on one side, and cover says which.
	known geom.Rect
	cover planar.Cover
}

func (c *clipper) take(patch *bezier.Triangle) bool {
	bounds := patch.Bounds().Grow(c.reach())
	if !c.known.Covers(bounds) {
		c.known = bounds.Grow(4 * max(bounds.Size().X, bounds.Size().Y))
		c.cover = c.region.Covers(c.known)
	}
	if c.cover != planar.Partly {
		return c.cover == planar.NotAtAll || c.yield(patch)
	}
	parts := c.cut(patch.Vertices, bounds)
	if len(parts) < 2 {
		return !c.Contains(planar.Centroid(patch.Vertices)) || c.yield(patch)
	}
	for _, part := range parts {
		if c.Contains(planar.Centroid(part)) && !c.yield(restrict(patch, part)) {
			return false
		}
	}
	return true
}

// The marks of the edges along a patch's own sides, and along the boundary.
const onSide, onBoundary = 1, 2

// cut divides a triangle along the boundary. It returns nothing for one that is clear of it, or thinner than rounding.
func (c *clipper) cut(v [3]geom.Point, bounds geom.Rect) (parts [][3]geom.Point) {
	segments := []planar.Segment{{v[0], v[1]}, {v[1], v[2]}, {v[2], v[0]}}
	c.region.Sides(bounds, func(s planar.Segment) bool {
		if !c.clearOf(s, v) {
			segments = append(segments, s)
		}
		return true
	})
	if len(segments) == 3 || predicate.Orient(v[0], v[1], v[2]) <= 0 {
		return nil
	}
	graph, err := planar.Node(context.Background(), segments, c.tolerance, math.MaxInt32)
	if err != nil {
		return nil
	}
	triangulation, err := delaunay.Triangulate(graph.Points)
	if err != nil {
		return nil
	}
	var m planar.Constrained
	m.Reset(triangulation)
	for _, e := range graph.Edges {
		mark := uint8(onBoundary)
		if e.Source < 3 {
			mark = onSide
		}
		if m.Insert(e.From, e.To, mark) != nil {
			return nil
		}
	}
	for f, beyond := range beyondSides(&m) {
		if e := m.First(int32(f)); !beyond {
			parts = append(parts, [3]geom.Point{m.Points[m.From(e)], m.Points[m.To(e)], m.Points[m.From(e.Prev())]})
		}
	}
	return parts
}

// clearOf reports whether a triangle lies well to one side of the line through s.
func (c *clipper) clearOf(s planar.Segment, v [3]geom.Point) bool {
	a, b, d, margin := predicate.Area(s[0], s[1], v[0]), predicate.Area(s[0], s[1], v[1]), predicate.Area(s[0], s[1], v[2]), c.reach()*s[1].Sub(s[0]).Norm()
	return min(a, b, d) > margin || max(a, b, d) < -margin
}

// beyondSides marks the faces that can be reached from outside without crossing a side of the patch.
func beyondSides(m *planar.Constrained) []bool {
	beyond := make([]bool, len(m.Faces))
	var enter func(e mesh.Edge)
	enter = func(e mesh.Edge) {
		if e != mesh.NoEdge && m.Marks[e]&onSide == 0 && !beyond[e.Face()] {
			beyond[e.Face()] = true
			enter(m.Twin(e.Next()))
			enter(m.Twin(e.Prev()))
		}
	}
	for f, face := range m.Faces {
		for side, twin := range face.Twins {
			if twin == mesh.NoEdge {
				enter(mesh.EdgeOf(int32(f), side))
			}
		}
	}
	return beyond
}

// restrict returns the same function on a triangle within the patch.
func restrict(patch *bezier.Triangle, v [3]geom.Point) *bezier.Triangle {
	at := [3][3]float64{nearestIn(&patch.Vertices, v[0]), nearestIn(&patch.Vertices, v[1]), nearestIn(&patch.Vertices, v[2])}
	// Rises above one coefficient keep a level patch exactly level.
	base, rises := patch.Coefficients[0], slices.Clone(patch.Coefficients)
	for i := range rises {
		rises[i] -= base
		if patch.Weights != nil {
			rises[i] *= patch.Weights[i]
		}
	}
	part := &bezier.Triangle{Degree: patch.Degree, Vertices: v, Coefficients: blossoms(patch.Degree, rises, &at)}
	if patch.Weights != nil {
		part.Weights = blossoms(patch.Degree, patch.Weights, &at)
		for i, w := range part.Weights {
			part.Coefficients[i] /= w
			if w == 0 {
				part.Coefficients[i] = 0
			}
		}
	}
	for i := range part.Coefficients {
		part.Coefficients[i] += base
	}
	for corner, i := range [3]int{0, bezier.Index(patch.Degree, 0), bezier.Index(0, patch.Degree)} {
		part.Coefficients[i] = patch.ValueAt(at[corner])
	}
	return part
}

// nearestIn returns the barycentric coordinates of the point of a triangle that is nearest to p.
// A rounded crossing may lie just outside, where a sliver must not be extrapolated.
func nearestIn(v *[3]geom.Point, p geom.Point) [3]float64 {
	b, inside := predicate.Barycentric(v, p)
	for i, least := 0, math.Inf(1); i < 3 && !inside; i++ {
		side := planar.Segment{v[i], v[(i+1)%3]}
		t := side.Along(p)
		if miss := side[1].Sub(side[0]).Scale(t).Sub(p.Sub(side[0])).Norm(); miss < least {
			least, b[i], b[(i+1)%3], b[(i+2)%3] = miss, 1-t, t, 0
		}
	}
	return b
}

// blossoms returns the net on the triangle whose corners have the barycentric coordinates at.
// Its coefficient i, j, k takes that many of de Casteljau's steps at each corner.
func blossoms(degree int, net []float64, at *[3][3]float64) []float64 {
	result, work := make([]float64, len(net)), make([]float64, len(net))
	for j := range degree + 1 {
		for k := range degree + 1 - j {
			copy(work, net)
			for left := degree; left > 0; left-- {
				b := at[0]
				if left <= k {
					b = at[2]
				} else if left <= j+k {
					b = at[1]
				}
				for row, i := 0, 0; row < left; row++ {
					for range row + 1 {
						work[i] = float64(b[0]*work[i]) + float64(b[1]*work[i+row+1]) + float64(b[2]*work[i+row+2])
						i++
					}
				}
			}
			result[bezier.Index(j, k)] = work[0]
		}
	}
	return result
}
