package asciigrid

import (
	"bytes"
	"fmt"
	"math"
	"regexp"
	"slices"
)

var (
	// A comma in such a number may be a decimal mark, or stand between thousands. No height has six digits.
	doubtfulEntry  = regexp.MustCompile(`^[-+]?[1-9]\d{0,2},\d{3}$`)
	doubtfulHeight = regexp.MustCompile(`^[-+]?[1-9]\d?,\d{3}$`)
)

// marks settles what the points and commas in a grid's numbers mean. A comma is read as a decimal
// mark; where the other numbers speak against that, the grid is refused.
type marks struct {
	// point is the decimal mark of the values, or 0 until that is settled.
	point byte
	// entry and value are the first doubtful numbers of the header and of the rows.
	entry, value string
	// sawPoint and sawComma say that a number has had that mark, beyond doubt.
	sawPoint, sawComma bool
	// hundreds says that a value has had three digits or more before any mark.
	hundreds bool
}

func (m *marks) see(word []byte, doubtful *regexp.Regexp, first *string) {
	switch {
	case !doubtful.Match(word):
		m.sawPoint, m.sawComma = m.sawPoint || bytes.ContainsRune(word, '.'), m.sawComma || bytes.ContainsRune(word, ',')
	case *first == "":
		*first = string(word)
	}
}

func (m *marks) inHeader(word []byte) { m.see(word, doubtfulEntry, &m.entry) }

func (m *marks) inValue(word []byte) error {
	at := bytes.IndexAny(word, ".,")
	if at < 0 {
		return nil
	}
	earlier := m.point
	if m.value != "" {
		earlier = ','
	}
	if earlier != 0 && earlier != word[at] {
		return fmt.Errorf("%.40q follows values with %q as their decimal mark; use one mark, and none between thousands", word, earlier)
	}
	if m.see(word, doubtfulHeight, &m.value); word[at] == '.' || m.sawComma {
		m.point = word[at]
	}
	return nil
}

// check weighs the doubts after each batch of rows.
func (m *marks) check(samples []float64) error {
	if m.point == 0 && !m.hundreds {
		m.hundreds = slices.ContainsFunc(samples, func(v float64) bool { return math.Abs(v) >= 100 })
	}
	err := m.refusal()
	if err == nil && m.value != "" {
		m.point = ','
	}
	return err
}

func (m *marks) refusal() error {
	switch {
	case m.sawComma:
	case m.entry != "" && m.sawPoint:
		return fmt.Errorf("the comma of %q in the header seems to stand between thousands, since other numbers have a decimal point; take it out", m.entry)
	case m.value != "" && m.hundreds:
		return fmt.Errorf("the comma of %q seems to stand between thousands, since other values are 100 or more; save the grid with no mark between thousands, or with decimal points", m.value)
	}
	return nil
}

func (m *marks) doubts() (remarks []string) {
	if m.refusal() == nil && !m.sawComma && m.entry+m.value != "" {
		remarks = append(remarks, "commas are read as decimal marks, though each has three digits after it; if they stand between thousands, take them out")
	}
	return remarks
}
