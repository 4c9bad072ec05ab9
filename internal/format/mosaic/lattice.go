package mosaic

import (
	"fmt"
	"math"

	"github.com/splined/splined/internal/format/rasterio"
	"github.com/splined/splined/pkg/core/geom"
)

// slack is the part of a cell by which the digits in a header may miss the lattice.
const slack = 1e-3

// arrange gives each piece its window, and returns the grid around them all.
func arrange(pieces []*piece) (geom.Grid, error) {
	reference := pieces[0].Raster.Grid()
	var left, top, right, bottom int
	for _, p := range pieces {
		var err error
		if p.window, err = locate(reference, p.Raster.Grid()); err != nil {
			return geom.Grid{}, fmt.Errorf("%s and %s are not on one lattice: %w; resample one with gdalwarp", pieces[0].Name, p.Name, err)
		}
		left, top = min(left, p.window.Column), min(top, p.window.Row)
		right, bottom = max(right, p.window.Column+p.window.Columns), max(bottom, p.window.Row+p.window.Rows)
	}
	grid := reference
	grid.Columns, grid.Rows, grid.Origin = right-left, bottom-top, reference.At(float64(left), float64(top))
	for _, p := range pieces {
		p.window.Column -= left
		p.window.Row -= top
	}
	if err := rasterio.CheckReadable(grid); err != nil {
		return grid, fmt.Errorf("the rasters lie too far apart to be one: %w", err)
	}
	return grid, nil
}

// locate returns the cells of the reference's lattice that g covers.
func locate(reference, g geom.Grid) (geom.Window, error) {
	column, row := reference.Locate(g.Origin)
	for _, corner := range [][2]float64{{float64(g.Columns), 0}, {0, float64(g.Rows)}} {
		c, r := reference.Locate(g.At(corner[0], corner[1]))
		if !(math.Hypot(c-column-corner[0], r-row-corner[1]) <= slack) {
			return geom.Window{}, fmt.Errorf("their cells have the sides %v, %v and %v, %v", reference.ColumnStep, reference.RowStep, g.ColumnStep, g.RowStep)
		}
	}
	if !(math.Hypot(column, row) < math.MaxInt32) {
		return geom.Window{}, fmt.Errorf("they lie %.3g cells apart", math.Hypot(column, row))
	}
	c, r := math.Round(column), math.Round(row)
	if math.Hypot(column-c, row-r) > slack {
		return geom.Window{}, fmt.Errorf("their cells are offset by %.3f of a column and %.3f of a row", column-c, row-r)
	}
	return geom.Window{Column: int(c), Row: int(r), Columns: g.Columns, Rows: g.Rows}, nil
}
