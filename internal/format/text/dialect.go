package text

import (
	"bytes"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A separator is the byte between cells, or one of the two kinds of run.
type separator byte

const (
	// blanks is any run of spaces and tabs.
	blanks separator = ' '
	// wideBlanks takes no-break spaces too, which elsewhere group thousands.
	wideBlanks separator = 0xa0
)

// separators are in the order that settles a tie. Blanks lose to tabs, which can mark an empty cell.
var separators = []separator{'\t', ';', '|', ',', blanks, wideBlanks}

func (s separator) String() string {
	return map[separator]string{'\t': "tabs", ';': "semicolons", '|': "bars", ',': "commas", blanks: "spaces", wideBlanks: "spaces"}[s]
}

func (s separator) isRun() bool { return s == blanks || s == wideBlanks }

// split appends the cells of a line, without their padding and quotes.
func (s separator) split(cells [][]byte, line []byte) [][]byte {
	for more := true; more; {
		for len(line) > 0 && (line[0] == ' ' || line[0] == '\t' && s != '\t') {
			line = line[1:]
		}
		quoted := 0
		if len(line) > 0 && line[0] == '"' {
			if n := closingQuote(line[1:]); n >= 0 {
				quoted = n + 2
			}
		}
		end, width := s.index(line[quoted:])
		cell := trim(line[:quoted+end])
		line, more = line[quoted+end+width:], width > 0
		switch {
		case quoted > 0 && len(cell) == quoted:
			cells = append(cells, trim(cell[1:quoted-1]))
		case len(cell) > 0 || !s.isRun():
			cells = append(cells, cell)
		}
	}
	return cells
}

// index returns the place and width of the first separator, or the end of the line and 0.
func (s separator) index(line []byte) (at, width int) {
	if s == wideBlanks {
		at = bytes.IndexFunc(line, unicode.IsSpace)
		if at >= 0 {
			_, width = utf8.DecodeRune(line[at:])
			return at, width
		}
		return len(line), 0
	}
	for at, c := range line {
		if c == byte(s) || c == '\t' && s == blanks {
			return at, 1
		}
	}
	return len(line), 0
}

// trim drops spaces, and the invisible marks that joining or pasting files leaves behind.
func trim(cell []byte) []byte {
	if n := len(cell); n == 0 || cell[0]-'!' <= '~'-'!' && cell[n-1]-'!' <= '~'-'!' {
		return cell
	}
	const endOfFile = 0x1a
	return bytes.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || r == endOfFile || unicode.Is(unicode.Cf, r) })
}

// commentMarks can begin a comment. ">" heads a segment in GMT, and "`" fences pasted text.
const commentMarks = "#/%!>`;*"

// comment returns the text of a comment line, if the line is one.
func (s separator) comment(line []byte) (text []byte, ok bool) {
	line = trim(line)
	if len(line) == 0 || strings.IndexByte(commentMarks, line[0]) < 0 || line[0] == byte(s) || spreadsheetError.Match(line) {
		return nil, false
	}
	return trim(bytes.TrimLeft(line, commentMarks)), true
}

// spreadsheetError matches a row that begins with a failed formula, or with a number too wide
// for its cell or its Fortran format. It only looks like a comment.
var spreadsheetError = regexp.MustCompile(`^(#(N/A|[A-Z/0]+[!?])|(#{3,}|\*{3,})[,;\t ]+[-0-9.,;\t ]*\d[-0-9.,;\t ]*$)`)

func allEmpty(cells [][]byte) bool { return len(withoutEmptyEnd(cells)) == 0 }

func withoutEmptyEnd(cells [][]byte) [][]byte {
	for len(cells) > 0 && len(cells[len(cells)-1]) == 0 {
		cells = cells[:len(cells)-1]
	}
	return cells
}
