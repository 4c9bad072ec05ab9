// Package spacetree orders things in space so that neighbours stay together, and
// finds among boxes in that order those that matter to a query.
package spacetree

import "github.com/splined/splined/pkg/core/geom"

// Item is a thing to be ordered.
type Item struct {
	At [3]float64
	ID int32
}

// NewItem returns the item of a point.
func NewItem(p geom.Point3, id int) Item { return Item{[3]float64{p.X, p.Y, p.Z}, int32(id)} }

// Sort orders the items as the leaves of a k-d tree that halves the longest side at the
// median. Of two halves, the one nearer to the item before comes first, so jumps are few.
func Sort(items []Item) {
	if len(items) > 0 {
		sortFrom(items, items[0].At)
	}
}

func sortFrom(items []Item, previous [3]float64) {
	if len(items) < 2 {
		return
	}
	axis, middle := longestSide(items)
	sign := 1.0
	if previous[axis] > middle {
		sign = -1
	}
	half := len(items) / 2
	partition(items, half, axis, sign)
	sortFrom(items[:half], previous)
	sortFrom(items[half:], items[half-1].At)
}

// Cut reorders the items into runs of nearly equal length, each compact in space.
func Cut(items []Item, runs int) [][]Item {
	if runs <= 1 || len(items) <= 1 {
		return [][]Item{items}
	}
	axis, _ := longestSide(items)
	first := max(1, int(int64(len(items))*int64(runs/2)/int64(runs)))
	partition(items, first, axis, 1)
	return append(Cut(items[:first], runs/2), Cut(items[first:], runs-runs/2)...)
}

func longestSide(items []Item) (axis int, middle float64) {
	low, high := items[0].At, items[0].At
	for i := 1; i < len(items); i += 1 + len(items)/64 { // a sample tells well enough
		for k, v := range &items[i].At {
			if v < low[k] {
				low[k] = v
			}
			if v > high[k] {
				high[k] = v
			}
		}
	}
	for k := 1; k < 3; k++ {
		if high[k]-low[k] > high[axis]-low[axis] {
			axis = k
		}
	}
	return axis, (low[axis] + high[axis]) / 2
}

// partition moves the n items that are least in sign·At[axis] to the front (Hoare's Find).
func partition(items []Item, n, axis int, sign float64) {
	state := uint64(len(items))
	for low, high := 0, len(items)-1; low < high; {
		state = state*6364136223846793005 + 1442695040888963407
		pivot := sign * items[low+int(state>>32*uint64(high-low+1)>>32)].At[axis]
		i, j := low, high
		for i <= j {
			for sign*items[i].At[axis] < pivot {
				i++
			}
			for sign*items[j].At[axis] > pivot {
				j--
			}
			if i <= j {
				items[i], items[j] = items[j], items[i]
				i++
				j--
			}
		}
		if j < n {
			low = i
		}
		if n < i {
			high = j
		}
	}
}
