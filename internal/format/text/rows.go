package text

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/splined/splined/internal/format/textenc"
)

// A table is all that is needed to parse rows.
type table struct {
	*choice
	notation
	// places gives each of the usual cells its place in a row, or unchosen.
	places []int
	// A row must have fewest cells, and no number may follow the first most.
	fewest, most int
	// quick is clear if a comma can be both separator and decimal mark, or the blanks are not ASCII.
	quick      bool
	headerText []byte
	// units has, for each role, the unit that follows its number in the first row.
	units [maxRoles]string
}

type row [maxRoles]float64

// A block is a run of whole lines, and what they hold.
type block struct {
	text []byte
	// unfinished is set if the file ends with this block, in mid-line.
	unfinished bool
	done       float64
	columns    [maxRoles][]float64
	cells      [][]byte
	// lines counts the block's lines, or those before the one that err is about.
	lines int
	err   error
	// oddities count their lines from the start of the block.
	oddities oddities
}

func newTable(o *outline, options Options) (*table, error) {
	c, err := chooseColumns(o, options)
	if err != nil {
		return nil, err
	}
	t := &table{choice: c, fewest: slices.Max(c.columns) + 1, most: math.MaxInt, headerText: bytes.Clone(trim(o.header.text))}
	t.places = slices.Repeat([]int{unchosen}, max(o.width, t.fewest))
	var numbers []number
	for place, column := range c.columns {
		t.places[column] = place
		if first := o.rows[0].cells; column < len(first) {
			_, t.units[place] = cutUnit(first[column])
		}
		for _, l := range o.rows {
			if column < len(l.numbers) {
				numbers = append(numbers, l.numbers[column])
			}
		}
	}
	t.notation = notationOf(numbers, o.separator)
	t.quick = o.separator != wideBlanks && byte(o.separator) != t.point
	// A lost or stray separator shifts the cells after it, and shows only in their number.
	// With the user's own columns and no header, rows may be as ragged as they like.
	if len(options.Columns) == 0 || len(o.header.cells) > 0 {
		if o.separator.isRun() {
			t.fewest = max(t.fewest, o.leadingNumbers())
		}
		if !o.endsInText() && (o.separator == ',' || o.separator.isRun()) {
			t.most = max(o.extent(), len(withoutEmptyEnd(o.header.cells)), t.fewest)
		}
	}
	// The table outlives the block that the sample points into.
	o.header.cells = cloneCells(o.header.cells)
	return t, nil
}

func cloneCells(cells [][]byte) (clones [][]byte) {
	for _, cell := range cells {
		clones = append(clones, bytes.Clone(cell))
	}
	return clones
}

// leadingNumbers is the number of columns up to the end of the first run of numeric ones.
func (o *outline) leadingNumbers() int {
	n := max(0, slices.Index(o.numeric, true))
	for n < o.width && o.numeric[n] {
		n++
	}
	return n
}

// endsInText reports whether most rows have a remark after their first numbers.
func (o *outline) endsInText() bool {
	after, remarks := o.leadingNumbers(), 0
	for _, l := range o.rows {
		remarks += oneIf(after < len(l.cells) && len(l.cells[after]) > 0 && !l.numbers[after].valid)
	}
	return o.separator.isRun() && 2*remarks > len(o.rows)
}

func (t *table) describe() string {
	var text strings.Builder
	fmt.Fprintf(&text, "text separated by %v", t.separator)
	if t.point == ',' {
		text.WriteString(", with decimal commas")
	}
	for i, column := range t.columns {
		fmt.Fprintf(&text, "; %s in %s", t.roles[i], t.label(column))
	}
	return text.String()
}

// parse fills the block's columns.
func (t *table) parse(b *block) {
	b.lines, b.oddities = 0, oddities{}
	if b.err != nil {
		return
	}
	columns := b.columns[:len(t.roles)]
	for i := range columns {
		columns[i] = columns[i][:0]
	}
	var r row
	for text := b.text; len(text) > 0; {
		n := t.quickRow(text, &r)
		isRow := n > 0
		if !isRow {
			n = bytes.IndexByte(text, '\n') + 1
			var odd oddity
			odd, isRow, b.err = t.judge(b, text[:n-1], n == len(text) && b.unfinished, &r)
			before := b.text[:len(b.text)-len(text)]
			if b.err != nil {
				b.lines = countLines(before)
				return
			}
			b.oddities.note(odd, before, text[:n-1])
		}
		text = text[n:]
		if isRow {
			for i := range columns {
				columns[i] = append(columns[i], r[i])
			}
		}
	}
	b.lines = countLines(b.text)
}

// quickRow parses the first line if it is a row of the usual width with plain numbers,
// and returns its length. Otherwise it returns 0, and anyRow decides.
func (t *table) quickRow(text []byte, r *row) int {
	if !t.quick {
		return 0
	}
	separator, runs, last, at := byte(t.separator), t.separator == blanks, len(t.places)-1, 0
	for column, place := range t.places {
		for text[at] == ' ' || runs && text[at] == '\t' {
			at++
		}
		if place == unchosen {
			n := plainCell(text[at:], separator, column == 0)
			if n < 0 || n == 0 && runs {
				return 0
			}
			at += n
		} else {
			v, n := textenc.ScanFloat(text[at:], t.point)
			if n == 0 || v-v != 0 {
				return 0
			}
			r[place%maxRoles] = v
			at += n
		}
		switch c := text[at]; {
		case column == last:
		case c == separator || runs && c == '\t':
			at++
		default:
			return 0
		}
	}
	for text[at] == ' ' || runs && text[at] == '\t' {
		at++
	}
	if text[at] != '\n' {
		return 0
	}
	return at + 1
}

// plainCell returns the length of a cell to skip, or −1 if it needs a closer look:
// it may be quoted, invisible, the label of a total or, as the first of its line, a comment.
func plainCell(text []byte, separator byte, first bool) int {
	if c := text[0]; c == '"' || c > '~' || c < ' ' && c != '\n' && c != separator ||
		first && (c == separator || c-'0' > 9 && strings.IndexByte(commentMarks, c) >= 0) {
		return -1
	}
	for n, c := range text {
		if c == separator || c == '\n' || c == '\t' && separator == byte(blanks) {
			if n >= 3 && text[0] > '9' && summaryStarts[initials(text)] {
				return -1
			}
			return n
		}
	}
	return -1
}

// anyRow parses any line but a comment, and reports whether it is a row.
func (t *table) anyRow(b *block, line []byte, unfinished bool, r *row) (bool, error) {
	b.cells = t.separator.split(b.cells[:0], line)
	cells := b.cells
	if allEmpty(cells) || bytes.Equal(trim(line), t.headerText) {
		return false, nil
	}
	if t.separator.isRun() {
		if i := slices.IndexFunc(cells, func(cell []byte) bool { return bytes.HasPrefix(cell, []byte("#")) }); i >= t.fewest {
			cells = cells[:i]
		}
	}
	if err := t.checkWidth(cells, unfinished); err != nil {
		return false, fmt.Errorf("%w: %.60q", err, line)
	}
	for place, column := range t.columns {
		if err := t.readCell(cells[column], place, r); err != nil {
			return false, fmt.Errorf("%s in %s: %w", t.roles[place], t.label(column), err)
		}
	}
	return true, nil
}

func (t *table) checkWidth(cells [][]byte, unfinished bool) error {
	switch {
	case unfinished && len(cells) < max(t.fewest, t.extent()):
		return errors.New("the file seems to be cut off, in a row that is too short")
	case len(cells) < t.fewest:
		return fmt.Errorf("only %d of %d cells, separated by %v", len(cells), t.fewest, t.separator)
	case len(cells) > t.most && readNumber(cells[t.most]).valid:
		return fmt.Errorf("%d cells where other rows have %d, so a number may have been split", len(cells), t.most)
	}
	return nil
}

func (t *table) readCell(cell []byte, place int, r *row) (err error) {
	// The last cell may be followed by a comment.
	if i := bytes.Index(cell, []byte(" #")); i > 0 {
		cell = trim(cell[:i])
	}
	if unit := t.units[place]; unit != "" {
		cell = trim(bytes.TrimSuffix(cell, []byte(unit)))
	}
	if r[place], err = t.value(cell); err != nil {
		return err
	}
	isCoordinate := t.roles[place] == roleX || t.roles[place] == roleY || t.roles[place] == roleZ && slices.Contains(t.roles, roleValue)
	switch {
	case isCoordinate && len(cell) == 0:
		return errors.New("the cell is empty")
	case math.IsInf(r[place], 0), isCoordinate && math.IsNaN(r[place]):
		return fmt.Errorf("%.40q is not a finite number", cell)
	}
	return nil
}
