package asciigrid

import (
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/splined/splined/internal/resource/scratch"
	"github.com/splined/splined/pkg/core/geom"
)

// canvas keeps windows on disk until they can be printed row by row. The bits are
// stored inverted, so that a hole in the file reads as NaN.
type canvas struct {
	scratch *scratch.Lazy
	columns int
	lowest  float64
	raw     []byte
}

func (c *canvas) offset(column, row int) int64 {
	return 8 * (int64(row)*int64(c.columns) + int64(column))
}

func paint[T float32 | float64](c *canvas, w geom.Window, samples []T) error {
	for row := range w.Rows {
		c.raw = c.raw[:0]
		for _, sample := range samples[row*w.Columns:][:w.Columns] {
			v := float64(sample)
			c.raw = binary.NativeEndian.AppendUint64(c.raw, ^math.Float64bits(v))
			if v < c.lowest {
				c.lowest = v
			}
		}
		if _, err := c.scratch.WriteAt(c.raw, c.offset(w.Column, w.Row+row)); err != nil {
			return err
		}
	}
	return nil
}

func (c *canvas) read(row int, samples []float64) error {
	c.raw = slices.Grow(c.raw[:0], 8*c.columns)[:8*c.columns]
	n, err := c.scratch.ReadAt(c.raw, c.offset(0, row))
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	clear(c.raw[n:])
	for i := range samples {
		samples[i] = math.Float64frombits(^binary.NativeEndian.Uint64(c.raw[8*i:]))
	}
	return nil
}
