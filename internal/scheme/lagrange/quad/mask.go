package quad

import (
	"encoding/binary"
	"slices"

	"github.com/splined/splined/internal/scheme/secondstage"
	"github.com/splined/splined/pkg/core/geom"
)

// mask is a set of the cells in a window.
type mask struct {
	geom.Window
	set []bool
}

func newMask(w geom.Window) mask { return mask{w, make([]bool, w.Cells())} }

func within(w geom.Window, column, row int) bool {
	return uint(column-w.Column) < uint(w.Columns) && uint(row-w.Row) < uint(w.Rows)
}

func (m *mask) has(column, row int) bool {
	return within(m.Window, column, row) && m.set[m.Index(column, row)]
}

// add adds those cells of w that are in the mask's window.
func (m *mask) add(w geom.Window) {
	w = w.Intersect(m.Window)
	for row := w.Row; row < w.Row+w.Rows; row++ {
		run := m.set[m.Index(w.Column, row):][:w.Columns]
		for i := range run {
			run[i] = true
		}
	}
}

// grown returns the cells of w that are within radius of the set.
func (m *mask) grown(radius int, w geom.Window) mask {
	out := newMask(w)
	for row := range m.Rows {
		line := m.set[row*m.Columns:][:m.Columns]
		for column := 0; column < len(line); {
			n := runLength(line[column:], line[column])
			if line[column] {
				out.add(geom.Window{Column: m.Column + column, Row: m.Row + row, Columns: n, Rows: 1}.Grow(radius))
			}
			column += n
		}
	}
	return out
}

func runLength(flags []bool, value bool) int {
	if n := slices.Index(flags, !value); n >= 0 {
		return n
	}
	return len(flags)
}

// append writes uvarints: the window's column, row, columns and rows, and then the
// lengths of runs of cells, in and out of the set by turns.
func (m *mask) append(dst []byte) []byte {
	for _, n := range []int{m.Column, m.Row, m.Columns, m.Rows} {
		dst = binary.AppendUvarint(dst, uint64(n))
	}
	for rest, value := m.set, true; len(rest) > 0; value = !value {
		n := runLength(rest, value)
		dst, rest = binary.AppendUvarint(dst, uint64(n)), rest[n:]
	}
	return dst
}

// readMask reads a mask that must lie in whole.
func readMask(data []byte, whole geom.Window) (m mask, rest []byte, err error) {
	for _, field := range []*int{&m.Column, &m.Row, &m.Columns, &m.Rows} {
		if *field, data, err = readCount(data, max(whole.Columns, whole.Rows)); err != nil {
			return m, nil, err
		}
	}
	// A tile's ring of neighbours at most triples a block that is one cell wide.
	if m.Cells() == 0 || m.Cells() > 4*secondstage.MaxTileCells || m.Intersect(whole) != m.Window {
		return m, nil, secondstage.ErrDamaged
	}
	m.set = make([]bool, m.Cells())
	for left, value := m.set, true; len(left) > 0; value = !value {
		var n int
		if n, data, err = readCount(data, len(left)); err != nil {
			return m, nil, err
		}
		for i := range n {
			left[i] = value
		}
		left = left[n:]
	}
	return m, data, nil
}

func readCount(data []byte, most int) (int, []byte, error) {
	v, n := binary.Uvarint(data)
	if n <= 0 || v > uint64(most) {
		return 0, nil, secondstage.ErrDamaged
	}
	return int(v), data[n:], nil
}
