package meshread

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/splined/splined/internal/format/textenc"
)

const maxLine = 1 << 20

var errCutOff = errors.New("the file is cut off")

// input reads the words of a file, and its numbers, which may be text or binary.
type input struct {
	// format is the usual extension.
	format  string
	reader  *bufio.Reader
	counted *countingReader
	// order is nil while numbers are text.
	order binary.ByteOrder
	line  int
	// rest is what is left of the current line; more is set if the line was too long to hold at once.
	rest []byte
	more bool
}

func (in *input) place() string {
	if in.order != nil {
		return fmt.Sprintf("byte %d", in.counted.count-int64(in.reader.Buffered()))
	}
	return fmt.Sprintf("line %d", max(in.line, 1))
}

// nextLine drops what is left of the line and takes the next, or returns errCutOff.
// A line longer than the buffer is taken in parts that end between words.
func (in *input) nextLine() error {
	text, _ := in.reader.Peek(in.reader.Buffered())
	end := bytes.IndexByte(text, '\n')
	if !in.more {
		in.line++
	}
	in.more = false
	if end < 0 {
		var err error
		text, err = in.reader.Peek(maxLine)
		end = bytes.IndexByte(text, '\n')
		switch {
		case end >= 0:
		case err == nil:
			end, in.more = bytes.LastIndexAny(text, " \t"), true
			if end < 0 {
				return fmt.Errorf("a word of more than %d bytes", maxLine)
			}
		case !errors.Is(err, io.EOF):
			return err
		case len(text) == 0:
			in.rest = nil
			return errCutOff
		default:
			end = len(text) - 1
		}
	}
	in.rest = text[:end+1]
	// Text that was pasted from a page has no-break spaces.
	for rest := in.rest; ; {
		i := bytes.Index(rest, []byte("\u00a0"))
		if i < 0 {
			break
		}
		rest = rest[i+copy(rest[i:], "  "):]
	}
	_, err := in.reader.Discard(end + 1)
	return err
}

// field returns the next word on this line, or nothing. It is valid until the next line.
func (in *input) field() []byte {
	start := 0
	for start < len(in.rest) && in.rest[start] <= ' ' {
		start++
	}
	end := start
	for end < len(in.rest) && in.rest[end] > ' ' {
		end++
	}
	word := in.rest[start:end]
	in.rest = in.rest[end:]
	return word
}

// keyword returns the next word on this line, in lower case.
func (in *input) keyword() string { return string(bytes.ToLower(in.field())) }

// skipBlank moves on to the next word, over any empty lines.
func (in *input) skipBlank() error {
	for {
		for len(in.rest) > 0 && in.rest[0] <= ' ' {
			in.rest = in.rest[1:]
		}
		if len(in.rest) > 0 {
			return nil
		}
		if err := in.nextLine(); err != nil {
			return err
		}
	}
}

// nextKeyword returns the next word in lower case, on whichever line it stands.
func (in *input) nextKeyword() (string, error) {
	err := in.skipBlank()
	return in.keyword(), err
}

// count reads a count from a header line.
func (in *input) count() (int, error) {
	v, err := parseNumber(in.field())
	if err != nil {
		return 0, err
	}
	n, err := asIndex(v)
	return int(n), err
}

// A scalar is the type of a binary number.
type scalar struct {
	size          int
	signed, float bool
}

// scalars has the names of both VTK and PLY, without VTK's prefix "vtktype".
var scalars = map[string]scalar{
	"char": {1, true, false}, "int8": {1, true, false}, "signed_char": {1, true, false},
	"uchar": {size: 1}, "uint8": {size: 1}, "unsigned_char": {size: 1},
	"short": {2, true, false}, "int16": {2, true, false},
	"ushort": {size: 2}, "uint16": {size: 2}, "unsigned_short": {size: 2},
	"int": {4, true, false}, "int32": {4, true, false}, "vtkidtype": {4, true, false},
	"uint": {size: 4}, "uint32": {size: 4}, "unsigned_int": {size: 4},
	"long": {8, true, false}, "int64": {8, true, false},
	"unsigned_long": {size: 8}, "uint64": {size: 8},
	"float": {4, true, true}, "float32": {4, true, true},
	"double": {8, true, true}, "float64": {8, true, true},
}

func scalarNamed(name string) (scalar, error) {
	s, ok := scalars[strings.TrimPrefix(name, "vtktype")]
	if !ok {
		return s, fmt.Errorf("%.40q is not a type of number that can be read", name)
	}
	return s, nil
}

func (in *input) number(s scalar) (float64, error) {
	if in.order == nil {
		if err := in.skipBlank(); err != nil {
			return 0, err
		}
		return parseNumber(in.field())
	}
	b, err := in.reader.Peek(s.size)
	if errors.Is(err, io.EOF) {
		err = errCutOff
	}
	if err != nil {
		return 0, err
	}
	in.rest = nil
	v := s.decode(b, in.order)
	_, err = in.reader.Discard(s.size)
	return v, err
}

func (s scalar) decode(b []byte, order binary.ByteOrder) float64 {
	raw := uint64(b[0])
	switch s.size {
	case 2:
		raw = uint64(order.Uint16(b))
	case 4:
		raw = uint64(order.Uint32(b))
	case 8:
		raw = order.Uint64(b)
	}
	switch unused := 64 - 8*s.size; {
	case s.float && s.size == 4:
		return float64(math.Float32frombits(uint32(raw)))
	case s.float:
		return math.Float64frombits(raw)
	case s.signed:
		return float64(int64(raw<<unused) >> unused)
	}
	return float64(raw)
}

// index reads a count or the number of a vertex.
func (in *input) index(s scalar) (int32, error) {
	v, err := in.number(s)
	if err != nil {
		return 0, err
	}
	return asIndex(v)
}

// indices appends n of them.
func (in *input) indices(list []int32, n int, s scalar) ([]int32, error) {
	for range n {
		i, err := in.index(s)
		if err != nil {
			return nil, err
		}
		list = append(list, i)
	}
	return list, nil
}

func (in *input) skipNumbers(n int64, s scalar) error {
	for range n {
		if _, err := in.number(s); err != nil {
			return err
		}
	}
	return nil
}

func asIndex(v float64) (int32, error) {
	if !(v >= 0 && v <= math.MaxInt32 && v == math.Trunc(v)) {
		return 0, fmt.Errorf("%v is not a possible count or vertex number", v)
	}
	return int32(v), nil
}

// parseNumber also takes a decimal comma, which exporters write under some locales.
func parseNumber(word []byte) (float64, error) {
	if v, ok := textenc.ParseFloat(word); ok {
		return v, nil
	}
	if len(word) == 0 {
		return 0, errors.New("a number is missing")
	}
	if v, n := textenc.ScanFloat(word, ','); n == len(word) {
		return v, nil
	}
	return 0, fmt.Errorf("%.40q is not a number", word)
}
