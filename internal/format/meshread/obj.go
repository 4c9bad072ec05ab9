package meshread

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
)

var garbled = regexp.MustCompile(`^[vf][-.,0-9]`)

func readOBJ(in *input, b *builder) error {
	b.firstNumber = 1
	var corners []int32
	for {
		err := in.nextLine()
		if errors.Is(err, errCutOff) {
			return nil
		}
		if err == nil && in.more {
			err = fmt.Errorf("the line is longer than %d bytes", maxLine)
		}
		if err != nil {
			return err
		}
		switch word := in.field(); string(word) {
		case "v", "V":
			err = readOBJVertex(in, b)
		case "f", "F":
			if corners, err = readOBJFace(in, corners[:0], len(b.vertices)); err == nil {
				err = b.addFace(corners)
			}
		default:
			// Skipping a garbled vertex would renumber all that follow.
			if garbled.Match(word) {
				err = fmt.Errorf("%.40q is not a statement", word)
			}
		}
		if err != nil {
			return err
		}
	}
}

// objField returns the next word of a statement, which a backslash carries over to the next line.
func objField(in *input) []byte {
	word := in.field()
	for string(word) == `\` && in.nextLine() == nil {
		word = in.field()
	}
	word, _, comment := bytes.Cut(word, []byte("#"))
	if comment {
		in.rest = nil
	}
	return word
}

func readOBJVertex(in *input, b *builder) (err error) {
	var v [3]float64
	for i := range v {
		if v[i], err = parseNumber(objField(in)); err != nil {
			return err
		}
	}
	return b.addVertex(v)
}

// readOBJFace reads corners of the form vertex/texture/normal. Negative numbers count back from the last vertex.
func readOBJFace(in *input, corners []int32, vertices int) ([]int32, error) {
	for word := objField(in); len(word) > 0; word = objField(in) {
		word, _, _ = bytes.Cut(word, []byte("/"))
		number, err := parseNumber(word)
		if err != nil {
			return nil, err
		}
		if number < 0 {
			number += float64(vertices + 1)
		}
		corner, err := asIndex(number - 1)
		if err != nil {
			return nil, fmt.Errorf("there is no vertex %.40s; they are numbered from 1", word)
		}
		corners = append(corners, corner)
	}
	return corners, nil
}
