// Package tiling cuts a terrain into tiles, and gives each tile exactly the part of
// the whole Delaunay triangulation that it needs without ever building the whole.
//
// A scheme's patch depends on the star^k of its triangle's vertices. A triangle of a
// tile's own triangulation belongs to the whole one if no other point lies in its circle.
// A Triangulator proves that for every triangle within star^k, and loads the points
// that disprove it. So a lake costs its far shore, and no overlap is ever guessed.
package tiling

import (
	"math"

	"github.com/splined/splined/pkg/core/geom"
)

// Partition cuts a rectangle into regions that hold about equally many points.
// Regions that follow each other lie near each other.
type Partition struct {
	// Regions share their edges. A point on a shared edge belongs to the region east or north of it.
	Regions []geom.Rect
	cuts    []cut
	root    int32
}

// cut has two sides: each is the number of another cut, or ^ the number of a region.
type cut struct {
	at    float64
	axis  int32
	sides [2]int32
}

// NewPartition cuts bounds into at most the given number of regions, going by a sample
// of the points, which it reorders.
func NewPartition(bounds geom.Rect, sample []geom.Point, regions int) *Partition {
	p := new(Partition)
	p.root = p.split(bounds, sample, regions)
	return p
}

// Locate returns the number of the region to which a point belongs.
func (p *Partition) Locate(point geom.Point) int {
	node, coordinates := p.root, [2]float64{point.X, point.Y}
	for node >= 0 {
		c, side := &p.cuts[node], 0
		if coordinates[c.axis&1] >= c.at {
			side = 1
		}
		node = c.sides[side]
	}
	return int(^node)
}

func coordinate(p *geom.Point, axis int) *float64 {
	if axis == 0 {
		return &p.X
	}
	return &p.Y
}

func (p *Partition) split(region geom.Rect, sample []geom.Point, parts int) int32 {
	if parts > 1 && len(sample) > 1 {
		longer := longerAxis(sample)
		for _, axis := range [2]int{longer, 1 - longer} {
			at, below := nth(sample, axis, len(sample)*(parts/2)/parts)
			if below == 0 || at >= *coordinate(&region.Max, axis) {
				continue
			}
			lower, upper := region, region
			*coordinate(&lower.Max, axis), *coordinate(&upper.Min, axis) = at, at
			lowerParts := min(max((parts*below+len(sample)/2)/len(sample), 1), parts-1)
			node := len(p.cuts)
			p.cuts = append(p.cuts, cut{at: at, axis: int32(axis)})
			sides := [2]int32{p.split(lower, sample[:below], lowerParts), p.split(upper, sample[below:], parts-lowerParts)}
			p.cuts[node].sides = sides
			return int32(node)
		}
	}
	p.Regions = append(p.Regions, region)
	return ^int32(len(p.Regions) - 1)
}

// longerAxis goes by a middling distance between points, which a stray one does not sway.
func longerAxis(sample []geom.Point) int {
	var quartiles [2]float64
	for axis := range quartiles {
		low, _ := nth(sample, axis, len(sample)/4)
		high, _ := nth(sample, axis, len(sample)*3/4)
		quartiles[axis] = math.Abs(high - low)
	}
	if quartiles[1] > quartiles[0] {
		return 1
	}
	return 0
}

// nth returns the coordinate of rank n, and moves the points below it to the front.
func nth(points []geom.Point, axis, n int) (value float64, below int) {
	random := uint64(len(points))
	for low, high := 0, len(points); ; {
		random = random*6364136223846793005 + 1442695040888963407
		value = *coordinate(&points[low+int(random>>33)%(high-low)], axis)
		less := low + moveBelow(points[low:high], axis, value)
		more := less
		if n >= less {
			more += moveBelow(points[less:high], axis, math.Nextafter(value, math.Inf(1)))
		}
		switch {
		case n < less:
			high = less
		case n >= more:
			low = more
		default:
			return value, less
		}
	}
}

// moveBelow moves the points below a limit to the front, with no branch on them, and counts them.
func moveBelow(points []geom.Point, axis int, limit float64) (count int) {
	for i, p := range points {
		below := 0
		if [2]float64{p.X, p.Y}[axis&1] < limit {
			below = 1
		}
		points[i], points[count] = points[count], p
		count += below
	}
	return count
}
