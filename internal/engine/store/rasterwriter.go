package store

import (
	"math"
	"slices"
	"unsafe"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/pkg/core/geom"
)

const (
	// maxColumns keeps one row small enough to buffer.
	maxColumns = 1 << 22
	stripWidth = 256
	// blockSide is the side of the blocks of Manifest.Occupied.
	blockSide = 64
)

// rasterLayout stores a raster as bands of rows, each cut into strips that lie one after the
// other, so that a window is read in a few pieces. Strips without data are left out.
type rasterLayout struct {
	grid     geom.Grid
	bandRows int
}

func newRasterLayout(grid geom.Grid) rasterLayout {
	return rasterLayout{grid, min(max((1<<20)/grid.Columns, 1), blockSide)}
}

// strip returns the strip that holds a cell, and its number.
func (l rasterLayout) strip(column, row int) (geom.Window, int) {
	w := geom.Window{Column: column - column%stripWidth, Row: row - row%l.bandRows, Columns: stripWidth, Rows: l.bandRows}.Intersect(l.grid.Whole())
	return w, row/l.bandRows*l.bandStrips() + column/stripWidth
}

func (l rasterLayout) bandStrips() int   { return (l.grid.Columns + stripWidth - 1) / stripWidth }
func (l rasterLayout) blockColumns() int { return (l.grid.Columns + blockSide - 1) / blockSide }

type rasterWriter interface {
	add(samples *pb.Samples) error
	finish(m *Manifest, tilePoints int) error
	// stored describes the bands that have been written.
	stored() (rasterLayout, *Manifest)
}

func newRasterWriter(input *pb.RasterInput, out *spool, limit int64) (rasterWriter, error) {
	grid := wire.SentGrid(input)
	if int64(grid.Rows) > limit/int64(grid.Columns) {
		return nil, fault.Exhaustedf("--max-raster-cells", "a raster of %d × %d cells is over the limit of %d", grid.Columns, grid.Rows, limit)
	}
	if grid.Columns > maxColumns {
		return nil, fault.Exhaustedf("", "a raster of %d columns is over the limit of %d", grid.Columns, maxColumns)
	}
	if input.SampleType == pb.SampleType_SAMPLE_TYPE_FLOAT64 {
		return newBandWriter(grid, out, (*pb.Samples).GetFloat64Samples), nil
	}
	return newBandWriter(grid, out, (*pb.Samples).GetFloat32Samples), nil
}

type bandWriter[T float32 | float64] struct {
	rasterLayout
	out         *spool
	field       func(*pb.Samples) []T
	band        []T
	column, row int
	count       int64
	low, high   T
	occupied    []bool
	// filled marks the strips of the band that have data.
	filled []bool
	strips []int64
	size   int64
}

func newBandWriter[T float32 | float64](grid geom.Grid, out *spool, field func(*pb.Samples) []T) *bandWriter[T] {
	return &bandWriter[T]{rasterLayout: newRasterLayout(grid), out: out, field: field, low: math.MaxFloat32, high: -math.MaxFloat32}
}

func (w *bandWriter[T]) add(message *pb.Samples) error {
	samples := w.field(message)
	if len(samples) != len(message.GetFloat32Samples())+len(message.GetFloat64Samples()) {
		return fault.Invalidf("chunk.samples", "the samples are not of the type that the header gives")
	}
	if w.band == nil {
		w.band, w.filled = make([]T, min(w.bandRows, w.grid.Rows)*w.grid.Columns), make([]bool, w.bandStrips())
	}
	for len(samples) > 0 {
		if w.row == w.grid.Rows {
			return fault.Invalidf("chunk.samples", "more samples than the raster's %d × %d cells", w.grid.Columns, w.grid.Rows)
		}
		strip, _ := w.strip(w.column, w.row)
		n := min(len(samples), strip.Column+strip.Columns-w.column)
		if err := w.survey(samples[:n]); err != nil {
			return err
		}
		copy(w.band[strip.Column*strip.Rows+strip.Index(w.column, w.row):], samples[:n])
		samples, w.column = samples[n:], w.column+n
		if w.column < w.grid.Columns {
			continue
		}
		w.column, w.row = 0, w.row+1
		if w.row == strip.Row+strip.Rows {
			if err := w.flushBand(strip.Rows); err != nil {
				return err
			}
		}
	}
	return nil
}

// flushBand closes up the strips that have data, and writes them.
func (w *bandWriter[T]) flushBand(rows int) error {
	band, kept, i := bytesOf(w.band[:rows*w.grid.Columns]), 0, 0
	for strip := range slices.Chunk(band, rows*stripWidth*int(unsafe.Sizeof(w.low))) {
		w.strips = append(w.strips, -1)
		if w.filled[i] {
			w.strips[len(w.strips)-1] = w.size + int64(kept)
			kept += copy(band[kept:], strip)
		}
		w.filled[i], i = false, i+1
	}
	w.size += int64(kept)
	return w.out.writeAt(band[:kept], w.size-int64(kept))
}

// survey counts and checks the next samples of a row.
func (w *bandWriter[T]) survey(samples []T) error {
	if w.column == 0 && w.row%blockSide == 0 {
		w.occupied = append(w.occupied, make([]bool, w.blockColumns())...)
	}
	for column := w.column; len(samples) > 0; {
		part := samples[:min(len(samples), blockSide-column%blockSide)]
		valid, low, high := len(part), w.low, w.high
		for _, v := range part {
			switch {
			case v >= low && v <= high:
			case v != v:
				valid--
			default:
				low, high = min(low, v), max(high, v)
			}
		}
		if low < -maxMagnitude || high > maxMagnitude {
			i := slices.IndexFunc(part, func(v T) bool { return v < -maxMagnitude || v > maxMagnitude })
			return fault.Invalidf("chunk.samples", "the sample in column %d, row %d is %g; it must be %s, or be marked as no data", column+i, w.row, part[i], finite)
		}
		w.count, w.low, w.high = w.count+int64(valid), low, high
		if valid > 0 {
			w.occupied[w.row/blockSide*w.blockColumns()+column/blockSide], w.filled[column/stripWidth] = true, true
		}
		samples, column = samples[len(part):], column+len(part)
	}
	return nil
}

func (w *bandWriter[T]) finish(m *Manifest, tilePoints int) error {
	if w.row < w.grid.Rows {
		return fault.Invalidf("chunk.samples", "the raster ends in column %d, row %d of %d × %d cells", w.column, w.row, w.grid.Columns, w.grid.Rows)
	}
	if w.count == 0 {
		return fault.Invalidf("chunk.samples", "the raster has no data in any of its %d × %d cells", w.grid.Columns, w.grid.Rows)
	}
	m.Count, m.Occupied, m.Strips, m.Size = w.count, w.occupied, w.strips, w.size
	m.Bounds = w.grid.Centres(w.grid.Whole()).Box()
	m.Bounds.Min.Z, m.Bounds.Max.Z = float64(w.low), float64(w.high)
	m.Regions = rasterRegions(w.grid, m.Bounds.XY(), tilePoints)
	return nil
}

// rasterRegions cuts the bounds evenly, from north to south.
func rasterRegions(grid geom.Grid, bounds geom.Rect, tilePoints int) (regions []geom.Rect) {
	spacing := geom.Point{X: math.Hypot(grid.ColumnStep.X, grid.RowStep.X), Y: math.Hypot(grid.ColumnStep.Y, grid.RowStep.Y)}
	edges := func(low, high, step float64) []float64 {
		cuts, parts := []float64{low}, math.Ceil((high-low)/(step*math.Sqrt(float64(tilePoints))))
		for i := 1.0; i < parts; i++ {
			cuts = append(cuts, low+float64((high-low)*(i/parts)))
		}
		return append(cuts, high)
	}
	xs, ys := edges(bounds.Min.X, bounds.Max.X, spacing.X), edges(bounds.Min.Y, bounds.Max.Y, spacing.Y)
	for j := len(ys) - 1; j > 0; j-- {
		for i := 1; i < len(xs); i++ {
			regions = append(regions, geom.Rect{Min: geom.Point{X: xs[i-1], Y: ys[j-1]}, Max: geom.Point{X: xs[i], Y: ys[j]}})
		}
	}
	return regions
}
