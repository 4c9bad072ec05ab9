// Package rasterio has what the raster formats share: checks of grids and windows,
// no-data values, the delivery of rows, and the small files that lie beside a raster.
package rasterio

import (
	"errors"
	"fmt"
	"io/fs"
	"math"

	"github.com/splined/splined/pkg/core/geom"
)

const (
	// MaxColumns bounds the memory of one row, which readers must hold.
	MaxColumns = 1 << 22
	// batchCells is about as many samples as stay in a processor's cache.
	batchCells = 1 << 16
)

// CheckGrid refuses a grid that has no cells, or cells with no area or place.
func CheckGrid(g geom.Grid) error {
	if g.Columns < 1 || g.Rows < 1 || g.Columns > math.MaxInt32 || g.Rows > math.MaxInt32 {
		return fmt.Errorf("a raster cannot have %d × %d cells", g.Columns, g.Rows)
	}
	far := g.At(float64(g.Columns), float64(g.Rows))
	if area := g.ColumnStep.Cross(g.RowStep); area == 0 || math.IsNaN(0*area+0*far.X+0*far.Y) {
		return fmt.Errorf("the origin %v and the cell sides %v and %v make no grid", g.Origin, g.ColumnStep, g.RowStep)
	}
	return nil
}

// CheckReadable also refuses rows too long to hold.
func CheckReadable(g geom.Grid) error {
	if g.Columns > MaxColumns {
		return fmt.Errorf("it claims rows of %d cells; the limit is %d", g.Columns, MaxColumns)
	}
	return CheckGrid(g)
}

// CheckWindow refuses a window that leaves the grid or does not match its samples.
func CheckWindow[T any](g geom.Grid, w geom.Window, samples []T) error {
	if w.Columns < 0 || w.Rows < 0 || w.Cells() > 0 && w.Intersect(g.Whole()) != w {
		return fmt.Errorf("the window %+v is not within %d × %d cells", w, g.Columns, g.Rows)
	}
	if samples != nil && len(samples) != w.Cells() {
		return fmt.Errorf("%d samples came for %d cells", len(samples), w.Cells())
	}
	return nil
}

// WriteError names the user's path in place of a hidden or scratch file's. It passes nil on.
func WriteError(path string, err error) error {
	if inner, ok := errors.AsType[*fs.PathError](err); ok {
		err = inner.Err
	}
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
