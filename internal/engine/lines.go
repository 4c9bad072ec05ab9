package engine

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/derive/render"
	"github.com/splined/splined/internal/engine/store"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/scheme/catalog"
	"github.com/splined/splined/internal/scheme/lines"
	"github.com/splined/splined/internal/scheme/lines/boundary"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/pkg/core/geom"
)

// settingOf returns the name by which messages call a kind of lines.
func settingOf(kind pb.LineKind) string { return strings.ReplaceAll(wire.Name(kind), "-", "_") }

// resolveLines puts the kinds of lines in order, and refuses those that do not go with the rest of the header.
func resolveLines(h *pb.FitHeader) error {
	if layer := h.Raster.GetLayer(); render.OfPoints(layer) && (len(h.Lines) > 0 || h.Raster.Boundary != nil) {
		return fault.Invalidf("raster.layer", "`layer` %s shows the points alone, and takes no lines and no `boundary`", wire.Name(layer))
	}
	slices.Sort(h.Lines)
	h.Lines = slices.Compact(h.Lines)
	for _, kind := range h.Lines {
		switch setting := settingOf(kind); {
		case kind == pb.LineKind_LINE_KIND_UNSPECIFIED:
			return fault.Invalidf("header.lines", "the header lists lines of no kind")
		case h.Output == pb.Output_OUTPUT_SITES:
			return fault.Invalidf("header.lines", "interpolation points have no use for `%s`", setting)
		case !catalog.Of(h.Options).TakesLines(kind):
			return fault.Invalidf("header.lines", "the scheme %s cannot take `%s`; %s can", wire.Name(h.Options.Scheme), setting, schemesTaking(kind))
		case kind == pb.LineKind_LINE_KIND_BOUNDARY:
		case h.RasterInput != nil:
			return fault.Invalidf("header.lines", "`%s` is for scattered points, not for a raster", setting)
		case h.Options.Gradients == pb.Gradients_GRADIENTS_GIVEN:
			return fault.Invalidf("header.lines", "`%s` does not go with `gradients` given: lines have no derivatives", setting)
		}
	}
	_, err := boundary.New(h.Raster.GetBoundary())
	return err
}

func schemesTaking(kind pb.LineKind) string {
	var names []string
	for _, id := range catalog.Schemes(func(e catalog.Entry) bool { return e.TakesLines(kind) }) {
		names = append(names, wire.Name(id))
	}
	return strings.Join(names, ", ")
}

// lineCollector joins the pieces of each kind of lines.
type lineCollector struct {
	kinds map[pb.LineKind]*pb.Features
	bytes int64
}

func (c *lineCollector) add(h *pb.FitHeader, piece *pb.Lines) error {
	if err := cmp.Or(wire.CheckKnown("chunk.lines", piece), wire.CheckKnown("chunk.lines.features", piece.Features)); err != nil {
		return err
	}
	if !slices.Contains(h.Lines, piece.Kind) {
		return fault.Invalidf("chunk.lines.kind", "lines of the kind %s came, but the header does not list it in `lines`", wire.Name(piece.Kind))
	}
	// A feature or a path takes far more room than its bytes on the wire.
	f := piece.GetFeatures()
	c.bytes += int64(proto.Size(f) + 8*len(f.GetX()) + 128*len(f.GetNumbers()) + 32*len(f.GetKinds()))
	if c.bytes > h.Memory/2 {
		return fault.Exhaustedf("--memory", "the lines take over half of a `memory` of %d MiB", h.Memory>>20)
	}
	if c.kinds == nil {
		c.kinds = map[pb.LineKind]*pb.Features{}
	}
	c.kinds[piece.Kind] = cmp.Or(c.kinds[piece.Kind], new(pb.Features))
	proto.Merge(c.kinds[piece.Kind], f)
	return nil
}

// finishLines hands the lines to the work, whose input is complete, and keeps none.
func (j *Job) finishLines(ctx context.Context, run store.Runner, w *Work) (err error) {
	kinds, in := j.lines.kinds, &lines.Input{Memory: w.Header.Memory, Depths: crs.GroundOf(w.Header.Crs).Up() < 0}
	lists := map[pb.LineKind]*[]source.Feature{
		pb.LineKind_LINE_KIND_BREAKLINES: &in.Breaklines, pb.LineKind_LINE_KIND_SOFT_LINES: &in.SoftLines, pb.LineKind_LINE_KIND_WATER: &in.Water,
	}
	for kind, features := range kinds {
		kinds[kind] = wrapFeatures(features, w.Header.Crs, w.bounds())
	}
	j.lines.kinds, w.Boundary = nil, kinds[pb.LineKind_LINE_KIND_BOUNDARY]
	for _, kind := range w.Header.Lines {
		switch setting := settingOf(kind); {
		case kinds[kind] == nil:
			return fault.Invalidf("chunk.lines", "the header lists `%s`, but none came", setting)
		case lists[kind] != nil && w.Manifest.Kind != store.Points:
			return fault.Invalidf("chunk.lines", "`%s` is for scattered points, not for %v", setting, w.Manifest.Kind)
		case lists[kind] != nil:
			*lists[kind], err = wire.Features(setting, kinds[kind])
		}
		if err != nil {
			return err
		}
	}
	limit, err := boundary.New(w.Boundary)
	if err != nil {
		return err
	}
	if len(in.Breaklines)+len(in.SoftLines)+len(in.Water) > 0 {
		in.Each = func(ctx context.Context, n int, work func(context.Context, int) error) error {
			return run(ctx, n, planTaskMemory, work)
		}
		w.Lines, err = j.input.AddLines(ctx, run, w.Manifest, in)
	} else if len(w.Header.Lines) > 0 && w.Manifest.Kind == store.Points {
		w.Lines = new(pb.LinesSummary)
	}
	if r := w.bounds(); err == nil && limit.Excludes(r) {
		return fault.Invalidf("chunk.lines", "`boundary` holds none of the input, which lies in %.10g,%.10g,%.10g,%.10g", r.Min.X, r.Min.Y, r.Max.X, r.Max.Y)
	}
	return err
}

// shared returns the bytes that the compact tiles share.
func (w *Work) shared() []byte {
	if w.Boundary == nil {
		return w.Plan.Shared
	}
	return boundary.Store(w.Boundary, w.Plan.Shared)
}

// limits are the boundaries of a job's surface and of its raster. Either may be nil.
type limits struct{ surface, raster *boundary.Boundary }

func newLimits(w *Work) (l limits, err error) {
	if l.surface, err = boundary.New(w.Boundary); err == nil {
		l.raster, err = boundary.New(wrapFeatures(w.Header.Raster.GetBoundary(), w.Header.Crs, w.bounds()))
	}
	return l, err
}

func (l limits) exclude(region geom.Box) bool {
	return l.surface.Excludes(region.XY()) || l.raster.Excludes(region.XY())
}

func (l limits) apply(t tile.Tile) tile.Tile { return l.raster.Limit(l.surface.Limit(t)) }
