package mosaic

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/splined/splined/internal/format/rasterio"
	"github.com/splined/splined/pkg/core/geom"
)

// slack is the part of a cell by which the digits in a header may miss the lattice.
const slack = 1e-3

// wrap moves pieces by whole turns, so that those which meet at 180° or at 0° lie side by side.
func wrap(pieces []*piece, turn float64) {
	all := geom.EmptyRect()
	for _, p := range pieces {
		all = all.Union(p.Grid.Bounds())
	}
	if turn == 0 || all.Size().X <= turn/2 {
		return
	}
	// turned brings a piece's west edge into the turn that starts at from.
	turned := func(p *piece, from float64) float64 {
		return -turn * math.Floor((p.Grid.Bounds().Min.X-from)/turn+1e-9)
	}
	spans := make([][2]float64, len(pieces))
	reached := math.Inf(-1)
	for i, p := range pieces {
		bounds, shift := p.Grid.Bounds(), turned(p, -turn/2)
		spans[i] = [2]float64{bounds.Min.X + shift, bounds.Max.X + shift}
		reached = max(reached, spans[i][1]-turn)
	}
	slices.SortFunc(spans, func(a, b [2]float64) int { return cmp.Compare(a[0], b[0]) })
	var widestGap, west float64
	for _, span := range spans {
		if span[0]-reached > widestGap {
			widestGap, west = span[0]-reached, span[0]
		}
		reached = max(reached, span[1])
	}
	// Tiles that cover most of the globe keep the seam that they came with.
	if turn-widestGap > 0.75*all.Size().X {
		return
	}
	for _, p := range pieces {
		p.Grid.Origin.X += turned(p, west)
	}
}

// arrange gives each piece its window, and returns the grid around them all, on the lattice of the finest.
func arrange(pieces []*piece) (geom.Grid, error) {
	finest := pieces[0]
	for _, p := range pieces {
		if cellArea(p.Grid) < cellArea(finest.Grid) && !sameCells(finest.Grid, p.Grid) {
			finest = p
		}
	}
	var left, top, right, bottom int
	for _, p := range pieces {
		if err := p.locate(finest.Grid); err != nil {
			return geom.Grid{}, fmt.Errorf("%s and %s are not on one lattice: %w; resample one with gdalwarp", finest.Name, p.Name, err)
		}
		left, top = min(left, p.window.Column), min(top, p.window.Row)
		right, bottom = max(right, p.window.Column+p.window.Columns), max(bottom, p.window.Row+p.window.Rows)
	}
	grid := finest.Grid
	grid.Columns, grid.Rows, grid.Origin = right-left, bottom-top, grid.At(float64(left), float64(top))
	for _, p := range pieces {
		p.window.Column -= left
		p.window.Row -= top
	}
	if err := rasterio.CheckGrid(grid); err != nil {
		return grid, fmt.Errorf("the rasters lie too far apart to be one: %w", err)
	}
	return grid, nil
}

func cellArea(g geom.Grid) float64 { return math.Abs(g.ColumnStep.Cross(g.RowStep)) }

// sides returns the edges of g that meet at its origin, in cells of the lattice.
func sides(lattice, g geom.Grid) (across, down geom.Point) {
	lattice.Origin = geom.Point{}
	across.X, across.Y = lattice.Locate(g.ColumnStep.Scale(float64(g.Columns)))
	down.X, down.Y = lattice.Locate(g.RowStep.Scale(float64(g.Rows)))
	return across, down
}

func sameCells(lattice, g geom.Grid) bool {
	across, down := sides(lattice, g)
	return math.Hypot(across.X-float64(g.Columns), across.Y) <= slack && math.Hypot(down.X, down.Y-float64(g.Rows)) <= slack
}

// locate finds the cells of the lattice whose centres the piece covers.
func (p *piece) locate(lattice geom.Grid) error {
	column, row := lattice.Locate(p.Grid.Origin)
	across, down := sides(lattice, p.Grid)
	if far := math.Hypot(column, row) + across.Norm() + down.Norm(); !(far < math.MaxInt32) {
		return fmt.Errorf("they span %.3g cells", far)
	}
	if sameCells(lattice, p.Grid) {
		c, r := math.Round(column), math.Round(row)
		if math.Hypot(column-c, row-r) > slack {
			return fmt.Errorf("their cells are offset by %.3f of a column and %.3f of a row", column-c, row-r)
		}
		p.window = geom.Window{Column: int(c), Row: int(r), Columns: p.Grid.Columns, Rows: p.Grid.Rows}
		return nil
	}
	if across.X <= 0 || down.Y <= 0 || math.Hypot(across.Y, down.X) > slack {
		return errors.New("their rows or columns run in different directions")
	}
	p.window.Column, p.window.Columns, p.across = newAxis(column, across.X, p.Grid.Columns)
	p.window.Row, p.window.Rows, p.down = newAxis(row, down.Y, p.Grid.Rows)
	p.resampled, p.coarseness = true, int32(math.Round(100*math.Log2(cellArea(p.Grid)/cellArea(lattice))))
	return nil
}
