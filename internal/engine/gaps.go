package engine

import (
	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine/store"
	"github.com/splined/splined/internal/protocol/fault"
)

// resolveGaps settles what depends on the kind of input. asked is the option as it was given.
func resolveGaps(h *pb.FitHeader, asked pb.Gaps) error {
	if h.Options.Fill || h.Options.Extend != 0 {
		return fault.Invalidf("options", "`fill` and `extend` are not supported yet")
	}
	if h.RasterInput == nil || h.Options.Gaps != pb.Gaps_GAPS_SMOOTH {
		return nil
	}
	if asked == pb.Gaps_GAPS_SMOOTH {
		return fault.Invalidf("options.gaps", "`gaps` smooth is for scattered points; `fill` closes the voids of a raster")
	}
	h.Options.Gaps = pb.Gaps_GAPS_TRIANGLES
	return nil
}

// headerFor returns the settings in force once the kind of input is known: a TIN keeps its triangles.
func headerFor(h *pb.FitHeader, kind store.Kind) *pb.FitHeader {
	if kind == store.TIN && h.Options.Gaps == pb.Gaps_GAPS_SMOOTH {
		h = proto.CloneOf(h)
		h.Options.Gaps = pb.Gaps_GAPS_TRIANGLES
	}
	return h
}
