package render

import (
	"context"
	"math"

	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

// The surface of a raster ends at the centres of its outer cells, but the raster covers half a cell more.

// withRim grows a rectangle by that half cell, if the surface is a raster's.
func (r *Renderer) withRim(reach geom.Rect) geom.Rect {
	input := wire.Grid(r.surface.Header.GetRasterInput().GetGrid())
	return reach.Grow((input.ColumnStep.Norm() + input.RowStep.Norm()) / 2)
}

// paintRim gives the cells in that half cell the tangent plane at the nearest point of the surface. own may be nil.
func (r *Renderer) paintRim(ctx context.Context, own tile.Tile, c *tile.Canvas) error {
	input := wire.Grid(r.surface.Header.GetRasterInput().GetGrid())
	centres := input.Centres(input.Whole())
	if input.Columns == 0 || input.Aligned() && centres.Covers(c.Grid.Centres(c.Window)) {
		return nil
	}
	var cells []int
	var feet []geom.Point
	centre := func(i int) geom.Point {
		return c.Grid.Centre(c.Window.Column+i%c.Window.Columns, c.Window.Row+i/c.Window.Columns)
	}
	for i, value := range c.Samples {
		if math.IsNaN(value) {
			if foot, onRim := footOf(input, centres, centre(i)); onRim {
				cells, feet = append(cells, i), append(feet, foot)
			}
		}
	}
	jets := make([]bezier.Jet, len(feet))
	if part, ok := own.(tile.Surface); ok && input.Aligned() {
		for k, foot := range feet {
			jet, found := part.At(foot)
			if !found {
				jet.Z = math.NaN()
			}
			jets[k] = jet
		}
	} else if err := r.surface.Evaluate(ctx, feet, jets); err != nil {
		return err
	}
	for k, jet := range jets {
		p := centre(cells[k])
		value := jet.Z + jet.Gradient().Dot(p.Sub(feet[k]))
		if c.Layer != nil && !math.IsNaN(value) {
			value = c.Layer(p, jet)
		}
		c.Offer(cells[k], value)
	}
	return nil
}

// footOf returns the nearest point of a raster's surface, and whether p is in the half cell beyond that.
func footOf(input geom.Grid, centres geom.Rect, p geom.Point) (foot geom.Point, onRim bool) {
	column, row := input.Locate(p)
	columns, rows := float64(input.Columns), float64(input.Rows)
	if min(column, row, columns-column, rows-row) <= 0 {
		return p, false
	}
	if input.Aligned() {
		return geom.Point{X: min(max(p.X, centres.Min.X), centres.Max.X), Y: min(max(p.Y, centres.Min.Y), centres.Max.Y)}, !centres.Contains(p)
	}
	const inset = 0.5 + 1e-6 // past the rounding of a turned edge
	return input.At(min(max(column, inset), columns-inset), min(max(row, inset), rows-inset)), min(column, row, columns-column, rows-row) < inset
}
