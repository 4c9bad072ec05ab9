package sparse

// table maps the nodes or cells of one level to numbers; what is absent is zero.
// Neighbours along x share a cache line, which a Go map would not give.
type table struct {
	slots []slot
	count int
}

type slot struct {
	key   uint64 // 0 if free
	value int64
}

func keyOf(i, j int) uint64 { return uint64(j+8)<<32 | uint64(uint32(i+8)) }

func (s slot) place() (i, j int) { return int(uint32(s.key)) - 8, int(s.key>>32) - 8 }

// find returns the slot that has key, or the free one where it belongs.
func (t *table) find(key uint64) *slot {
	mask := uint64(len(t.slots) - 1)
	for at := (key>>2)*0x9E3779B97F4A7C15>>32<<2 + key&3; ; at++ {
		if s := &t.slots[at&mask]; s.key == key || s.key == 0 {
			return s
		}
	}
}

func (t *table) get(i, j int) int64 {
	if t.count == 0 {
		return 0
	}
	return t.find(keyOf(i, j)).value
}

// set stores a value that is not zero, and returns the one before.
func (t *table) set(i, j int, value int64) int64 {
	if 2*t.count >= len(t.slots) {
		old := t.slots
		t.slots = make([]slot, max(2*len(old), 8))
		for _, s := range old {
			if s.key != 0 {
				*t.find(s.key) = s
			}
		}
	}
	s := t.find(keyOf(i, j))
	if s.key == 0 {
		t.count++
	}
	old := s.value
	*s = slot{keyOf(i, j), value}
	return old
}

// all yields the places that have a value, in no useful order.
func (t *table) all(yield func(i, j int) bool) {
	for _, s := range t.slots {
		if s.key != 0 && !yield(s.place()) {
			return
		}
	}
}

func (t *table) memory() int64 { return 16 * int64(len(t.slots)) }
