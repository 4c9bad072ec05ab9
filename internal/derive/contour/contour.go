// Package contour traces the contour lines of a surface on its Bézier patches.
//
// Each patch is traced alone (trace.go). The lines of a tile are joined across the sides that
// patches share (tile.go), and the rest as the tiles come in (join.go). Complete lines are
// tidied and sorted, so that nothing of the tiling is left in them.
package contour

import (
	"cmp"
	"context"
	"sync"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/derive/measure"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/scheme/lines/boundary"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/parallel"
)

const (
	maxLevels = 20_000
	// batchNodes is how many vertices a task gathers before it passes them on.
	batchNodes = 1 << 16
	batchBytes = 48 * batchNodes
)

// CheckSpec refuses what is wrong whatever the surface.
func CheckSpec(spec *pb.ContourSpec) error {
	if err := wire.Check("spec", spec); err != nil {
		return err
	}
	switch levels := len(spec.GetLevels()); {
	case min(spec.GetInterval(), spec.GetDeviation(), spec.GetMinLength()) < 0:
		return fault.Invalidf("spec", "`interval`, `deviation` and `min_length` cannot be below zero")
	case (spec.GetInterval() == 0) == (levels == 0):
		return fault.Invalidf("spec.interval", "contours need either `interval` or `levels`")
	case levels > 0 && spec.Base != 0:
		return fault.Invalidf("spec.base", "`base` goes with `interval`, not with `levels`")
	case levels > maxLevels:
		return fault.Invalidf("spec.levels", "`levels` has %d numbers, and the limit is %d", levels, maxLevels)
	}
	return wire.CheckRect("spec.window", spec.Window)
}

// Deviation returns the deviation in force.
func Deviation(s *measure.Subject, spec *pb.ContourSpec) float64 {
	return cmp.Or(spec.GetDeviation(), max(s.Spacing()/50, leastDeviation(s)))
}

func leastDeviation(s *measure.Subject) float64 { return max(16*s.Rounding(), 1e-9*s.Spacing()) }

// job is one call of Lines.
type job struct {
	*measure.Subject
	spec   *pb.ContourSpec
	window geom.Rect
	tiles  []int
	probe  func() error
}

// batch is some of the lines of a task, and the heights of the corners that it has seen.
type batch struct {
	task    int
	chains  []*chain
	heights heights
	last    bool
}

// Lines yields the contours by rising level, each with the high side on its left. A closed one
// ends in its first vertex. A line is valid until yield returns.
func Lines(ctx context.Context, s *measure.Subject, spec *pb.ContourSpec, yield func(line []geom.Point, level float64) error) error {
	if err := cmp.Or(CheckSpec(spec), s.Check()); err != nil {
		return err
	}
	if least := leastDeviation(s); Deviation(s, spec) < least {
		return fault.Invalidf("spec.deviation", "`deviation` is %g, but on this surface must be at least %.2g", spec.Deviation, 1.05*least)
	}
	window := wire.Rect(spec.Window).Intersect(s.Window)
	if !(window.Min.X < window.Max.X && window.Min.Y < window.Max.Y) {
		return nil
	}
	s, err := within(s, window)
	if err != nil {
		return err
	}
	j := &job{Subject: s, spec: spec, window: window, tiles: s.Meeting(window)}
	j.probe = sync.OnceValue(func() error { return j.checkSome(ctx) })
	kept := &spool{dir: s.Dir, take: s.TakeDisk}
	defer func() { _ = kept.file.Close() }()
	sorted := &sorter{spool: kept, memory: s.Memory / 2}
	if err := j.gather(ctx, kept, sorted); err != nil {
		return err
	}
	return sorted.each(func(l line) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		return yield(l.points, l.level)
	})
}

// gather traces the tiles side by side, and joins their lines in order.
func (j *job) gather(ctx context.Context, kept *spool, sorted *sorter) error {
	joined := &joiner{waiting: map[gate]*end{}, rounding: j.Rounding(), spool: kept, memory: j.Memory / 4}
	seen := noHeights()
	tasks := parallel.Batch{Tasks: len(j.tiles), TaskMemory: j.TileMemory + 4*batchBytes, ResultMemory: batchBytes}
	return parallel.Ordered(ctx, j.Pool, tasks, j.traceTile, func(b batch) error {
		seen.add(b.heights.low, b.heights.high)
		if err := j.checkCount(seen); err != nil {
			return cmp.Or(j.probe(), err)
		}
		for _, c := range b.chains {
			joined.add(c)
		}
		if b.last {
			joined.settle(j.tiles[b.task])
			j.Report(b.task+1, len(j.tiles))
		}
		return joined.flush(func(points []geom.Point, level float64, closed bool) error {
			points = tidy(points, closed, joined.rounding)
			if points == nil || j.spec.MinLength > 0 && length(points) < j.spec.MinLength {
				return nil
			}
			return sorted.add(line{level, points})
		})
	})
}

func (j *job) traceTile(ctx context.Context, task int, emit func(batch) error) error {
	l := newLevels(j.spec)
	w := &weaver{tracer: tracer{levels: l, deviation: Deviation(j.Subject, j.spec)}, rounding: j.Rounding(), waiting: map[gate]passage{}, ends: map[int32]*end{}}
	// quiet is the band of the last patch that had no contour. Most patches lie in it too.
	seen, quiet := noHeights(), noHeights()
	pass := func(last bool) error {
		chains := w.take()
		for _, c := range chains {
			if !c.closed {
				j.place(c.head)
				j.place(c.tail)
			}
		}
		return emit(batch{task, chains, seen, last})
	}
	err := j.PatchesAt(ctx, j.tiles[task], j.window, l.mayCross, func(patch *bezier.Triangle) error {
		if quiet.holds(patch.Coefficients) {
			return nil
		}
		seen.addCorners(patch)
		low, high := measure.Range(patch.Coefficients)
		if !l.covers(low, high) {
			if err := j.checkPatch(l, patch, low, high); err != nil {
				return err
			}
			l.cover(low, high)
		}
		reach := span{l.band(low, span{0, len(l.floors)}), len(l.floors)}
		if reach.low == reach.high || high < l.floors[reach.low] {
			quiet = l.heightsOf(reach.low)
			return nil
		}
		reach.high = l.band(high, reach)
		if !w.add(patch, reach) {
			return errTooFine(patch)
		}
		if len(w.nodes) < batchNodes {
			return nil
		}
		return pass(false)
	})
	if err != nil {
		return err
	}
	return pass(true)
}

// within cuts a surface's patches at the edge of a window.
func within(s *measure.Subject, window geom.Rect) (*measure.Subject, error) {
	around := s.Bounds.XY()
	if window.Covers(around) || !window.Meets(around) {
		return s, nil
	}
	var ring []geom.Point3
	for _, p := range window.Intersect(around.Grow(around.Size().Norm())).Corners() {
		ring = append(ring, geom.Point3{X: p.X, Y: p.Y})
	}
	limit, err := boundary.New(wire.FromFeatures([]source.Feature{{Polygons: [][][]geom.Point3{{append(ring, ring[0])}}}}))
	part := *s
	part.Surface = s.Within(limit, 0)
	return &part, err
}

// place says where and how long an end must look for a partner. Where a side only grazes the
// level, the rounding of heights moves a root far more than that of coordinates does.
func (j *job) place(e *end) {
	from, to := e.side()
	e.reach = float64(1e-3*to.Sub(from).Norm()) + j.Rounding()
	for _, tile := range j.Meeting(geom.Bounds(e.at).Grow(e.reach).Intersect(j.window)) {
		e.lastTile = tile
	}
}
