package sparse

import (
	"cmp"
	"context"
	"math/bits"
	"slices"

	"github.com/splined/splined/internal/codec/leaves"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/pkg/core/geom"
)

// load returns the points of a rectangle in Z order within a square that holds it, and at one
// place by height, so that nothing depends on how they were stored. keys has their places in that order.
func load(ctx context.Context, terrain scheme.Terrain, r geom.Rect, side float64) (points []geom.Point3, keys []uint64, err error) {
	err = terrain.Visit(ctx, r, func(batch []geom.Point3) error {
		points = append(points, batch...)
		return nil
	})
	points, keys = zOrder(points, r.Min, side)
	return points, keys, err
}

func zOrder(points []geom.Point3, origin geom.Point, side float64) ([]geom.Point3, []uint64) {
	type item struct {
		key   uint64
		point int
	}
	// A counting sort on the top bits leaves little to compare.
	shift := 2*leaves.MaxLevel - min(bits.Len(uint(len(points))), 20)
	ends, keys := make([]int32, 1<<(2*leaves.MaxLevel-shift)+1), make([]uint64, len(points))
	for i, p := range points {
		x, y := min(uint64((p.X-origin.X)/side*unit), unit-1), min(uint64((p.Y-origin.Y)/side*unit), unit-1)
		keys[i] = spread(x) | spread(y)<<1
		ends[keys[i]>>shift+1]++
	}
	for k := 1; k < len(ends); k++ {
		ends[k] += ends[k-1]
	}
	items := make([]item, len(points))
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
	sorted := make([]geom.Point3, len(points))
	for i, it := range items {
		p := points[it.point]
		sorted[i], keys[i] = geom.Point3{X: p.X + 0, Y: p.Y + 0, Z: p.Z + 0}, it.key // −0 sorts as 0
	}
	return sorted, keys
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
	var counts [leaves.MaxLevel + 1]int
	total := 0
	for i := 1; i < len(keys); i++ {
		if differ := keys[i] ^ keys[i-1]; differ != 0 {
			counts[leaves.MaxLevel-(bits.Len64(differ)-1)/2]++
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
		if keep(low); points[high].Z != points[low].Z {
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
	// guide marks a height taken from the first stage, where there are no points. Guides
	// keep the coarse levels from swinging there, and bind no finer ones.
	guide bool
}

func (s *sample) out() bool { return s.residual > 1 || s.residual < -1 }

func isGuide(s sample) bool { return s.guide }

// finenessAt chooses a level's step: fine where a node answers for many points, and ever
// finer at depths where only points at one place, with little room between them, are left.
func finenessAt(level, typical int) uint64 {
	if level <= typical-2 {
		return uint64(W["coarse"])
	}
	return uint64(min(int(W["fine"])+2*max(level-typical-4, 0), 12))
}

// trimmed drops the last levels of a field if they have no symbol.
func (f field) trimmed() field {
	for len(f) > 0 && f[len(f)-1].symbols.count == 0 {
		f = f[:len(f)-1]
	}
	return f
}
