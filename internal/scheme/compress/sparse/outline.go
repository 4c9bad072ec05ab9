package sparse

import (
	"context"
	"math"

	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/compress/footprint"
	"github.com/splined/splined/pkg/core/geom"
)

// A block's footprint has 2^level pixels a side.
const minMaskLevel, maxMaskLevel = 7, 12

// Overhang is the most, as a part of a block's side, by which its footprint passes the points' hull.
const Overhang = 1.0 / (1 << minMaskLevel)

// hulled is a terrain that knows its convex hull and, but for max_edge, covers it.
type hulled interface {
	Hull() []float64
	Stride() int
}

// outline returns the pixels of a square that hold a point or meet a triangle of the terrain.
func outline(ctx context.Context, terrain scheme.Terrain, maxEdge float64, square geom.Rect, level int, points []geom.Point3) (*footprint.Mask, error) {
	mask, scale := footprint.New(1<<level, 1<<level), float64(int(1)<<level)/square.Size().X
	pixels := func(p geom.Point) geom.Point { return p.Sub(square.Min).Scale(scale) }
	var f filler
	if h, ok := terrain.(hulled); ok && maxEdge == 0 {
		var corners []geom.Point
		for records := h.Hull(); len(records) > 0; records = records[h.Stride():] {
			corners = append(corners, pixels(geom.Point{X: records[0], Y: records[1]}))
		}
		f.fill(mask, corners)
	} else if r := square.Intersect(terrain.Bounds().XY()); !r.Empty() {
		tin, err := terrain.Triangulate(ctx, r, 0)
		if err != nil {
			return nil, err
		}
		for _, face := range tin.Faces {
			v := tin.Mesh.Vertices(face)
			f.fill(mask, []geom.Point{pixels(v[0]), pixels(v[1]), pixels(v[2])})
		}
		tin.Release()
	}
	for _, point := range points {
		p := pixels(point.XY())
		if x, y := min(int(p.X), mask.Columns-1), min(int(p.Y), mask.Columns-1); !mask.Has(x, y) {
			mask.Add(y, x, x+1)
		}
	}
	return mask, nil
}

// filler holds, for each row that a polygon meets, how far it reaches there.
type filler struct{ spans [][2]float64 }

// fill adds the pixels that a convex polygon meets in more than their edge.
func (f *filler) fill(mask *footprint.Mask, corners []geom.Point) {
	size := float64(mask.Columns)
	within := func(v float64) float64 { return min(max(v, 0), size) }
	bounds := geom.Bounds(corners...)
	first, end := int(within(bounds.Min.Y)), int(math.Ceil(within(bounds.Max.Y)))
	f.spans = f.spans[:0]
	for range end - first {
		f.spans = append(f.spans, [2]float64{math.Inf(1), math.Inf(-1)})
	}
	for k, a := range corners {
		b := corners[(k+1)%len(corners)]
		if b.Y < a.Y {
			a, b = b, a
		}
		if a.Y == b.Y {
			continue // its ends belong to other sides too
		}
		// at returns the side's x at height y, or at its nearer end.
		at := func(y float64) float64 {
			if y >= b.Y {
				return b.X
			}
			return a.X + float64(max(y-a.Y, 0)/(b.Y-a.Y)*(b.X-a.X))
		}
		for y := int(within(a.Y)); y < end && float64(y) < b.Y; y++ {
			low, high, span := at(float64(y)), at(float64(y+1)), &f.spans[y-first]
			span[0], span[1] = min(span[0], low, high), max(span[1], low, high)
		}
	}
	for k, span := range f.spans {
		mask.Add(first+k, int(within(span[0])), int(math.Ceil(within(span[1]))))
	}
}
