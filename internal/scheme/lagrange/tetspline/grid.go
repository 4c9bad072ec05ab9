package tetspline

import (
	"fmt"
	"math"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

// Grid is the Freudenthal partition: boxes, each cut into six tetrahedra around the diagonal
// from its least corner to its greatest. Its orderings repeat every two cells, so any
// block of it is planned without the rest. Incentres are taken as if the cells were
// cubes, so the axes may have any units.
type Grid struct {
	Origin, Step [3]float64
	Cells        [3]int
}

// GridRadius is how many cells away, along any axis, the sites on which a cell depends can be.
const GridRadius = 3

// paths lists, for the six tetrahedra of a cell, the axes along which their corners follow each other.
var paths = [6][3]int{{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}}

// The 48 tetrahedra of a period are numbered 6·(x + 2y + 4z) + path. These orders of them
// are outcomes of Algorithms 4.1 and 4.3 on the endless lattice, picked by a search for
// a small halo and small errors. At the boundary they hold unchanged: what has lost its
// owner goes to the next tetrahedron in order. Stored splines depend on them.
var (
	periodicVertexOrder = [48]uint8{
		9, 15, 17, 43, 46, 8, 4, 24, 14, 16, 5, 23, 19, 7, 3, 1, 12, 33, 20, 2, 32, 18, 10, 0,
		30, 26, 45, 29, 27, 38, 44, 40, 28, 13, 6, 11, 22, 47, 35, 39, 34, 21, 41, 31, 25, 36, 42, 37,
	}
	periodicEdgeOrder = [48]uint8{
		45, 3, 40, 9, 15, 33, 28, 10, 22, 43, 16, 29, 12, 5, 20, 35, 44, 17, 14, 36, 30, 32, 13, 46,
		47, 37, 23, 11, 41, 19, 0, 34, 6, 38, 21, 42, 27, 7, 39, 31, 26, 18, 4, 2, 8, 25, 24, 1,
	}
)

func periodicRanks() (ranks [48]Rank) {
	for rank := range ranks {
		ranks[periodicVertexOrder[rank]].Vertex = uint8(rank)
		ranks[periodicEdgeOrder[rank]].Edge = uint8(rank)
	}
	return ranks
}

// block is the cells of a lattice from low up to, but not including, high.
type block struct {
	*Grid
	low, high [3]int
}

// Pair returns the pair of the cells from low up to, but not including, high. Their patches are those
// of the whole lattice, bit for bit. A point between two cells belongs to the upper one.
func (g Grid) Pair(low, high [3]int) (*Pair, error) {
	inner, outer := &block{&g, low, high}, &block{Grid: &g}
	for axis := range 3 {
		outer.low[axis], outer.high[axis] = max(low[axis]-GridRadius, 0), min(high[axis]+GridRadius, g.Cells[axis])
	}
	if err := inner.check(); err != nil {
		return nil, err
	}
	p := outer.partition()
	if err := p.link(); err != nil {
		return nil, err
	}
	period := periodicRanks()
	ranks, own := make([]Rank, 0, len(p.corners)), make([]int32, 0, 6*inner.count())
	outer.each(func(cell [3]int) {
		for path := range paths {
			if inner.holds(cell) {
				own = append(own, int32(len(ranks)))
			}
			ranks = append(ranks, period[6*(cell[0]&1+2*(cell[1]&1)+4*(cell[2]&1))+path])
		}
	})
	pair := newPair(p, ranks, own)
	pair.block = inner
	return pair, nil
}

// Mesh returns the tetrahedra of the whole lattice, in the order in which a pair numbers them.
func (g Grid) Mesh() (*mesh.Cells, error) {
	whole := &block{Grid: &g, high: g.Cells}
	if err := whole.check(); err != nil {
		return nil, err
	}
	p := whole.partition()
	return p.cells(), nil
}

func (b *block) check() error {
	tetrahedra := 6.0
	for axis, cells := range b.Cells {
		if b.low[axis] < 0 || b.low[axis] >= b.high[axis] || b.high[axis] > cells {
			return fmt.Errorf("cells %v to %v are no block of a grid of %v", b.low, b.high, b.Cells)
		}
		if reach := math.Abs(b.Origin[axis]) + math.Abs(b.line(axis, cells)); !(b.Step[axis] > 0x1p-46*reach && reach < 1e40) {
			return fmt.Errorf("cells of size %g cannot span %g to %g", b.Step[axis], b.Origin[axis], b.line(axis, cells))
		}
		tetrahedra *= float64(min(b.high[axis]-b.low[axis]+2*GridRadius, cells))
	}
	if tetrahedra > maxTetrahedra {
		return fmt.Errorf("the block has %.3g tetrahedra with its halo, but the limit is %d", tetrahedra, maxTetrahedra)
	}
	return nil
}

func (g *Grid) line(axis, i int) float64 {
	return g.Origin[axis] + float64(float64(i)*g.Step[axis])
}

func (b *block) count() int {
	return (b.high[0] - b.low[0]) * (b.high[1] - b.low[1]) * (b.high[2] - b.low[2])
}

func (b *block) holds(cell [3]int) bool {
	for axis, i := range cell {
		if i < b.low[axis] || i >= b.high[axis] {
			return false
		}
	}
	return true
}

// each visits the cells in the order of number.
func (b *block) each(visit func(cell [3]int)) {
	for z := b.low[2]; z < b.high[2]; z++ {
		for y := b.low[1]; y < b.high[1]; y++ {
			for x := b.low[0]; x < b.high[0]; x++ {
				visit([3]int{x, y, z})
			}
		}
	}
}

func (b *block) number(cell [3]int) int {
	return cell[0] - b.low[0] + (b.high[0]-b.low[0])*(cell[1]-b.low[1]+(b.high[1]-b.low[1])*(cell[2]-b.low[2]))
}

func (b *block) partition() partition {
	nodes := &block{b.Grid, b.low, [3]int{b.high[0] + 1, b.high[1] + 1, b.high[2] + 1}}
	p := partition{
		places: make([]geom.Point3, 0, nodes.count()), shapes: make([]geom.Point3, 0, nodes.count()),
		corners: make([][4]int32, 0, 6*b.count()),
	}
	nodes.each(func(node [3]int) {
		p.places = append(p.places, geom.Point3{X: b.line(0, node[0]), Y: b.line(1, node[1]), Z: b.line(2, node[2])})
		p.shapes = append(p.shapes, geom.Point3{X: float64(node[0]), Y: float64(node[1]), Z: float64(node[2])})
	})
	columns, rows := int32(nodes.high[0]-b.low[0]), int32(nodes.high[1]-b.low[1])
	stride := [3]int32{1, columns, columns * rows}
	b.each(func(cell [3]int) {
		least := int32(nodes.number(cell))
		greatest := least + stride[0] + stride[1] + stride[2]
		for _, path := range &paths {
			p.corners = append(p.corners, [4]int32{least, least + stride[path[0]], greatest - stride[path[2]], greatest})
		}
	})
	return p
}

// locate returns the number of the one tetrahedron that p belongs to, and its weights there.
func (b *block) locate(p geom.Point3) (i int, weights [4]float64, ok bool) {
	var cell [3]int
	var along [3]float64
	for axis, x := range [3]float64{p.X, p.Y, p.Z} {
		last := b.high[axis] - 1
		if end := b.line(axis, last+1); !(b.line(axis, b.low[axis]) <= x && (x < end || x == end && last+1 == b.Cells[axis])) {
			return 0, weights, false
		}
		n := min(int((x-b.Origin[axis])/b.Step[axis])+1, last)
		for x < b.line(axis, n) {
			n--
		}
		cell[axis], along[axis] = n, (x-b.line(axis, n))/(b.line(axis, n+1)-b.line(axis, n))
	}
	for along[paths[i][0]] < along[paths[i][1]] || along[paths[i][1]] < along[paths[i][2]] {
		i++
	}
	first, second, third := along[paths[i][0]], along[paths[i][1]], along[paths[i][2]]
	return 6*b.number(cell) + i, [4]float64{1 - first, first - second, second - third, third}, true
}
