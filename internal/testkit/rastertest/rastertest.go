// Package rastertest helps the tests of raster formats: whole rasters in memory, and GDAL as an oracle.
package rastertest

import (
	"context"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/pkg/core/geom"
)

// Whole is a raster in memory.
type Whole struct {
	Grid    geom.Grid
	Samples []float64
	CRS     *pb.Crs
}

// NorthUp returns a grid of square cells at map-sized coordinates.
func NorthUp(columns, rows int) geom.Grid {
	return geom.Grid{Columns: columns, Rows: rows, Origin: geom.Point{X: 500000.25, Y: 5000000.5}, ColumnStep: geom.Point{X: 0.5}, RowStep: geom.Point{Y: -0.5}}
}

// Hills returns rolling ground that float32 holds exactly, with a round lake of no data.
func Hills(grid geom.Grid) Whole {
	w := Whole{Grid: grid, Samples: make([]float64, grid.Whole().Cells())}
	for i := range w.Samples {
		x, y := float64(i%grid.Columns), float64(i/grid.Columns)
		w.Samples[i] = float64(float32(100 + 30*math.Sin(x/40)*math.Cos(y/25) + x/10))
		if math.Hypot(x/float64(grid.Columns)-0.2, y/float64(grid.Rows)-0.2) < 0.4 {
			w.Samples[i] = math.NaN()
		}
	}
	return w
}

// Cut returns the samples of a window.
func (w Whole) Cut(window geom.Window) (samples []float64) {
	for row := range window.Rows {
		samples = append(samples, w.Samples[w.Grid.Whole().Index(window.Column, window.Row+row):][:window.Columns]...)
	}
	return samples
}

// WriteTo cuts the raster into windows by the seed, writes them shuffled, and commits.
func (w Whole) WriteTo(t testing.TB, writer source.RasterWriter, seed uint64) {
	t.Helper()
	defer writer.Abort()
	random := rand.New(rand.NewPCG(seed, 1))
	windows := []geom.Window{w.Grid.Whole()}
	for range seed * 20 {
		i := random.IntN(len(windows))
		first, second := windows[i], windows[i]
		if first.Columns > first.Rows {
			first.Columns = random.IntN(first.Columns + 1)
			second.Column, second.Columns = first.Column+first.Columns, second.Columns-first.Columns
		} else {
			first.Rows = random.IntN(first.Rows + 1)
			second.Row, second.Rows = first.Row+first.Rows, second.Rows-first.Rows
		}
		windows[i] = first
		windows = slices.Insert(windows, random.IntN(len(windows)), second)
	}
	for _, window := range windows {
		samples := w.Cut(window)
		if !slices.ContainsFunc(samples, func(v float64) bool { return !math.IsNaN(v) }) {
			samples = nil
		}
		Must(t, writer.Write(window, samples))
	}
	Must(t, writer.Commit())
}

// Read takes what an Open function returns, and reads and closes the raster.
func Read(r source.Raster, err error) (Whole, error) {
	if err != nil {
		return Whole{}, err
	}
	defer r.Close()
	w := Whole{Grid: r.Grid(), CRS: r.Info().CRS}
	for {
		rows, err := r.Next(context.Background())
		if errors.Is(err, io.EOF) {
			return w, nil
		}
		if err != nil {
			return w, err
		}
		w.Samples = append(w.Samples, rows...)
	}
}

// Equal demands the same samples, on grids that agree to a millionth of a cell.
func Equal(t testing.TB, name string, got, want Whole) {
	t.Helper()
	g, w := got.Grid, want.Grid
	if g.Whole() != w.Whole() || len(got.Samples) != len(want.Samples) {
		t.Fatalf("%s: %d samples on %+v, want %d on %+v", name, len(got.Samples), g, len(want.Samples), w)
	}
	for _, corner := range [][2]int{{0, 0}, {w.Columns, 0}, {0, w.Rows}} {
		if !(g.Centre(corner[0], corner[1]).Sub(w.Centre(corner[0], corner[1])).Norm() <= 1e-6*w.ColumnStep.Norm()) {
			t.Fatalf("%s: the grid is %+v, want %+v", name, g, w)
		}
	}
	for i, v := range want.Samples {
		if got := got.Samples[i]; got != v && (!math.IsNaN(got) || !math.IsNaN(v)) {
			t.Fatalf("%s: column %d, row %d is %v, want %v", name, i%w.Columns, i/w.Columns, got, v)
		}
	}
}

// Must ends the test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// File writes a file into dir and returns its path.
func File(t testing.TB, dir, name, content string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	Must(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

// Bytes returns the content of a file.
func Bytes(t testing.TB, path string) []byte {
	t.Helper()
	content, err := os.ReadFile(path)
	Must(t, err)
	return content
}
