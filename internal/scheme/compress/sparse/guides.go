package sparse

import (
	"math"
	"slices"

	"github.com/splined/splined/internal/scheme/compress/quadtree"
	"github.com/splined/splined/pkg/core/geom"
)

// Guides are heights of the first stage, in cells that have no point. The constants were chosen on
// LiDAR surveys and on a cliff together; see the benchmark suite "gaps-compress".
const (
	// What a guide weighs beside a point, and beside a cliff.
	guideWeight, cliffWeight = 0.35, 0.33
	// A guide takes part from so many levels above its own to so many below.
	guideLevels = 2
	// guideSlack is the miss, in bounds, at which a guide calls for nodes of its own.
	guideSlack = 3

	// A cliff is a step of so many bounds, and so many times the usual relief.
	cliffBounds, cliffRatio = 20, 15
	// Guides beside it go so many levels below the points' spacing, and may be missed by this part of it.
	cliffLevels, cliffSlack = 5, 1.0 / 60

	// Where the usual relief is under calmBounds, the surface would stray as far as the tolerance lets
	// it. Finer steps and a dearer square hold it to the points, for up to three tenths more bytes.
	calmBounds, calmFineness, calmSquareCost = 8, 3, 10
	// That does not pay under flatBounds, nor where the relief is more slope than noise, and so
	// grows by calmGrowth over four times the distance.
	flatBounds, calmGrowth = 2.5, 4.3
	// Elsewhere, coarse levels take slightly finer steps, which a cheaper square pays for.
	roughFineness, roughSquareCost = 1, 0.4
)

// guidance is how a block follows the first stage between its points.
type guidance struct {
	// typical is the level of the points' spacing.
	typical int
	// cliffSlack is guideSlack for the guides below that level.
	cliffSlack float64
	calm       bool
}

// binds reports whether a guide calls for nodes of a level.
func (g *guidance) binds(s *sample, level int) bool {
	if level < g.typical {
		return level <= int(s.guide) && math.Abs(s.residual) > guideSlack
	}
	return level <= int(s.guide) && int(s.guide) > g.typical && math.Abs(s.residual) > g.cliffSlack
}

// weight returns what a guide weighs at a level.
func (g *guidance) weight(s *sample, level int) float64 {
	switch {
	case level < int(s.guide)-guideLevels:
		return 0
	case int(s.guide) > g.typical:
		return cliffWeight
	}
	return guideWeight
}

// coarse returns the added fineness, and the cost of a square, at the levels above the points' spacing.
func (g *guidance) coarse() (uint64, float32) {
	if g.calm {
		return calmFineness, calmSquareCost
	}
	return roughFineness, roughSquareCost
}

// appendFineGuides appends the guides below level guided.
func (b *Block) appendFineGuides(guides []guide, points *sorter, bound float64, guided, typical, deepest int) ([]guide, *guidance) {
	for level := guided + 1; level <= min(typical, deepest); level++ {
		guides = b.appendShoreGuides(guides, points.keys, points.keys, level)
	}
	g, sites, cliff := &guidance{typical: typical}, make([]site, len(points.keys)), 0.0
	for i, key := range points.keys {
		sites[i] = site{key, points.points[i].Z}
	}
	for level := max(typical+1, 3); level <= min(typical+cliffLevels, deepest) && len(sites) > 0; level++ {
		steps := reliefs(sites, level-2)
		if cliff == 0 {
			usual := upperQuartile(steps)
			g.calm = flatBounds*bound < usual && usual < calmBounds*bound && upperQuartile(reliefs(sites, max(level-4, 1))) < calmGrowth*usual
			cliff, g.cliffSlack = max(cliffBounds*bound, cliffRatio*usual), max(cliffSlack*slices.Max(steps)/bound, guideSlack)
		}
		var keys []uint64
		for i, s := range sites {
			if steps[i] > cliff {
				sites[len(keys)], keys = s, append(keys, s.key)
			}
		}
		sites = sites[:len(keys)]
		guides = b.appendShoreGuides(guides, keys, points.keys, level)
	}
	return guides, g
}

func upperQuartile(values []float64) float64 {
	return slices.Sorted(slices.Values(values))[len(values)*3/4]
}

// guide is a place at which the first stage stands in for points.
type guide struct {
	place geom.Point
	level int
}

// guideAt returns the guide in the middle of a cell of a level, if the block has a surface there.
func (b *Block) guideAt(level, x, y int) (guide, bool) {
	middle := geom.Point{X: float64(x) + 0.5, Y: float64(y) + 0.5}.Scale(b.Grid.ColumnStep.X / float64(int(1)<<level))
	return guide{b.Grid.Origin.Add(middle), level}, b.Mask.Has(x<<b.MaskLevel>>level, y<<b.MaskLevel>>level)
}

// coarseGuides lists the empty cells of a level.
func (b *Block) coarseGuides(keys []uint64, level int) (guides []guide) {
	occupied := make([]bool, 1<<(2*level))
	for _, key := range keys {
		occupied[key>>(2*(quadtree.MaxLevel-level))] = true
	}
	for k := range occupied {
		x, y := k&(1<<level-1), k>>level
		if g, ok := b.guideAt(level, x, y); ok && !occupied[spread(uint64(x))|spread(uint64(y))<<1] {
			guides = append(guides, g)
		}
	}
	return guides
}

// appendShoreGuides appends the empty cells of a level that lie beside the points of near, in Z order:
// the quarters of the cells of the level above that have such a point, or a neighbour with one.
func (b *Block) appendShoreGuides(guides []guide, near, keys []uint64, level int) []guide {
	cellsOf := func(keys []uint64, level int) (cells []uint64) {
		for _, key := range keys {
			if cell := key >> (2 * (quadtree.MaxLevel - level)); len(cells) == 0 || cells[len(cells)-1] != cell {
				cells = append(cells, cell)
			}
		}
		return cells
	}
	parents, occupied, last := cellsOf(near, level-1), cellsOf(keys, level), 1<<(level-1)-1
	var listed table
	for _, cell := range parents {
		listed.set(gather(cell), gather(cell>>1), 1)
	}
	for _, cell := range parents {
		column, row := gather(cell), gather(cell>>1)
		for k := range 9 {
			if x, y := column+k%3-1, row+k/3-1; min(x, y) >= 0 && max(x, y) <= last && listed.set(x, y, 1) == 0 {
				parents = append(parents, spread(uint64(x))|spread(uint64(y))<<1)
			}
		}
	}
	slices.Sort(parents)
	for _, parent := range parents {
		for cell := 4 * parent; cell < 4*parent+4; cell++ {
			for len(occupied) > 0 && occupied[0] < cell {
				occupied = occupied[1:]
			}
			if g, ok := b.guideAt(level, gather(cell), gather(cell>>1)); ok && (len(occupied) == 0 || occupied[0] != cell) {
				guides = append(guides, g)
			}
		}
	}
	return guides
}

// gather undoes spread.
func gather(v uint64) int {
	v &= 0x5555555555555555
	v = (v | v>>1) & 0x3333333333333333
	v = (v | v>>2) & 0x0F0F0F0F0F0F0F0F
	v = (v | v>>4) & 0x00FF00FF00FF00FF
	v = (v | v>>8) & 0x0000FFFF0000FFFF
	return int(uint32(v | v>>16))
}

// site is a point, as far as the search for cliffs needs it.
type site struct {
	key    uint64
	height float64
}

// reliefs returns, for each of the sites, which are in Z order, the range of the heights in the 3 × 3 cells of a level around it.
func reliefs(sites []site, level int) []float64 {
	shift, ranges := 2*(quadtree.MaxLevel-level), map[uint64][2]float64{}
	for _, s := range sites {
		r, known := ranges[s.key>>shift]
		if !known {
			r = [2]float64{s.height, s.height}
		}
		ranges[s.key>>shift] = [2]float64{min(r[0], s.height), max(r[1], s.height)}
	}
	result := make([]float64, len(sites))
	for i, s := range sites {
		cell, low, high := s.key>>shift, s.height, s.height
		if i > 0 && sites[i-1].key>>shift == cell {
			result[i] = result[i-1]
			continue
		}
		for k := range 9 {
			if x, y := gather(cell)+k%3-1, gather(cell>>1)+k/3-1; min(x, y) >= 0 {
				if r, known := ranges[spread(uint64(x))|spread(uint64(y))<<1]; known {
					low, high = min(low, r[0]), max(high, r[1])
				}
			}
		}
		result[i] = high - low
	}
	return result
}
