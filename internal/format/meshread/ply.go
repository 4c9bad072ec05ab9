package meshread

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
)

type plyElement struct {
	name       string
	count      int
	properties []plyProperty
}

type plyProperty struct {
	name  string
	value scalar
	// length is the type of a list's length, and has size 0 for a single value.
	length scalar
	// axis is 0, 1 or 2 for a vertex's x, y or z, and otherwise −1.
	axis    int
	corners bool
}

var plyOrders = map[string]binary.ByteOrder{
	"ascii": nil, "binary_little_endian": binary.LittleEndian, "binary_big_endian": binary.BigEndian,
}

func readPLY(in *input, b *builder) error {
	elements, err := readPLYHeader(in)
	if err != nil {
		return err
	}
	for _, e := range elements {
		if err := e.read(in, b); err != nil {
			return err
		}
	}
	if err := in.skipBlank(); !errors.Is(err, errCutOff) {
		return cmp.Or(err, errors.New("there is more data than the header counts"))
	}
	return nil
}

func readPLYHeader(in *input) (elements []plyElement, err error) {
	const maxEntries = 1000
	if word, _ := in.nextKeyword(); word != "ply" {
		return nil, errors.New(`not a PLY file: it does not begin with "ply"`)
	}
	var order binary.ByteOrder
	for entries := 0; entries < maxEntries; {
		in.rest = nil
		word, err := in.nextKeyword()
		if err != nil {
			return nil, err
		}
		switch word {
		case "format":
			name, known := in.keyword(), false
			order, known = plyOrders[name]
			if !known {
				err = fmt.Errorf("unknown PLY format %.40q", name)
			}
		case "element":
			e := plyElement{name: in.keyword()}
			e.count, err = in.count()
			elements = append(elements, e)
			entries++
		case "property":
			if len(elements) == 0 {
				return nil, errors.New("a property comes before any element")
			}
			err = elements[len(elements)-1].readProperty(in)
			entries++
		case "end_header":
			in.rest, in.order = nil, order
			return elements, nil
		}
		if err != nil {
			return nil, err
		}
	}
	return nil, fmt.Errorf("the header has more than %d elements and properties", maxEntries)
}

func (e *plyElement) readProperty(in *input) (err error) {
	p := plyProperty{axis: -1}
	word := in.keyword()
	if word == "list" {
		if p.length, err = scalarNamed(in.keyword()); err != nil {
			return err
		}
		word = in.keyword()
	}
	p.value, err = scalarNamed(word)
	p.name = in.keyword()
	if isList := p.length.size > 0; isList {
		p.corners = e.name == "face" && (p.name == "vertex_indices" || p.name == "vertex_index")
	} else if e.name == "vertex" {
		p.axis = slices.Index([]string{"x", "y", "z"}, p.name)
	}
	e.properties = append(e.properties, p)
	return err
}

func (e *plyElement) read(in *input, b *builder) error {
	isVertex := e.name == "vertex"
	for axis, name := range "xyz" {
		if isVertex && !slices.ContainsFunc(e.properties, func(p plyProperty) bool { return p.axis == axis }) {
			return fmt.Errorf("the vertices have no property %c", name)
		}
	}
	for row := 0; row < e.count && len(e.properties) > 0; row++ {
		v, err := e.readRow(in, b)
		if err == nil && isVertex {
			err = b.addVertex(v)
		}
		if err != nil {
			return fmt.Errorf("%.40s %d of %d: %w", e.name, row+1, e.count, err)
		}
	}
	return nil
}

func (e *plyElement) readRow(in *input, b *builder) (v [3]float64, err error) {
	for _, p := range e.properties {
		switch {
		case p.length.size > 0:
			err = p.readList(in, b)
		case p.axis >= 0:
			v[p.axis], err = in.number(p.value)
		default:
			_, err = in.number(p.value)
		}
		if err != nil {
			return v, err
		}
	}
	// A missing or extra value would shift all that follow.
	if len(in.field()) > 0 {
		return v, errors.New("the values do not fit the properties in the header")
	}
	return v, nil
}

func (p plyProperty) readList(in *input, b *builder) error {
	n, err := in.index(p.length)
	switch {
	case err != nil:
		return err
	case !p.corners:
		return in.skipNumbers(int64(n), p.value)
	case n > 4:
		return cornersError(int(n))
	}
	corners, err := in.indices(make([]int32, 0, 4), int(n), p.value)
	if err != nil {
		return err
	}
	return b.addFace(corners)
}
