package lines

import (
	"context"
	"math"
	"slices"

	"github.com/splined/splined/internal/scheme/lines/planar"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/spatial/boxtree"
)

// density is the spacing of a survey's points in the squares of a quadtree. It comes from a
// sample that a hash of the place picks, so neither order nor tiles change it.
type density struct {
	squares  *boxtree.Tree
	spacings []float64
	// finest is the least of the spacings.
	finest float64
}

// longestPiece is in spacings.
const longestPiece = 2.5

func measureDensity(ctx context.Context, in *Input) (*density, error) {
	const sampleSize = 1 << 14
	oneIn, regions, bounds := uint64(max(in.Survey.Count()/sampleSize, 1)), in.Survey.Regions(), in.Survey.Bounds().XY()
	samples, threshold := make([][]geom.Point, len(regions)), math.MaxUint64/oneIn
	err := in.Each(ctx, len(regions), func(ctx context.Context, i int) error {
		return in.Survey.Visit(ctx, regions[i], func(points []geom.Point3) error {
			for _, p := range points {
				if placeHash(p.XY()) <= threshold {
					samples[i] = append(samples[i], p.XY())
				}
			}
			return nil
		})
	})
	d, side := new(density), max(bounds.Size().X, bounds.Size().Y)
	var squares []geom.Rect
	var divide func(square geom.Rect, sample []geom.Point, depth int)
	divide = func(square geom.Rect, sample []geom.Point, depth int) {
		const most, deepest = 32, 30
		if len(sample) <= most || depth == deepest {
			squares, d.spacings = append(squares, square), append(d.spacings, square.Size().X/math.Sqrt(float64(max(len(sample), 1))*float64(oneIn)))
			return
		}
		middle := square.Min.Add(square.Size().Scale(0.5))
		for _, corner := range square.Corners() {
			n := 0
			for i, p := range sample {
				if (p.X < middle.X) == (corner.X < middle.X) && (p.Y < middle.Y) == (corner.Y < middle.Y) {
					sample[n], sample[i] = p, sample[n]
					n++
				}
			}
			divide(geom.Bounds(corner, middle), sample[:n], depth+1)
			sample = sample[n:]
		}
	}
	sample := slices.Concat(samples...)
	slices.SortFunc(sample, geom.Point.Compare)
	divide(geom.Rect{Min: bounds.Min, Max: bounds.Min.Add(geom.Point{X: side, Y: side})}, slices.Compact(sample), 0)
	d.squares, d.finest = boxtree.New(squares), slices.Min(d.spacings)
	return d, err
}

func placeHash(p geom.Point) uint64 {
	h := math.Float64bits(p.X) * 0xd6e8feb86659fd93
	h = (h ^ h>>29 + math.Float64bits(p.Y)) * 0x9e3779b97f4a7c15
	return (h ^ h>>32) * 0xd6e8feb86659fd93
}

// usual returns the median spacing.
func (d *density) usual() float64 { return slices.Sorted(slices.Values(d.spacings))[len(d.spacings)/2] }

// isFiner reports whether the points anywhere along s lie too close for one piece.
func (d *density) isFiner(s planar.Segment) (finer bool) {
	limit := s[1].Sub(s[0]).Norm() / longestPiece
	if limit > d.finest {
		d.squares.Search(s.Bounds(), func(i int) bool {
			finer = d.spacings[i] < limit && s.Meets(d.squares.Rect(i))
			return !finer
		})
	}
	return finer
}
