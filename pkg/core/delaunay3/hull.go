package delaunay3

import (
	"math"
	"slices"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/predicate"
	"github.com/splined/splined/pkg/core/spatial/spacetree"
)

// hull finds the nearest point of the boundary. Its faces and their corners are in the
// order of their coordinates, so that near ties fall alike for any order of the input.
type hull struct {
	points []geom.Point3
	faces  [][3]int32
	tree   *spacetree.Tree
	// centre lies inside.
	centre geom.Point3
}

func (t *Triangulation) newHull() *hull {
	h := &hull{points: t.points}
	for n := range t.cells {
		c := &t.cells[n]
		if i := c.ghostCorner(); i >= 0 && c.corners[faces[i][0]] != infinite {
			face := [3]int32{c.corners[faces[i][0]], c.corners[faces[i][1]], c.corners[faces[i][2]]}
			t.sortByPlace(face[:])
			h.faces = append(h.faces, face)
		}
	}
	slices.SortFunc(h.faces, func(f, g [3]int32) int {
		return slices.CompareFunc(f[:], g[:], func(u, v int32) int {
			switch {
			case u == v:
				return 0
			case t.points[u].Less(t.points[v]):
				return -1
			}
			return 1
		})
	})
	for _, f := range h.faces {
		h.centre = h.centre.Add(t.points[f[0]].Add(t.points[f[1]]).Add(t.points[f[2]]))
	}
	h.centre = h.centre.Scale(1 / float64(3*len(h.faces)))
	h.tree = spacetree.New(len(h.faces), func(i int32) geom.Box {
		f := h.faces[i]
		return geom.Bounds3(t.points[f[0]], t.points[f[1]], t.points[f[2]])
	})
	return h
}

func (h *hull) nearest(p geom.Point3) (m mixture) {
	least := math.Inf(1)
	h.tree.Nearest(p, func(i int32) float64 {
		f := h.faces[i]
		a := h.points[f[0]]
		if w, distance := nearestInTriangle(h.points[f[1]].Sub(a), h.points[f[2]].Sub(a), p.Sub(a)); distance < least {
			m, least = mixture{3, [4]int32{f[0], f[1], f[2]}, [4]float64{w[0], w[1], w[2]}}, distance
		}
		return least
	})
	return m
}

// touches reports whether a point that is not outside the hull is on it.
func (h *hull) touches(p geom.Point3) (on bool) {
	h.tree.Search(geom.Box{Min: p, Max: p}, func(i int32) bool {
		f := h.faces[i]
		on = predicate.Orient3(h.points[f[0]], h.points[f[1]], h.points[f[2]], p) == 0
		return !on
	})
	return on
}

// nearestInTriangle returns the point of the triangle 0, b, c that is nearest to p, and
// its squared distance. The distance is measured to the point that the weights give,
// so a needle of a face cannot win by rounding.
func nearestInTriangle(b, c, p geom.Point3) (weights [3]float64, least float64) {
	least = math.Inf(1)
	try := func(s, t float64) {
		if d := b.Scale(s).Add(c.Scale(t)).Sub(p); d.Dot(d) < least {
			weights, least = [3]float64{1 - s - t, s, t}, d.Dot(d)
		}
	}
	normal := b.Cross(c)
	area := normal.Dot(normal)
	s, t := p.Cross(c).Dot(normal)/area, b.Cross(p).Dot(normal)/area
	if s >= 0 && t >= 0 && s+t <= 1 {
		try(s, t)
		return weights, least
	}
	if !(t >= 0) {
		try(alongSegment(geom.Point3{}, b, p), 0)
	}
	if !(s >= 0) {
		try(0, alongSegment(geom.Point3{}, c, p))
	}
	if !(s+t <= 1) {
		along := alongSegment(b, c, p)
		try(1-along, along)
	}
	return weights, least
}
