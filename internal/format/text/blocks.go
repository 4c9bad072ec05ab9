package text

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
)

const (
	// blockBytes keeps a block and its columns in the processor's cache.
	blockBytes   = 256 << 10
	maxLineBytes = 1 << 20
	// maxQuotedBytes bounds a quoted cell that runs over several lines.
	maxQuotedBytes = 4096
	// folded stands for a line end inside quotes. Decoded text has no other carriage return.
	folded = '\r'
)

// blockReader cuts text into blocks of whole rows, each ending in a line feed.
type blockReader struct {
	in    io.Reader
	carry []byte
	ended bool
	// unfinished is set once the last line has turned out to have no line end.
	unfinished bool
}

// next returns a block of about size bytes in buffer, or an empty one at the end.
func (r *blockReader) next(buffer []byte, size int) ([]byte, error) {
	text := append(buffer[:0], r.carry...)
	r.carry = r.carry[:0]
	for !r.ended {
		var err error
		if text, err = r.fill(text, size); err != nil {
			r.ended = true
			return nil, err
		}
		if r.ended {
			r.unfinished = len(text) > 0 && text[len(text)-1] != '\n'
			if r.unfinished {
				text = append(text, '\n')
			}
			foldQuotedLines(text, true)
			return text, nil
		}
		if end := foldQuotedLines(text[:bytes.LastIndexByte(text, '\n')+1], false); end > 0 {
			r.carry = append(r.carry, text[end:]...)
			return text[:end], nil
		}
		if len(text) >= maxLineBytes {
			r.ended = true
			return text, fmt.Errorf("a line is longer than %d bytes, so this is not a table of points", maxLineBytes)
		}
	}
	return nil, nil
}

// fill appends size bytes, or as many as are left.
func (r *blockReader) fill(text []byte, size int) ([]byte, error) {
	for end := len(text) + size; len(text) < end && !r.ended; {
		// In steps, so that a small file needs little memory.
		text = slices.Grow(text, min(end-len(text), max(len(text), 32<<10)))
		n, err := r.in.Read(text[len(text):min(end, cap(text))])
		text = text[:len(text)+n]
		r.ended = errors.Is(err, io.EOF)
		if err != nil && !r.ended {
			return nil, err
		}
	}
	return text, nil
}

// foldQuotedLines makes one line of each row that has line ends inside quotes. It returns
// the length of the rows that are surely whole.
func foldQuotedLines(text []byte, last bool) int {
	if bytes.IndexByte(text, '"') < 0 {
		return len(text)
	}
	for row, at := 0, 0; at < len(text); {
		end := at + bytes.IndexByte(text[at:], '\n')
		if opensQuote(text[at:end]) {
			rest := text[end:min(len(text), end+maxQuotedBytes)]
			n := closingQuote(rest)
			if n < 0 && len(rest) < maxQuotedBytes && !last {
				return row
			}
			if n >= 0 && !holdsRow(rest[:n]) {
				for i, c := range rest[:n] {
					if c == '\n' {
						rest[i] = folded
					}
				}
				at = end + n + 1
				continue
			}
		}
		row, at = end+1, end+1
	}
	return len(text)
}

// opensQuote reports whether a line ends inside a quoted cell. An inch mark opens none.
func opensQuote(line []byte) bool {
	if bytes.Count(line, []byte{'"'})%2 == 0 {
		return false
	}
	for i := 0; i < len(line); i++ {
		if line[i] == '"' && (i == 0 || bytes.IndexByte([]byte(",;|\t "), line[i-1]) >= 0) {
			n := closingQuote(line[i+1:])
			if n < 0 {
				return true
			}
			i += n + 1
		}
	}
	return false
}

// closingQuote returns the place of the first quote that is not doubled, or −1.
func closingQuote(text []byte) int {
	for i := 0; i < len(text); i++ {
		if text[i] == '"' {
			if i+1 == len(text) || text[i+1] != '"' {
				return i
			}
			i++
		}
	}
	return -1
}

// holdsRow reports whether a line of the text is mostly numbers. Such a line is not part of
// a remark, and two stray quotes must not swallow it.
func holdsRow(text []byte) bool {
	for line := range bytes.Lines(text) {
		numbers, words := 0, 0
		for word := range bytes.FieldsFuncSeq(line, func(r rune) bool { return r <= ' ' || r == ',' || r == ';' || r == '|' }) {
			words++
			if readNumber(word).valid {
				numbers++
			}
		}
		if numbers >= 3 || numbers == 2 && words <= 3 {
			return true
		}
	}
	return false
}

func countLines(text []byte) int {
	return bytes.Count(text, []byte{'\n'}) + bytes.Count(text, []byte{folded})
}
