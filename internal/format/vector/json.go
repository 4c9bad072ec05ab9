package vector

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/splined/splined/internal/format/textenc"
)

// maxDepth bounds the nesting of JSON and of geometry collections, and so the stack.
const maxDepth = 64

// scanner walks JSON in one pass. Beyond the standard it takes what scripts and editors leave:
// NaN, comments and a last comma. After an error it is at the end of the text.
type scanner struct {
	text      []byte
	at, depth int
	err       error
}

func (s *scanner) stop(err error) {
	if s.err == nil && err != nil {
		s.err, s.at = err, len(s.text)
	}
}

func (s *scanner) expected(what string) {
	if s.err != nil {
		return
	}
	found := "the file ends"
	if s.at < len(s.text) {
		found = fmt.Sprintf("there is %.12q", s.text[s.at:])
	}
	read := s.text[:s.at]
	s.stop(fmt.Errorf("line %d, column %d: %s should come, but %s", 1+bytes.Count(read, []byte("\n")), s.at-bytes.LastIndexByte(read, '\n'), what, found))
}

// peek returns the next byte that matters, or 0 at the end.
func (s *scanner) peek() byte {
	for ; s.at < len(s.text); s.at++ {
		c := s.text[s.at]
		if c > ' ' && (c != '/' || !s.comment()) {
			return c
		}
	}
	return 0
}

// comment moves to the last byte of a comment, if one starts here.
func (s *scanner) comment() bool {
	for _, marks := range [][2]string{{"//", "\n"}, {"/*", "*/"}} {
		if rest, ok := bytes.CutPrefix(s.text[s.at:], []byte(marks[0])); ok {
			_, after, _ := bytes.Cut(rest, []byte(marks[1]))
			s.at = len(s.text) - len(after) - 1
			return true
		}
	}
	return false
}

func (s *scanner) accept(c byte) bool {
	found := s.peek() == c
	if found {
		s.at++
	}
	return found
}

// list calls item at each item between two brackets. It takes null for an empty list.
func (s *scanner) list(opening, closing byte, item func()) {
	if !s.accept(opening) {
		if bytes.HasPrefix(s.text[s.at:], []byte("null")) {
			s.at += len("null")
		} else {
			s.expected(string(opening))
		}
		return
	}
	s.depth++
	if s.depth > maxDepth {
		s.expected("less deeply nested text")
	}
	for s.err == nil && !s.accept(closing) {
		item()
		if !s.accept(',') && s.peek() != closing {
			s.expected("a comma or " + string(closing))
		}
	}
	s.depth--
}

func (s *scanner) array(item func()) { s.list('[', ']', item) }

func (s *scanner) object(member func(key string)) {
	s.list('{', '}', func() {
		key := s.quoted()
		if !s.accept(':') {
			s.expected("a colon")
		}
		member(key)
	})
}

func (s *scanner) quoted() (text string) {
	if s.peek() == '"' {
		escaped := false
		for end := s.at + 1; end < len(s.text); end++ {
			if c := s.text[end]; c == '\\' {
				escaped, end = true, end+1
			} else if c == '"' {
				if !escaped {
					text = string(s.text[s.at+1 : end])
				} else if json.Unmarshal(s.text[s.at:end+1], &text) != nil {
					break
				}
				s.at = end + 1
				return text
			}
		}
	}
	s.expected("text in double quotes")
	return ""
}

// value returns any value as text: a string without its quotes, and "" for null or NaN.
func (s *scanner) value() string {
	first, start := s.peek(), s.at
	switch first {
	case '"':
		return s.quoted()
	case '{':
		s.object(func(string) { s.value() })
		return "{…}"
	case '[':
		s.array(func() { s.value() })
		return "[…]"
	}
	for s.at < len(s.text) && s.text[s.at] > ' ' && strings.IndexByte(",]}/", s.text[s.at]) < 0 {
		s.at++
	}
	word := s.text[start:s.at]
	if string(word) == "null" || string(word) == "NaN" {
		return ""
	}
	if _, ok := textenc.ParseFloat(word); !ok && string(word) != "true" && string(word) != "false" {
		s.at = start
		s.expected("a value")
	}
	return string(word)
}
