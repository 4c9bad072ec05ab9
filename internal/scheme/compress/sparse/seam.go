package sparse

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/hierarchy"
)

// fitCorner takes a corner's height and slopes from the first stage.
func (f *Frame) fitCorner(ctx context.Context, terrain scheme.Terrain, s spot) error {
	c, p := f.corners[s], f.point(s)
	d := f.side(c.level) * cornerBaseline
	var z [5]float64
	at := []geom.Point{p, {X: p.X - d, Y: p.Y}, {X: p.X + d, Y: p.Y}, {X: p.X, Y: p.Y - d}, {X: p.X, Y: p.Y + d}}
	if err := terrain.Linear(ctx, at, scheme.Extend, z[:]); err != nil {
		return err
	}
	if !f.plane.Tilted() {
		z[0] -= f.plane.Base
	} else if err := f.aboveTrend(ctx, terrain, at, z[:]); err != nil {
		return err
	}
	for k, v := range [3]float64{2 * z[0], (z[2] - z[1]) / 2, (z[4] - z[3]) / 2} {
		c.symbols[k] = int64(math.Round(v / f.bound))
	}
	return nil
}

// guideLevel is the level of a seam whose cells, at the least, get guides if they have no points.
const guideLevel = 4

// strip returns the samples beside an edge, in order along it: u runs along it from 0 to 1,
// and v across it. Their residuals are their heights.
func (f *Frame) strip(ctx context.Context, terrain scheme.Terrain, e edge, fair bool) ([]sample, error) {
	from, length := f.point(e.from), f.side(e.level)
	along, across := geom.Point{X: float64(1 - e.axis), Y: float64(e.axis)}, geom.Point{X: float64(e.axis), Y: float64(1 - e.axis)}
	reach := across.Scale(f.side(e.level + stripLevel))
	var strip sorter
	if err := strip.load(ctx, terrain, geom.Rect{Min: from.Sub(reach), Max: f.point(e.to()).Add(reach)}, length); err != nil {
		return nil, err
	}
	points := strip.points
	samples := make([]sample, 0, len(points)+2<<guideLevel)
	add := func(p geom.Point, z float64, guide uint8) {
		samples = append(samples, sample{p.Sub(from).Dot(along) / length, p.Sub(from).Dot(across) / length, z, guide})
	}
	eachFittable(points, f.bound, func(i int) { add(points[i].XY(), points[i].Z, 0) })
	level, near := guideLevel, 1.0
	if fair { // No block can move a seam, so one that strays in a void leaves a trench.
		level = max(level, min(typicalLevel(len(samples)<<(stripLevel-1))-1, f.deepest-e.level, 12))
		near = 0.5 / float64(int(1)<<level)
		reach = across.Scale(f.side(e.level+level) / 4)
	}
	occupied := make([]bool, 1<<level+1)
	for _, s := range samples {
		if math.Abs(s.v) <= near {
			occupied[int(s.u*float64(int(1)<<level))] = true
		}
	}
	var at []geom.Point
	for k := range 1 << level {
		if !occupied[k] {
			middle := from.Add(along.Scale((float64(k) + 0.5) * f.side(e.level+level)))
			at = append(at, middle.Sub(reach), middle.Add(reach))
		}
	}
	err := eachGuide(ctx, terrain, at, func(k int, z float64) { add(at[k], z, uint8(level)) })
	slices.SortStableFunc(samples, func(a, b sample) int { return cmp.Compare(a.u, b.u) })
	return samples, err
}

// eachGuide yields the first stage's height at those of the places where it has one.
func eachGuide(ctx context.Context, terrain scheme.Terrain, at []geom.Point, yield func(k int, z float64)) error {
	if len(at) == 0 {
		return nil
	}
	heights := make([]float64, len(at))
	if err := terrain.Linear(ctx, at, scheme.NoData, heights); err != nil {
		return err
	}
	for k, z := range heights {
		if !math.IsNaN(z) {
			yield(k, z)
		}
	}
	return nil
}

// hermite returns the weights of a side's first height and slope, and its last, at t.
func hermite(t float64) (z0, d0, z1, d1 float64) {
	z1 = float64(t * t * (3 - 2*t))
	return 1 - z1, float64(t * (1 - t) * (1 - t)), z1, float64(t * t * (t - 1))
}

// beside returns the height near a side with ends a and b, to first order: t along it and v across.
func beside(a, b hierarchy.Node, t, v float64) float64 {
	_, d0, z1, d1 := hermite(t)
	return a.Z + float64(z1*(b.Z-a.Z)) + float64(d0*a.DX) + float64(d1*b.DX) + float64(v*(a.DY+float64(t*(b.DY-a.DY))))
}

// fitSeam fits a seam to the points that are too near it for a level of a block to move them:
// those within a small part of a cell. It so stops by itself, unless points lie right on it.
func (f *Frame) fitSeam(ctx context.Context, terrain scheme.Terrain, e edge, fair bool) error {
	samples, err := f.strip(ctx, terrain, e, fair)
	if err != nil {
		return err
	}
	ends := f.edgeCell(e).Corners
	for k := range samples {
		s := &samples[k]
		s.residual = (s.residual - beside(ends[0], ends[1], s.u, s.v)) / f.bound
	}
	// The strip holds a 32nd of the points of a square on the edge.
	typical := typicalLevel(len(samples) << (stripLevel - 1))
	result, solver := f.seams[e], &system{squareCost: squareCost}
	for l := 0; l <= min(f.deepest-e.level, typical+deeper+4) && len(samples) > 0; l++ {
		last := float64(int(1) << l)
		samples = slices.DeleteFunc(samples, func(s sample) bool { return math.Abs(s.v)*last > 0.5 || s.guide > 0 && l > int(s.guide) })
		result.height = append(result.height, level{fineness: finenessAt(l, typical, false)})
		result.slope = append(result.slope, level{fineness: 1})
		result.fitLevel(solver, samples, l)
		for k := range samples {
			s := &samples[k]
			i, _, t, _ := cellOf(s, 1<<l)
			s.residual -= beside(result.detail(l, i, 1), result.detail(l, i+1, 1), t, s.v*last)
		}
	}
	result.height, result.slope = result.height.trimmed(), result.slope.trimmed()
	return nil
}

// fitLevel finds the symbols of a seam's level l. Each node is two unknowns, height and slope.
func (s *seam) fitLevel(solver *system, samples []sample, l int) {
	last := 1 << l
	var nodes []int
	var numbers table
	for k := range samples {
		if i, _, _, _ := cellOf(&samples[k], last); samples[k].out() && math.Abs(samples[k].v)*float64(last) <= 0.25 {
			for node := max(i, 1); node <= min(i+1, last-1); node++ {
				if numbers.get(node, 0) == 0 {
					nodes = append(nodes, node)
					numbers.set(node, 0, int64(len(nodes)))
				}
			}
		}
	}
	solver.reset(len(samples), 8)
	step := stepOf(s.height[l].fineness)
	tilt := stepOf(s.slope[l].fineness) / step * slopeScale(l) * float64(last)
	for k := range samples {
		i, _, t, _ := cellOf(&samples[k], last)
		z0, d0, z1, d1 := hermite(t)
		if i == 0 {
			d0 = 0
		}
		if i+1 == last {
			d1 = 0
		}
		heights, slopes := [4]float64{-d0 / 2, z0 - d1/2, z1 + d0/2, d1 / 2}, [4]float64{1: 1 - t, 2: t}
		solver.addRow(samples[k].residual, 1, false)
		for m := range heights {
			if number := int32(numbers.get(i-1+m, 0)); number != 0 {
				solver.add(2*number-2, heights[m])
				solver.add(2*number-1, slopes[m]*samples[k].v*tilt)
			}
		}
	}
	for k, symbol := range solver.solve(2*len(nodes), step) {
		if symbol != 0 {
			[2]field{s.height, s.slope}[k&1][l].symbols.set(nodes[k/2], 0, symbol)
		}
	}
}
