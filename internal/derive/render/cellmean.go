package render

import (
	"cmp"
	"context"
	"math"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/scheme/moments"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

// A cell is described as a whole by sampling heights on a finer lattice within it, and fitting a
// plane or a quadratic to them. The plane's gradient is a weighted mean of the surface's, and
// passes on less noise than any other.

// samplesAcross returns Frame.SamplesAcross. It goes by the plan alone, which a .spl keeps.
func samplesAcross(spec *pb.RasterSpec, grid geom.Grid, plan *pb.Plan) int {
	const perSpacing, most = 1.5, fineSide
	if spec.GetSample() != pb.Sampling_SAMPLING_MEAN {
		return 0
	}
	size := wire.Rect(plan.Bounds).Size()
	spacing := math.Sqrt(size.X * size.Y / float64(max(plan.Samples, 1)))
	if input := plan.GetHeader().GetRasterInput(); input != nil {
		own := wire.Grid(input.Grid)
		spacing = min(own.ColumnStep.Norm(), own.RowStep.Norm())
	}
	spacings, least := max(grid.ColumnStep.Norm(), grid.RowStep.Norm())/spacing, 3.0
	if wire.ShowsDerivatives(spec.Layer) && spacings < 0.25 {
		return 0 // the surface is as good as its tangent plane over such a cell
	} else if termsOf(spec.Layer) == moments.PlaneTerms {
		least = 2
	}
	return int(min(max(math.Ceil(inCells(perSpacing*spacings, 1)), least), most))
}

func termsOf(layer pb.Layer) int {
	if layer == pb.Layer_LAYER_CURVATURE || !wire.ShowsDerivatives(layer) {
		return moments.QuadraticTerms
	}
	return moments.PlaneTerms
}

// fine returns the lattice of the samples within cells, and a window of cells on it.
func (f Frame) fine(w geom.Window) (geom.Grid, geom.Window) {
	g, k := f.Lattice, f.SamplesAcross
	g.ColumnStep, g.RowStep = g.ColumnStep.Scale(1/float64(k)), g.RowStep.Scale(1/float64(k))
	g.Columns, g.Rows, g.ColumnOffset, g.RowOffset = k*g.Columns, k*g.Rows, k*g.ColumnOffset, k*g.RowOffset
	return g, geom.Window{Column: k * w.Column, Row: k * w.Row, Columns: k * w.Columns, Rows: k * w.Rows}
}

// Widen has each task's own tile hold all of the task's cells, where that is little more than the
// tile's region. It is for a caller that can fit a tile to OwnBounds, and spares it the neighbours.
func (r *Renderer) Widen() {
	const mostNeighbours = 12
	for i, t := range r.tasks {
		if _, needed := r.OwnTile(i); !needed || r.frame.SamplesAcross == 0 {
			continue
		}
		fine, w := r.frame.fine(r.reached(t))
		wide := fine.Centres(w).Intersect(r.surface.Bounds.XY()).Union(t.holds)
		if from, to := t.holds.Size(), wide.Size(); to.X*to.Y <= 2*from.X*from.Y && len(r.surface.Meeting(wide)) <= mostNeighbours {
			r.tasks[i].holds = wide
		}
	}
}

// OwnBounds returns the part of the plane that the OwnTile of task i must hold.
func (r *Renderer) OwnBounds(i int) geom.Rect { return r.tasks[i].holds }

// paintMeans has data in a cell that the surface covers, or covers in part but with its centre.
func (r *Renderer) paintMeans(ctx context.Context, own ownTile, c *tile.Canvas) error {
	heights := canvases.Get().(*tile.Canvas)
	defer canvases.Put(heights)
	fine, w := r.frame.fine(c.Window)
	heights.Grid, heights.Layer = fine, nil
	blank(heights, w)
	if err := r.paintCentres(ctx, own, heights); err != nil {
		return err
	}
	k := r.frame.SamplesAcross
	for _, z := range heights.Samples {
		if math.IsNaN(z) {
			if err := r.paintCentres(ctx, own, c); err != nil {
				return err
			}
			break
		}
	}
	offsets := make([]moments.Powers, k)
	for i := range offsets {
		offsets[i].Set(1, (float64(i)+0.5)/float64(k)-0.5)
	}
	for i := range c.Samples {
		column, row := i%c.Window.Columns, i/c.Window.Columns
		var within cellSamples
		within.add(heights.Samples[k*(row*w.Columns+column):], w.Columns, offsets)
		if whole := within.count == k*k; whole || !math.IsNaN(c.Samples[i]) {
			if value, ok := r.describe(&within, whole, c.Grid.Centre(c.Window.Column+column, c.Window.Row+row)); ok {
				c.Samples[i] = value + 0
			}
		}
	}
	return ctx.Err()
}

// cellSamples adds up the heights within one cell, as rises above the first.
type cellSamples struct {
	sums            moments.Sums
	count           int
	base, low, high float64
}

func (s *cellSamples) add(heights []float64, stride int, offsets []moments.Powers) {
	for j := range offsets {
		for i, z := range heights[j*stride:][:len(offsets)] {
			if math.IsNaN(z) {
				continue
			}
			if s.count == 0 {
				s.base, s.low, s.high = z, z, z
			}
			s.count, s.low, s.high = s.count+1, min(s.low, z), max(s.high, z)
			s.sums.Add(&offsets[i], &offsets[j], z-s.base)
		}
	}
}

// describe returns a cell's sample, or false if so little of it is covered that its centre must do.
func (r *Renderer) describe(s *cellSamples, whole bool, centre geom.Point) (float64, bool) {
	terms := termsOf(r.spec.GetLayer())
	if r.layer == nil && !whole {
		terms = moments.MeanTerms
	}
	q, settled := s.sums.Solve(terms, 0)
	switch {
	case !settled || !whole && s.count < 3*terms:
		return 0, false
	case r.layer == nil:
		return min(max(s.base+(q[0]+(q[3]+q[5])/12), s.low), s.high), true
	case s.high-s.low <= 0x1p-48*math.Abs(s.base):
		q = moments.Quadratic{} // level but for rounding, which must not give it an aspect
	}
	// u and v are the gradients of the column and the row.
	g := r.frame.Lattice
	area := g.ColumnStep.Cross(g.RowStep)
	u, v := geom.Point{X: g.RowStep.Y / area, Y: -g.RowStep.X / area}, geom.Point{X: -g.ColumnStep.Y / area, Y: g.ColumnStep.X / area}
	second := func(u, v float64) float64 { return 2 * (float64(q[3]*u*u) + float64(q[4]*u*v) + float64(q[5]*v*v)) }
	gradient := u.Scale(q[1]).Add(v.Scale(q[2]))
	return r.layer(centre, bezier.Jet{DX: gradient.X, DY: gradient.Y, DXX: second(u.X, v.X), DYY: second(u.Y, v.Y)}), true
}

// ResolveSample fills in how much of its cell a sample describes.
func ResolveSample(spec *pb.RasterSpec) {
	if wire.ShowsDerivatives(spec.Layer) {
		spec.Sample = cmp.Or(spec.Sample, pb.Sampling_SAMPLING_MEAN)
	} else if !OfPoints(spec.Layer) {
		spec.Sample = cmp.Or(spec.Sample, pb.Sampling_SAMPLING_CENTRE)
	}
}
