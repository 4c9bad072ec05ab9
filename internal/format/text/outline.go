package text

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"unicode"
)

// sampleLines is the number of lines, comments aside, from which a file is judged.
const sampleLines = 1000

var (
	numberLike = regexp.MustCompile(`\d[\d.,]*`)
	// markedRow matches a line that begins with a point's name such as #3 or *BM1, and has three numbers after it.
	markedRow = regexp.MustCompile(`^[#*](\pL[\pL_-]*)?\d+([,;|\t ]+-?\d[\d.]*){3}`)
)

// A line is one of those, cut into cells by some separator.
type line struct {
	text           []byte
	offset, number int
	isComment      bool
	cells          [][]byte
	numbers        []number
	// numeric counts the cells that are numbers, and digits the digits in them.
	numeric, missing, digits int
}

// An outline is one reading of the start of a file.
type outline struct {
	separator separator
	// width is the usual number of cells in a row, and numeric says which are usually numbers.
	width   int
	numeric []bool
	// rows run from the first row of data to the end of the sample.
	rows []line
	// header has no cells if there is none.
	header line
	// doubtfulTitle is the last line above the rows that has several numbers in it, if any has.
	doubtfulTitle line
	// score is higher the more of the text this reading explains.
	score int
}

// outlineOf returns the best reading of the text. It has no rows if the file is empty but for a header.
func outlineOf(text []byte, options Options) (*outline, error) {
	need := len(wanted[options.Want])
	for _, name := range options.Columns {
		if n, err := strconv.Atoi(name); err == nil {
			need = max(need, min(n, 2))
		}
	}
	// With too few columns, a reading is still needed in order to say so.
	for ; need > 0; need-- {
		var best *outline
		for _, s := range separators {
			if !s.mayOccurIn(text) {
				continue
			}
			if o := readOutline(sample(text, s), s, need, options); o != nil && (best == nil || o.score > best.score) {
				best = o
			}
		}
		if best != nil {
			return best, nil
		}
	}
	lines := slices.DeleteFunc(sample(text, blanks), func(l line) bool { return l.isComment })
	if len(lines) > 1 || len(lines) == 1 && bytes.ContainsAny(lines[0].text, "0123456789") {
		last := lines[min(1, len(lines)-1)]
		return nil, fmt.Errorf("no rows of numbers were found; line %d is %.60q", last.number, last.text)
	}
	return &outline{}, nil
}

func (s separator) mayOccurIn(text []byte) bool {
	// Tabs also stand for a file of one column.
	return s == '\t' || s == blanks || bytes.IndexByte(text, byte(s)) >= 0
}

// sample returns the first lines that are not empty.
func sample(text []byte, s separator) (lines []line) {
	const maxComments = 100_000
	offset, lineNumber, counted := 0, 1, 0
	for raw := range bytes.Lines(text) {
		l := line{text: raw[:len(raw)-1], offset: offset, number: lineNumber}
		offset += len(raw)
		lineNumber += countLines(raw)
		_, l.isComment = s.comment(l.text)
		l.isComment = l.isComment && !markedRow.Match(l.text)
		if !l.isComment {
			l.cells = s.split(nil, l.text)
			if allEmpty(l.cells) {
				continue
			}
			l.readNumbers(s)
			counted++
		}
		lines = append(lines, l)
		if counted == sampleLines || len(lines) == maxComments {
			break
		}
	}
	return lines
}

func (l *line) readNumbers(s separator) {
	l.numbers = make([]number, len(l.cells))
	for i, cell := range l.cells {
		// Between commas, "123 456" is the end of one number and the start of the next.
		if s != ',' || bytes.IndexByte(cell, ' ') < 0 || bytes.IndexByte(l.text, '"') >= 0 {
			l.numbers[i] = readNumber(cell)
			if figures, unit := cutUnit(cell); unit != "" {
				l.numbers[i] = readNumber(figures)
			}
		}
		switch {
		case l.numbers[i].valid:
			l.numeric++
			for _, c := range cell {
				l.digits += oneIf(c-'0' <= 9)
			}
		case isMissing(cell):
			l.missing++
		}
	}
}

func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// readOutline returns nil if no line has the numbers that are needed.
func readOutline(lines []line, s separator, need int, options Options) *outline {
	fits := func(l line) bool { return l.numeric >= min(need, 2) && l.numeric+l.missing >= need }
	o := &outline{separator: s}
	widths := map[int]int{}
	for _, l := range lines {
		if fits(l) {
			widths[len(l.cells)]++
			if widths[len(l.cells)] > widths[o.width] {
				o.width = len(l.cells)
			}
		}
	}
	if o.width == 0 {
		return nil
	}
	usual := slices.DeleteFunc(slices.Clone(lines), func(l line) bool { return !fits(l) || len(l.cells) != o.width })
	o.numeric = make([]bool, o.width)
	for i := range o.numeric {
		votes := 0
		for _, l := range usual {
			votes += oneIf(l.numbers[i].valid) - oneIf(!l.numbers[i].valid && !isMissing(l.cells[i]))
		}
		o.numeric[i] = votes > 0
	}
	for _, l := range usual {
		o.score += 2 * (l.digits + 1)
	}
	first := slices.IndexFunc(lines, o.isSoundRow)
	if first < 0 {
		first = slices.IndexFunc(lines, fits)
	}
	o.findStart(lines, first, o.findHeader(lines[:first+1], options))
	o.score += oneIf(len(o.header.cells) == o.width && o.width > 1)
	return o
}

// numbersInPlace counts the numeric columns, and how many of them hold a number in this line.
func (o *outline) numbersInPlace(l line) (found, columns int) {
	for i, numeric := range o.numeric {
		found += oneIf(numeric && i < len(l.cells) && l.numbers[i].valid)
		columns += oneIf(numeric)
	}
	return found, columns
}

func (o *outline) isSoundRow(l line) bool {
	found, columns := o.numbersInPlace(l)
	return found == columns && found > 0
}

// isFaultyRow tells a row with a bad or missing cell, which must be reported, from a title.
func (o *outline) isFaultyRow(l line) bool {
	if l.isComment {
		return false
	}
	if bytes.IndexFunc(l.text, unicode.IsLetter) < 0 && holdsRow(l.text) {
		return true
	}
	found, columns := o.numbersInPlace(l)
	if len(o.header.cells) > 0 && !o.header.isComment {
		return found > 0 || l.numeric > 1
	}
	onlyNumbers := l.numeric+l.missing == len(l.cells)
	return 2*found >= columns && found > 0 && (len(l.cells) == o.width || found > 1 && l.numbers[0].valid) ||
		onlyNumbers && l.numeric > 1
}

// findStart looks between the header, if there is one, and the first sound row for rows that are not sound.
func (o *outline) findStart(lines []line, first, belowHeader int) {
	if i := slices.IndexFunc(lines[belowHeader:first], o.isFaultyRow); i >= 0 {
		first = belowHeader + i
	}
	for _, l := range lines[:first] {
		if !l.isComment && l.number != o.header.number && len(numberLike.FindAllIndex(l.text, 2)) == 2 {
			o.doubtfulTitle = l
		}
	}
	o.rows = slices.DeleteFunc(lines[first:], func(l line) bool { return l.isComment })
}
