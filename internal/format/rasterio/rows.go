package rasterio

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/pkg/core/geom"
)

// Rows gives a reader the methods Grid and Next of a source.Raster.
type Rows struct {
	grid geom.Grid
	name string
	fill func(ctx context.Context, row int, samples []float64) error

	row     int
	samples []float64
	err     error
}

// NewRows takes a function that fills samples with whole rows, from the given one on, in order.
// Its first error is final, and starts with the name, if there is one.
func NewRows(name string, grid geom.Grid, fill func(ctx context.Context, row int, samples []float64) error) *Rows {
	return &Rows{grid: grid, name: name, fill: fill}
}

// Grid implements source.Raster.
func (r *Rows) Grid() geom.Grid { return r.grid }

// Next implements source.Raster.
func (r *Rows) Next(ctx context.Context) ([]float64, error) {
	if r.err == nil {
		r.err = ctx.Err()
	}
	if r.err != nil {
		return nil, r.err
	}
	rows := min(max(1, batchCells/r.grid.Columns), r.grid.Rows-r.row)
	if rows == 0 {
		return nil, io.EOF
	}
	r.samples = slices.Grow(r.samples[:0], rows*r.grid.Columns)[:rows*r.grid.Columns]
	if r.err = r.fill(ctx, r.row, r.samples); r.err != nil {
		if r.name != "" {
			r.err = fmt.Errorf("%s: %w", r.name, r.err)
		}
		return nil, r.err
	}
	r.row += rows
	return r.samples, nil
}

// Derived is a raster made from the rows of another, which it closes.
type Derived struct {
	source.Raster
	*Rows
}

// Grid implements source.Raster.
func (d Derived) Grid() geom.Grid { return d.Rows.Grid() }

// Next implements source.Raster.
func (d Derived) Next(ctx context.Context) ([]float64, error) { return d.Rows.Next(ctx) }

// OneByOne returns a function that gives a raster's next row, which is valid until the next call.
func OneByOne(r source.Raster) func(context.Context) ([]float64, error) {
	var unread []float64
	columns := r.Grid().Columns
	return func(ctx context.Context) (row []float64, err error) {
		if len(unread) == 0 {
			if unread, err = r.Next(ctx); err != nil {
				return nil, err
			}
		}
		row, unread = unread[:columns], unread[columns:]
		return row, nil
	}
}

// Blocked is a raster that is stored in blocks.
type Blocked interface {
	// Select narrows the raster, before its first row is read, to blocks that cover a window, and
	// returns their cells. It sets how many blocks are decoded at once; 0 means one a core.
	Select(w geom.Window, workers int) geom.Window
	// StoredCells counts the cells of the blocks that the file really holds.
	StoredCells() int64
}

// Crop returns a window of a raster of which nothing has been read, and reads as little else as the format allows.
func Crop(r source.Raster, w geom.Window, workers int) source.Raster {
	grid, read := wire.Part(r.Grid(), w), r.Grid().Whole()
	if blocked, ok := r.(Blocked); ok {
		read = blocked.Select(w, workers)
	}
	if read == w {
		return r
	}
	next, at := OneByOne(r), read.Row
	return Derived{r, NewRows("", grid, func(ctx context.Context, _ int, samples []float64) error {
		for ; len(samples) > 0; at++ {
			row, err := next(ctx)
			if err != nil {
				return err
			}
			if at >= w.Row {
				samples = samples[copy(samples, row[w.Column-read.Column:][:w.Columns]):]
			}
		}
		return nil
	})}
}
