package text

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/splined/splined/internal/format/textenc"
)

// A number is a cell's value, and what its spelling says about the file.
type number struct {
	valid bool
	value float64
	// point is the decimal mark that the spelling implies, or 0.
	point byte
	// grouped is set if thousands are marked by a point or a comma.
	grouped bool
	// ambiguous is set for the likes of 1,234, whose value takes the mark for a decimal one.
	ambiguous bool
}

// readNumber reads a number in any common spelling: 1234.5, 1234,5, 1,234.5, 1.234,5,
// 1 234,5, 1'234.5 or 1.2345D3.
func readNumber(cell []byte) number {
	var buffer [64]byte
	text := appendASCII(buffer[:0], cell)
	digits := bytes.TrimLeft(text, "+-")
	if len(digits) == 0 || digits[0]-'0' > 9 && digits[0] != '.' && digits[0] != ',' {
		v, ok := textenc.ParseFloat(text)
		return number{valid: ok, value: v}
	}
	sign := len(text) - len(digits)
	first, groups := digitRun(digits), 0
	end := first
	var mark byte
	if first >= 1 && first <= 3 && digits[0] != '0' && first < len(digits) && bytes.IndexByte([]byte(".,' "), digits[first]) >= 0 {
		for mark = digits[first]; end < len(digits) && digits[end] == mark && digitRun(digits[end+1:]) == 3; end += 4 {
			groups++
		}
	}
	var n number
	isPunctuation := mark == '.' || mark == ','
	switch {
	case groups == 1 && isPunctuation && end == len(digits):
		n.ambiguous = true
	case groups == 1 && isPunctuation && digits[end]|0x20 == 'e':
	case groups > 0:
		n.grouped = isPunctuation
		if n.grouped {
			n.point = otherMark(mark)
		}
		kept := sign + first
		for g := range groups {
			kept += copy(text[kept:], digits[first+4*g+1:][:3])
		}
		text = append(text[:kept], digits[end:]...)
	}
	if i := bytes.IndexAny(text, ".,"); i >= 0 && !n.grouped {
		n.point = text[i]
	}
	v, length := textenc.ScanFloat(text, cmp.Or(n.point, '.'))
	// A comma at the end is a separator that was missed.
	n.valid, n.value = length == len(text) && text[length-1] != ',' && digits[0] != ',', v
	return n
}

// appendASCII respells full-width digits, the minus sign, thin spaces and Fortran's exponent.
func appendASCII(text, cell []byte) []byte {
	for len(cell) > 0 && len(text) <= maxNumberBytes {
		r, size := utf8.DecodeRune(cell)
		cell = cell[size:]
		switch {
		case r == 'D' || r == 'd':
			r = 'e'
		case r < utf8.RuneSelf:
		case r >= '！' && r <= '～':
			r -= '！' - '!'
		case r == '−' || r == '–':
			r = '-'
		case r == '’':
			r = '\''
		case r == '\u00a0' || r == '\u202f' || r == '\u2009':
			r = ' '
		default:
			r = '?'
		}
		text = append(text, byte(r))
	}
	if len(cell) > 0 {
		return nil
	}
	return text
}

// maxNumberBytes holds any float64 written out in full.
const maxNumberBytes = 1100

func digitRun(text []byte) (n int) {
	for n < len(text) && text[n]-'0' <= 9 {
		n++
	}
	return n
}

func otherMark(mark byte) byte { return '.' + ',' - mark }

// isMissing reports whether a cell says that it has no value.
func isMissing(cell []byte) bool {
	for _, word := range [...]string{"", "na", "n/a", "#n/a", "null", "none", "nodata", "-", "--"} {
		if len(cell) == len(word) && bytes.EqualFold(cell, []byte(word)) {
			return true
		}
	}
	return false
}

// notation settles what 1,234 and 1.234 mean in a file.
type notation struct {
	point byte
	// grouped is set if the other mark was seen between thousands.
	grouped bool
}

// notationOf weighs the numbers that leave no doubt.
func notationOf(numbers []number, s separator) notation {
	var sure, unsure, grouped [256]int
	for _, n := range numbers {
		switch {
		case !n.valid:
		case n.ambiguous:
			unsure[n.point]++
		case n.grouped:
			grouped[n.point]++
			fallthrough
		default:
			sure[n.point]++
		}
	}
	point := byte('.')
	// Semicolons are used where the comma is taken.
	if sure[','] > sure['.'] || s == ';' && sure['.'] == 0 && unsure[','] > 0 {
		point = ','
	}
	return notation{point: point, grouped: grouped[point] > 0}
}

// value returns the value of a cell, or NaN if it says that it has none.
func (n notation) value(cell []byte) (float64, error) {
	if v, length := textenc.ScanFloat(cell, n.point); length == len(cell) && length > 0 {
		return v, nil
	}
	read := readNumber(cell)
	switch {
	case !read.valid && isMissing(cell):
		return math.NaN(), nil
	case !read.valid:
		return 0, fmt.Errorf("%.40q is not a number", cell)
	case !read.ambiguous || read.point == n.point:
		return read.value, nil
	case n.grouped:
		return math.Round(read.value * 1000), nil
	}
	return 0, fmt.Errorf("%q could be %v or %.0f; save the file with decimal points and no thousands separators", cell, read.value, read.value*1000)
}

var units = strings.Fields("m M ft FT usft ftUS cm mm km ° deg")

// cutUnit splits the likes of "307.64 m". With no unit it returns the whole cell.
func cutUnit(cell []byte) (figures []byte, unit string) {
	end := bytes.LastIndexAny(cell, "0123456789") + 1
	if end > 0 && end < len(cell) {
		if i := slices.Index(units, string(trim(cell[end:]))); i >= 0 {
			return cell[:end], units[i]
		}
	}
	return cell, ""
}
