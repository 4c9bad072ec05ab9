package cutfill

import (
	"math"
	"slices"

	"github.com/splined/splined/internal/derive/measure"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

// integrator adds up the gap between one patch and another, or a level.
type integrator struct {
	splitter
	tally tally
	ruler measure.Ruler
	level float64
	// upward turns a rise into the ruler's unit.
	upward float64
	gap    measure.Net
	// shares are the rationalShares of weights.
	weights, shares []float64
}

// volumes is what lies between two patches over a triangle.
type volumes struct{ area, net, above float64 }

func (v *volumes) add(w volumes) {
	v.area, v.net, v.above = v.area+w.area, v.net+w.net, v.above+w.above
}

// measure adds a piece of the top patch to the tally. Without a base it takes the level.
func (in *integrator) measure(top, base *bezier.Triangle, piece measure.Convex, features []int) {
	var v volumes
	if base == nil && in.ruler.Uniform() && slices.Equal(piece, top.Vertices[:]) && !isCutRational(top) {
		v = in.overPatch(top)
	} else {
		for vertices := range piece.Triangles {
			v.add(in.over(top, base, vertices, 0))
		}
	}
	in.tally.add(features, common, v.area)
	in.tally.add(features, above, v.above)
	in.tally.add(features, below, max(v.above-v.net, 0))
}

// isCutRational tells a part of a rational patch, whose weights are its own, from a whole one, which has none at its corners.
func isCutRational(t *bezier.Triangle) bool {
	return t.Weights != nil && measure.Corners(&bezier.Triangle{Degree: t.Degree, Coefficients: t.Weights}) != [3]float64{}
}

func areaOf(v [3]geom.Point) float64 { return v[1].Sub(v[0]).Cross(v[2].Sub(v[0])) / 2 }

// noiseOf is how much of a gap below a patch is rounding.
func (in *integrator) noiseOf(top *bezier.Triangle) float64 {
	z := measure.Corners(top)
	return 0x1p-42 * (math.Abs(z[0]) + math.Abs(z[1]) + math.Abs(z[2])) * math.Abs(in.upward)
}

// overPatch needs no sampling: the gap's net is the patch's own.
func (in *integrator) overPatch(top *bezier.Triangle) (v volumes) {
	in.gap.Reset(top.Degree, false, top.Vertices)
	gap := in.gap.Coefficients
	for i, c := range top.Coefficients {
		gap[i] = (c - in.level) * in.upward
	}
	v.area = max(areaOf(top.Vertices), 0)
	if top.Weights == nil {
		return volumes{v.area, float64(v.area * mean(gap)), float64(v.area * in.positive(&in.gap.Triangle, in.noiseOf(top), 0))}
	}
	if !slices.Equal(top.Weights, in.weights) {
		in.weights, in.shares = slices.Clone(top.Weights), rationalShares(top.Degree, top.Weights)
	}
	for i, share := range in.shares {
		v.net += float64(v.area * share * gap[i])
	}
	if low, high := measure.Range(gap); low < 0 && high > 0 {
		v.above = in.over(top, nil, top.Vertices, 0).above
	}
	v.above = max(v.above, v.net)
	return v
}

// over samples the gap, times the true area of a unit square, at the points that determine a
// polynomial. For polynomial patches and a uniform scale, that is the gap itself.
func (in *integrator) over(top, base *bezier.Triangle, vertices [3]geom.Point, depth int) (v volumes) {
	degree, rational := max(top.Degree, 1), top.Weights != nil
	if base != nil {
		degree, rational = max(degree, base.Degree), rational || base.Weights != nil
	}
	scale, spread := in.scaleOver(vertices)
	if spread > 1e-2 && depth < 6 || rational && depth == 0 {
		for _, part := range quarters(vertices) {
			v.add(in.over(top, base, part, depth+1))
		}
		return v
	}
	varies := spread > 1e-6
	if varies {
		degree = min(degree+2, bezier.MaxDegree)
	}
	var onTop, onBase [3][3]float64
	for i, p := range vertices {
		onTop[i] = measure.Within(top, p)
		if base != nil {
			onBase[i] = measure.Within(base, p)
		}
	}
	in.gap.Reset(degree, false, vertices)
	gap := in.gap.Coefficients
	clear(gap)
	switch {
	case varies || rational || top.Degree != 3 || base != nil && base.Degree != 3:
		for _, s := range sitesOf[degree]() {
			under, weight := in.level, scale
			if base != nil {
				under = base.ValueAt(s.among(&onBase))
			}
			if varies {
				weight = in.scaleAt(vertices[0].Scale(s.at[0]).Add(vertices[1].Scale(s.at[1])).Add(vertices[2].Scale(s.at[2])))
			}
			sample := (top.ValueAt(s.among(&onTop)) - under) * in.upward * weight
			for i, c := range s.cardinal {
				gap[i] += float64(c * sample)
			}
		}
	case base == nil:
		addCubic((*[10]float64)(gap), in.upward*scale, top, in.level, &onTop)
	default:
		addCubic((*[10]float64)(gap), in.upward*scale, top, top.Coefficients[0], &onTop)
		addCubic((*[10]float64)(gap), -in.upward*scale, base, top.Coefficients[0], &onBase)
	}
	area := max(areaOf(vertices), 0)
	return volumes{float64(area * scale), float64(area * mean(gap)), float64(area * in.positive(&in.gap.Triangle, scale*in.noiseOf(top), 0))}
}

// areaUnder returns the true area of a piece.
func (in *integrator) areaUnder(piece measure.Convex) (area float64) {
	var add func(vertices [3]geom.Point, depth int)
	add = func(vertices [3]geom.Point, depth int) {
		if scale, spread := in.scaleOver(vertices); spread <= 1e-2 || depth == 6 {
			area += float64(areaOf(vertices) * scale)
			return
		}
		for _, part := range quarters(vertices) {
			add(part, depth+1)
		}
	}
	for vertices := range piece.Triangles {
		add(vertices, 0)
	}
	return area
}

func (in *integrator) scaleAt(p geom.Point) float64 {
	s := in.ruler.Scale(p)
	return float64(s.X * s.Y)
}

// scaleOver returns the mean of scaleAt by the middles of the sides, and by what part of that it varies.
func (in *integrator) scaleOver(vertices [3]geom.Point) (scale, spread float64) {
	if in.ruler.Uniform() {
		return 1, 0
	}
	var scales [3]float64
	for i, p := range quarters(vertices)[3] {
		scales[i] = in.scaleAt(p)
	}
	low, high := measure.Range(scales[:])
	scale = mean(scales[:])
	return scale, (high - low) / scale
}

// quarters has the middle one last.
func quarters(v [3]geom.Point) [4][3]geom.Point {
	a, b, c := v[0].Add(v[1]).Scale(0.5), v[1].Add(v[2]).Scale(0.5), v[2].Add(v[0]).Scale(0.5)
	return [4][3]geom.Point{{v[0], a, c}, {a, v[1], b}, {c, b, v[2]}, {a, b, c}}
}
