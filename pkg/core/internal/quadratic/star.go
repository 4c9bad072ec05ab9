package quadratic

import "math"

// maxBlocks is the most blocks of eight neighbours that the kernel takes for one star².
const maxBlocks = 16

// StarList is room for a star².
type StarList [8 * maxBlocks]int32

type starTables struct {
	// orders lists the set bits of each byte.
	orders [256][8]uint8
	// From masks[n] on, all but the last n of eight are set.
	masks [16]int32
}

var tables = func() (t starTables) {
	for set := range t.orders {
		order := t.orders[set][:0]
		for bit := range uint8(8) {
			if set>>bit&1 != 0 {
				order = append(order, bit)
			}
		}
	}
	for i := range 8 {
		t.masks[i] = -1
	}
	return t
}()

// SecondStar returns the neighbours of v, then the other neighbours of those, once each and without v.
// It takes the lists of mesh.Stars, in which no vertex may have a neighbour twice. It returns none if
// there is no kernel, or the star or the mesh is too large for it.
func SecondStar(start, neighbours []int32, v int32, list *StarList) []int32 {
	if !Vector || len(start) > math.MaxUint16 || start[v] == start[v+1] {
		return nil
	}
	return list[:secondStar(&start[0], &neighbours[0], int(v), &tables, list)]
}
