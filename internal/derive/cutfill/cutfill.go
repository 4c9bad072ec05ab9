// Package cutfill finds the volumes between a surface and a level, or another surface.
//
// The plane is cut into convex pieces that each lie in one patch of either surface and on one side
// of every boundary. Over a piece the gap is one polynomial, with an exact integral; only its
// parting into above and below is numerical. The sums are exact, so the tiling cannot matter.
package cutfill

import (
	"cmp"
	"context"
	"math"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/derive/measure"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/scheme/lines/boundary"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/predicate"
	"github.com/splined/splined/pkg/parallel"
)

// Comparison is a surface over a base, within a boundary.
type Comparison struct {
	// System is that of both.
	System *pb.Crs

	top, base *measure.Subject
	level     float64
	features  int
	// outline is nil if there is no boundary. reach is where the answer may lie.
	outline *measure.Outline
	reach   geom.Rect
	ruler   measure.Ruler
}

// New checks a comparison. With a nil base it is against the level. With no polygons it is everywhere.
func New(top, base *measure.Subject, level float64, polygons []source.Feature) (*Comparison, error) {
	c := &Comparison{System: top.Header.Crs, top: top, base: base, level: level, features: len(polygons), reach: geom.Plane()}
	if err := top.Check(); err != nil {
		return nil, err
	}
	if !(math.Abs(level) <= predicate.MaxCoordinate) {
		return nil, fault.Invalidf("level", "`level` is %g, but must be a finite number below 1e30 in magnitude", level)
	}
	if base != nil {
		other := base.Header.Crs
		if c.System != nil && other != nil && !crs.Same(c.System, other) {
			return nil, fault.Invalidf("base_job_id", "the coordinate systems differ: the surface is in %s, but the base is in %s", crs.Name(c.System), crs.Name(other))
		}
		if base.Scheme.Volume {
			return nil, fault.Invalidf("base_job_id", "the base is a volume, not a surface")
		}
		c.System = cmp.Or(c.System, other)
	}
	for i := range polygons {
		if _, err := boundary.Polygons("boundary", &polygons[i]); err != nil {
			return nil, err
		}
	}
	if len(polygons) > 0 {
		c.outline = measure.NewOutline(polygons)
		c.reach = c.outline.Bounds
	}
	c.ruler = measure.RulerOf(c.System)
	return c, nil
}

// Volumes measures the comparison.
func (c *Comparison) Volumes(ctx context.Context) (*pb.CutFill, error) {
	sums := tally{}
	if c.outline != nil {
		in, corners := c.newIntegrator(), c.reach.Corners()
		c.outline.Cut(corners[:], in.areaAs(regionArea))
		sums = in.tally
	}
	tops, bases := c.top.Meeting(c.reach.Intersect(c.top.Window)), []int(nil)
	tasks := parallel.Batch{TaskMemory: c.top.TileMemory}
	if c.base != nil {
		bases = c.base.Meeting(c.reach.Intersect(c.base.Window))
		tasks.TaskMemory += c.base.TileMemory + overlayBytes
	}
	tasks.Tasks = len(tops) + len(bases)
	done := 0
	err := parallel.Ordered(ctx, c.top.Pool, tasks, func(ctx context.Context, task int, emit func(tally) error) (err error) {
		in := c.newIntegrator()
		switch {
		case c.base == nil:
			err = c.pieces(ctx, c.top, tops[task], func(patch *bezier.Triangle, piece measure.Convex, features []int) {
				in.measure(patch, nil, piece, features)
			})
		case task < len(tops):
			err = c.overlay(ctx, in, tops[task])
		default:
			add := in.areaAs(baseArea)
			err = c.pieces(ctx, c.base, bases[task-len(tops)], func(_ *bezier.Triangle, piece measure.Convex, features []int) { add(piece, features) })
		}
		if err != nil {
			return err
		}
		return emit(in.tally)
	}, func(part tally) error {
		sums.merge(part)
		done++
		c.top.Report(done, tasks.Tasks)
		return nil
	})
	if err != nil {
		return nil, err
	}
	result := &pb.CutFill{Unit: c.unit(), Total: c.volumes(sums.row(whole))}
	for i := range c.features {
		result.Features = append(result.Features, c.volumes(sums.row(i)))
	}
	return result, nil
}

func (c *Comparison) newIntegrator() *integrator {
	return &integrator{tally: tally{}, ruler: c.ruler, level: c.level, upward: c.ruler.Scale(geom.Point{}).Z}
}

func (in *integrator) areaAs(quantity int) func(measure.Convex, []int) {
	return func(piece measure.Convex, features []int) { in.tally.add(features, quantity, in.areaUnder(piece)) }
}

// pieces visits what the boundary leaves of the patches of a tile.
func (c *Comparison) pieces(ctx context.Context, s *measure.Subject, tile int, visit func(*bezier.Triangle, measure.Convex, []int)) error {
	return s.OwnPatches(ctx, tile, c.reach, func(patch *bezier.Triangle) error {
		c.outline.Cut(measure.Convex(patch.Vertices[:]).Inside(s.Window), func(piece measure.Convex, features []int) { visit(patch, piece, features) })
		return nil
	})
}

func (c *Comparison) unit() string {
	if !c.ruler.Uniform() {
		return "m"
	}
	unit, _ := crs.UnitNames(c.System)
	return unit
}

func (c *Comparison) volumes(row *[quantities]sum) *pb.Volumes {
	v := &pb.Volumes{Above: row[above].value(), Below: row[below].value(), Area: row[common].value()}
	v.Net = v.Above - v.Below
	// beyond is by how much an area exceeds another, unless that is only rounding.
	beyond := func(quantity int, other float64) float64 {
		if area := row[quantity].value(); area-other > 1e-8*area {
			return area - other
		}
		return 0
	}
	v.OnlySurface, v.OnlyBase = beyond(surfaceArea, v.Area), beyond(baseArea, v.Area)
	v.Uncovered = beyond(regionArea, v.Area+v.OnlySurface+v.OnlyBase)
	return v
}
