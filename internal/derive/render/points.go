package render

import (
	"context"
	"math"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/pointsearch"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/tiling"
)

// OfPoints reports whether a layer shows the input's points, and not the surface.
func OfPoints(layer pb.Layer) bool {
	return layer == pb.Layer_LAYER_DENSITY || layer == pb.Layer_LAYER_DISTANCE
}

// pointLayers paints those layers. They have data beyond the hull too.
type pointLayers struct {
	terrain  scheme.Terrain
	searcher *pointsearch.Searcher
	// unit returns the lengths of a unit of x and of y: 1, but for degrees, which are no length.
	unit func(geom.Point) geom.Point
}

// ShowPoints gives a renderer whose layer is OfPoints the points, both as a terrain and as a source.
// Cells whose centres are not shown get no data.
func (r *Renderer) ShowPoints(terrain scheme.Terrain, source tiling.Source, shows func(geom.Point) bool) {
	layers := &pointLayers{terrain, pointsearch.New(source), func(geom.Point) geom.Point { return geom.Point{X: 1, Y: 1} }}
	if system := r.surface.Header.GetCrs(); system.GetGeographic() {
		ground := crs.GroundOf(system)
		layers.unit = func(p geom.Point) geom.Point { return ground.Metres(p).XY() }
	}
	paint := layers.distance
	if r.spec.GetLayer() == pb.Layer_LAYER_DENSITY {
		paint = layers.density
	}
	r.tasks = blockTasks(r.frame)
	r.paintPoints = func(ctx context.Context, c *tile.Canvas) error {
		err := paint(ctx, c)
		for i := range c.Samples {
			if w := c.Window; !shows(c.Grid.Centre(w.Column+i%w.Columns, w.Row+i/w.Columns)) {
				c.Samples[i] = math.NaN()
			}
		}
		return err
	}
}

func (l *pointLayers) density(ctx context.Context, c *tile.Canvas) error {
	g, w := c.Grid, c.Window
	bins := pointsearch.NewBins(g, l.terrain.Bounds().XY())
	along := func(cell, step float64) int {
		if step < 0 {
			return -1 - int(cell)
		}
		return int(cell)
	}
	clear(c.Samples)
	err := l.terrain.Visit(ctx, g.Centres(w.Grow(1)), func(points []geom.Point3) error {
		for _, p := range points {
			column := along(bins.X.Cell(p.X), g.ColumnStep.X) - g.ColumnOffset - w.Column
			row := along(bins.Y.Cell(p.Y), g.RowStep.Y) - g.RowOffset - w.Row
			if 0 <= column && column < w.Columns && 0 <= row && row < w.Rows {
				c.Samples[row*w.Columns+column]++
			}
		}
		return nil
	})
	for i := range c.Samples {
		unit := l.unit(g.Centre(w.Column+i%w.Columns, w.Row+i/w.Columns))
		c.Samples[i] /= math.Abs(g.ColumnStep.X*g.RowStep.Y) * unit.X * unit.Y
	}
	return err
}

func (l *pointLayers) distance(ctx context.Context, c *tile.Canvas) (err error) {
	w, nearest := c.Window, l.searcher.Nearest()
	for i := 0; i < len(c.Samples) && err == nil; i++ {
		if i%w.Columns == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		p := c.Grid.Centre(w.Column+i%w.Columns, w.Row+i/w.Columns)
		c.Samples[i], err = nearest.Distance(p, l.unit(p))
	}
	return err
}
