package sparse

import (
	"math/bits"

	"github.com/splined/splined/internal/scheme/compress/entropy"
)

// field is the details of a block, or of a line, level by level. Level l has the nodes
// 0 to 2^l along x and, unless it is a line, along y.
type field []level

type level struct {
	// fineness sets the step; see stepOf.
	fineness uint64
	symbols  table
}

// stepOf returns the quantiser's step, in bounds: 2, 1.5, 1, 0.75, and so on.
func stepOf(fineness uint64) float64 {
	return float64(4-fineness&1) / float64(uint64(2)<<(fineness/2))
}

func (f field) memory() (bytes int64) {
	for l := range f {
		bytes += f[l].symbols.memory()
	}
	return bytes
}

// fieldModel codes fields as trees in which the children of node (i, j) are the nodes
// (2i+x, 2j+y) of the next level. A node is alive if it or one below it has a symbol.
type fieldModel struct {
	alive           [depths][3][3][2]entropy.Bit
	nonzero, deeper [depths][3]entropy.Bit
	size            [12]entropy.Number
	sign            [3][3]entropy.Bit
	// budget is how many more nodes may be alive, which bounds a reader's memory.
	budget int
}

const depths = 16

type treeNode struct{ i, j int32 }

// code writes f, or reads it, for levels up to deepest.
func (m *fieldModel) code(c *entropy.Coder, f *field, line bool, deepest int) error {
	count := int(c.Raw(uint64(len(*f)), 5))
	if count > deepest+1 {
		return entropy.ErrDamaged
	}
	// alive has a 1 for each node that is alive, and a 2 if one of its children is.
	alive := make([]table, count)
	if c.Reading() {
		*f = make(field, count)
	}
	for l := count - 1; l >= 0; l-- {
		for i, j := range (*f)[l].symbols.all {
			if alive[l].get(i, j) == 0 {
				alive[l].set(i, j, 1)
			}
			for up := l - 1; up >= 0 && alive[up].set(i>>(l-up), j>>(l-up), 2) == 0; up-- {
			}
		}
	}
	parents := []treeNode{{0, 0}}
	for l := range count {
		(*f)[l].fineness = c.Raw((*f)[l].fineness, 4)
		walk := levelWalk{fieldModel: m, c: c, depth: min(l, depths-1), last: 1 << l, final: l == count-1, line: line, symbols: &(*f)[l].symbols, alive: &alive[l]}
		walk.above = new(table)
		if l > 0 {
			walk.above = &(*f)[l-1].symbols
		}
		for _, parent := range parents {
			walk.family(int(parent.i), int(parent.j))
			if m.budget < 0 || c.Overrun() {
				return entropy.ErrDamaged
			}
		}
		parents, alive[l] = walk.next, table{}
	}
	return nil
}

// levelWalk codes one level of a field.
type levelWalk struct {
	*fieldModel
	c           *entropy.Coder
	depth, last int
	final, line bool
	// seen has the symbols coded so far, plus a mark for being alive: all that a reader knows.
	symbols, above, alive *table
	seen                  table
	next                  []treeNode
}

// known returns whether a node coded earlier is alive, and its symbol.
func (w *levelWalk) known(i, j int) (alive int, symbol int64) {
	marked := w.seen.get(i, j)
	return int(marked & 1), marked >> 1
}

// family codes the children of node (pi, pj), at least one of which is alive.
func (w *levelWalk) family(pi, pj int) {
	lastI, lastJ := min(2*pi+1, w.last), min(2*pj+1, w.last)
	if w.line {
		lastJ = 0
	}
	parent, found := w.above.get(pi, pj), 0
	for j := 2 * pj; j <= lastJ; j++ {
		for i := 2 * pi; i <= lastI; i++ {
			leftAlive, left := w.known(i-1, j)
			belowAlive, below := w.known(i, j-1)
			state := w.alive.get(i, j)
			if certain := found == 0 && i == lastI && j == lastJ; !certain &&
				!w.c.Bit(&w.fieldModel.alive[w.depth][min(found, 2)][leftAlive+belowAlive][j&1], state != 0) {
				continue
			}
			found++
			w.budget--
			_, corner := w.known(i-1, j-1)
			_, ahead := w.known(i+1, j-1)
			near := 2*(size(left)+size(below)) + size(corner) + size(ahead)
			symbol, busy := w.symbols.get(i, j), min(bits.Len64(near+size(parent)+1)/2, 2)
			if w.final || w.c.Bit(&w.nonzero[w.depth][busy], symbol != 0) {
				amount := 1 + int64(w.c.Uint(&w.size[min(bits.Len64(near+size(parent)), len(w.size)-1)], size(symbol)-1))
				if w.c.Bit(&w.sign[signOf(left)][signOf(below)], symbol < 0) {
					amount = -amount
				}
				symbol = amount
				if w.c.Reading() {
					w.symbols.set(i, j, symbol)
				}
			}
			w.seen.set(i, j, symbol<<1|1)
			if symbol == 0 || !w.final && w.c.Bit(&w.deeper[w.depth][busy], state == 2) {
				w.next = append(w.next, treeNode{int32(i), int32(j)})
			}
		}
	}
}

func size(symbol int64) uint64 { return uint64(max(symbol, -symbol)) }

func signOf(symbol int64) int { return 1 + int(min(max(symbol, -1), 1)) }
