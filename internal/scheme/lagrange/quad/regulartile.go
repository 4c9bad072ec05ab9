package quad

import (
	"encoding/binary"
	"slices"

	"github.com/splined/splined/internal/scheme/lagrange/quadspline"
	"github.com/splined/splined/internal/scheme/secondstage"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/pkg/core/geom"
)

// regularTile is a window of the lattice. It is stored as the values that it
// interpolates, which are as few as its degrees of freedom, and solved again when read:
//
//	mask      the window, and the cells of it that the surface has
//	uvarint   the number of values
//	floats    the values, in the order of Grid.Sites, of the cells within GridRadius of those
type regularTile struct {
	lattice *secondstage.Lattice
	kept    mask
	values  []float64
	spline  *quadspline.GridSpline // nil if no cell is kept
}

func (t *regularTile) needed() mask {
	return t.kept.grown(quadspline.GridRadius, t.kept.Grow(quadspline.GridRadius))
}

func (t *regularTile) solve() (err error) {
	if !slices.Contains(t.kept.set, true) {
		return nil
	}
	grid, values := gridOf(t.lattice), t.values
	if slices.Contains(t.kept.set, false) {
		// The values that were left out reach no cell that is kept.
		needed, stored := t.needed(), t.values
		values = make([]float64, 0, 4*needed.Cells())
		for site := range grid.Sites(t.kept.Window) {
			if !needed.has(site.Column, site.Row) {
				values = append(values, 0)
			} else if len(stored) == 0 {
				return secondstage.ErrDamaged
			} else {
				values, stored = append(values, stored[0]), stored[1:]
			}
		}
		if len(stored) > 0 {
			return secondstage.ErrDamaged
		}
	}
	t.spline, err = grid.Interpolate(t.kept.Window, values)
	return err
}

func (t *regularTile) AppendCompact(dst []byte) []byte {
	return secondstage.AppendFloats(binary.AppendUvarint(t.kept.append(dst), uint64(len(t.values))), t.values)
}

func decodeRegular(lattice *secondstage.Lattice, data []byte) (tile.Tile, error) {
	kept, data, err := readMask(data, lattice.Whole().Window())
	if err != nil {
		return nil, err
	}
	// Only a mesh one cell wide has more than 4 sites a cell, and it has no halo across.
	count, data, err := readCount(data, 4*kept.Grow(quadspline.GridRadius+1).Cells())
	if err != nil {
		return nil, err
	}
	t := &regularTile{lattice: lattice, kept: kept}
	if t.values, data, err = secondstage.ReadFloats(data, count); err != nil || len(data) > 0 || t.solve() != nil {
		return nil, secondstage.ErrDamaged
	}
	return surface{t}, nil
}

func (t *regularTile) Memory() int64 {
	bytes := int64(200 + len(t.kept.set) + 8*cap(t.values))
	if t.spline != nil {
		bytes += 40 * int64(t.kept.Grow(quadspline.GridRadius+1).Cells())
	}
	return bytes
}

func (t *regularTile) count() int { return t.kept.Cells() }

func (t *regularTile) bounds() geom.Rect {
	if t.spline == nil {
		return geom.EmptyRect()
	}
	grid, w := gridOf(t.lattice), t.kept.Window
	return geom.Rect{Min: grid.Vertex(w.Column, w.Row), Max: grid.Vertex(w.Column+w.Columns, w.Row+w.Rows)}
}

// locate prefers the later row, and then the later column.
func (t *regularTile) locate(p geom.Point, _ int) int {
	l := t.lattice
	column, row := l.Cell(0, p.X), l.Cell(1, p.Y)
	for r := row; r >= 0 && l.Line(1, r) <= p.Y && p.Y <= l.Line(1, r+1); r-- {
		for c := column; c >= 0 && l.Line(0, c) <= p.X && p.X <= l.Line(0, c+1); c-- {
			if !within(t.kept.Window, c, r) {
				return -1
			}
			if cell := t.kept.Index(c, r); t.kept.set[cell] {
				return cell
			}
		}
	}
	return -1
}

func (t *regularTile) search(window geom.Rect, visit func(int) bool) {
	window = window.Intersect(t.bounds())
	if window.Empty() {
		return
	}
	w := t.lattice.Block(window.Box()).Window().Grow(1).Intersect(t.kept.Window)
	for row := w.Row; row < w.Row+w.Rows; row++ {
		for column := w.Column; column < w.Column+w.Columns; column++ {
			if cell := t.kept.Index(column, row); t.kept.set[cell] && !visit(cell) {
				return
			}
		}
	}
}

func (t *regularTile) net(cell int, net *quadspline.Net) {
	t.spline.Net(t.kept.Column+cell%t.kept.Columns, t.kept.Row+cell/t.kept.Columns, net)
}
