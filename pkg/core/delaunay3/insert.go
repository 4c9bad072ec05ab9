package delaunay3

import (
	"math/bits"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/predicate"
)

// What is known of a cell while one point is inserted.
const (
	untested = iota
	conflicting
	kept
)

// builder inserts points as Bowyer and Watson do: the cells whose spheres hold the new
// point make a cavity, whose walls are then joined to the point.
type builder struct {
	*Triangulation
	last         int32
	state        []uint8
	cavity, free []int32
	walls        []wall
	seams        []seam
}

// wall is a face of the cavity: the new cell on it, and the face of the kept cell behind it.
type wall struct {
	corners    [4]int32
	apex, back int32
}

// seam is a slot in a hash table of the new faces, keyed by their edge on the cavity's wall.
type seam struct {
	edge        uint64
	face, point int32
}

func newBuilder(t *Triangulation, corners [4]int32, limit int) *builder {
	capacity := max(5, min(7*len(t.points)+64, limit+4096))
	t.cells = make([]cell, 1, capacity)
	b := &builder{Triangulation: t, state: make([]uint8, 1, capacity)}
	first := &t.cells[0]
	first.corners = corners
	if t.side(first, 3, t.points[corners[3]]) < 0 {
		first.corners[0], first.corners[1] = corners[1], corners[0]
	}
	for i := range 4 {
		ghost := first.corners
		ghost[i], ghost[(i+1)%4], ghost[(i+2)%4] = infinite, ghost[(i+2)%4], ghost[(i+1)%4]
		b.walls = append(b.walls, wall{ghost, int32(i), int32(i)})
	}
	b.fill(infinite)
	return b
}

func (b *builder) insert(v int32) {
	p := b.points[v]
	start := b.walk(b.last, p)
	for _, corner := range b.cells[start].corners {
		if corner != infinite && b.points[corner] == p {
			return
		}
	}
	b.dig(start, v)
	for _, n := range b.cavity {
		b.state[n] = untested
		b.cells[n].corners = [4]int32{infinite, infinite, infinite, infinite}
	}
	b.free = append(b.free, b.cavity...)
	b.fill(v)
}

// dig finds the cavity of point v, and its walls.
func (b *builder) dig(start, v int32) {
	p := b.points[v]
	b.cavity, b.walls = append(b.cavity[:0], start), b.walls[:0]
	b.state[start] = conflicting
	for k := 0; k < len(b.cavity); k++ {
		c := &b.cells[b.cavity[k]]
		for i, back := range &c.across {
			n := back >> 2
			if b.state[n] == untested {
				b.state[n] = kept
				if b.conflicts(&b.cells[n], p) {
					b.state[n] = conflicting
					b.cavity = append(b.cavity, n)
				}
			}
			if b.state[n] == kept {
				b.walls = append(b.walls, wall{c.corners, int32(i), back})
				b.walls[len(b.walls)-1].corners[i] = v
			}
		}
	}
}

func (b *builder) conflicts(c *cell, p geom.Point3) bool {
	if i := c.ghostCorner(); i >= 0 {
		if side := b.side(c, i, p); side != 0 {
			return side > 0
		}
		// In the plane of a hull face, the sphere of the cell behind cuts out the face's circle.
		c = &b.cells[c.across[i]>>2]
	}
	return predicate.Conflicts3(b.points[c.corners[0]], b.points[c.corners[1]], b.points[c.corners[2]], b.points[c.corners[3]], p)
}

// fill makes a cell on each wall. Each edge of the walls joins two of them.
func (b *builder) fill(v int32) {
	size := bits.Len(uint(8 * len(b.walls)))
	if len(b.seams) < 1<<size {
		b.seams = make([]seam, 1<<size)
	}
	seams, stamp := b.seams[:1<<size], v+2 // never 0, which marks a fresh slot
	for k := range b.walls {
		w := &b.walls[k]
		n := b.allocate()
		c := &b.cells[n]
		c.corners, c.across[w.apex] = w.corners, w.back
		b.cells[w.back>>2].across[w.back&3] = 4*n + w.apex
		b.state[w.back>>2] = untested
		f := &faces[w.apex]
		for _, turn := range [3][3]int{{f[0], f[1], f[2]}, {f[1], f[2], f[0]}, {f[2], f[0], f[1]}} {
			from, to := uint32(w.corners[turn[1]&3]), uint32(w.corners[turn[2]&3])
			edge, face := uint64(min(from, to))<<32|uint64(max(from, to)), 4*n+int32(turn[0])
			slot := int(edge * 0x9e3779b97f4a7c15 >> (64 - size))
			for seams[slot].point == stamp && seams[slot].edge != edge {
				slot = (slot + 1) & (len(seams) - 1)
			}
			if s := &seams[slot]; s.point == stamp {
				c.across[turn[0]&3], b.cells[s.face>>2].across[s.face&3] = s.face, face
			} else {
				*s = seam{edge, face, stamp}
			}
		}
		b.last = n
	}
}

func (b *builder) allocate() int32 {
	if last := len(b.free) - 1; last >= 0 {
		n := b.free[last]
		b.free = b.free[:last]
		return n
	}
	b.cells, b.state = append(b.cells, cell{}), append(b.state, untested)
	return int32(len(b.cells) - 1)
}
