package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/spf13/cobra"
)

// report is a summary that is printed as JSON, or as a table for people.
type report interface{ describe(*table) }

func (a *app) jsonFlag(c *cobra.Command) {
	c.Flags().BoolVar(&a.json, "json", false, "print the summary as one JSON object on stdout")
}

// answer prints a report that is the command's result.
func (a *app) answer(r report) error { return a.print(r, a.stdout) }

// summarise prints a report about a file that the command wrote.
func (a *app) summarise(r report) error {
	if a.quiet {
		return a.print(r, io.Discard)
	}
	return a.print(r, a.stderr)
}

func (a *app) print(r report, forPeople io.Writer) error {
	a.progress.stop()
	if a.json {
		encoder := json.NewEncoder(a.stdout)
		encoder.SetEscapeHTML(false)
		return encoder.Encode(r)
	}
	var t table
	r.describe(&t)
	_, err := io.WriteString(forPeople, t.String())
	return err
}

func (a *app) restartClock() { a.started = time.Now() }

// seconds is the time since the clock was started, to a millisecond.
func (a *app) seconds() float64 { return float64(time.Since(a.started).Milliseconds()) / 1000 }

// table is lines of a label and a text.
type table struct {
	strings.Builder
	// units are those of the surface or the file being described.
	units units
}

func (t *table) add(label, format string, args ...any) {
	text := strings.Join(strings.Fields(printable(fmt.Sprintf(format, args...))), " ")
	fmt.Fprintf(t, "%-12s %s\n", label, text)
}

// command starts a new paragraph with a command line.
func (t *table) command(format string, args ...any) {
	fmt.Fprintf(t, "\n$ splinectl "+format+"\n", args...)
}

// addCount leaves out a count of 0.
func (t *table) addCount(label string, n int64, what string) {
	if n != 0 {
		t.add(label, "%s %s", grouped(n), what)
	}
}

// printable keeps text from a file or a server from steering the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

// grouped writes a count with commas: 683,023.
func grouped[N int | int64](n N) string {
	digits := strconv.FormatInt(int64(n), 10)
	for at := len(digits) - 3; at > 0 && digits[at-1] != '-'; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	return digits
}

// forPeople writes a measure for people: no exponent for map coordinates, and no digits of rounding.
func forPeople(v float64) string {
	if math.Abs(v) < 1e-5 {
		return strconv.FormatFloat(v, 'g', 6, 64)
	}
	return strconv.FormatFloat(v, 'g', 13, 64)
}
