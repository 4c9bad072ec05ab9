package text

import (
	"bytes"
	"regexp"
	"slices"
)

// rowName matches a row that quotes its first cell, but not its numbers.
var rowName = regexp.MustCompile(`^"[^"]*"[ \t,;]([^"]|"[^-\d])`)

// findHeader looks for the header among lines, of which the last is the first sound row.
// It returns how many of the lines are surely not rows.
func (o *outline) findHeader(lines []line, options Options) (above int) {
	// Further up there is only prose.
	const reach = 100
	best := 0
	for i := max(0, len(lines)-reach); i < len(lines)-1; i++ {
		l := lines[i]
		for _, names := range o.headerReadings(l, lines[len(lines)-1]) {
			known := countKnownNames(names.cells, options)
			fits := len(names.cells) == o.width || len(withoutEmptyEnd(names.cells)) == o.extent()
			// A title can have as many words as there are columns, and "height" among them.
			mayBeProse := l.isComment || names.foreign || o.separator.isRun() && lines[i+1].number > l.number+1
			if known < min(2, o.width) && (mayBeProse || !fits) || l.isComment && !fits {
				continue
			}
			// Of several lines, such as one of groups, one of names and one of units, the most telling is the header.
			if rank := 4*known + 2*oneIf(fits) + oneIf(!l.isComment); rank >= best {
				o.header, best, above = l, rank, 0
				o.header.cells = names.cells
				if known > 0 && !l.isComment {
					above = i + 1
				}
			}
		}
	}
	return above
}

// A headerReading is a line cut into names. It is foreign if the rows have another separator.
type headerReading struct {
	cells   [][]byte
	foreign bool
}

// headerReadings returns the ways in which a line could name the columns, the likeliest last.
func (o *outline) headerReadings(l, firstRow line) (readings []headerReading) {
	if found, _ := o.numbersInPlace(l); found > 0 && l.numeric+l.missing == len(l.cells) || found > 1 {
		return nil
	}
	texts := [][]byte{l.text}
	if text, ok := o.separator.comment(l.text); ok {
		texts = [][]byte{text, text[bytes.IndexAny(text, ":=")+1:]}
		// In "#,x,y,z" the mark is the name of the point numbers.
		if mark := trim(l.text); len(mark) > 1 && mark[1] == byte(o.separator) && !o.separator.isRun() && o.separator != '\t' {
			texts = [][]byte{l.text}
		}
	}
	for _, text := range texts {
		// A header is often typed by hand, with a separator of its own.
		for _, names := range [][][]byte{
			blanks.split(nil, bracketed.ReplaceAll(text, nil)),
			separator(',').split(nil, text),
			separator(';').split(nil, text),
			separator('\t').split(nil, wideGap.ReplaceAll(trim(text), []byte{'\t'})),
		} {
			if len(names) == o.width || len(names) == o.extent() {
				readings = append(readings, headerReading{cells: names, foreign: true})
			}
		}
		names := o.separator.split(nil, text)
		// R gives the quoted names of its rows no heading.
		if len(names) == o.width-1 && bytes.HasPrefix(text, []byte(`"`)) && rowName.Match(firstRow.text) {
			names = slices.Insert(names, 0, nil)
		}
		readings = append(readings, headerReading{cells: names})
	}
	return readings
}
