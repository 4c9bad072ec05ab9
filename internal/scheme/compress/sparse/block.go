package sparse

import (
	"context"
	"math"

	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/resource/spare"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/compress/entropy"
	"github.com/splined/splined/internal/scheme/compress/footprint"
	"github.com/splined/splined/internal/scheme/compress/quadtree"
	"github.com/splined/splined/pkg/core/geom"
)

// Block is the surface over one block of a frame.
type Block struct {
	*quadtree.Surface
	// Exceptions are the points that it misses by more than the tolerance.
	Exceptions []geom.Point3
	tree       *tree
}

// Memory is about how many bytes the block holds.
func (b *Block) Memory() int64 {
	return b.tree.memory() + b.Mask.Memory() + 24*int64(len(b.Exceptions))
}

func (f *Frame) newBlock(p quadtree.Place, finest int) *Block {
	t, side := f.newTree(p, finest), f.side(p.Level)
	return &Block{tree: t, Surface: &quadtree.Surface{
		Grid: geom.Grid{Origin: f.Rect(p).Min, ColumnStep: geom.Point{X: side}, RowStep: geom.Point{Y: side}},
		Span: 1, Across: 1, Down: 1, Tree: func() quadtree.Tree { return t },
	}}
}

// deeper is how many levels finer than the spacing of close points a block may go. Points
// that only a still narrower spike would reach become exceptions.
const deeper = 6

// Encoder fits the blocks of a frame.
type Encoder struct {
	Frame              *Frame
	Terrain            scheme.Terrain
	Tolerance, MaxEdge float64
	// Fair has the surface follow the first stage between the points at every level, not only at the coarse ones.
	Fair bool
	// BlockPoints is that of the Planner; it only sizes buffers.
	BlockPoints int
}

type workspace struct {
	sorter
	fitter
}

var workspaces spare.Pool[workspace]

// Encode fits block i and appends its code to dst. The errors are those of the surface as a
// decoder has it, at all points but the exceptions.
func (e *Encoder) Encode(ctx context.Context, dst []byte, i int) ([]byte, *Block, scheme.Stats, error) {
	var stats scheme.Stats
	f, place := e.Frame, e.Frame.Blocks[i]
	square, side := f.Rect(place), f.side(place.Level)
	work := workspaces.Get()
	defer workspaces.Put(work)
	work.unsorted = room(work.unsorted, int(min(e.Terrain.Count(), int64(e.BlockPoints))))
	err := work.load(ctx, e.Terrain, square, side)
	if err != nil {
		return nil, nil, stats, err
	}
	points := work.points
	typical, close := spacing(work.keys)
	b := f.newBlock(place, f.deepest)
	b.MaskLevel = max(typical, minMaskLevel)
	for e.MaxEdge > 0 && b.MaskLevel < maxMaskLevel && f.side(place.Level+b.MaskLevel) > e.MaxEdge/4 {
		b.MaskLevel++
	}
	b.MaskLevel = min(b.MaskLevel, maxMaskLevel, f.deepest-place.Level)
	if b.Mask, err = outline(ctx, e.Terrain, e.MaxEdge, square, b.MaskLevel, points); err != nil {
		return nil, nil, stats, err
	}

	guided := min(max(typicalLevel(len(points))-2, 2), 6)
	guides := b.coarseGuides(work.keys, guided)
	work.guidance = nil
	if e.Fair {
		guides, work.guidance = b.appendFineGuides(guides, &work.sorter, f.bound, guided, typical, f.deepest-place.Level)
	}
	if err := e.sample(ctx, work, b, guides); err != nil {
		return nil, nil, stats, err
	}
	work.sides = b.tree.sides
	own, err := work.fit(ctx, guided, typical, min(max(close, guided)+deeper, f.deepest-place.Level))
	if err != nil {
		return nil, nil, stats, err
	}
	b.tree.setOwn(own)

	b.HeightsAt(points, func(i int, z float64) {
		if miss := z - points[i].Z; math.Abs(miss) <= (f.bound+e.Tolerance)/2 {
			stats.Measure(miss)
		} else {
			b.Exceptions = append(b.Exceptions, points[i])
		}
	})
	stats.Exceptions = int64(len(b.Exceptions))
	c := entropy.NewWriter()
	model := &fieldModel{budget: math.MaxInt}
	_ = b.code(c, model, &own, quadtree.MaxLevel) // only reading fails
	data := c.Finish()
	if nodes := math.MaxInt - model.budget; nodes > nodeBudget(len(data)) {
		return nil, nil, stats, fault.Exhaustedf("", "the points near %v need %d nodes, more than a block can have; try a larger `tolerance`", square.Min, nodes)
	}
	return append(dst, data...), b, stats, nil
}

// sample makes live the points that can be fitted, and the guides, with their residuals against what the frame gives.
func (e *Encoder) sample(ctx context.Context, work *workspace, b *Block, guides []guide) error {
	origin, side, bound := b.Grid.Origin, b.Grid.ColumnStep.X, e.Frame.bound
	chosen, points := work.unsorted[:0], work.points
	eachFittable(points, bound, func(i int) { chosen = append(chosen, points[i]) })
	at, levels := make([]geom.Point, len(guides)), make([]uint8, len(chosen), len(chosen)+len(guides))
	for k, g := range guides {
		at[k] = g.place
	}
	err := eachGuide(ctx, e.Terrain, at, func(k int, z float64) {
		chosen, levels = append(chosen, geom.Point3{X: at[k].X, Y: at[k].Y, Z: z}), append(levels, uint8(guides[k].level))
	})
	work.live = room(work.live, cap(chosen))
	b.HeightsAt(chosen, func(i int, z float64) {
		if p := chosen[i]; !math.IsNaN(z) {
			work.live = append(work.live, sample{(p.X - origin.X) / side, (p.Y - origin.Y) / side, (p.Z - z) / bound, levels[i]})
		}
	})
	return err
}

// Decode reads block i, without its coarsen finest levels. Those that only reach single
// points, below the level of the densest points' spacing, count as one.
func (f *Frame) Decode(data []byte, i, coarsen int) (*Block, error) {
	place, finest := f.Blocks[i], f.deepest
	if coarsen > 0 {
		finest = f.typical + 1 - min(coarsen, quadtree.MaxLevel+2)
	}
	b, c := f.newBlock(place, finest), entropy.NewReader(data)
	var own field
	if err := b.code(c, &fieldModel{budget: nodeBudget(len(data))}, &own, f.deepest-place.Level); err != nil {
		return nil, err
	}
	b.tree.setOwn(own[:min(len(own), max(finest-place.Level+1, 1))])
	return b, c.Close()
}

func (b *Block) code(c *entropy.Coder, model *fieldModel, own *field, deepest int) error {
	b.MaskLevel = int(c.Raw(uint64(b.MaskLevel), 4))
	if b.MaskLevel > maxMaskLevel {
		return entropy.ErrDamaged
	}
	if c.Reading() {
		b.Mask = footprint.New(1<<b.MaskLevel, 1<<b.MaskLevel)
	}
	if err := b.Mask.Code(c); err != nil {
		return err
	}
	if err := model.code(c, own, false, deepest); err != nil {
		return err
	}
	return codeExceptions(c, &b.Exceptions)
}
