package sparse

import (
	"context"
	"math"
	"math/bits"

	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/compress/quadtree"
	"github.com/splined/splined/internal/scheme/compress/trend"
	"github.com/splined/splined/pkg/core/geom"
)

// Planner cuts a terrain into blocks and fits the seams between them.
type Planner struct {
	Terrain scheme.Terrain
	// Bound is the largest error allowed, and MaxEdge that of pb.Options.
	Bound, MaxEdge float64
	// Fair is that of Encoder.
	Fair bool
	// BlockPoints is the most points that a block should have.
	BlockPoints int
	// Each is that of scheme.Job.
	Each func(ctx context.Context, n int, work func(ctx context.Context, i int) error) error

	frame *Frame
}

// Plan returns the frame.
func (p *Planner) Plan(ctx context.Context) (*Frame, error) {
	f, err := newFrame(p.Terrain.Bounds(), p.Bound)
	if err != nil {
		return nil, err
	}
	p.frame = f
	if err := f.fitTrend(ctx, p.Terrain); err != nil {
		return nil, err
	}
	if err := p.cut(ctx, quadtree.Place{}, p.Terrain.Count(), nil, 0); err != nil {
		return nil, err
	}
	if len(f.cells) > maxCells {
		return nil, fault.Exhaustedf("", "the points fall into %d blocks, and a file can have %d", len(f.cells), maxCells)
	}
	f.link()
	err = p.Each(ctx, len(f.cornerOrder), func(ctx context.Context, i int) error { return f.fitCorner(ctx, p.Terrain, f.cornerOrder[i]) })
	if err != nil {
		return nil, err
	}
	return f, p.Each(ctx, len(f.seamOrder), func(ctx context.Context, i int) error { return f.fitSeam(ctx, p.Terrain, f.seamOrder[i], p.Fair) })
}

func newFrame(box geom.Box, bound float64) (*Frame, error) {
	// Cells stay 2^8 roundings wide, and the square at least 2^12 cells.
	const leastCell, leastDepth, originLevel = 8, 12, 10
	r := box.XY()
	largest := max(-r.Min.X, -r.Min.Y, r.Max.X, r.Max.Y)
	_, top := math.Frexp(largest)
	_, exponent := math.Frexp(max(r.Size().X, r.Size().Y))
	finest := top + 1 - 53 + leastCell
	f := &Frame{exponent: max(exponent, finest+leastDepth), bound: bound, plane: trend.Plane{Base: (box.Min.Z + box.Max.Z) / 2}}
	if top > maxExponent-3 || f.exponent < -maxExponent {
		return nil, fault.Invalidf("chunk", "coordinates of size %g are beyond what compression takes", largest)
	}
	for ; ; f.exponent++ {
		round := f.side(originLevel)
		f.origin = geom.Point{X: math.Floor(r.Min.X / round), Y: math.Floor(r.Min.Y / round)}.Scale(round)
		reach := r.Max.Sub(f.origin).Scale(1 / f.side(quadtree.MaxLevel))
		f.extent = (spot{int(reach.X) + 1, int(reach.Y) + 1})
		if max(f.extent.x, f.extent.y) <= unit {
			f.deepest = min(f.exponent-finest, quadtree.MaxLevel)
			return f, nil
		}
	}
}

// typicalLevel returns the level whose cells hold about one of n points each.
func typicalLevel(n int) int { return bits.Len(uint(n)) / 2 }

// censusLevels is how many levels one pass over the points counts.
const censusLevels = 7

// cut adds the cells under a place with the given number of points. census, if not empty,
// counts its points in 4^levels cells, in Z order.
func (p *Planner) cut(ctx context.Context, at quadtree.Place, points int64, census []int64, levels int) error {
	f := p.frame
	// A footprint under MaxEdge needs pixels smaller than that.
	tooWide := p.MaxEdge > 0 && points > 64 && f.side(at.Level+maxMaskLevel) > p.MaxEdge/2
	if points <= int64(p.BlockPoints) && !tooWide || at.Level >= min(maxBlockLevel, f.deepest-8) {
		f.cells, f.typical = append(f.cells, at), max(f.typical, min(at.Level+typicalLevel(int(points)), f.deepest))
		return nil
	}
	if levels == 0 {
		var err error
		if census, err = p.count(ctx, at); err != nil {
			return err
		}
		levels = censusLevels
	}
	for k := range 4 {
		quarter := census[k*len(census)/4:][:len(census)/4]
		var sum int64
		for _, n := range quarter {
			sum += n
		}
		if err := p.cut(ctx, at.Child(k&1, k>>1), sum, quarter, levels-1); err != nil {
			return err
		}
	}
	return nil
}

// count takes the census of a place, a sixteenth of it to a task.
func (p *Planner) count(ctx context.Context, at quadtree.Place) ([]int64, error) {
	const tasks, across = 16, 1 << (censusLevels - 2)
	census := make([]int64, tasks*across*across)
	return census, p.Each(ctx, tasks, func(ctx context.Context, k int) error {
		r := p.frame.Rect(at.Child(k>>2&1, k>>3).Child(k&1, k>>1&1))
		counts, scale := census[k*across*across:], 1/p.frame.side(at.Level+censusLevels)
		return p.Terrain.Visit(ctx, r, func(batch []geom.Point3) error {
			for _, point := range batch {
				x, y := min(int((point.X-r.Min.X)*scale), across-1), min(int((point.Y-r.Min.Y)*scale), across-1)
				counts[spread(uint64(x))|spread(uint64(y))<<1]++
			}
			return nil
		})
	})
}
