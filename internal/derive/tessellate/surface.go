// Package tessellate turns streams of Bézier patches into indexed meshes without cracks.
//
// Patches that meet must give their common corners the same bits. A vertex is
// remembered only until the patches around it have all passed, so a stream that keeps
// neighbours together needs memory for its front, its boundary and its T-junctions alone.
package tessellate

import (
	"errors"
	"fmt"
	"math"

	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/predicate"
)

const (
	// MaxSubdivisions is the most pieces that the edge of a patch is cut into.
	MaxSubdivisions = 64
	// Left to itself, the mesh has about autoCells cells, or one for each patch.
	autoCells, maxAutoSubdivisions = 1 << 20, 8
)

// Patches passes on the same patches each time it is called. A patch is valid until yield returns.
type Patches[P any] func(yield func(*P) error) error

// Sink takes a mesh. Vertices are numbered as they come, before any cell that uses them.
type Sink[V any] interface {
	Vertex(V) error
	// Cell takes a counter-clockwise triangle or a positive tetrahedron. It does not keep the slice.
	Cell(vertices []uint32) error
}

// Vertex is a point of a surface, with the surface's own gradient there.
type Vertex struct {
	geom.Point3
	Gradient geom.Point
}

// Surface is a surveyed stream of triangles.
type Surface struct {
	// Bounds holds the corners of the patches.
	Bounds geom.Box

	patches   Patches[bezier.Triangle]
	count     int64
	junctions map[edge][]geom.Point
}

// edge has its patch on the left.
type edge struct{ from, to geom.Point }

func (e edge) reversed() edge { return edge{e.to, e.from} }

var errEmpty = errors.New("there are no patches to make a mesh of")

// Survey runs through the patches once, to find the T-junctions.
func Survey(patches Patches[bezier.Triangle]) (*Surface, error) {
	return survey(patches, newSeams(1<<15))
}

func survey(patches Patches[bezier.Triangle], seams *seams) (*Surface, error) {
	s := &Surface{patches: patches, Bounds: geom.Bounds3(), junctions: seams.junctions}
	err := patches(func(t *bezier.Triangle) error {
		corners, ok := cornersOf(t)
		if !ok {
			return nil
		}
		s.count++
		for i, c := range corners {
			p := geom.Point3{X: c.at.X, Y: c.at.Y, Z: t.ValueAt(c.weights)}
			s.Bounds = s.Bounds.Union(geom.Box{Min: p, Max: p})
			seams.add(edge{c.at, corners[(i+1)%3].at})
		}
		return nil
	})
	if err == nil && s.count == 0 {
		err = errEmpty
	}
	if err != nil {
		return nil, err
	}
	seams.sweep()
	return s, nil
}

// corner is a point of a patch, with its barycentric coordinates.
type corner struct {
	at      geom.Point
	weights [3]float64
}

// cornersOf returns a patch's corners counter-clockwise, unless it has no area.
func cornersOf(t *bezier.Triangle) (corners [3]corner, ok bool) {
	for i, p := range t.Vertices {
		corners[i].at, corners[i].weights[i] = p, 1
	}
	side := predicate.Orient(t.Vertices[0], t.Vertices[1], t.Vertices[2])
	if side < 0 {
		corners[1], corners[2] = corners[2], corners[1]
	}
	return corners, side > 0 || side < 0
}

// Mesh cuts each edge of each patch into the given number of pieces; 0 chooses it.
// Flat patches are not cut, and keep their own vertices, since they meet in creases.
func (s *Surface) Mesh(subdivisions int, sink Sink[Vertex]) error {
	n, err := choose(subdivisions, math.Sqrt(autoCells/float64(s.count)))
	if err != nil {
		return err
	}
	w := newWelder(sink)
	return s.patches(func(t *bezier.Triangle) error {
		corners, ok := cornersOf(t)
		if !ok {
			return nil
		}
		var hanging [3][]corner
		for i, from := range corners {
			to := corners[(i+1)%3]
			e := edge{from.at, to.at}
			for _, p := range s.junctions[e] {
				hanging[i] = append(hanging[i], corner{p, between(from, to, e.along(p)).weights})
			}
		}
		if t.Degree <= 1 {
			split(w, t, corners, hanging, 1)
		} else {
			split(w, t, corners, hanging, n)
		}
		return w.err
	})
}

func choose(subdivisions int, affordable float64) (int, error) {
	if subdivisions < 0 || subdivisions > MaxSubdivisions {
		return 0, fmt.Errorf("a patch's edge can be cut into 1 to %d pieces, not %d", MaxSubdivisions, subdivisions)
	}
	if subdivisions == 0 {
		return max(1, int(min(affordable, maxAutoSubdivisions))), nil
	}
	return subdivisions, nil
}

// split cuts a triangle from the middle junction m of a side to the opposite corner,
// until none is left. The pieces then meet their neighbours edge to edge.
//
//	    c
//	  / | \
//	a---m---b
func split(w *welder, t *bezier.Triangle, corners [3]corner, hanging [3][]corner, n int) {
	side := 0
	for i := range hanging {
		if len(hanging[i]) > len(hanging[side]) {
			side = i
		}
	}
	ab, bc, ca := hanging[side], hanging[(side+1)%3], hanging[(side+2)%3]
	if len(ab) == 0 {
		w.add(t, corners, n)
		return
	}
	a, b, c, m := corners[side], corners[(side+1)%3], corners[(side+2)%3], len(ab)/2
	split(w, t, [3]corner{a, ab[m], c}, [3][]corner{ab[:m], nil, ca}, n)
	split(w, t, [3]corner{ab[m], b, c}, [3][]corner{ab[m+1:], bc, nil}, n)
}

// between returns the point at the part s of the way from a to b.
func between(a, b corner, s float64) corner {
	c := corner{at: a.at.Add(b.at.Sub(a.at).Scale(s))}
	for i := range c.weights {
		c.weights[i] = a.weights[i] + s*(b.weights[i]-a.weights[i])
	}
	return c
}
