// Command rastertool runs the GeoTIFF reader and writer with no surface between them,
// so that bench can time them as a whole process.
//
//	rastertool copy CODEC IN OUT
//	rastertool fill CODEC SIDE OUT
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"

	"github.com/splined/splined/internal/format/geotiff"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/pkg/core/geom"
)

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "rastertool:", err)
		os.Exit(1)
	}
}

func run(args []string) error {
	if len(args) != 4 || args[0] != "copy" && args[0] != "fill" {
		return errors.New("usage: rastertool copy CODEC IN OUT | fill CODEC SIDE OUT")
	}
	codec, err := geotiff.ParseCodec(args[1])
	if err != nil {
		return err
	}
	if args[0] == "copy" {
		return copyRaster(args[2], args[3], codec)
	}
	side, err := strconv.Atoi(args[2])
	if err != nil {
		return err
	}
	grid := geom.Grid{Columns: side, Rows: side, ColumnStep: geom.Point{X: 1}, RowStep: geom.Point{Y: -1}}
	w, err := geotiff.Create(args[3], grid, geotiff.Options{Compression: codec})
	if err != nil {
		return err
	}
	defer w.Abort()
	if err := fill(w, grid.Whole(), make([]float64, 1<<17)); err != nil {
		return err
	}
	return w.Commit()
}

func copyRaster(from, to string, codec geotiff.Compression) error {
	r, err := geotiff.Open(from)
	if err != nil {
		return err
	}
	defer r.Close()
	w, err := geotiff.Create(to, r.Grid(), geotiff.Options{CRS: r.Info().CRS, Compression: codec})
	if err != nil {
		return err
	}
	defer w.Abort()
	for window := (geom.Window{Columns: r.Grid().Columns}); ; window.Row += window.Rows {
		samples, err := r.Next(context.Background())
		if errors.Is(err, io.EOF) {
			return w.Commit()
		}
		if err != nil {
			return err
		}
		window.Rows = len(samples) / window.Columns
		if err := w.Write(window, samples); err != nil {
			return err
		}
	}
}

// fill writes a plane, in windows that come as a job's tiles do: by halving, at no multiple of the file's tiles.
func fill(w source.RasterWriter, window geom.Window, buffer []float64) error {
	if window.Cells() <= len(buffer) {
		for row := range window.Rows {
			for column := range window.Columns {
				buffer[row*window.Columns+column] = float64(window.Column + column + window.Row + row)
			}
		}
		return w.Write(window, buffer[:window.Cells()])
	}
	first, second := window, window
	if window.Columns > window.Rows {
		first.Columns /= 2
		second.Column, second.Columns = first.Column+first.Columns, window.Columns-first.Columns
	} else {
		first.Rows /= 2
		second.Row, second.Rows = first.Row+first.Rows, window.Rows-first.Rows
	}
	if err := fill(w, first, buffer); err != nil {
		return err
	}
	return fill(w, second, buffer)
}
