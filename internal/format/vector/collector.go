package vector

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/pkg/core/geom"
)

// record is a feature as its file has it.
type record struct {
	lines [][]geom.Point3
	// ringSets each make one or more polygons, by how their rings nest.
	ringSets  [][][]geom.Point3
	hasPoints bool
	attributes
}

// attribute is a field of a record, with "" for null.
type attribute struct{ name, value string }

type attributes []attribute

// find prefers the exact name to one in another case.
func (list attributes) find(name string) (value string, ok bool) {
	for _, a := range list {
		if a.name == name {
			return strings.TrimSpace(a.value), true
		}
		if !ok && strings.EqualFold(a.name, name) {
			value, ok = a.value, true
		}
	}
	return strings.TrimSpace(value), ok
}

func (list attributes) get(name string) string {
	value, _ := list.find(name)
	return value
}

// nameFields are the attributes that may name a feature, the likeliest first.
var nameFields = []string{"name", "label", "title", "nom", "nombre", "naam", "id"}

// collector checks and mends the records of any format.
type collector struct {
	source.Features
	ctx context.Context
	// name is the file's, for messages.
	name        string
	heightField string
	// number is that of the latest record.
	number  int
	notices []notice
}

// notice is something that happened to one or more features.
type notice struct {
	text               string
	first, last, count int
}

func (n notice) String() string {
	if n.count > 1 {
		return fmt.Sprintf("feature %d and %d more: %s", n.first, n.count-1, n.text)
	}
	return fmt.Sprintf("feature %d: %s", n.first, n.text)
}

func (c *collector) note(text string) {
	i := slices.IndexFunc(c.notices, func(n notice) bool { return n.text == text })
	if i < 0 {
		c.notices = append(c.notices, notice{text: text, first: c.number, last: c.number, count: 1})
	} else if n := &c.notices[i]; n.last != c.number {
		n.last, n.count = c.number, n.count+1
	}
}

// add takes the next record, or the error met in reading it.
func (c *collector) add(r *record, err error) error {
	c.number++
	if err == nil {
		err = c.keep(r)
	}
	if err != nil {
		return fmt.Errorf("feature %d: %w", c.number, err)
	}
	return c.ctx.Err()
}

func (c *collector) keep(r *record) error {
	f := source.Feature{Number: c.number}
	for _, line := range r.lines {
		if err := wire.CheckPath(line); err != nil {
			return err
		}
		if len(line) > 1 {
			f.Lines = append(f.Lines, line)
		} else if len(line) == 1 {
			c.note("a line of one vertex is left out")
		}
	}
	for _, rings := range r.ringSets {
		polygons, err := c.polygons(rings)
		if err != nil {
			return err
		}
		f.Polygons = append(f.Polygons, polygons...)
	}
	if r.hasPoints {
		c.note("points are left out; only lines and polygons are read")
	}
	if len(f.Lines)+len(f.Polygons) == 0 {
		return nil
	}
	for i := 0; i < len(nameFields) && f.Name == ""; i++ {
		f.Name = source.CleanName(r.get(nameFields[i]))
	}
	c.List = append(c.List, f)
	if c.heightField == "" {
		return nil
	}
	return c.setHeight(f, r)
}

func (c *collector) setHeight(f source.Feature, r *record) error {
	text, ok := r.find(c.heightField)
	if !ok && len(c.List) == 1 {
		return fmt.Errorf("it has %w %q; %s", ErrNoField, c.heightField, r.fields())
	} else if !ok {
		return fmt.Errorf("it has no field %q; %s", c.heightField, r.fields())
	}
	if text == "" {
		c.note(fmt.Sprintf("the field %q is empty, and gives no height", c.heightField))
		return nil
	}
	// 12,5 has a decimal comma, but 1,250 may not.
	decimal := text
	if whole, part, ok := strings.Cut(text, ","); ok && len(part) != 3 {
		decimal = whole + "." + part
	}
	height, err := strconv.ParseFloat(decimal, 64)
	if err != nil || wire.CheckPath([]geom.Point3{{X: height}}) != nil {
		return fmt.Errorf("the field %q is %.40q, which is no height; %s", c.heightField, text, r.fields())
	}
	for v := range f.Vertices {
		v.Z = height
	}
	return nil
}

func (list attributes) fields() string {
	if len(list) == 0 {
		return "it has no fields at all"
	}
	var names []string
	for _, a := range list {
		names = append(names, strconv.Quote(a.name))
	}
	return "its fields are " + strings.Join(names, ", ")
}

var errNothing = errors.New("it has no lines or polygons")

func (c *collector) finish() error {
	switch {
	case len(c.List) > 0:
		return nil
	case len(c.notices) > 0:
		return fmt.Errorf("%w (%s)", errNothing, c.notices[0])
	}
	return errNothing
}

func (c *collector) every(test func(geom.Point3) bool) bool {
	for _, f := range c.List {
		for v := range f.Vertices {
			if !test(*v) {
				return false
			}
		}
	}
	return true
}
