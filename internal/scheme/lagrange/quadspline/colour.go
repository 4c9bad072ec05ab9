package quadspline

import (
	"math/rand/v2"
	"slices"
)

// colouring says which cells are black.
type colouring struct {
	*Quadrangulation
	black []bool
}

// alike appends the neighbours of a cell that have its colour.
func (c colouring) alike(dst []int32, cell int32) []int32 {
	for _, other := range c.neighbours(cell) {
		if other >= 0 && c.black[other] == c.black[cell] {
			dst = append(dst, other)
		}
	}
	return dst
}

// startColouring blackens a maximal set of cells that share no edge (Remark 7.6). It
// goes breadth first, which finds the checkerboard if there is one.
func startColouring(q *Quadrangulation) colouring {
	c := colouring{q, make([]bool, q.Len())}
	seen := make([]bool, q.Len())
	var front, next []int32
	for seed := range int32(q.Len()) {
		if !seen[seed] {
			seen[seed], front = true, append(front, seed)
		}
		for ; len(front) > 0; front, next = next, front[:0] {
			for _, cell := range front {
				free := true
				for _, other := range q.neighbours(cell) {
					if other < 0 {
						continue
					}
					free = free && !c.black[other]
					if !seen[other] {
						seen[other], next = true, append(next, other)
					}
				}
				c.black[cell] = free
			}
		}
	}
	return c
}

// leaveChains is Algorithm 2.1: afterwards no cell has three neighbours of its colour.
func (c colouring) leaveChains() {
	var pending []int32
	var scratch [4]int32
	for cell := range int32(c.Len()) {
		for pending = append(pending, cell); len(pending) > 0; {
			last := pending[len(pending)-1]
			pending = pending[:len(pending)-1]
			if len(c.alike(scratch[:0], last)) > 2 {
				c.black[last] = !c.black[last]
				pending = c.alike(pending, last)
			}
		}
	}
}

// shortChain is the most cells that a component of a (2,2)⁻ colouring has.
const shortChain = 3

// component returns the cells of one colour that are joined to cell, as far as room has space.
func (c colouring) component(room []int32, cell int32) []int32 {
	found := append(room[:0], cell)
	for i := 0; i < len(found); i++ {
		for _, other := range c.neighbours(found[i]) {
			if other >= 0 && c.black[other] == c.black[cell] && !slices.Contains(found, other) {
				found = append(found, other)
				if len(found) == len(room) {
					return found
				}
			}
		}
	}
	return found
}

// shortened looks for a (2,2)⁻ colouring near c. No sure linear method is known (Remark
// 7.9), so this is a local search with a linear budget and a fixed seed: it switches one
// cell of each long chain, and follows up what that does to the neighbours.
func (c colouring) shortened() (short colouring, found bool) {
	c.black = slices.Clone(c.black)
	random, budget := rand.NewPCG(1, 2), 8*c.Len()+1000
	var pending []int32
	var room [shortChain + 1]int32
	switched := int32(-1)
	for cell := range int32(c.Len()) {
		for pending = append(pending, cell); len(pending) > 0; {
			long := c.component(room[:], pending[len(pending)-1])
			pending = pending[:len(pending)-1]
			if len(long) <= shortChain {
				continue
			}
			budget--
			if budget < 0 {
				return c, false
			}
			switched = c.bestSwitch(long, switched, random.Uint64())
			pending = append(c.alike(pending, switched), switched)
			c.black[switched] = !c.black[switched]
		}
	}
	return c, true
}

// bestSwitch picks the cell that would join the smallest component, but never undoes
// the last switch. Now and then it picks any, to get out of a corner.
func (c colouring) bestSwitch(cells []int32, last int32, random uint64) (best int32) {
	var room [2 * shortChain]int32
	least := len(room) + 1
	for i := range cells {
		cell := cells[(i+int(random>>8&0xff))%len(cells)]
		if cell == last {
			continue
		}
		c.black[cell] = !c.black[cell]
		size := len(c.component(room[:], cell))
		c.black[cell] = !c.black[cell]
		if size <= shortChain || random%8 == 0 {
			return cell
		}
		if size < least {
			best, least = cell, size
		}
	}
	return best
}

// eachChain visits every component in order from one end, or from anywhere if it is closed.
func (c colouring) eachChain(visit func(chain []int32, closed bool)) {
	done := make([]bool, c.Len())
	var chain []int32
	var scratch [4]int32
	for _, closed := range []bool{false, true} {
		for first := range int32(c.Len()) {
			if done[first] || !closed && len(c.alike(scratch[:0], first)) == 2 {
				continue
			}
			chain, done[first] = append(chain[:0], first), true
			for i := 0; i < len(chain); i++ {
				for _, other := range c.alike(scratch[:0], chain[i]) {
					if !done[other] {
						chain, done[other] = append(chain, other), true
						break
					}
				}
			}
			visit(chain, closed)
		}
	}
}
