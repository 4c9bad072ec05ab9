package text

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// An oddity is a kind of line among the rows that the user is told about.
type oddity int

const (
	usualLine oddity = iota
	markedName
	commentedRow
	summaryRow
	remark
	oddityKinds
)

var oddityNotices = [oddityKinds]string{
	markedName:   "read as a point, whose name begins with a mark for comments; a space after the mark makes it one",
	commentedRow: "skipped as a comment, though it looks like a row; without its first character it would be read",
	summaryRow:   "skipped as a total or an average; with another name it would be read",
	remark:       "skipped, since it is not a row of numbers",
}

// oddities has the count of each kind, and its first line.
type oddities [oddityKinds]struct {
	count, line int
	text        string
}

func (o *oddities) note(kind oddity, before, line []byte) {
	seen := &o[kind]
	if seen.count == 0 && kind != usualLine {
		seen.line, seen.text = countLines(before), fmt.Sprintf("%.80q", line)
	}
	seen.count++
}

// add takes those of a block that begins at a line.
func (o *oddities) add(block *oddities, line int) {
	for kind, seen := range block {
		if o[kind].count == 0 {
			o[kind].line, o[kind].text = line+seen.line, seen.text
		}
		o[kind].count += seen.count
	}
}

func (o *oddities) notices(file string) (notices []string) {
	for kind, seen := range o {
		if seen.count == 0 || oddity(kind) == usualLine {
			continue
		}
		others := ""
		if seen.count > 1 {
			others = fmt.Sprintf(" (one of %d such lines)", seen.count)
		}
		notices = append(notices, fmt.Sprintf("%s: line %d, %s%s, is %s", file, seen.line, seen.text, others, oddityNotices[kind]))
	}
	return notices
}

// judge parses any line. Only a line that might have been meant as a row is odd.
func (t *table) judge(b *block, line []byte, unfinished bool, r *row) (kind oddity, isRow bool, err error) {
	if text, isComment := t.separator.comment(line); isComment {
		kind = t.judgeComment(b, trim(line), text, r)
		return kind, kind == markedName, nil
	}
	isRow, err = t.anyRow(b, line, unfinished, r)
	switch {
	case !isRow && err == nil, len(t.roles) == 1: // Values are matched to their points by their order.
	case isSummary(b.cells):
		return summaryRow, false, nil
	case err != nil && t.isRemark(b.cells, line, unfinished):
		return remark, false, nil
	}
	return usualLine, isRow, err
}

func (t *table) judgeComment(b *block, line, text []byte, r *row) oddity {
	parses := func(line []byte) bool {
		isRow, _ := t.anyRow(b, line, false, r)
		return isRow && len(b.cells) >= t.extent() && len(b.cells) <= max(t.width, len(t.header.cells))
	}
	switch {
	case t.places[0] == unchosen && len(text) == len(line)-1 && (line[0] == '#' || line[0] == '*') && parses(line):
		return markedName
	case parses(text):
		return commentedRow
	}
	return usualLine
}

// firstRow returns the offset of the first row, or of the comments just above it, which may be rows too.
func (t *table) firstRow(head []byte) int {
	start := t.rows[0].offset
	for start > 0 {
		above := bytes.LastIndexByte(head[:start-1], '\n') + 1
		if _, isComment := t.separator.comment(head[above : start-1]); !isComment {
			break
		}
		start = above
	}
	return start
}

var (
	totals = []string{"total", "totals", "grand total", "subtotal", "totale", "totaal", "gesamt", "summe"}
	// statistics could also be codes for features, such as SUM for a summit, so they count only at the start of a row.
	statistics = strings.Fields("sum sums somme suma som mean average avg median mittel mittelwert moyenne media promedio " +
		"min max minimum maximum count stdev stddev")
	// summaryStarts lets quickRow pass over all other labels by their initials.
	summaryStarts = func() (starts [1 << 15]bool) {
		for _, word := range slices.Concat(totals, statistics) {
			starts[initials([]byte(word))] = true
		}
		return starts
	}()
	plainWord = regexp.MustCompile(`(^|[^\pL\d_])\pL{3,}($|[^\pL\d_])|^\s*[-=_]{3,}[-=_\s]*$`)
)

func initials(word []byte) int { return int(word[0]&31)<<10 | int(word[1]&31)<<5 | int(word[2]&31) }

func isSummary(cells [][]byte) bool {
	for column, cell := range cells {
		if len(cell) < 3 || cell[0] <= '9' || !summaryStarts[initials(cell)] {
			continue
		}
		label := strings.TrimRight(strings.ToLower(string(cell)), ":. ")
		if slices.Contains(totals, label) || column == 0 && slices.Contains(statistics, label) {
			return true
		}
	}
	return false
}

// isRemark tells a footer or a heading, such as "END" or "Line 20", from a damaged row, which stays an error.
func (t *table) isRemark(cells [][]byte, line []byte, unfinished bool) bool {
	numbers := 0
	for _, column := range t.columns {
		numbers += oneIf(column < len(cells) && readNumber(cells[column]).valid)
	}
	hasShape := !t.separator.isRun() && len(withoutEmptyEnd(cells)) >= t.fewest
	mayBeCut := unfinished && numbers > 0 && t.places[0] == unchosen
	otherHeader := countKnownNames(cells, Options{}) >= 2
	return numbers <= 1 && !hasShape && !mayBeCut && !otherHeader && !holdsRow(line) && plainWord.Match(line)
}
