package verify

import (
	"math"
	"slices"

	"github.com/splined/splined/pkg/core/geom"
)

// mapSide is the most cells on a side of an ErrorMap.
const mapSide = 1600

// ErrorMap is a small raster that keeps, in each cell, the error farthest from zero. A mean would hide the misses.
type ErrorMap struct {
	Grid    geom.Grid
	Samples []float64
}

func newErrorMap(grid geom.Grid) *ErrorMap {
	return &ErrorMap{Grid: grid, Samples: slices.Repeat([]float64{math.NaN()}, grid.Whole().Cells())}
}

// MapOfRaster returns a map whose cells are whole blocks of a raster's cells.
func MapOfRaster(grid geom.Grid) *ErrorMap {
	block := (max(grid.Columns, grid.Rows) + mapSide - 1) / mapSide
	grid.Columns, grid.Rows = (grid.Columns+block-1)/block, (grid.Rows+block-1)/block
	grid.ColumnStep, grid.RowStep = grid.ColumnStep.Scale(float64(block)), grid.RowStep.Scale(float64(block))
	return newErrorMap(grid)
}

// MapOfPoints returns a map with a few points in each cell.
func MapOfPoints(bounds geom.Rect, points int64) *ErrorMap {
	size := bounds.Size()
	cell := max(2*math.Sqrt(size.X*size.Y/float64(max(points, 1))), max(size.X, size.Y)/(mapSide-1))
	if !(cell > 0) {
		cell = 1
	}
	return newErrorMap(geom.Grid{
		Columns: int(size.X/cell) + 1, Rows: int(size.Y/cell) + 1, Origin: geom.Point{X: bounds.Min.X, Y: bounds.Max.Y},
		ColumnStep: geom.Point{X: cell}, RowStep: geom.Point{Y: -cell},
	})
}

func (m *ErrorMap) add(p geom.Point, err float64) {
	column, row := m.Grid.Locate(p)
	if column >= 0 && row >= 0 && column < float64(m.Grid.Columns) && row < float64(m.Grid.Rows) {
		if old := &m.Samples[int(row)*m.Grid.Columns+int(column)]; !(math.Abs(*old) >= math.Abs(err)) {
			*old = err
		}
	}
}
