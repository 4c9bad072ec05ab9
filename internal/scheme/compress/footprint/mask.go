// Package footprint is the set of pixels on which a surface has data.
package footprint

import (
	"slices"

	"github.com/splined/splined/internal/scheme/compress/entropy"
)

// Mask is a set of pixels, held as runs so that its size follows its outline.
type Mask struct {
	Columns int
	// Rows holds for each row, rising, the columns at which runs start and end:
	// a run is the pixels Rows[y][2k] ≤ x < Rows[y][2k+1].
	Rows [][]int32
}

// New returns an empty mask.
func New(columns, rows int) *Mask { return &Mask{Columns: columns, Rows: make([][]int32, rows)} }

// Add puts the pixels from ≤ x < to of row y into the mask, as far as it reaches.
func (m *Mask) Add(y, from, to int) {
	a, b := int32(max(from, 0)), int32(min(to, m.Columns))
	if a >= b || y < 0 || y >= len(m.Rows) {
		return
	}
	row := m.Rows[y]
	if len(row) == 0 || a > row[len(row)-1] {
		m.Rows[y] = append(row, a, b)
		return
	}
	first, last := passed(row, int(a)-1), passed(row, int(b))
	ends := make([]int32, 0, 2)
	if first&1 == 0 {
		ends = append(ends, a)
	}
	if last&1 == 0 {
		ends = append(ends, b)
	}
	m.Rows[y] = slices.Replace(row, first, last, ends...)
}

// passed counts the run ends at or before x.
func passed(row []int32, x int) int {
	low, high := 0, len(row)
	for low < high {
		if middle := (low + high) / 2; int(row[middle]) <= x {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low
}

// Has reports whether a pixel is in the mask.
func (m *Mask) Has(x, y int) bool {
	return y >= 0 && y < len(m.Rows) && passed(m.Rows[y], x)&1 == 1
}

// Empty reports whether the mask has no pixel.
func (m *Mask) Empty() bool {
	return !slices.ContainsFunc(m.Rows, func(row []int32) bool { return len(row) > 0 })
}

// Cover reports whether some, and whether all, of the pixels x0 ≤ x ≤ x1, y0 ≤ y ≤ y1 are in the mask.
func (m *Mask) Cover(x0, y0, x1, y1 int) (some, all bool) {
	all = y0 >= 0 && y1 < len(m.Rows)
	for y := max(y0, 0); y <= min(y1, len(m.Rows)-1) && (all || !some); y++ {
		row := m.Rows[y]
		k := passed(row, x0)
		changes := k < len(row) && int(row[k]) <= x1
		some = some || k&1 == 1 || changes
		all = all && k&1 == 1 && !changes
	}
	return some, all
}

// Memory is about how many bytes the mask holds.
func (m *Mask) Memory() int64 {
	size := 24 * len(m.Rows)
	for _, row := range m.Rows {
		size += 4 * cap(row)
	}
	return int64(size)
}

// nearby is how far a run's end may lie from one in the row before and be coded against it.
const nearby = 12

type models struct {
	same        [2]entropy.Bit
	done, close [3]entropy.Bit
	pass        entropy.Bit
	shift       [3]entropy.Number
	length      [2]entropy.Number
}

// Code writes the mask, or reads it into an empty one of the right size. Like a fax,
// it codes each run's end against the next end of the same kind in the row before.
func (m *Mask) Code(c *entropy.Coder) error {
	var model models
	var above []int32
	wasSame := 1
	for y, row := range m.Rows {
		if c.Bit(&model.same[wasSame], slices.Equal(row, above)) {
			m.Rows[y], wasSame = above, 1
			continue
		}
		row, ok := model.codeRow(c, row, above, m.Columns)
		if !ok || c.Overrun() {
			return entropy.ErrDamaged
		}
		m.Rows[y], above, wasSame = row, row, 0
	}
	return nil
}

func (model *models) codeRow(c *entropy.Coder, row, above []int32, columns int) ([]int32, bool) {
	last, trend := int64(-1), 1
	for k := 0; ; k++ {
		guide := passed(above, int(last))
		guide += (guide ^ k) & 1
		state := 0
		if guide < len(above) {
			state = 1 + k&1
		}
		if k&1 == 0 && c.Bit(&model.done[state], k == len(row)) {
			return row, true
		}
		var x int64
		if !c.Reading() {
			x = int64(row[k])
		}
		for guide+2 < len(above) && c.Bit(&model.pass, 2*x > int64(above[guide]+above[guide+2])) {
			guide += 2
		}
		if state > 0 && c.Bit(&model.close[state], max(x-int64(above[guide]), int64(above[guide])-x) <= nearby) {
			shift := c.Int(&model.shift[trend], x-int64(above[guide]))
			x, trend = int64(above[guide])+shift, 1+int(min(max(shift, -1), 1))
		} else {
			x = last + 1 + int64(c.Uint(&model.length[k&1], uint64(x-last-1)))
		}
		if x <= last || x > int64(columns) {
			return nil, false
		}
		last = x
		if c.Reading() {
			row = append(row, int32(x))
		}
	}
}
