package quadratic

import "github.com/splined/splined/pkg/core/geom"

// Lanes is the number of vertices in a batch.
const Lanes = 4

// The largest stars that the kernel takes; tools/avo/quadfit has the same numbers.
const maxInner, maxOuter = 12, 28

// Vector says whether the kernel is used. Benchmarks and tests turn it off to compare.
var Vector = hasKernel

// lanes is the kernel's input. Lists are padded with the lane's own vertex, which adds zeros.
type lanes struct {
	counts               [Lanes]float64
	innerRows, outerRows int64
	centres              [Lanes]int32
	inner                [Lanes][maxInner]int32
	outer                [Lanes][maxOuter]int32
}

// Batch fits up to Lanes vertices. The zero value is ready.
type Batch struct {
	points  []geom.Point
	heights []float64
	lanes   lanes
	// single marks the lanes that fitOne has done, and early holds their results.
	single      [Lanes]bool
	fits, early [Lanes]Fit
}

// Reset starts on at least one vertex.
func (b *Batch) Reset(points []geom.Point, heights []float64, vertices []int32) {
	b.points, b.heights, b.single = points, heights[:len(points)], [Lanes]bool{}
	b.lanes.innerRows, b.lanes.outerRows = 0, 0
	for lane := range Lanes {
		v := vertices[min(lane, len(vertices)-1)]
		_ = points[v]
		b.lanes.centres[lane] = v
	}
	if Vector {
		padLanes(&b.lanes)
	}
}

// Set gives a lane its star², in which the neighbours come first. All must be numbers of points:
// the kernel does not check.
func (b *Batch) Set(lane int, star []int32, neighbours int) {
	l, outer := &b.lanes, len(star)-neighbours
	if !Vector || neighbours > maxInner || outer > maxOuter {
		b.early[lane], b.single[lane] = fitOne(b.points, b.heights, l.centres[lane], star, neighbours), true
		return
	}
	copy(l.inner[lane][:], star[:neighbours])
	copy(l.outer[lane][:], star[neighbours:])
	l.counts[lane], l.innerRows, l.outerRows = float64(neighbours), max(l.innerRows, int64(neighbours)), max(l.outerRows, int64(outer))
}

// Fit returns the result of each lane that was set.
func (b *Batch) Fit() *[Lanes]Fit {
	if !Vector {
		return &b.early
	}
	fitLanes(&b.points[0], &b.heights[0], &b.lanes, &b.fits)
	for lane, single := range b.single {
		if single {
			b.fits[lane] = b.early[lane]
		}
	}
	return &b.fits
}
