package spacetree

import (
	"math"
	"math/bits"

	"github.com/splined/splined/pkg/core/geom"
)

const leafSize = 4

// Tree is a hierarchy of bounding boxes. The same boxes always give the same visits.
type Tree struct {
	ids []int32
	// nodes[k] bounds a run of ids, whose halves are at 2k and 2k+1.
	nodes []geom.Box
}

// New indexes n boxes.
func New(n int, box func(i int32) geom.Box) *Tree {
	items := make([]Item, n)
	for i := range items {
		b := box(int32(i))
		items[i] = NewItem(b.Min.Add(b.Max), i)
	}
	Sort(items)
	t := &Tree{ids: make([]int32, n), nodes: make([]geom.Box, 2<<bits.Len(uint(max(n-1, 0)/leafSize)))}
	for i, item := range items {
		t.ids[i] = item.ID
	}
	t.bound(1, t.ids, box)
	return t
}

func (t *Tree) bound(node int, ids []int32, box func(int32) geom.Box) geom.Box {
	b := geom.Bounds3()
	if half := len(ids) / 2; len(ids) > leafSize {
		b = t.bound(2*node, ids[:half], box).Union(t.bound(2*node+1, ids[half:], box))
	} else {
		for _, id := range ids {
			b = b.Union(box(id))
		}
	}
	t.nodes[node] = b
	return b
}

// Search visits the boxes that meet b, and a few beside them, until visit returns false.
func (t *Tree) Search(b geom.Box, visit func(i int32) bool) {
	if meet(&t.nodes[1], &b) {
		t.search(1, t.ids, &b, visit)
	}
}

// meet is geom.Box.Meets without its copies, which take half the time of a search.
func meet(a, b *geom.Box) bool {
	return a.Min.X <= b.Max.X && b.Min.X <= a.Max.X && a.Min.Y <= b.Max.Y && b.Min.Y <= a.Max.Y && a.Min.Z <= b.Max.Z && b.Min.Z <= a.Max.Z
}

func (t *Tree) search(node int, ids []int32, b *geom.Box, visit func(int32) bool) bool {
	if half := len(ids) / 2; len(ids) > leafSize {
		return (!meet(&t.nodes[2*node], b) || t.search(2*node, ids[:half], b, visit)) &&
			(!meet(&t.nodes[2*node+1], b) || t.search(2*node+1, ids[half:], b, visit))
	}
	for _, id := range ids {
		if !visit(id) {
			return false
		}
	}
	return true
}

// Nearest visits the boxes that may hold something nearer to p than has been found.
// visit returns the least squared distance so far.
func (t *Tree) Nearest(p geom.Point3, visit func(i int32) float64) {
	t.nearest(1, t.ids, p, math.Inf(1), visit)
}

func (t *Tree) nearest(node int, ids []int32, p geom.Point3, least float64, visit func(int32) float64) float64 {
	if len(ids) <= leafSize {
		for _, id := range ids {
			least = visit(id)
		}
		return least
	}
	halves := [2][]int32{ids[:len(ids)/2], ids[len(ids)/2:]}
	distances := [2]float64{squaredDistance(&t.nodes[2*node], p), squaredDistance(&t.nodes[2*node+1], p)}
	order := [2]int{0, 1}
	if distances[1] < distances[0] {
		order = [2]int{1, 0}
	}
	for _, k := range order {
		if distances[k] < least {
			least = t.nearest(2*node+k, halves[k], p, least, visit)
		}
	}
	return least
}

func squaredDistance(b *geom.Box, p geom.Point3) float64 {
	d := geom.Point3{X: gap(b.Min.X, b.Max.X, p.X), Y: gap(b.Min.Y, b.Max.Y, p.Y), Z: gap(b.Min.Z, b.Max.Z, p.Z)}
	return d.Dot(d)
}

func gap(low, high, v float64) float64 {
	switch {
	case v < low:
		return low - v
	case v > high:
		return v - high
	}
	return 0
}
