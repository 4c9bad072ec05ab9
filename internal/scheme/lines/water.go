package lines

import (
	"cmp"
	"context"
	"math"
	"slices"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/lines/boundary"
	"github.com/splined/splined/internal/scheme/lines/planar"
	"github.com/splined/splined/pkg/core/geom"
)

// shoreQuantile is the part of a shore that may lie below an estimated level. The lowest ground would be a stray point.
const shoreQuantile = 0.05

// body is one polygon of water, whose shore is the pieces from first up to end.
type body struct {
	*pb.WaterLevel
	polygon    planar.Polygon
	first, end int
}

func (b *builder) addWater(ctx context.Context) error {
	var bodies []body
	first := len(b.pieces)
	for _, f := range b.Water {
		polygons, err := boundary.Polygons("water", &f)
		if err != nil {
			return err
		}
		for i, rings := range f.Polygons {
			w := body{&pb.WaterLevel{Feature: int64(f.Number), Name: f.Name}, polygons[i], len(b.pieces), 0}
			err := w.takeHeights(rings)
			if err == nil {
				err = b.addPaths(rings, pieceSource{marks: scheme.OnLine | scheme.OnCrease, shore: true})
			}
			if err != nil {
				return err
			}
			w.end = len(b.pieces)
			bodies = append(bodies, w)
		}
	}
	if err := b.checkPlace("water", b.pieces[first:]); err != nil {
		return err
	}
	if err := b.estimateLevels(ctx, bodies); err != nil {
		return err
	}
	b.listWater(bodies)
	return nil
}

// takeHeights notes the level that rings have. A lake's level holds for its vertices that have none.
func (w *body) takeHeights(rings [][]geom.Point3) error {
	low, high, missing := math.Inf(1), math.Inf(-1), false
	for _, ring := range rings {
		for _, v := range ring {
			if math.IsNaN(v.Z) {
				missing = true
			} else {
				low, high = min(low, v.Z), max(high, v.Z)
			}
		}
	}
	w.Level, w.Fall, w.Estimated = low, max(high-low, 0), low > high
	if missing && w.Fall > 0 {
		return fault.Invalidf("water", "feature %d of `water` has different heights at some vertices, and none at others", w.Feature)
	}
	return nil
}

// estimateLevels takes the levels that were not given from the ground along the shores, and sets the heights of level shores.
func (b *builder) estimateLevels(ctx context.Context, bodies []body) error {
	var places []geom.Point
	for _, w := range bodies {
		for i := w.first; i < w.end && w.Estimated; i++ {
			places = append(places, b.pieces[i].At(0.5))
		}
	}
	ground, err := b.drape(ctx, places)
	for _, w := range bodies {
		if w.Estimated {
			shore := slices.DeleteFunc(ground[:w.end-w.first], math.IsNaN)
			ground, w.Level = ground[w.end-w.first:], math.NaN()
			if len(shore) > 0 {
				slices.Sort(shore)
				if b.Depths {
					slices.Reverse(shore)
				}
				w.Level = shore[int(shoreQuantile*float64(len(shore)))]
			}
		}
		for i := w.first; i < w.end && w.Fall == 0; i++ {
			b.sources[i].heights = [2]float64{w.Level, w.Level}
			if math.IsNaN(w.Level) {
				b.pieces[i][1] = b.pieces[i][0] // noding drops it
			}
		}
	}
	return err
}

func (b *builder) listWater(bodies []body) {
	const mostListed = 1000
	slices.SortFunc(bodies, func(v, w body) int { return cmp.Or(cmp.Compare(v.Feature, w.Feature), cmp.Compare(v.Level, w.Level)) })
	var leftOut []int64
	for _, w := range bodies {
		if math.IsNaN(w.Level) {
			leftOut = append(leftOut, w.Feature)
			continue
		}
		b.network.Water = append(b.network.Water, w.polygon)
		if len(b.summary.Water) < mostListed {
			b.summary.Water = append(b.summary.Water, w.WaterLevel)
		}
	}
	b.summary.WaterBodies = int64(len(b.network.Water))
	if len(leftOut) > 0 {
		b.warnf("polygons of `water` that have no height, and no points along their shores, are left out: %d, the first in feature %d", len(leftOut), leftOut[0])
	}
}

// dropSubmerged removes the edges of other lines that lie in water. Those along a shore stay, to be compared with it.
func (b *builder) dropSubmerged(graph *planar.Graph) {
	if len(b.network.Water) == 0 {
		return
	}
	water, before := planar.NewRegion(b.network.Water), len(graph.Edges)
	shores := map[[2]int32]bool{}
	ends := func(e planar.Edge) [2]int32 { return [2]int32{min(e.From, e.To), max(e.From, e.To)} }
	for _, e := range graph.Edges {
		if b.sources[e.Source].shore {
			shores[ends(e)] = true
		}
	}
	graph.Edges = slices.DeleteFunc(graph.Edges, func(e planar.Edge) bool { return !shores[ends(e)] && water.Contains(graph.Segment(e).At(0.5)) })
	if len(graph.Edges) < before {
		b.warnf("lines are left out where they run through `water`")
	}
}
