package input

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/splined/splined/internal/format/asciigrid"
	"github.com/splined/splined/internal/format/geotiff"
	"github.com/splined/splined/internal/format/hgt"
	"github.com/splined/splined/internal/format/mosaic"
	"github.com/splined/splined/internal/format/rasterio"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/pkg/core/geom"
)

func openFormat(f File) (source.Raster, error) {
	switch f.format {
	case asciiGridFormat:
		return asciigrid.Open(f.Path)
	case hgtFormat:
		return hgt.Open(f.Path)
	}
	return geotiff.Open(f.Path)
}

// openRaster opens a raster that is read by itself, among points.
func openRaster(f File) (source.Raster, error) {
	raster, err := openFormat(f)
	if err != nil {
		return nil, err
	}
	if err := checkSparseness(raster.Grid().Whole(), storedCells(raster), 1); err != nil {
		_ = raster.Close()
		return nil, fmt.Errorf("%s: %w", f.Name(), err)
	}
	return raster, nil
}

func storedCells(raster source.Raster) int64 {
	if blocked, ok := raster.(rasterio.Blocked); ok {
		return blocked.StoredCells()
	}
	return raster.Info().Count
}

// checkSparseness refuses to spend minutes or years on cells that no file holds.
func checkSparseness(w geom.Window, stored int64, files int) error {
	const ratio = 1000
	cells := float64(w.Columns) * float64(w.Rows)
	switch {
	case cells <= ratio*float64(stored):
	case files == 1 && cells > 1<<28:
		return fmt.Errorf("it claims %d × %d cells, but stores only %d; if it is sound, grid a part of it with --bounds", w.Columns, w.Rows, stored)
	case files > 1 && cells > 1<<26:
		return fmt.Errorf("the rasters lie too far apart, or differ too much in cell size, to be one: it would have %d × %d cells for %d samples; leave out the stray one, or grid a part with --bounds", w.Columns, w.Rows, stored)
	}
	return rasterio.CheckReadable(geom.Grid{Columns: w.Columns, Rows: w.Rows, ColumnStep: geom.Point{X: 1}, RowStep: geom.Point{Y: 1}})
}

// openMosaic reads the header of each raster in turn. Only a single one is left open.
func (s *Set) openMosaic() (err error) {
	var parts []mosaic.Part
	for i, f := range s.Files {
		raster, err := openFormat(f)
		if err != nil {
			return err
		}
		info, grid := raster.Info(), raster.Grid()
		s.Formats[i], s.stored = info.Format, s.stored+storedCells(raster)
		parts = append(parts, mosaic.Part{Name: f.Name(), Grid: grid, SampleType: raster.SampleType(), Open: func(w geom.Window) (source.Raster, error) {
			return s.openPart(f, grid, w)
		}})
		if len(s.Files) == 1 {
			s.raster = raster
		} else {
			_ = raster.Close()
		}
		if err := s.adoptCRS(f, info.CRS); err != nil {
			return err
		}
	}
	s.noticeUnlabelled()
	options := mosaic.Options{Duplicates: s.options.Duplicates, Memory: cmp.Or(s.options.Memory, math.MaxInt64) / 2}
	if crs.InGrads(s.CRS) {
		options.Turn = 400
	} else if s.CRS.GetGeographic() {
		options.Turn = 360
	}
	if s.mosaic, err = mosaic.New(parts, options); err != nil {
		return err
	}
	s.Grid, s.SampleType, s.window = s.mosaic.Grid, s.mosaic.SampleType, s.mosaic.Grid.Whole()
	if names := s.mosaic.Resampled; len(names) > 0 {
		s.notice("%s: the cells differ in size from the finest, %.6g × %.6g, and are interpolated to those; where rasters overlap, the finer is used",
			some(names), s.Grid.ColumnStep.Norm(), s.Grid.RowStep.Norm())
	}
	return nil
}

// openPart opens a window of a file, which must still have the grid that it had.
func (s *Set) openPart(f File, grid geom.Grid, w geom.Window) (_ source.Raster, err error) {
	file := s.raster
	s.raster = nil
	if file == nil {
		if file, err = openFormat(f); err != nil {
			return nil, err
		}
	}
	if file.Grid() != grid {
		_ = file.Close()
		return nil, fmt.Errorf("%s changed while it was being read", f.Name())
	}
	part := &screenedRaster{Raster: rasterio.Crop(file, w, s.options.Workers), file: file, set: s, from: f, scale: 1}
	if scaled, ok := file.(scaling); ok {
		part.scale, part.offset = scaled.Scaling()
	}
	return part, nil
}

// screenedRaster passes a file's rows through the screen of its set.
type screenedRaster struct {
	source.Raster
	file          source.Raster
	set           *Set
	from          File
	scale, offset float64
}

func (r *screenedRaster) Next(ctx context.Context) ([]float64, error) {
	samples, err := r.Raster.Next(ctx)
	r.set.screened(r.from, samples, r.scale, r.offset)
	return samples, err
}

func (r *screenedRaster) Close() error {
	r.set.passRemarks(r.from, r.file)
	return r.Raster.Close()
}

// remarker is a reader that says, after reading, what it has assumed.
type remarker interface{ Remarks() []string }

// passRemarks gives notice of what a reader has assumed, once for all the files of which it holds.
func (s *Set) passRemarks(f File, reader any) {
	if remarking, ok := reader.(remarker); ok {
		for _, remark := range remarking.Remarks() {
			if !s.noticed[remark] {
				s.noticed[remark] = true
				s.notice("%s: %s", f.Name(), remark)
			}
		}
	}
}

// openWindow returns the mosaic, or what Narrow has left of it, for the caller to close.
func (s *Set) openWindow() (source.Raster, error) {
	if err := checkSparseness(s.window, s.stored, len(s.Files)); err != nil {
		return nil, fmt.Errorf("%s: %w", s.Name(), err)
	}
	return s.mosaic.Open(s.window)
}

// Rows passes on the whole rows of a Raster, a few at a time, with the number of the first.
// They are valid until yield returns.
func (s *Set) Rows(ctx context.Context, yield func(row int, samples []float64) error) error {
	raster, err := s.openWindow()
	if err != nil {
		return err
	}
	defer s.noticeUndeclared()
	defer raster.Close()
	return eachRows(ctx, raster, func(row int, samples []float64) error {
		s.setDone(float64(row+len(samples)/s.window.Columns) / float64(s.window.Rows))
		return yield(row, samples)
	})
}

func eachRows(ctx context.Context, raster source.Raster, yield func(row int, samples []float64) error) error {
	for row := 0; ; {
		samples, err := raster.Next(ctx)
		if errors.Is(err, io.EOF) && row == raster.Grid().Rows {
			return nil
		}
		if err == nil {
			err = yield(row, samples)
		}
		if err != nil {
			return err
		}
		row += len(samples) / raster.Grid().Columns
	}
}

// cellCentres reads a raster as the points at the centres of its cells with data.
type cellCentres struct{ source.Raster }

func (c cellCentres) Remarks() []string {
	if remarking, ok := c.Raster.(remarker); ok {
		return remarking.Remarks()
	}
	return nil
}

func (c cellCentres) Read(ctx context.Context, yield func(*source.Batch) error) error {
	grid := c.Grid()
	across := make([]geom.Point, grid.Columns)
	for column := range across {
		across[column] = grid.ColumnStep.Scale(float64(grid.ColumnOffset+column) + 0.5)
	}
	var b source.Batch
	return eachRows(ctx, c.Raster, func(row int, samples []float64) error {
		sized := func(column []float64) []float64 { return slices.Grow(column[:0], len(samples))[:len(samples)] }
		xs, ys, zs, n := sized(b.X), sized(b.Y), sized(b.Z), 0
		for ; len(samples) > 0; row, samples = row+1, samples[grid.Columns:] {
			down := grid.RowStep.Scale(float64(grid.RowOffset+row) + 0.5)
			for column, z := range samples[:grid.Columns] {
				if !math.IsNaN(z) {
					p := grid.Origin.Add(across[column].Add(down)) // as Centre adds them
					xs[n], ys[n], zs[n], n = p.X, p.Y, z, n+1
				}
			}
		}
		b.X, b.Y, b.Z = xs[:n], ys[:n], zs[:n]
		b.Done = float64(row) / float64(grid.Rows)
		if len(b.X) == 0 {
			return nil
		}
		return yield(&b)
	})
}
