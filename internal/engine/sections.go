package engine

import (
	"fmt"
	"slices"
	"strings"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/derive/render"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/catalog"
)

// localSettings are known to let a tile be fitted from the input around it. Any other makes a job wait.
var localSettings = strings.Fields(`
	options output raster window crs raster_input tile_points workers memory point_filter sections
	scheme gradients overshoot duplicates max_edge energy parameters smooth gaps packed
	cell bounds grid layer sample_type sample`)

// NeedsAllInput names what, in a resolved header, keeps every tile waiting for the end of the
// input, or returns "" if nothing does.
func NeedsAllInput(h *pb.FitHeader) string {
	local, ok := catalog.Of(h.Options).Scheme.(scheme.Local)
	if !ok {
		return "the scheme " + wire.Name(h.Options.Scheme)
	}
	if cause := local.NeedsAllInput(h.Options); cause != "" {
		return cause
	}
	for _, settings := range []proto.Message{h, h.Options, h.Raster} {
		if name := firstNotLocal(settings.ProtoReflect()); name != "" {
			return fmt.Sprintf("`%s`", name)
		}
	}
	switch spec := h.Raster; {
	case spec == nil:
	case spec.Sample == pb.Sampling_SAMPLING_MEAN:
		return "`sample` mean"
	case render.OfPoints(spec.Layer):
		return "`layer` " + wire.Name(spec.Layer)
	case h.RasterInput != nil || spec.Grid != nil:
	case spec.Cell == 0:
		return "the default `cell`"
	case spec.Bounds == nil:
		return "the default of `bounds`"
	}
	return ""
}

func firstNotLocal(m protoreflect.Message) string {
	for i, fields := 0, m.Descriptor().Fields(); i < fields.Len(); i++ {
		if name := string(fields.Get(i).Name()); m.Has(fields.Get(i)) && !slices.Contains(localSettings, name) {
			return name
		}
	}
	return ""
}
