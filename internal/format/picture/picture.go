// Package picture draws a raster as a PNG, north up, above a legend: heights as
// coloured shaded relief, and other layers in colours that suit them.
package picture

import (
	"bufio"
	"image/png"
	"math"
	"slices"
	"strconv"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/format/rasterio"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/resource/atomicfile"
	"github.com/splined/splined/pkg/core/geom"
)

// The map's longer side has a pixel for each cell, within these limits.
const minSide, maxSide = 512, 3072

// Options say what the samples are.
type Options struct {
	CRS   *pb.Crs
	Layer pb.Layer
	// ErrorMap says that the samples are signed errors, whatever the layer. The colours
	// span ±Tolerance, or the largest error if that is more.
	ErrorMap  bool
	Tolerance float64
	// Difference says that the samples are rises of one surface above another.
	Difference bool
	// Contours may be nil.
	Contours Contours
}

type writer struct {
	path    string
	grid    geom.Grid
	options Options
	file    *atomicfile.File
	// kept has one cell for each stride × stride of the grid.
	kept   field
	stride int
}

// Create starts a picture. No data is transparent.
func Create(path string, grid geom.Grid, options Options) (source.RasterWriter, error) {
	if err := rasterio.CheckGrid(grid); err != nil {
		return nil, rasterio.WriteError(path, err)
	}
	file, err := atomicfile.Create(path)
	if err != nil {
		return nil, err
	}
	stride := (max(grid.Columns, grid.Rows)-1)/maxSide + 1
	coarse := geom.Grid{
		Columns: (grid.Columns-1)/stride + 1, Rows: (grid.Rows-1)/stride + 1,
		Origin: grid.Origin, ColumnStep: grid.ColumnStep.Scale(float64(stride)), RowStep: grid.RowStep.Scale(float64(stride)),
	}
	kept := field{coarse, slices.Repeat([]float32{float32(math.NaN())}, coarse.Whole().Cells())}
	return &writer{path: path, grid: grid, options: options, file: file, kept: kept, stride: stride}, nil
}

func (w *writer) Write(window geom.Window, samples []float64) error { return keep(w, window, samples) }

func (w *writer) WriteFloat32(window geom.Window, samples []float32) error {
	return keep(w, window, samples)
}

// keep keeps the first cell of each block, or its worst error. Neither depends on the order of windows.
func keep[T float32 | float64](w *writer, window geom.Window, samples []T) error {
	if err := rasterio.CheckWindow(w.grid, window, samples); err != nil {
		w.Abort()
		return rasterio.WriteError(w.path, err)
	}
	step := w.stride
	if w.options.ErrorMap {
		step = 1
	}
	first := func(start int) int { return (start + step - 1) / step * step }
	for row := first(window.Row); samples != nil && row < window.Row+window.Rows; row += step {
		line := w.kept.values[row/w.stride*w.kept.Columns:]
		for column := first(window.Column); column < window.Column+window.Columns; column += step {
			v, kept := float32(samples[window.Index(column, row)]), &line[column/w.stride]
			if v-v == 0 && (*kept != *kept || abs(v) > abs(*kept) || v > 0 && v == -*kept) {
				*kept = v
			}
		}
	}
	return nil
}

func (w *writer) Commit() error {
	defer w.Abort()
	picture, pixels, err := draw(w.kept, w.options)
	if err != nil {
		return rasterio.WriteError(w.path, err)
	}
	var encoder png.Encoder
	if len(picture.Pix) > 8<<20 {
		encoder.CompressionLevel = png.BestSpeed
	}
	out := bufio.NewWriter(w.file)
	if err = encoder.Encode(out, picture); err == nil {
		err = out.Flush()
	}
	if err != nil {
		return rasterio.WriteError(w.path, err)
	}
	return w.commitWithWorldFile(pixels)
}

// commitWithWorldFile puts a .pgw beside the picture, by which a GIS lays it on the map.
func (w *writer) commitWithWorldFile(pixels geom.Grid) error {
	path := rasterio.Stem(w.path) + ".pgw"
	world, err := atomicfile.Create(path)
	if err != nil {
		return err
	}
	defer world.Abort()
	var text []byte
	first := pixels.Centre(0, 0)
	for _, term := range []float64{pixels.ColumnStep.X, pixels.ColumnStep.Y, pixels.RowStep.X, pixels.RowStep.Y, first.X, first.Y} {
		text = append(strconv.AppendFloat(text, term, 'f', -1, 64), '\n')
	}
	if _, err := world.Write(text); err != nil {
		return rasterio.WriteError(path, err)
	}
	if err := w.file.Commit(); err != nil {
		return err
	}
	return world.Commit()
}

func (w *writer) Abort() { w.file.Abort() }
