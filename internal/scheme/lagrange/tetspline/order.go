package tetspline

// Rank is a tetrahedron's place in the two orderings. A vertex or an edge belongs to the
// tetrahedron of least rank that has it, or to the first of several.
//
// On a general mesh the ranks are the paper's classes, A0 to A4 and B0 to B6. The order
// within a class is not needed: by Lemmas 4.2 and 4.4, an owner is in a lower class than
// all others that have what it owns.
type Rank struct{ Vertex, Edge uint8 }

// classify is Algorithms 4.1 and 4.3, for the parts (vertices or edges) that each
// tetrahedron has. Class i takes, until none is left, a tetrahedron with exactly i
// marked parts, and marks the others. Marks only grow, so one pass a class finds them
// all. Of several that qualify it takes the first in preferred.
func classify(preferred []int32, partCount int, parts func(t int32) []int32, assign func(t int32, class uint8)) {
	marked := make([]bool, partCount)
	waiting := append([]int32(nil), preferred...)
	for class := uint8(0); len(waiting) > 0; class++ {
		later := waiting[:0]
		for _, t := range waiting {
			own, count := parts(t), uint8(0)
			for _, part := range own {
				if marked[part] {
					count++
				}
			}
			if count > class {
				later = append(later, t)
				continue
			}
			assign(t, class)
			for _, part := range own {
				marked[part] = true
			}
		}
		waiting = later
	}
}

// rank orders a general mesh. An owner passes its shape's errors on to its neighbours,
// so well-shaped tetrahedra are preferred.
func (p *partition) rank() []Rank {
	grades := make([]uint8, len(p.corners))
	for t := range grades {
		s := p.shape(int32(t))
		grades[t] = 8 - uint8(8*min(s.quality(), 1))
	}
	preferred := sortByByte(upTo(len(grades)), func(t int32) uint8 { return grades[t] })
	ranks := make([]Rank, len(p.corners))
	classify(preferred, len(p.shapes), func(t int32) []int32 { return p.corners[t][:] },
		func(t int32, class uint8) { ranks[t].Vertex = class })
	classify(preferred, p.edgeCount, func(t int32) []int32 { return p.edges[t][:] },
		func(t int32, class uint8) { ranks[t].Edge = class })
	return ranks
}

func upTo(n int) []int32 {
	numbers := make([]int32, n)
	for i := range numbers {
		numbers[i] = int32(i)
	}
	return numbers
}

// sortByByte is a stable counting sort.
func sortByByte(items []int32, key func(int32) uint8) []int32 {
	var start [257]int
	for _, item := range items {
		start[int(key(item))+1]++
	}
	for k := range 256 {
		start[k+1] += start[k]
	}
	sorted := make([]int32, len(items))
	for _, item := range items {
		k := key(item)
		sorted[start[k]] = item
		start[k]++
	}
	return sorted
}

// owners returns, for each part, the first tetrahedron in order that has it.
func owners(order []int32, partCount int, parts func(t int32) []int32) []int32 {
	owner := make([]int32, partCount)
	for i := len(order) - 1; i >= 0; i-- {
		for _, part := range parts(order[i]) {
			owner[part] = order[i]
		}
	}
	return owner
}
