package smoothing

import (
	"slices"
	"sort"

	"github.com/splined/splined/internal/scheme/lines/planar"
	"github.com/splined/splined/internal/scheme/moments"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/tiling"
)

// parted is a Source that smooths nothing across a crease. The lattice's fits know no sides, so each
// point within their reach of a crease gets a fit of its own, to the points that it can see.
type parted struct {
	*Source
	creases *planar.Index
	// reach is the lattice's, along each axis, and radius that of a point's own fit.
	reach, radius float64
	hull          []float64
}

// PartedBy returns s with creases that no point lies on. spacing is the usual one of the points.
func (s *Source) PartedBy(creases *planar.Index, spacing float64) (tiling.Source, error) {
	// A fit costs as many points as it has: some 300 at most.
	const mostSpacings = 10
	width := 1 / (spacingInWidths * s.nodesPerUnit)
	p := &parted{Source: s, creases: creases, reach: 6 * width, radius: min(4*width, mostSpacings*spacing), hull: slices.Clone(s.hull)}
	for corner := range slices.Chunk(p.hull, s.Stride()) {
		if err := p.refit(corner); err != nil {
			return nil, err
		}
	}
	return p, nil
}

func (p *parted) Hull() []float64 { return p.hull }

func (p *parted) AppendRuns(dst []float64, cell, first, end int) ([]float64, error) {
	start := len(dst)
	dst, err := p.Source.AppendRuns(dst, cell, first, end)
	if err != nil {
		return dst, err
	}
	for run := range slices.Chunk(dst[start:], tiling.RunLength*p.Stride()) {
		if err := p.refit(run); err != nil {
			return dst, err
		}
	}
	return dst, nil
}

// refit settles anew the heights of those records that are near a crease.
func (p *parted) refit(records []float64) error {
	place := func(record []float64) geom.Point { return geom.Point{X: record[0], Y: record[1]} }
	bounds := geom.EmptyRect()
	for record := range slices.Chunk(records, p.Stride()) {
		bounds = bounds.Extend(place(record))
	}
	if !p.creases.Meets(bounds.Grow(p.reach)) {
		return nil
	}
	var around []geom.Point3
	err := p.raw.Search(bounds.Grow(1.01*p.radius), func(points []geom.Point3) error {
		around = append(around, points...)
		return nil
	})
	slices.SortFunc(around, func(a, b geom.Point3) int { return a.XY().Compare(b.XY()) })
	var walls []planar.Segment
	for record := range slices.Chunk(records, p.Stride()) {
		if at := place(record); err == nil && p.creases.Meets(geom.Bounds(at).Grow(p.reach)) {
			walls = walls[:0]
			p.creases.Search(geom.Bounds(at).Grow(p.radius), func(s planar.Segment) bool { walls = append(walls, s); return true })
			record[2] = p.fitAt(at, around, walls)
		}
	}
	return err
}

// fitAt takes points in the order of their coordinates, one of which is at the place.
func (p *parted) fitAt(at geom.Point, around []geom.Point3, walls []planar.Segment) float64 {
	own := around[sort.Search(len(around), func(i int) bool { return !around[i].XY().Less(at) })]
	node := fit{base: own.Z, low: own.Z, high: own.Z}
	var sums moments.Sums
	var x, y moments.Powers
	for _, q := range around[sort.Search(len(around), func(i int) bool { return around[i].X >= at.X-p.radius }):] {
		// The radius is two spacings of a lattice's nodes, for which the ridge is meant.
		d := q.XY().Sub(at).Scale(2 / p.radius)
		if d.X > 2 {
			break
		}
		inside := 1 - d.Dot(d)/4
		if inside <= 0 || slices.ContainsFunc(walls, func(s planar.Segment) bool { return s.Blocks(planar.Segment{at, q.XY()}) }) {
			continue
		}
		x.Set(inside*inside*inside, d.X)
		y.Set(0.5, d.Y)
		sums.Add(&x, &y, q.Z-node.base)
		node.low, node.high = min(node.low, q.Z), max(node.high, q.Z)
	}
	node.quadratic, _ = sums.Solve(moments.QuadraticTerms, ridge)
	return node.at(0, 0)
}
