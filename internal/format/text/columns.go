package text

import (
	"fmt"
	"maps"
	"math/bits"
	"slices"
	"strconv"
	"strings"
)

const unchosen = -1

// A choice gives each role a column: the user's first, then by the header's names, then by place.
type choice struct {
	*outline
	roles      []role
	columns    []int
	geographic bool
	// guessed marks the roles whose columns might have been meant otherwise.
	guessed [maxRoles]bool
}

func chooseColumns(o *outline, options Options) (*choice, error) {
	c := &choice{outline: o, roles: wanted[options.Want]}
	c.columns = slices.Repeat([]int{unchosen}, len(c.roles))
	if err := c.takeGiven(options.Columns); err != nil {
		return nil, err
	}
	if slices.Contains(c.columns, unchosen) {
		if err := c.takeNamed(); err != nil {
			return nil, err
		}
		if err := c.takePlaced(); err != nil {
			return nil, err
		}
	}
	if len(c.roles) > 1 && c.columns[0] < len(o.header.cells) {
		m, _ := roleX.match(o.header.cells[c.columns[0]])
		c.geographic = m.family == geographicFamily
	}
	return c, nil
}

// label is how messages call a column.
func (c *choice) label(column int) string {
	if column < len(c.header.cells) && len(c.header.cells[column]) > 0 {
		return fmt.Sprintf("column %d (%.40q)", column+1, c.header.cells[column])
	}
	return fmt.Sprintf("column %d", column+1)
}

func (c *choice) roleNames() string {
	names := make([]string, len(c.roles))
	for i, r := range c.roles {
		names[i] = string(r)
	}
	return strings.Join(names, ",")
}

// unclear is an error that the user mends with --columns.
func (c *choice) unclear(format string, args ...any) error {
	return fmt.Errorf(format+"; name or number the columns of %s with --columns", append(args, c.roleNames())...)
}

func (c *choice) takeGiven(given []string) error {
	// The columns of a surface's input may be given for its queries too.
	if len(given) > len(c.roles) && len(c.roles) != 2 {
		return fmt.Errorf("--columns lists %d columns, but only %s can be read here", len(given), c.roleNames())
	}
	for i, name := range given[:min(len(given), len(c.roles))] {
		column, err := c.find(name)
		if err != nil {
			return fmt.Errorf("--columns: %w", err)
		}
		if slices.Contains(c.columns, column) {
			return fmt.Errorf("--columns lists %s twice", c.label(column))
		}
		c.columns[i] = column
	}
	return nil
}

func (c *choice) find(name string) (int, error) {
	if n, err := strconv.Atoi(strings.TrimSpace(name)); err == nil {
		if n < 1 || n > c.width {
			return 0, fmt.Errorf("there is no column %d; line %d has columns 1 to %d", n, c.rows[0].number, c.width)
		}
		return n - 1, nil
	}
	if len(c.header.cells) == 0 {
		return 0, fmt.Errorf("no header has a column %q; give numbers, from 1", name)
	}
	switch found := columnsNamed(c.header.cells, name); len(found) {
	case 0:
		return 0, fmt.Errorf("the header on line %d has no column %q; it has %.200s", c.header.number, name, fmt.Sprintf("%.40q", c.header.cells))
	case 1:
		return found[0], c.checkHeaderFits(found[0] + 1)
	default:
		return 0, fmt.Errorf("columns %d and %d are both called %q; give numbers", found[0]+1, found[1]+1, name)
	}
}

// extent is the number of columns up to the last numeric one.
func (o *outline) extent() int {
	n := o.width
	for n > 0 && !o.numeric[n-1] {
		n--
	}
	return n
}

// checkHeaderFits makes sure that the first few names stand over their own columns.
func (c *choice) checkHeaderFits(used int) error {
	names, extent := len(c.header.cells), c.extent()
	switch {
	case names < extent && c.separator == ',':
		return fmt.Errorf("line %d has %d cells, but the header has %d; if the commas also mark decimals or thousands, "+
			"save the file with semicolons or with decimal points; if not, give --columns by number", c.rows[0].number, c.width, names)
	case names < extent, c.separator.isRun() && names != c.width && names > extent+oneIf(c.width > extent) && used > len(c.roles):
		return fmt.Errorf("the header on line %d has %d names, but line %d has %d cells; give --columns by number",
			c.header.number, names, c.rows[0].number, c.width)
	}
	return nil
}

// candidates returns the free columns whose names fit a role, the best first.
func (c *choice) candidates(r role) (columns []int, matches map[int]match) {
	matches = map[int]match{}
	for i, name := range c.header.cells {
		if m, ok := r.match(name); ok && !slices.Contains(c.columns, i) {
			columns, matches[i] = append(columns, i), m
		}
	}
	// X1, X2 and X3 only number the columns.
	if sure := slices.DeleteFunc(slices.Clone(columns), func(i int) bool { return matches[i].affixed }); len(columns) > 1 {
		columns = sure
		maps.DeleteFunc(matches, func(_ int, m match) bool { return m.affixed })
	}
	slices.SortStableFunc(columns, func(a, b int) int { return matches[a].rank() - matches[b].rank() })
	return columns, matches
}

func (c *choice) takeNamed() error {
	family := c.commonFamily()
	for i, r := range c.roles {
		if c.columns[i] != unchosen {
			continue
		}
		all, matches := c.candidates(r)
		found := slices.DeleteFunc(slices.Clone(all), func(column int) bool {
			return (r == roleX || r == roleY) && family >= 0 && matches[column].family != family
		})
		if len(found) == 0 {
			continue
		}
		if len(found) > 1 && matches[found[0]] == matches[found[1]] {
			return c.unclear("%s and %s could both be %s", c.label(found[0]), c.label(found[1]), r)
		}
		c.columns[i] = found[0]
		c.guessed[i] = len(all) > 1 && r != roleY || matches[found[0]].partial
	}
	if used := slices.Max(c.columns) + 1; used > 0 && len(c.header.cells) > 0 {
		return c.checkHeaderFits(used)
	}
	return nil
}

// commonFamily returns the first family of names that has both an x and a y in the header, or −1.
func (c *choice) commonFamily() int {
	var seen [2]uint
	for axis, r := range []role{roleX, roleY} {
		_, matches := c.candidates(r)
		for _, m := range matches {
			seen[axis] |= 1 << m.family
		}
	}
	if both := seen[0] & seen[1]; both != 0 {
		return bits.TrailingZeros(both)
	}
	return -1
}

// notice says which columns were guessed, or is "".
func (c *choice) notice() string {
	var guesses []string
	for i, r := range c.roles {
		if c.guessed[i] {
			guesses = append(guesses, fmt.Sprintf("%s is read as %s", c.label(c.columns[i]), r))
		}
	}
	if guesses == nil {
		return ""
	}
	evidence := fmt.Sprintf("no header names the columns, and line %d is %.80q", c.rows[0].number, c.rows[0].text)
	if len(c.header.cells) > 0 {
		evidence = fmt.Sprintf("the header is %.160q", trim(c.header.text))
	}
	return fmt.Sprintf("%s; %s; --columns chooses others", strings.Join(guesses, ", "), evidence)
}

// takePlaced gives the roles that are left the numeric columns that follow the chosen ones.
func (c *choice) takePlaced() error {
	if !slices.Contains(c.columns, unchosen) {
		return nil
	}
	if len(c.roles) == 1 || c.columns[0] == unchosen || c.columns[1] == unchosen {
		return c.takeFirst()
	}
	for i, r := range c.roles {
		if c.columns[i] != unchosen {
			continue
		}
		free := slices.DeleteFunc(c.numericColumns(), func(column int) bool {
			return slices.Contains(c.columns, column) || column < min(c.columns[0], c.columns[1]) && c.countsUp(column)
		})
		if len(free) == 0 {
			return fmt.Errorf("line %d has no column of numbers for %s; %s are needed", c.rows[0].number, r, c.roleNames())
		}
		left := 0
		for _, column := range c.columns {
			left += oneIf(column == unchosen)
		}
		if len(free) > left && r != roleValue {
			return c.unclear("%s and %s could both be %s", c.label(free[0]), c.label(free[1]), r)
		}
		c.columns[i] = free[0]
		c.guessed[i] = len(free) > left || len(c.header.cells) > 0
	}
	return nil
}

func (c *choice) numericColumns() (columns []int) {
	for i, numeric := range c.numeric {
		if numeric {
			columns = append(columns, i)
		}
	}
	return columns
}

// takeFirst takes the first columns in order, unless there is reason to think that they are something else.
func (c *choice) takeFirst() error {
	numeric, first := c.numericColumns(), c.rows[0]
	start := 0
	for start < c.width-1 && !slices.ContainsFunc(c.rows, func(l line) bool { return start < len(l.cells) && len(l.cells[start]) > 0 }) {
		start++
	}
	switch {
	case len(c.roles) == 1 && len(numeric) == 1:
		start = numeric[0]
	case len(c.roles) == 1:
		return c.unclear("line %d has %d numbers, not one", first.number, len(numeric))
	case c.width-start < len(c.roles):
		return fmt.Errorf("line %d has only %d of the %d columns %s: %.60q", first.number, c.width-start, len(c.roles), c.roleNames(), first.text)
	}
	if err := c.doubtOrder(start, numeric); err != nil {
		return err
	}
	for i, column := range c.columns {
		if column != unchosen && column != start+i {
			return c.unclear("%s is %s, but the header does not say which are the others", c.label(column), c.roles[i])
		}
		c.guessed[i] = column == unchosen && len(c.roles) > 1 && (len(c.header.cells) > 0 || len(numeric) > max(len(c.roles), 3))
		c.columns[i] = start + i
	}
	return nil
}
