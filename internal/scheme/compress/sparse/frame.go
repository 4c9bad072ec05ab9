// Package sparse codes scattered points as a hierarchy of C1 cubics that has details only
// where a point would be out of tolerance. docs/reference/compression-format.md describes the bytes.
//
// A square around the points is cut into blocks, smaller where points are denser. The
// Frame, which all blocks share, fixes the surface and its slope along every seam. A
// block's own details vanish there to first order, so blocks are fitted and decoded alone.
package sparse

import (
	"cmp"
	"math"

	"github.com/splined/splined/internal/scheme/compress/entropy"
	"github.com/splined/splined/internal/scheme/compress/quadtree"
	"github.com/splined/splined/internal/scheme/compress/trend"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/hierarchy"
)

// Frame is the blocks, and the surface between them.
type Frame struct {
	// The square's side is a power of two and its origin a round number, so that every node is exact.
	origin   geom.Point
	exponent int
	// deepest is the finest level that the coordinates can tell apart, and typical
	// the one whose cells hold about a point where points are densest.
	deepest, typical int
	// extent is beyond all points.
	extent spot
	bound  float64
	// plane is what the corners count from, over the square taken as 1 × 1. relief, which only
	// the planner has, is about how far the points are from it if it is tilted.
	plane  trend.Plane
	relief float64

	// cells are the leaves of the quadtree, in Z order, and Blocks those of them within extent.
	cells, Blocks []quadtree.Place
	corners       map[spot]*corner
	cornerOrder   []spot
	seams         map[edge]*seam
	seamOrder     []edge
}

// unit is the side of the square, in cells of the deepest level that there can be.
const unit = 1 << quadtree.MaxLevel

// spot is a node, in units.
type spot struct{ x, y int }

// edge is a line from a spot along x (axis 0) or y, as long as the cells of a level.
type edge struct {
	from        spot
	axis, level int
}

func (e edge) to() spot { return e.along(unit >> e.level) }

func (e edge) along(distance int) spot {
	return spot{e.from.x + distance*(1-e.axis), e.from.y + distance*e.axis}
}

func (e edge) halves() [2]edge {
	return [2]edge{{e.from, e.axis, e.level + 1}, {e.along(unit >> e.level / 2), e.axis, e.level + 1}}
}

// corner is the surface at a corner of a block.
type corner struct {
	// level is that of the smallest block that has it.
	level int
	// symbols give the height in half bounds above the plane, and each slope beyond the plane's
	// in bounds for cornerBaseline of that block's side.
	symbols [3]int64
}

const cornerBaseline = 1.0 / 16

// seam is the details along an edge between two corners, at which they vanish.
type seam struct{ height, slope field }

func (f *Frame) side(level int) float64 { return math.Ldexp(1, f.exponent-level) }

func (f *Frame) point(s spot) geom.Point {
	return f.origin.Add(geom.Point{X: float64(s.x), Y: float64(s.y)}.Scale(f.side(quadtree.MaxLevel)))
}

func cornerOf(p quadtree.Place, k int) spot {
	return spot{(p.I + k&1) * (unit >> p.Level), (p.J + k>>1) * (unit >> p.Level)}
}

// Rect returns the square of a block.
func (f *Frame) Rect(p quadtree.Place) geom.Rect {
	return geom.Rect{Min: f.point(cornerOf(p, 0)), Max: f.point(cornerOf(p, 3))}
}

// sideOf returns a side of a block, and whether there can be a block beyond it.
func (f *Frame) sideOf(p quadtree.Place, side int) (e edge, isSeam bool) {
	e = edge{cornerOf(p, [4]int{hierarchy.Top: 2, hierarchy.Right: 1}[side]), side / 2, p.Level}
	if e.axis == 0 {
		return e, 0 < e.from.y && e.from.y < f.extent.y
	}
	return e, 0 < e.from.x && e.from.x < f.extent.x
}

// divided reports whether a smaller block has a corner in the middle of e.
func (f *Frame) divided(e edge) bool {
	return e.level < maxBlockLevel && f.corners[e.halves()[1].from] != nil
}

// node returns the surface at a corner, with slopes for the cells of a level.
func (f *Frame) node(s spot, level int) hierarchy.Node {
	c := f.corners[s]
	slope := math.Ldexp(f.bound/cornerBaseline, c.level-level)
	return hierarchy.Node{
		Z:  f.plane.At(float64(s.x)/unit, float64(s.y)/unit) + float64(float64(c.symbols[0])*(f.bound/2)),
		DX: math.Ldexp(f.plane.Tilt.X, -level) + float64(float64(c.symbols[1])*slope),
		DY: math.Ldexp(f.plane.Tilt.Y, -level) + float64(float64(c.symbols[2])*slope),
	}
}

// link finds the blocks, their corners and their seams from the cells.
func (f *Frame) link() {
	f.corners, f.seams = map[spot]*corner{}, map[edge]*seam{}
	for _, p := range f.cells {
		if first := cornerOf(p, 0); first.x >= f.extent.x || first.y >= f.extent.y {
			continue
		}
		f.Blocks = append(f.Blocks, p)
		for k := range 4 {
			s := cornerOf(p, k)
			if f.corners[s] == nil {
				f.corners[s], f.cornerOrder = new(corner), append(f.cornerOrder, s)
			}
			f.corners[s].level = max(f.corners[s].level, p.Level)
		}
	}
	var add func(e edge)
	add = func(e edge) {
		if f.divided(e) {
			add(e.halves()[0])
			add(e.halves()[1])
		} else if f.seams[e] == nil {
			f.seams[e], f.seamOrder = new(seam), append(f.seamOrder, e)
		}
	}
	for _, p := range f.Blocks {
		for side := range 4 {
			if e, isSeam := f.sideOf(p, side); isSeam {
				add(e)
			}
		}
	}
}

// Limits of the format, which bound what a damaged frame can make a reader allocate.
const (
	maxBlockLevel = 22
	maxCells      = 1 << 18
	maxExponent   = 330
)

// nodeBudget is how many nodes a stream of so many bytes may have alive. Real data has about two a byte.
func nodeBudget(bytes int) int { return 1<<21 + 16*bytes }

// Bytes returns the frame's code.
func (f *Frame) Bytes() []byte {
	c := entropy.NewWriter()
	_ = f.code(c, math.MaxInt) // only reading fails
	return c.Finish()
}

// ParseFrame reads what Bytes wrote.
func ParseFrame(data []byte) (*Frame, error) {
	f, c := new(Frame), entropy.NewReader(data)
	if err := f.code(c, nodeBudget(len(data))); err != nil {
		return nil, err
	}
	return f, c.Close()
}

func (f *Frame) code(c *entropy.Coder, budget int) error {
	floats := []*float64{&f.origin.X, &f.origin.Y, &f.bound, &f.plane.Base}
	if c.Flag(f.plane.Tilted()) {
		floats = append(floats, &f.plane.Tilt.X, &f.plane.Tilt.Y)
	}
	for _, v := range floats {
		*v = c.Float(*v)
		if !(math.Abs(*v) < 1e101) {
			return entropy.ErrDamaged
		}
	}
	f.exponent = int(c.Raw(uint64(f.exponent+512), 10)) - 512
	f.deepest, f.typical = int(c.Raw(uint64(f.deepest), 5)), int(c.Raw(uint64(f.typical), 5))
	f.extent = spot{int(c.Raw(uint64(f.extent.x), 31)), int(c.Raw(uint64(f.extent.y), 31))}
	if f.bound <= 0 || max(f.exponent, -f.exponent) > maxExponent || f.deepest > quadtree.MaxLevel ||
		min(f.extent.x, f.extent.y) < 1 || max(f.extent.x, f.extent.y) > unit {
		return entropy.ErrDamaged
	}
	if err := f.codeCells(c); err != nil {
		return err
	}
	var numbers [2]entropy.Number
	var height int64
	for _, s := range f.cornerOrder {
		symbols := &f.corners[s].symbols
		height += c.Int(&numbers[0], symbols[0]-height)
		*symbols = [3]int64{height, c.Int(&numbers[1], symbols[1]), c.Int(&numbers[1], symbols[2])}
	}
	heights, slopes := &fieldModel{budget: budget}, &fieldModel{budget: budget}
	for _, e := range f.seamOrder {
		s := f.seams[e]
		if err := cmp.Or(heights.code(c, &s.height, true, f.deepest-e.level), slopes.code(c, &s.slope, true, f.deepest-e.level)); err != nil {
			return err
		}
	}
	return nil
}

// codeCells codes the quadtree, a bit for each cell, parents first.
func (f *Frame) codeCells(c *entropy.Coder) error {
	done := 0
	for stack := []quadtree.Place{{}}; len(stack) > 0; {
		p := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if c.Flag(!c.Reading() && f.cells[done] != p) {
			stack = append(stack, p.Child(1, 1), p.Child(0, 1), p.Child(1, 0), p.Child(0, 0))
		} else if done++; c.Reading() {
			f.cells = append(f.cells, p)
		}
		if p.Level > min(maxBlockLevel, f.deepest) || done > maxCells || c.Overrun() {
			return entropy.ErrDamaged
		}
	}
	if c.Reading() {
		f.link()
	}
	return nil
}
