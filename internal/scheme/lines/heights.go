package lines

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/lines/planar"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/spatial/hilbert"
)

// claim is the height that one piece gives a vertex.
type claim struct {
	z     float64
	shore bool
}

// disagreement is a vertex that lines give different heights.
type disagreement struct {
	at        geom.Point3
	low, high float64
	// shores says that two bodies of water do.
	shores bool
}

// settleHeights returns the height of each vertex: NaN where neither the lines nor the survey have one.
func (b *builder) settleHeights(ctx context.Context, graph *planar.Graph) ([]float64, error) {
	ends := make([]int32, len(graph.Points)+1)
	for _, e := range graph.Edges {
		ends[e.From+1]++
		ends[e.To+1]++
	}
	for v := range graph.Points {
		ends[v+1] += ends[v]
	}
	claims := make([]claim, 2*len(graph.Edges))
	for _, e := range graph.Edges {
		from := &b.sources[e.Source]
		for _, v := range [2]int32{e.From, e.To} {
			claims[ends[v]] = claim{from.heightAt(b.pieces[e.Source].Along(graph.Points[v])), from.shore}
			ends[v]++
		}
	}
	heights, start := make([]float64, len(graph.Points)), int32(0)
	var draped []int
	var places []geom.Point
	var disagreements []disagreement
	for v, p := range graph.Points {
		z, low, high, shores := agree(claims[start:ends[v]])
		if math.IsNaN(z) && start < ends[v] {
			draped, places = append(draped, v), append(places, p)
		} else if high-low > 1e-6+1e-9*math.Abs(z) {
			disagreements = append(disagreements, disagreement{geom.Point3{X: p.X, Y: p.Y, Z: z}, low, high, shores})
		}
		heights[v], start = z, ends[v]
	}
	b.report(disagreements)
	ground, err := b.drape(ctx, places)
	for i, v := range draped {
		heights[v] = ground[i]
	}
	return heights, err
}

// agree returns the mean of the different heights, so that a line counts once however often it was
// sent. Water must stay level, so where there is a shore only its heights count.
func agree(claims []claim) (z, low, high float64, shores bool) {
	claims = slices.DeleteFunc(claims, func(c claim) bool { return math.IsNaN(c.z) })
	if len(claims) == 0 {
		return math.NaN(), 0, 0, false
	}
	slices.SortFunc(claims, func(a, b claim) int { return cmp.Compare(a.z, b.z) })
	low, high = claims[0].z, claims[len(claims)-1].z
	if slices.ContainsFunc(claims, func(c claim) bool { return c.shore }) {
		claims = slices.DeleteFunc(claims, func(c claim) bool { return !c.shore })
	}
	claims = slices.Compact(claims)
	for _, c := range claims {
		z += c.z - claims[0].z
	}
	return claims[0].z + z/float64(len(claims)), low, high, claims[0].shore && len(claims) > 1
}

// report names the places of the largest disagreements.
func (b *builder) report(all []disagreement) {
	const most = 5
	slices.SortFunc(all, func(d, e disagreement) int {
		return cmp.Or(cmp.Compare(e.high-e.low, d.high-d.low), d.at.XY().Compare(e.at.XY()))
	})
	for _, d := range all[:min(len(all), most)] {
		b.warnf("lines that meet at %.12g,%.12g disagree in height, from %.8g to %.8g; %.8g is used", d.at.X, d.at.Y, d.low, d.high, d.at.Z)
	}
	if len(all) > most {
		b.warnf("lines disagree in height, by no more than that, at %d other places", len(all)-most)
	}
	if i := slices.IndexFunc(all, func(d disagreement) bool { return d.shores }); i >= 0 {
		b.warnf("polygons of `water` with different heights meet at %.12g,%.12g, and so neither is level; leave a strip of land between them, or give them one height", all[i].at.X, all[i].at.Y)
	}
	b.summary.Disagreements = int64(len(all))
}

// drape returns the heights of the survey's linear TIN, which are NaN beyond it.
func (b *builder) drape(ctx context.Context, places []geom.Point) ([]float64, error) {
	const batch = 1 << 13
	heights, batches := make([]float64, len(places)), slices.Collect(slices.Chunk(new(hilbert.Sorter).Order(places), batch))
	return heights, b.Each(ctx, len(batches), func(ctx context.Context, i int) error {
		at, found := make([]geom.Point, len(batches[i])), make([]float64, len(batches[i]))
		for j, item := range batches[i] {
			at[j] = places[hilbert.Index(item)]
		}
		err := b.Survey.Linear(ctx, at, scheme.NoData, found)
		for j, item := range batches[i] {
			heights[hilbert.Index(item)] = found[j]
		}
		return err
	})
}
