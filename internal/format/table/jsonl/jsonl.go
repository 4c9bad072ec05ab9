// Package jsonl writes Bézier patches as JSON, one to a line:
//
//	{"degree":3,"vertices":[[x,y],[x,y],[x,y]],"coefficients":[...]}
//
// A tetrahedron has four vertices of three numbers, and a rational patch adds "weights".
package jsonl

import (
	"context"
	"errors"
	"io"
	"math"
	"strconv"

	"github.com/splined/splined/internal/format/table/number"
	"github.com/splined/splined/internal/surface"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/parallel"
)

const pieceBytes = 1 << 20

// lines is a run of patches from one tile.
type lines struct {
	text      []byte
	patches   int64
	tile      int
	nonFinite bool
}

// Write writes the patches that meet the window and returns their number. progress is told the part done.
func Write(ctx context.Context, out io.Writer, s *surface.Surface, window geom.Rect, pool *parallel.Pool, progress func(float64)) (patches int64, err error) {
	tiles := s.Meeting(window)
	err = parallel.Ordered(ctx, pool, parallel.Batch{Tasks: len(tiles)}, func(ctx context.Context, task int, emit func(lines) error) error {
		t, err := s.Load(ctx, tiles[task])
		if err != nil {
			return err
		}
		l := lines{tile: task}
		emitIfFull := func() error {
			if len(l.text) < pieceBytes {
				return nil
			}
			full := l
			l = lines{tile: task, text: make([]byte, 0, pieceBytes+4096)}
			return emit(full)
		}
		err = s.TilePatches(tiles[task], t, window,
			func(p *bezier.Triangle) error { l.triangle(p); return emitIfFull() },
			func(p *bezier.Tetrahedron) error { l.tetrahedron(p); return emitIfFull() })
		if err != nil {
			return err
		}
		return emit(l)
	}, func(l lines) error {
		if l.nonFinite {
			return errors.New("a patch has a number that is not finite, which JSON cannot hold")
		}
		patches += l.patches
		progress(float64(l.tile) / float64(len(tiles)))
		_, err := out.Write(l.text)
		return err
	})
	return patches, err
}

func (l *lines) triangle(p *bezier.Triangle) {
	l.begin(p.Degree)
	for _, v := range p.Vertices {
		l.list(v.X, v.Y)
	}
	l.end(p.Coefficients, p.Weights)
}

func (l *lines) tetrahedron(p *bezier.Tetrahedron) {
	l.begin(p.Degree)
	for _, v := range p.Vertices {
		l.list(v.X, v.Y, v.Z)
	}
	l.end(p.Coefficients, nil)
}

func (l *lines) begin(degree int) {
	l.text = append(strconv.AppendInt(append(l.text, `{"degree":`...), int64(degree), 10), `,"vertices":[`...)
}

func (l *lines) end(coefficients, weights []float64) {
	l.replaceComma(`],"coefficients":`)
	l.list(coefficients...)
	if weights != nil {
		l.text = append(l.text, `"weights":`...)
		l.list(weights...)
	}
	l.replaceComma("}\n")
	l.patches++
}

// list appends an array and a comma.
func (l *lines) list(values ...float64) {
	l.text = append(l.text, '[')
	for _, v := range values {
		l.nonFinite = l.nonFinite || !(math.Abs(v) <= math.MaxFloat64)
		l.text = append(number.Append(l.text, v), ',')
	}
	l.replaceComma("],")
}

func (l *lines) replaceComma(with string) { l.text = append(l.text[:len(l.text)-1], with...) }
