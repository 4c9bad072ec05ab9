// Package delaunay3 builds the Delaunay partition of points in space into tetrahedra,
// and interpolates linearly on it.
//
// The result is unique, on grids too: ties are broken by predicate.Conflicts3, which
// looks at coordinates alone. So the order of the points never matters, and no
// tetrahedron is flat.
package delaunay3

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"sync"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
	"github.com/splined/splined/pkg/core/predicate"
	"github.com/splined/splined/pkg/core/spatial/spacetree"
)

// maxTetrahedra is the most tetrahedra that one triangulation can number.
const maxTetrahedra = 1 << 28

var (
	// ErrNoVolume says that there are fewer than four distinct points, or all lie in a plane.
	ErrNoVolume = errors.New("the points span no volume")
	// ErrTooLarge says that the limit on tetrahedra was reached.
	ErrTooLarge = errors.New("the partition has too many tetrahedra")
)

// infinite is the apex of the ghost cells, of which one stands on each face of the hull.
const infinite = -1

// cell is a positively oriented tetrahedron. across[i] is 4·n + j if the face opposite
// corner i is, in cell n, opposite corner j.
type cell struct{ corners, across [4]int32 }

// ghostCorner returns the place of the infinite corner, or −1.
func (c *cell) ghostCorner() int {
	if c.corners[0]|c.corners[1]|c.corners[2]|c.corners[3] >= 0 {
		return -1
	}
	i := 0
	for c.corners[i] != infinite {
		i++
	}
	return i
}

// Triangulation is a Delaunay partition. It takes about 250 bytes a point, and may be
// read side by side.
type Triangulation struct {
	// points are in the order of insertion; numbers gives the caller's number of each.
	points  []geom.Point3
	numbers []int32
	// A cell that is out of use has only infinite corners.
	cells []cell
	hull  func() *hull
}

// Triangulate partitions the convex hull of the points. Of equal points, one is used.
// Most inputs make under 7 tetrahedra a point, but two skew lines make one for every pair
// of points; so it stops with ErrTooLarge beyond limit, in which each face of the hull counts too.
// A limit of 0 allows as many as a triangulation can number.
func Triangulate(ctx context.Context, points []geom.Point3, limit int) (*Triangulation, error) {
	if limit <= 0 || limit > maxTetrahedra {
		limit = maxTetrahedra
	}
	if len(points) > maxTetrahedra {
		return nil, ErrTooLarge
	}
	for i, p := range points {
		if !inRange(p.X) || !inRange(p.Y) || !inRange(p.Z) {
			return nil, fmt.Errorf("point %d, %v, has a coordinate that is neither 0 nor between %g and %g in size",
				i, p, predicate.MinCoordinate, predicate.MaxCoordinate)
		}
	}
	t := &Triangulation{points: make([]geom.Point3, len(points)), numbers: make([]int32, len(points))}
	t.hull = sync.OnceValue(t.newHull)
	for i, item := range insertionOrder(points) {
		t.points[i], t.numbers[i] = points[item.ID], item.ID
	}
	first := span(t.points)
	if len(first) < 4 {
		return nil, ErrNoVolume
	}
	b := newBuilder(t, [4]int32(first), limit)
	for v := range t.points {
		if v%256 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		b.insert(int32(v))
		if len(t.cells) > limit {
			return nil, ErrTooLarge
		}
	}
	return t, nil
}

func inRange(v float64) bool {
	return v == 0 || predicate.MinCoordinate <= math.Abs(v) && math.Abs(v) <= predicate.MaxCoordinate
}

// span returns the numbers of as many affinely independent points as there are:
// one if all are equal, two if they lie on a line, three in a plane, and else four.
func span(points []geom.Point3) []int32 {
	var found []int32
	var at [4]geom.Point3
	for i, p := range points {
		n := len(found)
		if n == 0 || n == 1 && p != at[0] || n == 2 && !predicate.Collinear(at[0], at[1], p) ||
			n == 3 && predicate.Orient3(at[0], at[1], at[2], p) != 0 {
			at[n], found = p, append(found, int32(i))
			if n == 3 {
				break
			}
		}
	}
	return found
}

// insertionOrder takes ever larger random samples, which keeps cavities small, and
// sorts each in space, which keeps walks short (Amenta, Choi and Rote).
func insertionOrder(points []geom.Point3) []spacetree.Item {
	items := make([]spacetree.Item, len(points))
	for i, p := range points {
		items[i] = spacetree.NewItem(p, i)
	}
	random := rand.NewPCG(1, 1)
	for i := range len(items) / 8 {
		j := i + int(random.Uint64()%uint64(len(items)-i))
		items[i], items[j] = items[j], items[i]
	}
	for end := len(items); end > 0; end /= 8 {
		spacetree.Sort(items[end/8 : end])
	}
	return items
}

// Cells returns the tetrahedra, positively oriented, over the points in the caller's order.
func (t *Triangulation) Cells() *mesh.Cells {
	cells := &mesh.Cells{
		Shape: mesh.Tetrahedron, Vertices: make([]geom.Point3, len(t.points)), Corners: make([]int32, 0, 4*len(t.cells)),
	}
	for i, p := range t.points {
		cells.Vertices[t.numbers[i]] = p
	}
	for i := range t.cells {
		if c := &t.cells[i]; c.ghostCorner() < 0 {
			for _, v := range c.corners {
				cells.Corners = append(cells.Corners, t.numbers[v])
			}
		}
	}
	return cells
}

// faces lists the corners of the face opposite each corner, counter-clockwise from inside.
var faces = [4][3]int{{1, 3, 2}, {0, 2, 3}, {0, 3, 1}, {0, 1, 2}}

// side is positive if p is on the inner side of the face opposite corner i.
func (t *Triangulation) side(c *cell, i int, p geom.Point3) float64 {
	f := &faces[i]
	return predicate.Orient3(t.points[c.corners[f[0]]], t.points[c.corners[f[1]]], t.points[c.corners[f[2]]], p)
}

// walk goes from a cell to one that holds p, or to a ghost whose face p is strictly
// beyond. In a Delaunay partition, crossing any face that hides p never leads in a circle.
func (t *Triangulation) walk(from int32, p geom.Point3) int32 {
	if i := t.cells[from].ghostCorner(); i >= 0 {
		from = t.cells[from].across[i] >> 2
	}
	for entered := -1; ; {
		c := &t.cells[from]
		if c.ghostCorner() >= 0 {
			return from
		}
		i := 0
		for i < 4 && (i == entered || t.side(c, i, p) >= 0) {
			i++
		}
		if i == 4 {
			return from
		}
		from, entered = c.across[i]>>2, int(c.across[i]&3)
	}
}
