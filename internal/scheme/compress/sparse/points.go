package sparse

import (
	"cmp"
	"context"
	"math/bits"
	"slices"

	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/compress/quadtree"
	"github.com/splined/splined/pkg/core/geom"
)

// sorter puts points in an order that does not depend on how they were stored.
type sorter struct {
	// points is in Z order, and at one place by height; keys has their places in that order.
	points []geom.Point3
	keys   []uint64

	unsorted []geom.Point3
	items    []item
	ends     []int32
}

type item struct {
	key   uint64
	point int
}

// room returns an empty slice with room for n, which is old if that has it. Unlike
// slices.Grow it touches no new memory, and memory never touched costs nothing.
func room[T any](old []T, n int) []T {
	if cap(old) < n {
		return make([]T, 0, n)
	}
	return old[:0]
}

// load sorts the points of a rectangle, within a square of the given side that holds it.
func (s *sorter) load(ctx context.Context, terrain scheme.Terrain, r geom.Rect, side float64) error {
	s.unsorted = s.unsorted[:0]
	err := terrain.Visit(ctx, r, func(batch []geom.Point3) error {
		s.unsorted = append(s.unsorted, batch...)
		return nil
	})
	if err == nil {
		s.sort(r.Min, side)
	}
	return err
}

func (s *sorter) sort(origin geom.Point, side float64) {
	points, most := s.unsorted, cap(s.unsorted)
	s.points, s.keys, s.items = room(s.points, most)[:len(points)], room(s.keys, most)[:len(points)], room(s.items, most)[:len(points)]
	// A counting sort on the top bits leaves little to compare.
	shift := 2*quadtree.MaxLevel - min(bits.Len(uint(len(points))), 20)
	buckets := 1<<(2*quadtree.MaxLevel-shift) + 1
	s.ends = room(s.ends, buckets)[:buckets]
	ends, keys, items := s.ends, s.keys, s.items
	clear(ends)
	for i, p := range points {
		x, y := min(int((p.X-origin.X)*(unit/side)), unit-1), min(int((p.Y-origin.Y)*(unit/side)), unit-1)
		keys[i] = spread(uint64(x)) | spread(uint64(y))<<1
		ends[keys[i]>>shift+1]++
	}
	for k := 1; k < len(ends); k++ {
		ends[k] += ends[k-1]
	}
	for i, key := range keys {
		items[ends[key>>shift]] = item{key, i}
		ends[key>>shift]++
	}
	start := int32(0)
	for _, end := range ends[:len(ends)-1] {
		if end-start > 1 {
			slices.SortFunc(items[start:end], func(a, b item) int {
				if a.key != b.key {
					return cmp.Compare(a.key, b.key)
				}
				p, q := points[a.point], points[b.point]
				return cmp.Or(p.XY().Compare(q.XY()), cmp.Compare(p.Z, q.Z))
			})
		}
		start = end
	}
	for i, it := range items {
		p := points[it.point]
		s.points[i], keys[i] = geom.Point3{X: p.X + 0, Y: p.Y + 0, Z: p.Z + 0}, it.key // −0 sorts as 0
	}
}

// spread puts a zero before each of the low 32 bits of v.
func spread(v uint64) uint64 {
	v = (v | v<<16) & 0x0000FFFF0000FFFF
	v = (v | v<<8) & 0x00FF00FF00FF00FF
	v = (v | v<<4) & 0x0F0F0F0F0F0F0F0F
	v = (v | v<<2) & 0x3333333333333333
	return (v | v<<1) & 0x5555555555555555
}

// spacing returns the levels whose cells part half, and all but a twentieth, of the points from the next.
func spacing(keys []uint64) (typical, close int) {
	var counts [quadtree.MaxLevel + 1]int
	total := 0
	for i := 1; i < len(keys); i++ {
		if differ := keys[i] ^ keys[i-1]; differ != 0 {
			counts[quadtree.MaxLevel-(bits.Len64(differ)-1)/2]++
			total++
		}
	}
	sum := 0
	for level, count := range counts {
		if 2*sum < total {
			typical = level
		}
		if 20*sum < 19*total-19 {
			close = level
		}
		sum += count
	}
	return typical, max(close, typical)
}

// eachFittable calls keep for the points that one surface can pass near: at each place, the
// most whose heights span less than twice the bound, and of those only the lowest and highest.
func eachFittable(points []geom.Point3, bound float64, keep func(i int)) {
	for start := 0; start < len(points); {
		end := start + 1
		for end < len(points) && points[end].XY() == points[start].XY() {
			end++
		}
		low, high, first := start, start, start
		for last := start + 1; last < end; last++ {
			for points[last].Z-points[first].Z > 1.95*bound {
				first++
			}
			if last-first > high-low {
				low, high = first, last
			}
		}
		keep(low)
		if points[high].Z != points[low].Z {
			keep(high)
		}
		start = end
	}
}

// sample is a point being fitted, in the coordinates of its block or seam.
type sample struct {
	u, v float64
	// residual is in bounds.
	residual float64
	// guide is 0 for a point. Otherwise the height is the first stage's, in an empty cell of that level.
	guide uint8
}

func (s *sample) out() bool { return s.residual > 1 || s.residual < -1 }

// finenessAt chooses a level's step. It is finer where a node answers for many points, and
// where few are out, since large steps would push others out. It is ever finer at depths
// where only points at one place, with little room between them, are left.
func finenessAt(level, typical int, manyOut bool) uint64 {
	fineness := 2 * max(level-typical-4, 0)
	if level <= typical-2 {
		fineness = 2
	}
	if !manyOut {
		fineness++
	}
	return uint64(min(fineness, 12))
}

// trimmed drops the last levels of a field if they have no symbol.
func (f field) trimmed() field {
	for len(f) > 0 && f[len(f)-1].symbols.count == 0 {
		f = f[:len(f)-1]
	}
	return f
}
