package mosaic

import (
	"context"
	"math"

	"github.com/splined/splined/internal/format/rasterio"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/pkg/core/geom"
)

// axis relates the cells of a piece's window to its own cells, along its rows or its columns.
type axis struct {
	// The centre of cell i of the window lies start + i·step own cells from the piece's edge.
	start, step float64
	cells       int
}

// newAxis takes a piece's edge and length in cells of the lattice, and also returns the cells whose centres it covers.
func newAxis(edge, length float64, cells int) (first, count int, a axis) {
	from, to := math.Ceil(edge-0.5-slack), math.Ceil(edge+length-0.5-slack)
	step := float64(cells) / length
	return int(from), int(to - from), axis{start: (from + 0.5 - edge) * step, step: step, cells: cells}
}

// at returns the own cell that holds cell i of the window, and how far that lies from its centre.
func (a axis) at(i int) (cell int, offset float64) {
	place := a.start + float64(float64(i)*a.step)
	cell = min(max(int(place), 0), a.cells-1)
	if offset = place - float64(cell) - 0.5; math.Abs(offset) < 1e-6 {
		return cell, 0
	}
	return cell, offset
}

// reach is how many cells on each side interpolate reads.
const reach = 2

// needs returns the own cells that some cells of the window are made from.
func (a axis) needs(first, count int) (from, cells int) {
	low, _ := a.at(first)
	high, _ := a.at(first + count - 1)
	from = max(low-reach, 0)
	return from, min(high+reach+1, a.cells) - from
}

// interpolate returns the value at an offset from b toward c, where a, b, c and d are a cell apart.
// It is a monotone cubic, which keeps planes and does not ring at cliffs. Beside no data it carries the slope on.
func interpolate(a, b, c, d, offset float64) float64 {
	before, rise, after := b-a, c-b, d-c
	switch {
	case offset == 0 || rise != rise && before != before:
		return b
	case rise != rise:
		return b + float64(offset*before)
	}
	slope := func(other float64) float64 {
		if other != other {
			return rise
		}
		if other*rise <= 0 {
			return 0
		}
		return 2 * other * rise / (other + rise)
	}
	s, t := offset, 1-offset
	bend := float64(t*(slope(before)-rise)) - float64(s*(slope(after)-rise))
	return b + float64(s*(rise+float64(t*bend)))
}

// resampler makes a window of a piece from the rows of its own cells.
type resampler struct {
	*piece
	// want is counted from the corner of the piece's window, and read in its own cells.
	want, read geom.Window
	next       func(context.Context) ([]float64, error)
	// widened holds the last own rows, at the columns of want, each at its number modulo the length.
	widened      [2*reach + 1][]float64
	padded, none []float64
	rows         int
}

func (p *piece) openResampled(want geom.Window) (source.Raster, error) {
	r := &resampler{piece: p, want: want}
	r.read.Column, r.read.Columns = p.across.needs(want.Column, want.Columns)
	r.read.Row, r.read.Rows = p.down.needs(want.Row, want.Rows)
	own, err := p.Open(r.read)
	if err != nil {
		return nil, err
	}
	r.next, r.padded, r.none = rasterio.OneByOne(own), noData(r.read.Columns+2*reach), noData(want.Columns)
	for i := range r.widened {
		r.widened[i] = make([]float64, want.Columns)
	}
	return rasterio.Derived{Raster: own, Rows: rasterio.NewRows("", geom.Grid{Columns: want.Columns, Rows: want.Rows}, r.fill)}, nil
}

func toward(offset float64) int { return int(math.Copysign(1, offset)) }

func (r *resampler) fill(ctx context.Context, row int, samples []float64) error {
	for ; len(samples) > 0; row, samples = row+1, samples[r.want.Columns:] {
		cell, offset := r.down.at(r.want.Row + row)
		cell -= r.read.Row
		for r.rows < min(cell+reach+1, r.read.Rows) {
			if err := r.widen(ctx); err != nil {
				return err
			}
		}
		step := toward(offset)
		a, b, c, d := r.row(cell-step), r.row(cell), r.row(cell+step), r.row(cell+2*step)
		for i := range r.want.Columns {
			samples[i] = interpolate(a[i], b[i], c[i], d[i], math.Abs(offset))
		}
	}
	return nil
}

func (r *resampler) row(i int) []float64 {
	if i < 0 || i >= r.read.Rows {
		return r.none
	}
	return r.widened[i%len(r.widened)]
}

func (r *resampler) widen(ctx context.Context) error {
	own, err := r.next(ctx)
	if err != nil {
		return err
	}
	copy(r.padded[reach:], own)
	to, z := r.row(r.rows), r.padded
	for i := range to {
		cell, offset := r.across.at(r.want.Column + i)
		at, step := cell-r.read.Column+reach, toward(offset)
		to[i] = interpolate(z[at-step], z[at], z[at+step], z[at+2*step], math.Abs(offset))
	}
	r.rows++
	return nil
}
