// Package query evaluates a surface or a volume at a stream of points, on all cores.
package query

import (
	"context"
	"math"
	"slices"

	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/surface"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/spatial/hilbert"
	"github.com/splined/splined/pkg/parallel"
)

// Evaluator says what is evaluated, and with what means.
type Evaluator struct {
	Surface *surface.Surface
	// Derivatives is the highest order wanted: 0, 1 or, for a surface, 2.
	Derivatives int
	Pool        *parallel.Pool
	// Memory is for the points that are held back.
	Memory int64
}

// Run takes the points that read passes on, and yields them in the same order with their
// answers. These are columns: z, dx, dy, dxx, dxy, dyy, or for a volume value, dx, dy, dz,
// as far as they are wanted. Many points are held back, so that each tile is decoded seldom.
func (e *Evaluator) Run(ctx context.Context, read func(context.Context, func(*source.Batch) error) error, yield func(points *source.Batch, answers [][]float64) error) error {
	const bytesPerPoint = 128
	held := &held{answers: make([][]float64, e.columns())}
	flush := func() error {
		if len(held.X) == 0 {
			return nil
		}
		defer held.clear()
		if err := e.evaluate(ctx, held); err != nil {
			return err
		}
		return yield(&held.Batch, held.answers)
	}
	err := read(ctx, func(b *source.Batch) error {
		held.add(b)
		if int64(len(held.X)) < min(e.Memory/bytesPerPoint, 1<<24) {
			return nil
		}
		return flush()
	})
	if err != nil {
		return err
	}
	return flush()
}

func (e *Evaluator) columns() int {
	if e.Surface.Scheme.Volume {
		return 1 + 3*min(e.Derivatives, 1)
	}
	return bezier.Count(e.Derivatives)
}

type held struct {
	source.Batch
	answers [][]float64
	// places are the points that can be on the surface, and rows their numbers.
	places []geom.Point
	rows   []int32
	sorter hilbert.Sorter
}

func (h *held) add(b *source.Batch) {
	h.X, h.Y, h.Z, h.Done = append(h.X, b.X...), append(h.Y, b.Y...), append(h.Z, b.Z...), b.Done
	for i, column := range b.Extra {
		if i == len(h.Extra) {
			h.Extra = append(h.Extra, nil)
		}
		h.Extra[i] = append(h.Extra[i], column...)
	}
}

func (h *held) clear() {
	h.X, h.Y, h.Z, h.Extra, h.places, h.rows = h.X[:0], h.Y[:0], h.Z[:0], nil, h.places[:0], h.rows[:0]
}

// evaluate goes along a Hilbert curve, which stays in one tile, and one part of it, for long.
func (e *Evaluator) evaluate(ctx context.Context, h *held) error {
	for i, column := range h.answers {
		column = slices.Grow(column[:0], len(h.X))[:len(h.X)]
		for row := range column {
			column[row] = math.NaN()
		}
		h.answers[i] = column
	}
	reach := e.Surface.Window.Intersect(e.Surface.Bounds.XY())
	for row, x := range h.X {
		if p := (geom.Point{X: x, Y: h.Y[row]}); reach.Contains(p) {
			h.places, h.rows = append(h.places, p), append(h.rows, int32(row))
		}
	}
	if len(h.places) == 0 {
		return nil
	}
	order := h.sorter.Order(h.places)
	// Each worker has a stretch of the curve to itself, so that none waits for another's tile.
	stretches := e.Pool.Workers()
	return e.Pool.Each(ctx, parallel.Batch{Tasks: stretches}, func(ctx context.Context, i int) error {
		var s scratch
		for run := range slices.Chunk(order[len(order)*i/stretches:len(order)*(i+1)/stretches], 8<<10) {
			s.rows = s.rows[:0]
			for _, item := range run {
				s.rows = append(s.rows, h.rows[hilbert.Index(item)])
			}
			answer := s.onSurface
			if e.Surface.Scheme.Volume {
				answer = s.inVolume
			}
			if err := answer(ctx, e.Surface, h); err != nil {
				return err
			}
		}
		return nil
	})
}

// scratch answers some rows.
type scratch struct {
	rows              []int32
	places            []geom.Point
	jets              []bezier.Jet
	points, gradients []geom.Point3
	values            []float64
}

func sized[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

func (s *scratch) onSurface(ctx context.Context, on *surface.Surface, h *held) error {
	s.places, s.jets = sized(s.places, len(s.rows)), sized(s.jets, len(s.rows))
	for i, row := range s.rows {
		s.places[i] = geom.Point{X: h.X[row], Y: h.Y[row]}
	}
	err := on.Evaluate(ctx, s.places, s.jets)
	for i, j := range s.jets {
		h.set(s.rows[i], j.Z, j.DX, j.DY, j.DXX, j.DXY, j.DYY)
	}
	return err
}

func (s *scratch) inVolume(ctx context.Context, in *surface.Surface, h *held) error {
	s.points, s.gradients, s.values = sized(s.points, len(s.rows)), sized(s.gradients, len(s.rows)), sized(s.values, len(s.rows))
	for i, row := range s.rows {
		s.points[i] = geom.Point3{X: h.X[row], Y: h.Y[row], Z: h.Z[row]}
	}
	err := in.EvaluateVolume(ctx, s.points, s.values, s.gradients)
	for i, g := range s.gradients {
		h.set(s.rows[i], s.values[i], g.X, g.Y, g.Z)
	}
	return err
}

func (h *held) set(row int32, values ...float64) {
	for i, column := range h.answers {
		column[row] = values[i]
	}
}
