package asciigrid

import (
	"bytes"
	"errors"
	"io"

	"github.com/splined/splined/internal/format/textenc"
)

const bufferBytes = 128 << 10

// scanner cuts text into words. Rows may be wrapped anywhere, so lines matter only in the header.
type scanner struct {
	text   io.Reader
	buffer []byte
	// words is the unread part of the buffer that ends between two words; tail is the rest.
	words, tail []byte
	line        int
	separates   [256]bool
	ended       bool
}

func newScanner(text io.Reader) (*scanner, error) {
	room := int64(bufferBytes)
	if file, ok := text.(*textenc.File); ok {
		// A mosaic may have thousands of tiny tiles. No byte becomes more than three of UTF-8.
		if size, gzipped := file.Size(); size > 0 && !gzipped {
			room = min(room, 3*size+1)
		}
	}
	s := &scanner{text: text, buffer: make([]byte, room), line: 1}
	for _, c := range []byte(" \t\n\v\f;\"\x1a") {
		s.separates[c] = true
	}
	return s, s.fill()
}

// fill reads on, once all words are used. It returns io.EOF at the end.
func (s *scanner) fill() error {
	if s.ended {
		return io.EOF
	}
	n := copy(s.buffer, s.tail)
	for n < len(s.buffer) && !s.ended {
		more, err := s.text.Read(s.buffer[n:])
		n += more
		if err == io.EOF {
			s.ended = true
		} else if err != nil {
			return err
		}
	}
	end := n
	if !s.ended {
		// Ending at a line where there is one keeps comments and the header whole.
		end = bytes.LastIndexByte(s.buffer, '\n') + 1
		if end == 0 {
			for end = n; end > 0 && !s.separates[s.buffer[end-1]]; end-- {
			}
		}
		if end == 0 {
			return errors.New("a word is too long to be a number")
		}
	}
	s.words, s.tail = s.buffer[:end], s.buffer[end:n]
	return nil
}

// peekLine returns the rest of the line, as far as it is in the buffer.
func (s *scanner) peekLine() []byte {
	line, _, _ := bytes.Cut(s.words, []byte("\n"))
	return line
}

func (s *scanner) skipLine() {
	_, s.words, _ = bytes.Cut(s.words, []byte("\n"))
	s.line++
}

// advance moves to the start of the next word that is no comment.
func (s *scanner) advance() error {
	for {
		if len(s.words) == 0 {
			if err := s.fill(); err != nil {
				return err
			}
			continue
		}
		switch c := s.words[0]; {
		case c == '\n' || c == '#':
			s.skipLine()
		case s.separates[c]:
			s.words = s.words[1:]
		default:
			return nil
		}
	}
}

// word returns the word at which the scanner stands.
func (s *scanner) word() []byte {
	for i, c := range s.words {
		if s.separates[c] {
			return s.words[:i]
		}
	}
	return s.words
}
