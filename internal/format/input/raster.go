package input

import (
	"context"
	"errors"
	"io"
	"math"

	"github.com/splined/splined/internal/format/asciigrid"
	"github.com/splined/splined/internal/format/geotiff"
	"github.com/splined/splined/internal/format/hgt"
	"github.com/splined/splined/internal/format/mosaic"
	"github.com/splined/splined/internal/protocol/source"
)

func openRaster(f File) (source.Raster, error) {
	switch f.format {
	case asciiGridFormat:
		return asciigrid.Open(f.Path)
	case hgtFormat:
		return hgt.Open(f.Path)
	}
	return geotiff.Open(f.Path)
}

func (s *Set) openMosaic() (source.Raster, error) {
	var parts []mosaic.Part
	for i, f := range s.Files {
		raster, err := openRaster(f)
		if err == nil {
			parts, s.Formats[i] = append(parts, mosaic.Part{Name: f.Name(), Raster: raster}), raster.Info().Format
			err = s.adoptCRS(f, raster.Info().CRS)
		}
		if err != nil {
			for _, part := range parts {
				_ = part.Raster.Close()
			}
			return nil, err
		}
	}
	raster, err := mosaic.New(parts, s.options.Duplicates)
	if err != nil {
		return nil, err
	}
	s.Grid, s.SampleType = raster.Grid(), raster.SampleType()
	return raster, nil
}

// takeRaster returns the mosaic at its first row, for the caller to close.
func (s *Set) takeRaster() (source.Raster, error) {
	if raster := s.raster; raster != nil {
		s.raster = nil
		return raster, nil
	}
	return s.openMosaic()
}

// Rows passes on the whole rows of a Raster, a few at a time, with the number of the first.
// They are valid until yield returns.
func (s *Set) Rows(ctx context.Context, yield func(row int, samples []float64) error) error {
	raster, err := s.takeRaster()
	if err != nil {
		return err
	}
	defer raster.Close()
	return eachRows(ctx, raster, func(row int, samples []float64) error {
		s.setDone(float64(row+len(samples)/s.Grid.Columns) / float64(s.Grid.Rows))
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

func (c cellCentres) Read(ctx context.Context, yield func(*source.Batch) error) error {
	grid := c.Grid()
	var b source.Batch
	return eachRows(ctx, c.Raster, func(row int, samples []float64) error {
		b.X, b.Y, b.Z = b.X[:0], b.Y[:0], b.Z[:0]
		for ; len(samples) > 0; row, samples = row+1, samples[grid.Columns:] {
			for column, z := range samples[:grid.Columns] {
				if !math.IsNaN(z) {
					p := grid.Centre(column, row)
					b.X, b.Y, b.Z = append(b.X, p.X), append(b.Y, p.Y), append(b.Z, z)
				}
			}
		}
		b.Done = float64(row) / float64(grid.Rows)
		if len(b.X) == 0 {
			return nil
		}
		return yield(&b)
	})
}
