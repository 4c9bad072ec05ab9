package engine

import (
	"slices"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine/store"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/wire"
)

// resolveGaps settles the options for where there is no data. asked is Options.gaps as it was given.
func resolveGaps(h *pb.FitHeader, asked pb.Gaps) error {
	o, raster := h.Options, h.RasterInput != nil
	switch {
	case raster && asked == pb.Gaps_GAPS_SMOOTH && !o.Fill && o.Extend == 0:
		return fault.Invalidf("options.gaps", "`gaps` smooth is for scattered points; `fill` closes the voids of a raster")
	case o.Extend != 0 && o.MaxEdge != 0:
		return fault.Invalidf("options.extend", "`extend` does not go with `max_edge`, which would remove the long triangles that it adds")
	case o.Extend != 0 && o.Gradients == pb.Gradients_GRADIENTS_GIVEN:
		return fault.Invalidf("options.extend", "`extend` does not go with `gradients` given: the points that it adds have no derivatives")
	case o.Extend != 0 && slices.ContainsFunc(h.Lines, func(kind pb.LineKind) bool { return kind != pb.LineKind_LINE_KIND_BOUNDARY }):
		return fault.Invalidf("options.extend", "`extend` does not go with `breaklines`, `soft_lines` or `water`")
	case raster && o.Gaps == pb.Gaps_GAPS_SMOOTH:
		o.Gaps = pb.Gaps_GAPS_TRIANGLES
	}
	return checkLength("extend", o.Extend, h.Crs)
}

// headerFor returns the settings in force once the input is known: a TIN keeps its triangles, and
// a raster that was extended has a larger grid.
func headerFor(h *pb.FitHeader, kind store.Kind) *pb.FitHeader {
	switch {
	case kind == store.TIN && h.Options.Gaps == pb.Gaps_GAPS_SMOOTH:
		h = proto.CloneOf(h)
		h.Options.Gaps = pb.Gaps_GAPS_TRIANGLES
	case kind == store.Raster && h.Options.Extend > 0:
		h = proto.CloneOf(h)
		h.RasterInput.Grid = wire.FromGrid(store.Extended(wire.Grid(h.RasterInput.Grid), h.Options.Extend))
	}
	return h
}
