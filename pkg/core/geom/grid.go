package geom

import "math"

// Grid says where the cells of a raster lie. Values stand at cell centres.
type Grid struct {
	Columns, Rows int
	// Origin is the outer corner of cell (0, 0), if the offsets are zero.
	Origin Point
	// ColumnStep and RowStep lead from a cell to the next column and the next row.
	// With north up and square cells of size c, they are (c, 0) and (0, −c).
	ColumnStep, RowStep Point
	// The offsets count the cells from Origin to cell (0, 0). Grids that differ only in
	// them and in size give the cells that they share the same centres, bit for bit.
	ColumnOffset, RowOffset int
}

// At returns the point that lies the given numbers of cells from the outer corner of cell (0, 0).
func (g Grid) At(column, row float64) Point {
	column, row = column+float64(g.ColumnOffset), row+float64(g.RowOffset)
	return g.Origin.Add(g.ColumnStep.Scale(column).Add(g.RowStep.Scale(row)))
}

// Centre returns the centre of a cell.
func (g Grid) Centre(column, row int) Point { return g.At(float64(column)+0.5, float64(row)+0.5) }

// Locate is the inverse of At, to rounding.
func (g Grid) Locate(p Point) (column, row float64) {
	d, area := p.Sub(g.Origin), g.ColumnStep.Cross(g.RowStep)
	return d.Cross(g.RowStep)/area - float64(g.ColumnOffset), g.ColumnStep.Cross(d)/area - float64(g.RowOffset)
}

// Aligned reports whether rows run along x and columns along y.
func (g Grid) Aligned() bool { return g.ColumnStep.Y == 0 && g.RowStep.X == 0 }

// Whole returns the window of all cells.
func (g Grid) Whole() Window { return Window{Columns: g.Columns, Rows: g.Rows} }

// Bounds returns the smallest rectangle around the outer edges.
func (g Grid) Bounds() Rect {
	c, r := float64(g.Columns), float64(g.Rows)
	return Bounds(g.At(0, 0), g.At(c, 0), g.At(0, r), g.At(c, r))
}

// Centres returns the smallest rectangle around the cell centres of w.
func (g Grid) Centres(w Window) Rect {
	c, r := w.Column+w.Columns-1, w.Row+w.Rows-1
	return Bounds(g.Centre(w.Column, w.Row), g.Centre(c, w.Row), g.Centre(w.Column, r), g.Centre(c, r))
}

// Cover returns a window of g with every cell whose centre is in r, and a few more.
func (g Grid) Cover(r Rect) Window {
	r = r.Intersect(g.Bounds())
	if r.Empty() {
		return Window{}
	}
	cells := EmptyRect()
	for _, p := range r.Corners() {
		column, row := g.Locate(p)
		cells = cells.Extend(Point{column, row})
	}
	column, row := int(math.Floor(cells.Min.X)), int(math.Floor(cells.Min.Y))
	return Window{column, row, int(cells.Max.X) + 1 - column, int(cells.Max.Y) + 1 - row}.Intersect(g.Whole())
}

// Window is a block of a raster's cells. Its samples are stored row by row.
type Window struct{ Column, Row, Columns, Rows int }

// Cells returns the number of cells.
func (w Window) Cells() int { return w.Columns * w.Rows }

// Grow adds a margin of cells on every side.
func (w Window) Grow(margin int) Window {
	return Window{w.Column - margin, w.Row - margin, w.Columns + 2*margin, w.Rows + 2*margin}
}

// Intersect returns the cells that w and v share, or the zero Window.
func (w Window) Intersect(v Window) Window {
	column, row := max(w.Column, v.Column), max(w.Row, v.Row)
	columns, rows := min(w.Column+w.Columns, v.Column+v.Columns)-column, min(w.Row+w.Rows, v.Row+v.Rows)-row
	if columns <= 0 || rows <= 0 {
		return Window{}
	}
	return Window{column, row, columns, rows}
}

// Index returns the place of a raster's cell among the samples of w.
func (w Window) Index(column, row int) int { return (row-w.Row)*w.Columns + column - w.Column }
