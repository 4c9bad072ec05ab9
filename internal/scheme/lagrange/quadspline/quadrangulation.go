package quadspline

import (
	"fmt"
	"math"

	"github.com/splined/splined/internal/scheme/secondstage/planemesh"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
	"github.com/splined/splined/pkg/core/predicate"
)

// Quadrangulation is strictly convex quadrilaterals that meet in whole edges or in
// vertices. It may have holes and several parts.
type Quadrangulation struct{ mesh *planemesh.Mesh }

// NewQuadrangulation checks a mesh, seen from above, in which cells may run either way
// round and vertices may be repeated. Cell i stays cell i. In a mesh of triangles, it is
// cut at its barycentre and the midpoints of its edges into cells 3i, 3i+1 and 3i+2
// (Remark 7.3). An error names a cell as given, counting from 0.
func NewQuadrangulation(cells *mesh.Cells) (*Quadrangulation, error) {
	m, err := planemesh.Link(cells)
	if err != nil {
		return nil, err
	}
	given := m.Len()
	if m.Sides == 3 {
		if m, err = subdivide(m); err != nil {
			return nil, err
		}
	}
	q := &Quadrangulation{m}
	for cell := range q.Len() {
		if !Splittable(q.corners(cell)) {
			return nil, fmt.Errorf("cell %d is too thin to be split at the precision of its coordinates", cell/(q.Len()/given))
		}
	}
	return q, nil
}

func subdivide(t *planemesh.Mesh) (*planemesh.Mesh, error) {
	if 3*t.Len() > planemesh.MaxCells {
		return nil, fmt.Errorf("the mesh has %d triangles, but the limit is %d", t.Len(), planemesh.MaxCells/3)
	}
	q := &planemesh.Mesh{Sides: 4, Points: t.Points, Corners: make([]int32, 0, 12*t.Len())}
	add := func(p geom.Point) int32 {
		q.Points = append(q.Points, p)
		return int32(len(q.Points) - 1)
	}
	middles := make([]int32, len(t.Corners))
	for side, twin := range t.Twins {
		if twin >= 0 && int(twin) < side {
			middles[side] = middles[twin]
		} else {
			middles[side] = add(t.Points[t.Corners[side]].Add(t.Points[t.End(int32(side))]).Scale(0.5))
		}
	}
	for cell := range t.Len() {
		v, middle := t.Cell(cell), middles[3*cell:]
		centre := add(barycentre(t.Points[v[0]], t.Points[v[1]], t.Points[v[2]]))
		for i := range 3 {
			q.Corners = append(q.Corners, v[i], middle[i], centre, middle[(i+2)%3])
		}
	}
	return q, q.PairSides()
}

// Splittable reports whether corners run counter-clockwise round a strictly convex
// cell, whose diagonals cross strictly inside it even after rounding.
func Splittable(corners [4]geom.Point) bool {
	centre := crossing(&corners, new([4]float64))
	if !geom.Bounds(corners[:]...).Contains(centre) {
		return false
	}
	for i, p := range corners {
		next := corners[(i+1)&3]
		if !(predicate.Orient(p, next, corners[(i+2)&3]) > 0 && predicate.Orient(p, next, centre) > 0) {
			return false
		}
	}
	return true
}

// Len returns the number of cells.
func (q *Quadrangulation) Len() int { return len(q.mesh.Corners) / 4 }

// Cells returns a copy of the mesh, counter-clockwise and with Z zero. The given
// vertices keep their numbers; those added to triangles follow them.
func (q *Quadrangulation) Cells() *mesh.Cells {
	cells := &mesh.Cells{Shape: mesh.Quadrilateral, Vertices: make([]geom.Point3, len(q.mesh.Points))}
	cells.Corners = append(cells.Corners, q.mesh.Corners...)
	for i, p := range q.mesh.Points {
		cells.Vertices[i] = geom.Point3{X: p.X, Y: p.Y}
	}
	return cells
}

// Thinnest returns the cell with the angle nearest to 0 or π, and how near, in radians.
func (q *Quadrangulation) Thinnest() (cell int, angle float64) {
	least := 1.0
	for i := range q.Len() {
		if s := q.leastSquaredSine(i); s < least {
			cell, least = i, s
		}
	}
	return cell, math.Asin(math.Sqrt(least))
}

func (q *Quadrangulation) leastSquaredSine(cell int) float64 {
	p, least := q.corners(cell), 1.0
	for i := range p {
		a, b := p[(i+1)&3].Sub(p[i]), p[(i+3)&3].Sub(p[i])
		if s := a.Cross(b) * a.Cross(b) / (a.Dot(a) * b.Dot(b)); s < least {
			least = s
		}
	}
	return least
}

func (q *Quadrangulation) vertices(cell int) *[4]int32 { return (*[4]int32)(q.mesh.Corners[4*cell:]) }

func (q *Quadrangulation) corners(cell int) [4]geom.Point {
	v, p := q.vertices(cell), q.mesh.Points
	return [4]geom.Point{p[v[0]], p[v[1]], p[v[2]], p[v[3]]}
}

// neighbours returns the cell across each side, or −1.
func (q *Quadrangulation) neighbours(cell int32) [4]int32 {
	t := q.mesh.Twins[4*cell:][:4]
	return [4]int32{t[0] >> 2, t[1] >> 2, t[2] >> 2, t[3] >> 2}
}
