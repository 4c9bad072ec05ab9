package pointsearch

import (
	"math"

	"github.com/splined/splined/pkg/core/geom"
)

// Bins sorts points into the cells of an aligned grid, carried on without end. A point on a line
// belongs to the cell east or north of it, unless the data ends on that line.
type Bins struct{ X, Y Axis }

// Axis is the lines of Bins along x or y.
type Axis struct{ origin, step, end float64 }

// NewBins takes the bounds of the data.
func NewBins(grid geom.Grid, bounds geom.Rect) Bins {
	return Bins{Axis{grid.Origin.X, math.Abs(grid.ColumnStep.X), bounds.Max.X}, Axis{grid.Origin.Y, math.Abs(grid.RowStep.Y), bounds.Max.Y}}
}

// Corner returns the south-western corner of the cell that holds p.
func (b Bins) Corner(p geom.Point) geom.Point {
	return geom.Point{X: b.X.line(b.X.Cell(p.X)), Y: b.Y.line(b.Y.Cell(p.Y))}
}

func (a Axis) line(cell float64) float64 { return a.origin + float64(cell*a.step) }

// Cell returns the number of the cell that holds v, rising with v from 0 at the grid's origin.
func (a Axis) Cell(v float64) float64 {
	cell := math.Floor((v - a.origin) / a.step)
	if a.line(cell+1) <= v {
		cell++
	}
	if low := a.line(cell); v < low || low == a.end {
		cell--
	}
	return cell
}
