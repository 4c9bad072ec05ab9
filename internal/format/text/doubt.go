package text

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// doubtOrder refuses a table without names whose first columns may well not be x, y and z.
func (c *choice) doubtOrder(start int, numeric []int) error {
	first, spare := c.rows[0], len(numeric) > max(len(c.roles), 3)
	if len(c.roles) == 1 {
		return nil
	}
	if len(numeric) >= max(len(c.roles)+2, 5) && len(numeric) == c.extent() && c.isMatrix() {
		return c.unclear("line %d has %d numbers that are all alike, so this seems to be a matrix of heights, not a table of points; give it the "+
			"header of an ESRI ASCII grid (ncols, nrows, xllcorner, yllcorner, cellsize) and the extension .asc if it is one", first.number, len(numeric))
	}
	if len(c.header.cells) > 0 && len(c.header.cells) < c.extent() && c.separator == ',' {
		return c.checkHeaderFits(0)
	}
	if len(numeric) >= max(len(c.roles)+2, 4) && len(c.header.cells) < c.extent() && c.mayBeSplitNumbers() {
		return c.unclear("line %d is %.60q: if some of these %v are decimal marks or stand between thousands, save the file "+
			"with semicolons or with plain numbers; if not, it has spare columns", first.number, first.text, c.separator)
	}
	if len(numeric) >= len(c.roles) && (numeric[0] != start || spare && c.countsUp(start)) {
		rest := numeric[oneIf(numeric[0] == start):]
		order := make([]string, len(c.roles))
		for i := range order {
			order[i] = strconv.Itoa(rest[i] + 1)
		}
		eastFirst := strings.Join(order, ",")
		order[0], order[1] = order[1], order[0]
		return fmt.Errorf("no header names x and y, and %s looks like point numbers (line %d is %.60q); give --columns %s if "+
			"northing comes before easting, --columns %s if after, or the columns that are %s",
			c.label(start), first.number, first.text, strings.Join(order, ","), eastFirst, c.roleNames())
	}
	return nil
}

// countsUp reports whether a column could be point numbers: whole numbers or labels, mostly
// different ones. The whole coordinates of a grid repeat, or have whole ones beside them.
func (c *choice) countsUp(column int) bool {
	distinct := map[string]bool{}
	fractions, fractionsBeside := 0, 0
	hasFraction := func(l line, i int) int {
		return oneIf(i < len(l.cells) && l.numbers[i].valid && l.numbers[i].value != math.Trunc(l.numbers[i].value))
	}
	for _, l := range c.rows {
		if column < len(l.cells) {
			distinct[string(l.cells[column])] = true
		}
		fractions += hasFraction(l, column)
		fractionsBeside += hasFraction(l, column+1) * hasFraction(l, column+2)
	}
	// A few points may have been put in between, as 12.1.
	return 10*fractions <= len(c.rows) && (5*len(distinct) >= 3*len(c.rows) || 2*fractionsBeside > len(c.rows))
}

// isMatrix reports whether the columns all measure one thing, which changes little from each to the next.
func (o *outline) isMatrix() bool {
	const widestTable = 40
	width := o.extent()
	var values []float64
	var steps float64
	for _, l := range o.rows {
		for i, n := range l.numbers[:min(len(l.numbers), width)] {
			if n.valid && n.value > -9000 { // not a mark for no data
				values = append(values, n.value)
			}
			if i > 0 && min(n.value, l.numbers[i-1].value) > -9000 {
				steps += math.Abs(n.value - l.numbers[i-1].value)
			}
		}
	}
	if width > widestTable && len(o.header.cells) == 0 || len(values) < 2*width {
		return width > widestTable
	}
	slices.Sort(values)
	low, high := values[len(values)/10], values[len(values)*9/10]
	return steps/float64(len(values)) <= (high-low)/5 && values[len(values)-1]-values[0] <= 10*(high-low) ||
		values[len(values)-1]-values[0] < math.Abs(low)/4
}

// mayBeSplitNumbers reports whether the separator could also be at work inside the numbers.
func (o *outline) mayBeSplitNumbers() bool {
	if o.separator == ',' && !slices.ContainsFunc(o.rows, func(l line) bool { return bytes.ContainsAny(l.text, `."`) }) {
		return true
	}
	if o.separator != ',' && !o.separator.isRun() {
		return false
	}
	grouped := 0
	for _, l := range o.rows {
		joints := 0
		for i := 1; i < len(l.cells); i++ {
			left := bytes.TrimPrefix(l.cells[i-1], []byte("-"))
			joints += oneIf(len(left) > 0 && len(left) <= 3 && digitRun(left) == len(left) && digitRun(l.cells[i]) == 3)
			if i == 1 && joints == 0 {
				break
			}
		}
		grouped += oneIf(joints >= 2)
	}
	return 10*grouped >= 9*len(o.rows)
}
