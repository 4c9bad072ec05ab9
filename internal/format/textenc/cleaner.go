package textenc

import (
	"bytes"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// cleaner mends line ends and bytes that are not UTF-8. It works in the caller's
// buffer, where clean text costs two vectorised scans.
type cleaner struct {
	in  io.Reader
	err error
	// afterCR is set if the last byte read was CR, so that an LF after it is dropped.
	afterCR bool
	// partial is the start of a character that the last read cut in two.
	partial []byte
	// pending is finished text that did not fit the caller's buffer.
	pending bytes.Buffer
	small   [minDirectRead]byte
}

const minDirectRead = 64

func (c *cleaner) Read(p []byte) (int, error) {
	for c.pending.Len() == 0 {
		if c.err != nil {
			return 0, c.err
		}
		if len(p) < minDirectRead {
			c.pending.Write(c.fill(c.small[:]))
		} else if text := c.fill(p); len(text) > 0 {
			return len(text), nil
		}
	}
	return c.pending.Read(p)
}

// fill reads into p and returns the clean text there, unless that had to go to pending.
func (c *cleaner) fill(p []byte) []byte {
	kept := copy(p, c.partial)
	var n int
	n, c.err = c.in.Read(p[kept:])
	text := p[:kept+n]
	whole := len(text)
	if c.err == nil {
		whole = wholeCharacters(text)
	}
	c.partial = append(c.partial[:0], text[whole:]...)
	text = c.mendLineEnds(text[:whole])
	if utf8.Valid(text) {
		return text
	}
	for len(text) > 0 {
		r, size := utf8.DecodeRune(text)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(text[0])
		}
		c.pending.WriteRune(r)
		text = text[size:]
	}
	return nil
}

// wholeCharacters returns the length of text without an unfinished last character.
func wholeCharacters(text []byte) int {
	for i := len(text) - 1; i >= max(0, len(text)-utf8.UTFMax+1); i-- {
		if utf8.RuneStart(text[i]) {
			if !utf8.FullRune(text[i:]) {
				return i
			}
			break
		}
	}
	return len(text)
}

// mendLineEnds turns CRLF and CR into LF, in place.
func (c *cleaner) mendLineEnds(text []byte) []byte {
	out, rest := 0, text
	for len(rest) > 0 {
		if c.afterCR && rest[0] == '\n' {
			rest = rest[1:]
		}
		cr := bytes.IndexByte(rest, '\r')
		c.afterCR = cr >= 0
		if !c.afterCR {
			if len(rest) == len(text) {
				return text
			}
			return text[:out+copy(text[out:], rest)]
		}
		out += copy(text[out:], rest[:cr])
		text[out] = '\n'
		out++
		rest = rest[cr+1:]
	}
	return text[:out]
}
