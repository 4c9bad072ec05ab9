package secondstage

import (
	"slices"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

// Index cuts a user's mesh of triangles or quadrilaterals into regions, and finds the
// cells of each. It ignores Z. Its methods may be called side by side.
type Index struct {
	cells *mesh.Cells
	order []int32
	nodes []node
}

// node is a k-d tree's run of order. Its lower child follows it; a leaf has no upper one.
type node struct {
	bounds      geom.Box
	from, to    int
	axis, upper int
	cut         float64
}

const leafCells = 16

type centred struct {
	centre [2]float64
	cell   int32
}

// NewIndex indexes a mesh of at least one cell, which must not change afterwards.
func NewIndex(cells *mesh.Cells) *Index {
	x := &Index{cells: cells, order: make([]int32, cells.Len())}
	centres := make([]centred, cells.Len())
	for i := range centres {
		b := x.CellBounds(int32(i))
		c := b.Min.Add(b.Max).Scale(0.5)
		centres[i] = centred{[2]float64{c.X, c.Y}, int32(i)}
	}
	x.build(centres, 0)
	return x
}

func (x *Index) build(run []centred, from int) geom.Box {
	at := len(x.nodes)
	n := node{bounds: geom.Bounds3(), from: from, to: from + len(run)}
	x.nodes = append(x.nodes, n)
	if len(run) <= leafCells {
		for i, c := range run {
			x.order[from+i] = c.cell
			n.bounds = n.bounds.Union(x.CellBounds(c.cell))
		}
	} else {
		half := len(run) / 2
		n.axis = widestAxis(run)
		selectNth(run, half, n.axis)
		n.cut = run[half].centre[n.axis]
		lower := x.build(run[:half], from)
		n.upper = len(x.nodes)
		n.bounds = lower.Union(x.build(run[half:], from+half))
	}
	x.nodes[at] = n
	return n.bounds
}

func widestAxis(run []centred) int {
	low, high := run[0].centre, run[0].centre
	for i := range run {
		for axis, c := range &run[i].centre {
			if c < low[axis] {
				low[axis] = c
			} else if c > high[axis] {
				high[axis] = c
			}
		}
	}
	if high[1]-low[1] > high[0]-low[0] {
		return 1
	}
	return 0
}

// selectNth is Hoare's selection. Its pivots are scattered so that sorted meshes stay linear.
func selectNth(run []centred, n, axis int) {
	state := uint64(len(run))
	for low, high := 0, len(run)-1; low < high; {
		state = state*6364136223846793005 + 1442695040888963407
		pivot, i, j := run[low+int(state>>33)%(high-low+1)].centre[axis], low, high
		for i <= j {
			for run[i].centre[axis] < pivot {
				i++
			}
			for run[j].centre[axis] > pivot {
				j--
			}
			if i <= j {
				run[i], run[j] = run[j], run[i]
				i, j = i+1, j-1
			}
		}
		if j < n {
			low = i
		}
		if n < i {
			high = j
		}
	}
}

// CellBounds returns the smallest box around a cell.
func (x *Index) CellBounds(cell int32) geom.Box {
	r := geom.EmptyRect()
	for _, v := range x.cells.Cell(int(cell)) {
		r = r.Extend(x.cells.Vertices[v].XY())
	}
	return r.Box()
}

// Bounds returns the smallest box around the mesh.
func (x *Index) Bounds() geom.Box { return x.nodes[0].bounds }

// Regions fills the bounds, as Plan.Regions asks, with boxes that each hold the centres
// of at most perTile cells (or 16, if that is more).
func (x *Index) Regions(perTile int) []geom.Box {
	var regions []geom.Box
	var divide func(at int, region geom.Box)
	divide = func(at int, region geom.Box) {
		n := &x.nodes[at]
		low, high := coordinates(region.Min), coordinates(region.Max)
		switch {
		case n.upper == 0 || n.to-n.from <= perTile:
			regions = append(regions, region)
		case n.cut <= low[n.axis]:
			divide(n.upper, region)
		case n.cut >= high[n.axis]:
			divide(at+1, region)
		default:
			low[n.axis], high[n.axis] = n.cut, n.cut
			divide(at+1, geom.Box{Min: region.Min, Max: point(high)})
			divide(n.upper, geom.Box{Min: point(low), Max: region.Max})
		}
	}
	divide(0, x.Bounds())
	return regions
}

// Meeting returns, in rising order, the cells whose bounding boxes meet a closed region.
func (x *Index) Meeting(region geom.Box) []int32 {
	found := x.search(0, region, nil)
	slices.Sort(found)
	return found
}

func (x *Index) search(at int, region geom.Box, found []int32) []int32 {
	n := &x.nodes[at]
	switch {
	case !n.bounds.Meets(region):
		return found
	case region.Contains(n.bounds.Min) && region.Contains(n.bounds.Max):
		return append(found, x.order[n.from:n.to]...)
	case n.upper != 0:
		return x.search(n.upper, region, x.search(at+1, region, found))
	}
	for _, cell := range x.order[n.from:n.to] {
		if x.CellBounds(cell).Meets(region) {
			found = append(found, cell)
		}
	}
	return found
}
