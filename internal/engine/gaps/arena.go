package gaps

// arena hands out short slices that live until a reset, and so spares the collector a tile's many small objects.
type arena[T any] struct {
	blocks [][]T
	// used counts the blocks that have been begun, and free is the rest of the last of them.
	used int
	free []T
}

func (a *arena[T]) reset() { a.used, a.free = 0, nil }

// take returns n values with any contents.
func (a *arena[T]) take(n int) []T {
	const blockLength = 256
	if n > blockLength {
		return make([]T, n)
	}
	if n > len(a.free) {
		if a.used == len(a.blocks) {
			a.blocks = append(a.blocks, make([]T, blockLength))
		}
		a.free = a.blocks[a.used]
		a.used++
	}
	taken := a.free[:n:n]
	a.free = a.free[n:]
	return taken
}
