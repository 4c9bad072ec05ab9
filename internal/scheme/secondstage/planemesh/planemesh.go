// Package planemesh checks that a user's triangles or quadrilaterals form a mesh of
// strictly convex cells, and finds their neighbours. Errors count cells from 0.
package planemesh

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
	"github.com/splined/splined/pkg/core/predicate"
)

// MaxCells keeps the numbers of corners, and of what is built on them, within 32 bits.
const MaxCells = 1 << 27

// Mesh is counter-clockwise cells with the same number of sides. Side i of cell c has the
// number c·Sides + i, and runs from corner i to corner i+1.
type Mesh struct {
	Sides   int
	Points  []geom.Point
	Corners []int32
	// Twins holds each side as the neighbouring cell has it, or −1.
	Twins []int32
}

// Len returns the number of cells.
func (m *Mesh) Len() int { return len(m.Corners) / m.Sides }

// Cell returns the vertex numbers of a cell.
func (m *Mesh) Cell(cell int) []int32 { return m.Corners[cell*m.Sides:][:m.Sides] }

// End returns the vertex at which a side ends.
func (m *Mesh) End(side int32) int32 {
	if m.Sides == 4 {
		return m.Corners[side&^3|(side+1)&3]
	}
	return m.Corners[side-side%3+(side+1)%3]
}

// Link checks cells, seen from above. Cells and vertices keep their numbers. Clockwise
// cells are turned over, and vertices at one place become one. The mesh may have holes,
// several parts and unused vertices.
func Link(cells *mesh.Cells) (*Mesh, error) {
	if cells == nil || cells.Shape != mesh.Triangle && cells.Shape != mesh.Quadrilateral {
		return nil, errors.New("the mesh must have triangles or quadrilaterals")
	}
	m := &Mesh{Sides: cells.Shape.Corners()}
	switch n := len(cells.Corners); {
	case n == 0:
		return nil, errors.New("the mesh has no cells")
	case n%m.Sides != 0:
		return nil, fmt.Errorf("cell %d has only %d of its %d corners", cells.Len(), n%m.Sides, m.Sides)
	case cells.Len() > MaxCells:
		return nil, fmt.Errorf("the mesh has %d cells, but the limit is %d", cells.Len(), MaxCells)
	}
	m.Points, m.Corners = make([]geom.Point, len(cells.Vertices)), slices.Clone(cells.Corners)
	for i, v := range cells.Vertices {
		m.Points[i] = geom.Point{X: flush(v.X), Y: flush(v.Y)}
	}
	for cell := range m.Len() {
		if err := m.orient(cell); err != nil {
			return nil, err
		}
	}
	err := m.PairSides()
	if err == nil && m.weld() {
		err = m.PairSides()
	}
	if err == nil {
		err = m.checkBoundary()
	}
	if err != nil {
		return nil, err
	}
	return m, nil
}

// flush takes for zero what is too small for exact predicates.
func flush(x float64) float64 {
	if math.Abs(x) < predicate.MinCoordinate {
		return 0
	}
	return x
}

// orient demands that a cell turns the same way at every corner, and makes that left.
func (m *Mesh) orient(cell int) error {
	corners := m.Cell(cell)
	var p [4]geom.Point
	for i, v := range corners {
		if v < 0 || int(v) >= len(m.Points) {
			return fmt.Errorf("cell %d has vertex %d, but there are %d vertices", cell, v, len(m.Points))
		}
		p[i] = m.Points[v]
		if !(math.Abs(p[i].X) <= predicate.MaxCoordinate && math.Abs(p[i].Y) <= predicate.MaxCoordinate) {
			return fmt.Errorf("cell %d has a corner at %s, which is out of range", cell, place(p[i]))
		}
		if slices.Contains(p[:i], p[i]) {
			return fmt.Errorf("cell %d has two corners at %s", cell, place(p[i]))
		}
	}
	var lefts, rights int
	var left, right geom.Point
	before, at := p[m.Sides-2], p[m.Sides-1]
	for _, after := range p[:m.Sides] {
		switch turn := predicate.Orient(before, at, after); {
		case turn > 0:
			lefts, left = lefts+1, at
		case turn < 0:
			rights, right = rights+1, at
		case m.Sides == 3:
			return fmt.Errorf("cell %d has no area seen from above", cell)
		default:
			return fmt.Errorf("cell %d is not strictly convex: it has no corner at %s", cell, place(at))
		}
		before, at = at, after
	}
	switch {
	case rights == 0:
	case lefts == 0:
		slices.Reverse(corners[1:])
	case lefts == rights:
		return fmt.Errorf("cell %d is not convex: its sides cross, so its corners are not in order", cell)
	default:
		if lefts < rights {
			right = left
		}
		return fmt.Errorf("cell %d is not convex at %s", cell, place(right))
	}
	return nil
}

func place(p geom.Point) string { return fmt.Sprintf("(%.12g, %.12g)", p.X, p.Y) }

// PairSides sets Twins from Corners, which must be in range. It groups the sides by
// their lower-numbered end, and pairs those with the same other end.
func (m *Mesh) PairSides() error {
	end := make([]int32, len(m.Points)+1)
	m.Twins = slices.Grow(m.Twins[:0], len(m.Corners))[:len(m.Corners)]
	for side, from := range m.Corners {
		end[min(from, m.End(int32(side)))+1]++
		m.Twins[side] = -1
	}
	for v := range m.Points {
		end[v+1] += end[v]
	}
	keys := make([]uint64, len(m.Corners))
	for side, from := range m.Corners {
		to := m.End(int32(side))
		at := &end[min(from, to)]
		keys[*at] = uint64(max(from, to))<<32 | uint64(side)
		*at++
	}
	start := int32(0)
	for _, stop := range end[:len(m.Points)] {
		if err := m.pairGroup(keys[start:stop]); err != nil {
			return err
		}
		start = stop
	}
	return nil
}

func (m *Mesh) pairGroup(group []uint64) error {
	slices.Sort(group)
	for i := 1; i < len(group); i++ {
		if group[i]>>32 != group[i-1]>>32 {
			continue
		}
		a, b := int32(group[i-1]), int32(group[i])
		if m.Corners[a] != m.Corners[b] && m.Twins[a] >= 0 {
			a = m.Twins[a]
		}
		if m.Corners[a] == m.Corners[b] {
			return fmt.Errorf("cell %d overlaps cell %d along %s", int(b)/m.Sides, int(a)/m.Sides, m.describe(a))
		}
		m.Twins[a], m.Twins[b] = b, a
	}
	return nil
}

func (m *Mesh) describe(side int32) string {
	return fmt.Sprintf("the edge from %s to %s", place(m.Points[m.Corners[side]]), place(m.Points[m.End(side)]))
}

// weld joins boundary vertices at one place, as files that repeat them for each cell
// or each part mean it. It reports whether there were any.
func (m *Mesh) weld() bool {
	first, joined := map[geom.Point]int32{}, map[int32]int32{}
	for side, v := range m.Corners {
		if m.Twins[side] >= 0 {
			continue
		}
		if other, seen := first[m.Points[v]]; !seen {
			first[m.Points[v]] = v
		} else if other != v {
			joined[v] = other
		}
	}
	if len(joined) == 0 {
		return false
	}
	for side, v := range m.Corners {
		if other, ok := joined[v]; ok {
			m.Corners[side] = other
		}
	}
	return true
}

// Renumber numbers the vertices in corners by first use. It returns their old numbers.
func Renumber(corners []int32) (old []int32) {
	numbers := make(map[int32]int32, len(corners)/3)
	for i, v := range corners {
		number, seen := numbers[v]
		if !seen {
			number = int32(len(old))
			numbers[v], old = number, append(old, v)
		}
		corners[i] = number
	}
	return old
}
