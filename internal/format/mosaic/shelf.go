package mosaic

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"unsafe"

	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/resource/scratch"
)

// shelf keeps the rows of the parts that cannot stay open, in one scratch file.
type shelf struct {
	file  *scratch.File
	end   int64
	parts int
	row   []float64
}

func bytesOf(samples []float64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(samples))), 8*len(samples))
}

func noRoom(err error) error {
	return fmt.Errorf("the mosaic needs room in the temporary folder, which TMPDIR chooses: %w", err)
}

// put reads a raster, and returns a function that gives its rows. A row is valid until the next of any part.
func (s *shelf) put(ctx context.Context, raster source.Raster) (next func(context.Context) ([]float64, error), err error) {
	if s.file == nil {
		if s.file, err = scratch.Create(""); err != nil {
			return nil, noRoom(err)
		}
	}
	at, columns := s.end, raster.Grid().Columns
	for {
		rows, err := raster.Next(ctx)
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, err
		}
		n, err := s.file.WriteAt(bytesOf(rows), s.end)
		if err != nil {
			return nil, noRoom(err)
		}
		s.end += int64(n)
	}
	s.parts++
	return func(context.Context) ([]float64, error) {
		s.row = slices.Grow(s.row[:0], columns)[:columns]
		n, err := s.file.ReadAt(bytesOf(s.row), at)
		at += int64(n)
		return s.row, err
	}, nil
}

// release lets the next row of tiles use the same room.
func (s *shelf) release() {
	s.parts--
	if s.parts == 0 {
		s.end = 0
	}
}
