// Package csvwrite writes columns of numbers as CSV, formatting them on all cores.
package csvwrite

import (
	"context"
	"io"
	"strings"

	"github.com/splined/splined/internal/format/table/number"
	"github.com/splined/splined/internal/resource/pipeline"
)

const (
	pieceRows = 4 << 10
	heldRows  = 32 * pieceRows
)

// Writer holds rows back, the header too, until it has enough to share out. So a
// small table appears whole or not at all.
type Writer struct {
	out     io.Writer
	workers int
	header  string
	held    [][]float64
}

// New starts a table. The names must need no quoting.
func New(out io.Writer, workers int, names ...string) *Writer {
	return &Writer{out: out, workers: workers, header: strings.Join(names, ",") + "\n", held: make([][]float64, len(names))}
}

// Write adds rows, given as one column for each name. It does not keep the columns.
func (w *Writer) Write(ctx context.Context, columns ...[]float64) error {
	for done, rows := 0, len(columns[0]); done < rows; {
		n := min(rows-done, heldRows-len(w.held[0]))
		for i := range w.held {
			w.held[i] = append(w.held[i], columns[i][done:done+n]...)
		}
		done += n
		if len(w.held[0]) == heldRows {
			if err := w.Flush(ctx); err != nil {
				return err
			}
		}
	}
	return nil
}

type piece struct {
	first int
	text  []byte
}

// Flush writes all that is held.
func (w *Writer) Flush(ctx context.Context) error {
	if _, err := io.WriteString(w.out, w.header); err != nil {
		return err
	}
	w.header = ""
	next := 0
	err := pipeline.Run(ctx, w.workers, pipeline.Stages[piece]{
		Load: func(p *piece) (bool, error) {
			p.first, next = next, next+pieceRows
			return p.first < len(w.held[0]), nil
		},
		Decode: w.format,
		Deliver: func(p *piece) error {
			_, err := w.out.Write(p.text)
			return err
		},
	})
	for i := range w.held {
		w.held[i] = w.held[i][:0]
	}
	return err
}

func (w *Writer) format(p *piece) {
	text := p.text[:0]
	for row := p.first; row < min(p.first+pieceRows, len(w.held[0])); row++ {
		for _, column := range w.held {
			text = append(number.Append(text, column[row]), ',')
		}
		text[len(text)-1] = '\n'
	}
	p.text = text
}
