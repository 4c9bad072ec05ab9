// Package hilbert orders points along a Hilbert curve, so that neighbours in the
// order are neighbours in the plane.
package hilbert

import (
	"slices"

	"github.com/splined/splined/pkg/core/geom"
)

const (
	axisBits = 12
	// Points that share a square of the curve are sorted again on a finer one, if there are more than this.
	fewPoints = 12
)

// steps takes a state and four bits each of x and y to eight bits of the key and the next state.
var steps = func() (table [4 << 8]uint16) {
	for i := range table {
		state, key := i>>8, 0
		for bit := 3; bit >= 0; bit-- {
			x, y := i>>(4+bit)&1, i>>bit&1
			if state&2 != 0 {
				x, y = 1-x, 1-y
			}
			if state&1 != 0 {
				x, y = y, x
			}
			key = key<<2 | (3*x ^ y)
			if y == 0 {
				state ^= 1 | x<<1
			}
		}
		table[i] = uint16(state<<8 | key)
	}
	return table
}()

func key(x, y uint32) uint64 {
	a := uint32(steps[x>>4&0xf0|y>>8&15])
	b := uint32(steps[a&0x300|x&0xf0|y>>4&15])
	c := uint32(steps[b&0x300|x&15<<4|y&15])
	return uint64(a&255<<16 | b&255<<8 | c&255)
}

// Sorter keeps its memory from one call to the next. The zero value is ready.
type Sorter struct{ items, spare []uint64 }

// Item is a place in the order.
type Item = uint64

// Index returns the number of the point that an item stands for.
func Index(item Item) int { return int(uint32(item)) }

// Order sorts finite points. Equal points end up side by side. The result is valid until the next call.
func (s *Sorter) Order(points []geom.Point) []Item {
	s.items = slices.Grow(s.items[:0], len(points))[:len(points)]
	s.spare = slices.Grow(s.spare[:0], len(points))[:len(points)]
	for i := range s.items {
		s.items[i] = uint64(i)
	}
	s.sort(points, s.items, geom.Bounds(points...))
	return s.items
}

func (s *Sorter) sort(points []geom.Point, items []Item, bounds geom.Rect) {
	size := bounds.Size()
	if !(max(size.X, size.Y) > 0) {
		return
	}
	scale := (1<<axisBits - 0.5) / max(size.X, size.Y)
	for i, item := range items {
		p := points[uint32(item)].Sub(bounds.Min)
		items[i] = key(uint32(int32(p.X*scale)), uint32(int32(p.Y*scale)))<<32 | uint64(uint32(item))
	}
	s.sortByKey(items)
	for start := 0; start < len(items); {
		end := start + 1
		for end < len(items) && items[end]>>32 == items[start]>>32 {
			end++
		}
		if end-start > 1 {
			s.sortSquare(points, items[start:end])
		}
		start = end
	}
}

func (s *Sorter) sortSquare(points []geom.Point, items []Item) {
	if len(items) <= fewPoints {
		for i := 1; i < len(items); i++ {
			for j := i; j > 0 && points[uint32(items[j])].Less(points[uint32(items[j-1])]); j-- {
				items[j], items[j-1] = items[j-1], items[j]
			}
		}
		return
	}
	bounds := geom.EmptyRect()
	for _, item := range items {
		bounds = bounds.Extend(points[uint32(item)])
	}
	s.sort(points, items, bounds)
}

// sortByKey is a radix sort in two passes.
func (s *Sorter) sortByKey(items []Item) {
	if len(items) < 256 {
		slices.Sort(items)
		return
	}
	const mask = 1<<axisBits - 1
	var low, high [1 << axisBits]uint32
	for _, item := range items {
		low[item>>32&mask]++
		high[item>>(32+axisBits)&mask]++
	}
	var lowSum, highSum uint32
	for i := range low {
		low[i], lowSum = lowSum, lowSum+low[i]
		high[i], highSum = highSum, highSum+high[i]
	}
	spare := s.spare[:len(items)]
	for _, item := range items {
		at := &low[item>>32&mask]
		spare[*at] = item
		*at++
	}
	for _, item := range spare {
		at := &high[item>>(32+axisBits)&mask]
		items[*at] = item
		*at++
	}
}
