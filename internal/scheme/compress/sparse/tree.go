package sparse

import (
	"github.com/splined/splined/internal/scheme/compress/quadtree"
	"github.com/splined/splined/pkg/core/hierarchy"
)

// sides says which sides of a block, in the order of hierarchy.Cell.Bows, are seams.
type sides [4]bool

// pinned reports whether node (i, j) of a level with nodes 0 to last is on a seam.
func (s *sides) pinned(i, j, last int) bool {
	return s[hierarchy.Bottom] && j == 0 || s[hierarchy.Top] && j == last || s[hierarchy.Left] && i == 0 || s[hierarchy.Right] && i == last
}

// neighbours returns the nodes whose difference, times weight, is the slope at node i.
func neighbours(i, last int) (before, after int, weight float64) {
	if 0 < i && i < last {
		return i - 1, i + 1, 0.5
	}
	return max(i-1, 0), min(i+1, last), 1
}

// stencil lists the nodes that reach a cell, as places in the 4 × 4 nodes around it.
var stencil = [12]int{1, 2, 4, 5, 6, 7, 8, 9, 10, 11, 13, 14}

// addDetails adds a level of a block's own to its cell (i, j), and reports whether there was anything to add.
func (s *sides) addDetails(c *hierarchy.Cell, symbols *table, step float64, i, j, last int) bool {
	var near [16]int64
	var some int64
	for _, place := range &stencil {
		near[place] = symbols.get(i-1+place&3, j-1+place>>2)
		some |= near[place]
	}
	if some == 0 {
		return false
	}
	for k := range c.Corners {
		ci, cj, at := i+k&1, j+k>>1, 5+k&1+4*(k>>1)
		if s.pinned(ci, cj, last) {
			continue
		}
		left, right, alongX := neighbours(ci, last)
		below, above, alongY := neighbours(cj, last)
		c.Corners[k] = c.Corners[k].Add(hierarchy.Node{
			Z:  float64(float64(near[at]) * step),
			DX: float64(float64(near[at+right-ci]-near[at+left-ci]) * (alongX * step)),
			DY: float64(float64(near[at+4*(above-cj)]-near[at+4*(below-cj)]) * (alongY * step)),
		})
	}
	return true
}

// tree is the spline of a block.
type tree struct {
	sides
	bound float64
	root  hierarchy.Cell
	own   field
	// rim has, for each level, the places in rimNodes, plus one, of what the frame adds to nodes on seams.
	rim      [quadtree.MaxLevel + 1]table
	rimNodes []hierarchy.Node
	refined  [quadtree.MaxLevel + 1]table
}

// newTree returns a block's spline without details of its own, and with those of its
// seams down to level finest of the frame.
func (f *Frame) newTree(p quadtree.Place, finest int) *tree {
	t := &tree{bound: f.bound}
	for k := range t.root.Corners {
		t.root.Corners[k] = f.node(cornerOf(p, k), p.Level)
	}
	for side := range t.sides {
		var e edge
		e, t.sides[side] = f.sideOf(p, side)
		if t.sides[side] {
			f.addRim(t, p, e, finest)
		}
	}
	return t
}

// addRim gives a block the details along an edge of it.
func (f *Frame) addRim(t *tree, p quadtree.Place, e edge, finest int) {
	add := func(level, k int, height, along, across float64) {
		first, at, shift := cornerOf(p, 0), e.along(k*(unit>>level)), quadtree.MaxLevel-level
		node := hierarchy.Node{Z: height, DX: along, DY: across}
		if e.axis == 1 {
			node.DX, node.DY = across, along
		}
		i, j := (at.x-first.x)>>shift, (at.y-first.y)>>shift
		t.rimNodes = append(t.rimNodes, node)
		t.rim[level-p.Level].set(i, j, int64(len(t.rimNodes)))
		t.mark(level-p.Level, i-1, j-1, i, j)
	}
	if f.divided(e) {
		// The detail that takes the edge's cubic through the smaller blocks' corner.
		var split hierarchy.Split
		cell := f.edgeCell(e)
		cell.Split(&split)
		has, wants := split.Nodes[0][1], turned(f.node(e.halves()[1].from, e.level+1), e.axis)
		add(e.level+1, 1, wants.Z-has.Z, wants.DX-has.DX, wants.DY-has.DY)
		f.addRim(t, p, e.halves()[0], finest)
		f.addRim(t, p, e.halves()[1], finest)
		return
	}
	s := f.seams[e]
	for l := range min(max(len(s.height), len(s.slope)), finest-e.level+1) {
		for k := range s.reached(l).all {
			if node := s.detail(l, k, f.bound); node != (hierarchy.Node{}) {
				add(e.level+l, k, node.Z, node.DX, node.DY)
			}
		}
	}
}

// turned returns n with its slopes along and across an axis.
func turned(n hierarchy.Node, axis int) hierarchy.Node {
	if axis == 1 {
		n.DX, n.DY = n.DY, n.DX
	}
	return n
}

// edgeCell returns a cell whose bottom side is the surface along e, without details.
func (f *Frame) edgeCell(e edge) hierarchy.Cell {
	return hierarchy.Cell{Corners: [4]hierarchy.Node{turned(f.node(e.from, e.level), e.axis), turned(f.node(e.to(), e.level), e.axis)}}
}

// stripLevel is the level of a seam whose cells are as wide as the strip of points beside
// it that it is fitted to. Slopes of coarser levels are quantised over that width.
const stripLevel = 6

func slopeScale(level int) float64 { return float64(int(1) << max(stripLevel-level, 0)) }

// reached returns the nodes of a seam's level that may have a detail.
func (s *seam) reached(level int) *table {
	nodes := new(table)
	for _, f := range []field{s.height, s.slope} {
		if level < len(f) {
			for k := range f[level].symbols.all {
				for near := k - 1; near <= k+1; near++ {
					nodes.set(near, 0, 1)
				}
			}
		}
	}
	return nodes
}

// detail returns what a level adds to node k of a seam, with slopes along and across it.
func (s *seam) detail(level, k int, bound float64) (node hierarchy.Node) {
	if k <= 0 || k >= 1<<level {
		return node
	}
	if level < len(s.height) {
		symbols, step := &s.height[level].symbols, stepOf(s.height[level].fineness)*bound
		node.Z, node.DX = float64(float64(symbols.get(k, 0))*step), float64(float64(symbols.get(k+1, 0)-symbols.get(k-1, 0))*(step/2))
	}
	if level < len(s.slope) {
		node.DY = float64(float64(s.slope[level].symbols.get(k, 0)) * (stepOf(s.slope[level].fineness) * bound * slopeScale(level)))
	}
	return node
}

// setOwn gives the block its own details.
func (t *tree) setOwn(own field) {
	t.own = own
	for l := range own {
		for i, j := range own[l].symbols.all {
			t.mark(l, i-2, j-1, i+1, j)
			t.mark(l, i-1, j-2, i, j+1)
		}
	}
}

// mark says that details reach cells (i0, j0) to (i1, j1) of a level.
func (t *tree) mark(level, i0, j0, i1, j1 int) {
	last := 1<<level - 1
	for j := max(j0, 0) / 2; j <= min(j1, last)/2; j++ {
		for i := max(i0, 0) / 2; i <= min(i1, last)/2; i++ {
			for up := 0; up < level && t.refined[level-1-up].set(i>>up, j>>up, 1) == 0; up++ {
			}
		}
	}
}

func (t *tree) Refined(p quadtree.Place) bool { return t.refined[p.Level].get(p.I, p.J) != 0 }

func (t *tree) Cell(p quadtree.Place, parent, c *hierarchy.Cell) {
	if parent == nil {
		*c = t.root
	} else {
		var split hierarchy.Split
		parent.Split(&split)
		*c = split.Child(p.I&1, p.J&1)
	}
	last := 1 << p.Level
	for k := range c.Corners {
		if i, j := p.I+k&1, p.J+k>>1; t.pinned(i, j, last) {
			if at := t.rim[p.Level].get(i, j); at != 0 {
				c.Corners[k] = c.Corners[k].Add(t.rimNodes[at-1])
			}
		}
	}
	if p.Level < len(t.own) {
		own := &t.own[p.Level]
		t.addDetails(c, &own.symbols, stepOf(own.fineness)*t.bound, p.I, p.J, last)
	}
}

func (t *tree) memory() int64 {
	bytes := t.own.memory() + 24*int64(cap(t.rimNodes))
	for l := range t.refined {
		bytes += t.rim[l].memory() + t.refined[l].memory()
	}
	return bytes
}
