package main

import (
	"fmt"
	"os"
	"regexp"
	"strings"
)

// printf adds Markdown to the suite's report.
func (b *bench) printf(format string, args ...any) {
	fmt.Printf(format, args...)
	fmt.Fprintf(&b.report, format, args...)
}

// table starts a table, to which row adds.
func (b *bench) table(headings ...string) {
	b.printf("\n")
	b.row(headings...)
	b.printf("|%s\n", strings.Repeat(" --- |", len(headings)))
}

func (b *bench) row(cells ...string) { b.printf("| %s |\n", strings.Join(cells, " | ")) }

// verdicts finds what judge adds to a figure. That is for whoever runs a suite; the manual has only the figures.
var verdicts = regexp.MustCompile(` \(target [^)]*\)`)

// atLeast shows a figure beside its target.
func atLeast(figure, target float64) string { return judge(figure, "≥", target, figure >= target) }

func atMost(figure, target float64) string { return judge(figure, "≤", target, figure <= target) }

func judge(figure float64, relation string, target float64, met bool) string {
	verdict := ""
	if !met {
		verdict = ", **missed**"
	}
	return fmt.Sprintf("%s (target %s %g%s)", number(figure), relation, target, verdict)
}

// number shows three significant digits, and large numbers whole.
func number(v float64) string {
	if v >= 999.5 {
		return fmt.Sprintf("%.0f", v)
	}
	return fmt.Sprintf("%.3g", v)
}

func replaceSection(page, name, report string) error {
	text, err := os.ReadFile(page)
	if err != nil {
		return err
	}
	open, end := "<!-- bench:"+name+" -->", "<!-- /bench -->"
	if !strings.Contains(string(text), open) {
		text = fmt.Appendf(text, "\n## %s\n\n%s%s\n", name, open, end)
	}
	before, rest, opened := strings.Cut(string(text), open)
	_, after, closed := strings.Cut(rest, end)
	if !opened || !closed {
		return fmt.Errorf("%s has no %s ... %s", page, open, end)
	}
	return os.WriteFile(page, []byte(before+open+"\n"+strings.TrimSpace(report)+"\n"+end+after), 0o666)
}
