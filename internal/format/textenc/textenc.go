// Package textenc turns text, however it was saved, into UTF-8 with "\n" line ends,
// and parses the numbers in it.
//
// It undoes gzip, byte-order marks, UTF-16 and UTF-32, and CR or CRLF line ends.
// Bytes that are not UTF-8 are read as Windows-1252: every legacy code page agrees
// on digits and separators, so a wrong guess can garble a label but never a number.
package textenc

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/splined/splined/internal/resource/infile"
)

const (
	byteOrderMark = "\uFEFF"
	sniffBytes    = 512
)

// NewReader returns the text of r. Large reads of plain text are not copied.
func NewReader(r io.Reader) (io.Reader, error) {
	in, err := infile.Gunzip(r)
	if err != nil {
		return nil, err
	}
	head, err := peek(in, sniffBytes)
	if err != nil {
		return nil, err
	}
	if wide := wideEncoding(head); wide != nil {
		in = bufio.NewReader(wide.NewDecoder().Reader(in))
	}
	// A second mark is left by a program that took the first for text.
	for range 2 {
		if head, err = peek(in, len(byteOrderMark)); err != nil {
			return nil, err
		}
		if string(head) == byteOrderMark {
			_, _ = in.Discard(len(byteOrderMark)) // cannot fail after Peek
		}
	}
	return &cleaner{in: in}, nil
}

// peek returns the next n bytes, or fewer at the end of the input.
func peek(in *bufio.Reader, n int) ([]byte, error) {
	head, err := in.Peek(n)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return head, err
}

// wideEncoding recognises UTF-16 and UTF-32 by their mark, or UTF-16 by the zero
// bytes of its ASCII characters.
func wideEncoding(head []byte) encoding.Encoding {
	var zeros [2]int
	for i, c := range head {
		if c == 0 {
			zeros[i%2]++
		}
	}
	mostlyZero := func(side int) bool { return zeros[side] > len(head)/8 && zeros[1-side] <= zeros[side]/8 }
	switch {
	case bytes.HasPrefix(head, []byte("\xff\xfe\x00\x00")):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(head, []byte("\x00\x00\xfe\xff")):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(head, []byte("\xfe\xff")):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case bytes.HasPrefix(head, []byte("\xff\xfe")), mostlyZero(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case mostlyZero(0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}
