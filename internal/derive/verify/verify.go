// Package verify checks a stored surface or volume without trusting the scheme that made
// it: from its Bézier patches alone, and against the samples that it should fit.
package verify

import (
	"context"
	"fmt"
	"math"

	"github.com/splined/splined/internal/scheme/lines/planar"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/internal/surface"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/parallel"
)

// Shape is what the patches are like.
type Shape struct {
	Patches int64
	// Energy is the bending energy of a surface.
	Energy float64
	Joins  Joins
	Rim    Rim
	// Exceptions are the samples that a compressed surface keeps in place of fitting them.
	Exceptions []geom.Point3
}

// Options are the means and the demands of a check.
type Options struct {
	// Creased allows the gradient to jump.
	Creased bool
	// Convex says that the surface covers a convex polygon, as far as that is inside its boundary.
	Convex bool
	Pool   *parallel.Pool
	// TileMemory is about the most that checking one tile takes.
	TileMemory int64
	// Progress, unless nil, is told the part done.
	Progress func(float64)
}

// tileShape is the Shape of one tile, with the sides that found no neighbour in it.
type tileShape struct {
	Shape
	number int
	open   []*side
}

// Patches decodes every tile and compares every two neighbouring patches. A join that fails
// is counted; the error is for tiles that cannot be read.
func Patches(ctx context.Context, s *surface.Surface, options Options) (*Shape, error) {
	var whole Shape
	// waiting holds, for each tile to come, the open sides that reach into its region.
	waiting := map[int][]*side{}
	rim := rimSorter{surface: s, convex: options.Convex}
	batch := parallel.Batch{Tasks: len(s.Regions), TaskMemory: options.TileMemory}
	err := parallel.Ordered(ctx, options.Pool, batch, func(ctx context.Context, i int, emit func(*tileShape) error) error {
		t, err := checkTile(ctx, s, i, options.Creased)
		if err != nil {
			return err
		}
		return emit(t)
	}, func(t *tileShape) error {
		m := newMatcher(s.Layout, options.Creased)
		for _, open := range append(waiting[t.number], t.open...) {
			m.offer(open)
		}
		delete(waiting, t.number)
		for _, open := range m.finish() {
			if next, found := nextTile(s.Layout, open, t.number); found {
				waiting[next] = append(waiting[next], open)
			} else {
				m.Boundary += open.uncovered()
				rim.add(open)
			}
		}
		whole.Patches, whole.Energy = whole.Patches+t.Patches, whole.Energy+t.Energy
		whole.Exceptions = append(whole.Exceptions, t.Exceptions...)
		whole.Joins.add(t.Joins)
		whole.Joins.add(m.Joins)
		if options.Progress != nil {
			options.Progress(float64(t.number+1) / float64(batch.Tasks))
		}
		return nil
	})
	rim.findCracks()
	whole.Rim = rim.Rim
	return &whole, err
}

// nextTile finds the first tile after the given one whose region the side reaches. The patch
// across it belongs to one of those tiles or to an earlier one, so the two sides will meet.
func nextTile(layout *surface.Layout, open *side, after int) (int, bool) {
	box := open.bounds()
	for _, i := range layout.Meeting(box.XY()) {
		if i > after && layout.Regions[i].Meets(box) {
			return i, true
		}
	}
	return 0, false
}

func checkTile(ctx context.Context, s *surface.Surface, i int, creased bool) (*tileShape, error) {
	t, err := s.Load(ctx, i)
	if err != nil {
		return nil, err
	}
	shape := &tileShape{number: i}
	if excepting, ok := t.(tile.ExceptionKeeper); ok {
		shape.Exceptions = excepting.Exceptions()
	}
	// A coefficient is rounded at the size of those that it was made from, which may lie
	// outside its patch. So a first pass finds the largest.
	height := 0.0
	survey := func(coefficients []float64) error {
		for _, c := range coefficients {
			if size := math.Abs(c); !(size <= height) {
				height = size
				if !(size <= math.MaxFloat64) {
					return fmt.Errorf("tile %d has a patch with the coefficient %g", i, c)
				}
			}
		}
		return shape.count(ctx)
	}
	err = s.TilePatches(i, t, geom.Plane(),
		func(p *bezier.Triangle) error { shape.Energy += p.Energy(); return survey(p.Coefficients) },
		func(p *bezier.Tetrahedron) error { return survey(p.Coefficients) })
	if err != nil {
		return nil, err
	}
	m := newMatcher(s.Layout, creased)
	shape.Patches = 0
	creaser, mayCrease := t.(tile.Creaser)
	err = s.TilePatches(i, t, geom.Plane(),
		func(p *bezier.Triangle) error {
			m.triangle(p, height, mayCrease && creaser.Creased(planar.Centroid(p.Vertices)))
			return shape.count(ctx)
		},
		func(p *bezier.Tetrahedron) error { m.tetrahedron(p, height); return shape.count(ctx) })
	shape.open = m.finish()
	shape.Joins = m.Joins
	return shape, err
}

// count counts a patch, and now and then looks for cancellation.
func (t *tileShape) count(ctx context.Context) error {
	t.Patches++
	if t.Patches%4096 == 0 {
		return ctx.Err()
	}
	return nil
}
