package mosaic

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/format/rasterio"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/pkg/core/geom"
)

// maxOpen parts, each with a mask, stay well within the lowest usual limit on open files, 256.
const maxOpen = 48

// openBytes estimates what an open part holds: its buffers, and two rows of its blocks.
func openBytes(w geom.Window) int64 { return 1<<20 + 8*int64(w.Columns)*int64(min(w.Rows, 512)) }

// strand is a piece that the current row crosses.
type strand struct {
	*piece
	// cells are those of the mosaic that are read from it.
	cells geom.Window
	next  func(context.Context) ([]float64, error)
	// raster is nil if its rows wait on the shelf.
	raster source.Raster
}

type reader struct {
	*rasterio.Rows
	mosaic *Mosaic
	window geom.Window

	waiting []*piece
	active  []*strand
	open    int
	held    int64
	shelf   shelf
	// For each cell of the row, how many pieces have given it a value, and how coarse they were.
	counts, coarseness []int32
}

func newReader(m *Mosaic, w geom.Window) *reader {
	r := &reader{mosaic: m, window: w, counts: make([]int32, w.Columns), coarseness: make([]int32, w.Columns)}
	r.Rows = rasterio.NewRows("", wire.Part(m.Grid, w), r.fill)
	r.waiting = slices.DeleteFunc(slices.Clone(m.pieces), func(p *piece) bool { return p.window.Intersect(w).Cells() == 0 })
	return r
}

func (r *reader) Info() source.Info {
	return source.Info{Format: fmt.Sprintf("mosaic of %d rasters", len(r.mosaic.pieces)), Count: int64(r.window.Cells())}
}

func (r *reader) SampleType() pb.SampleType { return r.mosaic.SampleType }

func noData(cells int) []float64 { return slices.Repeat([]float64{math.NaN()}, cells) }

func (r *reader) fill(ctx context.Context, row int, samples []float64) error {
	for line := range slices.Chunk(samples, r.window.Columns) {
		if err := r.readRow(ctx, r.window.Row+row, line); err != nil {
			return err
		}
		row++
	}
	return nil
}

func (r *reader) readRow(ctx context.Context, row int, line []float64) (err error) {
	for ; len(r.waiting) > 0 && r.waiting[0].window.Row <= row; r.waiting = r.waiting[1:] {
		if err := r.start(ctx, r.waiting[0]); err != nil {
			return err
		}
	}
	for i := range line {
		line[i], r.counts[i] = math.NaN(), 0
	}
	for _, s := range r.active {
		samples, err := s.next(ctx)
		if err == nil {
			err = r.merge(line, row, s, samples)
		}
		if err != nil {
			return err
		}
	}
	r.active = slices.DeleteFunc(r.active, func(s *strand) bool {
		done := row+1 == s.cells.Row+s.cells.Rows
		if done {
			err = errors.Join(err, r.finish(s))
		}
		return done
	})
	return err
}

// start opens a piece. If too many are open already, it moves its rows to the shelf and closes it again.
func (r *reader) start(ctx context.Context, p *piece) (err error) {
	s := &strand{piece: p, cells: p.window.Intersect(r.window)}
	own, open := s.cells, p.Open
	own.Column, own.Row = own.Column-p.window.Column, own.Row-p.window.Row
	if p.resampled {
		open = p.openResampled
	}
	raster, err := open(own)
	if err != nil {
		return err
	}
	if r.open == 0 || r.open < maxOpen && r.held+openBytes(own) <= r.mosaic.options.Memory {
		s.raster, s.next, r.open, r.held = raster, rasterio.OneByOne(raster), r.open+1, r.held+openBytes(own)
	} else {
		defer raster.Close()
		if s.next, err = r.shelf.put(ctx, raster); err != nil {
			return err
		}
	}
	// Finer pieces go first, so that a coarser one only fills what they leave.
	at := len(r.active)
	for at > 0 && r.active[at-1].coarseness > p.coarseness {
		at--
	}
	r.active = slices.Insert(r.active, at, s)
	return nil
}

func (r *reader) finish(s *strand) error {
	if s.raster == nil {
		r.shelf.release()
		return nil
	}
	r.open, r.held = r.open-1, r.held-openBytes(s.cells)
	return s.raster.Close()
}

func (r *reader) merge(line []float64, row int, s *strand, samples []float64) error {
	left, policy := s.cells.Column-r.window.Column, r.mosaic.options.Duplicates
	line, counts, coarseness := line[left:][:len(samples)], r.counts[left:][:len(samples)], r.coarseness[left:][:len(samples)]
	for i, v := range samples {
		switch {
		case v != v:
			continue
		case counts[i] == 0:
			line[i], coarseness[i] = v, s.coarseness
		case coarseness[i] < s.coarseness:
			continue
		case line[i] == v:
		case policy == pb.Duplicates_DUPLICATES_MIN:
			line[i] = min(line[i], v)
		case policy == pb.Duplicates_DUPLICATES_MAX:
			line[i] = max(line[i], v)
		case policy == pb.Duplicates_DUPLICATES_ERROR:
			return fmt.Errorf("%s: column %d, row %d is %g, where another raster has %g; choose a policy for duplicates",
				s.Name, s.cells.Column+i-s.window.Column, row-s.window.Row, v, line[i])
		default:
			line[i] += (v - line[i]) / float64(counts[i]+1)
		}
		counts[i]++
	}
	return nil
}

func (r *reader) Close() (err error) {
	for _, s := range r.active {
		err = errors.Join(err, r.finish(s))
	}
	r.active, r.waiting = nil, nil
	return errors.Join(err, r.shelf.file.Close())
}
