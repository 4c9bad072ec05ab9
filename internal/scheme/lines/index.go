package lines

import (
	"math/bits"
	"slices"

	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/lines/planar"
	"github.com/splined/splined/pkg/core/geom"
)

// Index is a Network made ready for searching. Its methods may be called side by side.
type Index struct {
	*Network
	// Creases has the pieces of break lines and shores.
	Creases *planar.Index
	pieces  *planar.Index
	water   *planar.Region
	// The edges from vertex v are Edges[starts[v]:starts[v+1]].
	starts []int32
	// slots is a hash table of 1 more than the number of the vertex at a place.
	slots []int32
	// sieve has four bits for each slot. It stays in the processor's cache, and turns most other places away.
	sieve []uint64
}

// NewIndex indexes a network.
func NewIndex(n *Network) *Index {
	x := &Index{Network: n, water: planar.NewRegion(n.Water), starts: make([]int32, len(n.Vertices)+1)}
	pieces, soft := make([]planar.Segment, len(n.Edges)), false
	for i, e := range n.Edges {
		pieces[i], soft = x.segment(e), soft || e.Marks&scheme.OnCrease == 0
		x.starts[e.From+1]++
	}
	x.pieces = planar.NewIndex(pieces)
	x.Creases = x.pieces
	if soft {
		var creases []planar.Segment
		for i, e := range n.Edges {
			if e.Marks&scheme.OnCrease != 0 {
				creases = append(creases, pieces[i])
			}
		}
		x.Creases = planar.NewIndex(creases)
	}
	x.slots = make([]int32, 16<<bits.Len(uint(len(n.Vertices)/4)))
	x.sieve = make([]uint64, len(x.slots)/16)
	for v, p := range n.Vertices {
		x.starts[v+1] += x.starts[v]
		word, bit := x.sift(p.XY())
		*x.slot(p.XY()), *word = int32(v+1), *word|bit
	}
	return x
}

func (x *Index) segment(e Edge) planar.Segment {
	return planar.Segment{x.Vertices[e.From].XY(), x.Vertices[e.To].XY()}
}

func (x *Index) sift(p geom.Point) (word *uint64, bit uint64) {
	h := placeHash(p)
	return &x.sieve[int(h>>32)&(len(x.sieve)-1)], 1 << (h >> 26 & 63)
}

// vertexAt returns the number of the vertex at a place, or −1.
func (x *Index) vertexAt(p geom.Point) int32 {
	if word, bit := x.sift(p); *word&bit == 0 {
		return -1
	}
	return *x.slot(p) - 1
}

// slot returns the slot that has a place, or the empty one that would.
func (x *Index) slot(p geom.Point) *int32 {
	for i := int(placeHash(p) >> 32); ; i++ {
		if slot := &x.slots[i&(len(x.slots)-1)]; *slot == 0 || x.Vertices[*slot-1].XY() == p {
			return slot
		}
	}
}

// InWater reports whether the middle of a face is in water.
func (x *Index) InWater(v [3]geom.Point) bool {
	slices.SortFunc(v[:], geom.Point.Compare)
	return x.water.Contains(planar.Centroid(v))
}

// Touches reports whether r may hold points that the lines displace.
func (x *Index) Touches(r geom.Rect) bool {
	return x.pieces.Meets(r.Grow(x.Clearance)) || x.water.Contains(r.Min)
}

// Displaced returns a bit for each of up to 64 places that lies on a line or in water.
func (x *Index) Displaced(places ...geom.Point) (mask uint64) {
	bounds := geom.Bounds(places...).Grow(x.Clearance)
	x.pieces.Search(bounds, func(s planar.Segment) bool {
		near := s.Bounds().Grow(x.Clearance)
		for i, p := range places {
			if near.Contains(p) && s.Near(p, x.Clearance) {
				mask |= 1 << i
			}
		}
		return true
	})
	cover := x.water.Covers(bounds)
	for i := 0; i < len(places) && cover != planar.NotAtAll; i++ {
		if cover == planar.Wholly || x.water.Contains(places[i]) {
			mask |= 1 << i
		}
	}
	return mask
}

// Crowds reports whether a point added at p would lie in water, or within a distance of a line.
func (x *Index) Crowds(p geom.Point, distance float64) bool {
	return x.water.Contains(p) || x.pieces.Near(p, max(distance, x.Clearance))
}
