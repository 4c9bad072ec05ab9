package asciigrid

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/format/rasterio"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/resource/atomicfile"
	"github.com/splined/splined/internal/resource/scratch"
	"github.com/splined/splined/pkg/core/geom"
)

// Options are the choices in writing a grid.
type Options struct {
	// CRS goes into a .prj beside the grid.
	CRS *pb.Crs
	// Type sets the digits: as few as give back the same float32, or float64.
	Type pb.SampleType
}

// Notice returns what the user should be told about a grid written in the system, or "".
func Notice(c *pb.Crs) string {
	if crs.FitsPRJ(c) {
		return ""
	}
	return fmt.Sprintf("other programs may not recognise %s from the .prj; a .tif carries it in full", crs.Name(c))
}

type writer struct {
	path    string
	grid    geom.Grid
	options Options
	file    *atomicfile.File
	canvas  *canvas
}

// Create starts a grid, whose rows must run east-west. Cells that are never written are no data.
func Create(path string, grid geom.Grid, options Options) (source.RasterWriter, error) {
	err := rasterio.CheckReadable(grid)
	if err == nil && !grid.Aligned() {
		err = errors.New("an ASCII grid cannot be rotated; write a .tif, or choose a cell size")
	}
	if err != nil {
		return nil, rasterio.WriteError(path, err)
	}
	file, err := atomicfile.Create(path)
	if err != nil {
		return nil, err
	}
	return &writer{path: path, grid: grid, options: options, file: file, canvas: &canvas{scratch: scratch.Beside(path), columns: grid.Columns}}, nil
}

func (w *writer) Write(window geom.Window, samples []float64) error {
	return writeWindow(w, window, samples)
}

func (w *writer) WriteFloat32(window geom.Window, samples []float32) error {
	return writeWindow(w, window, samples)
}

func writeWindow[T float32 | float64](w *writer, window geom.Window, samples []T) error {
	err := rasterio.CheckWindow(w.grid, window, samples)
	if err == nil && samples != nil {
		err = paint(w.canvas, window, samples)
	}
	if err != nil {
		w.Abort()
	}
	return rasterio.WriteError(w.path, err)
}

func (w *writer) Commit() error {
	defer w.Abort()
	if err := w.print(w.file); err != nil {
		return rasterio.WriteError(w.path, err)
	}
	return rasterio.CommitWithPRJ(w.file, w.path, w.options.CRS)
}

func (w *writer) Abort() {
	w.canvas.scratch.Close()
	w.file.Abort()
}

// noData is the customary −9999, with more nines if the data goes that deep.
func (w *writer) noData() string {
	if w.canvas.lowest > -9998 {
		return "-9999"
	}
	return "-" + strings.Repeat("9", min(308, int(math.Log10(-w.canvas.lowest))+2))
}

func (w *writer) print(file io.Writer) error {
	g, noData, bits := w.grid, w.noData(), 32
	if w.options.Type == pb.SampleType_SAMPLE_TYPE_FLOAT64 {
		bits = 64
	}
	out := bufio.NewWriterSize(file, bufferBytes)
	entry := func(key string, v float64) { fmt.Fprintf(out, "%-13s%s\n", key, strconv.FormatFloat(v, 'f', -1, 64)) }
	entry("ncols", float64(g.Columns))
	entry("nrows", float64(g.Rows))
	entry("xllcorner", g.Bounds().Min.X)
	entry("yllcorner", g.Bounds().Min.Y)
	if dx, dy := math.Abs(g.ColumnStep.X), math.Abs(g.RowStep.Y); math.Abs(dx-dy) <= 1e-14*dx {
		entry("cellsize", dx)
	} else {
		entry("dx", dx)
		entry("dy", dy)
	}
	fmt.Fprintf(out, "NODATA_value %s\n", noData)

	samples := make([]float64, g.Columns)
	var line []byte
	for row := range g.Rows {
		if g.RowStep.Y > 0 {
			row = g.Rows - 1 - row
		}
		if err := w.canvas.read(row, samples); err != nil {
			return err
		}
		if g.ColumnStep.X < 0 {
			slices.Reverse(samples)
		}
		line = line[:0]
		for _, v := range samples {
			if math.IsNaN(v) {
				line = append(line, noData...)
			} else {
				line = strconv.AppendFloat(line, v, 'g', -1, bits)
			}
			line = append(line, ' ')
		}
		line[len(line)-1] = '\n'
		if _, err := out.Write(line); err != nil {
			return err
		}
	}
	return out.Flush()
}
