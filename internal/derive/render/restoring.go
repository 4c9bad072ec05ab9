package render

import (
	"cmp"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/surface"
)

// Restoring returns a copy of spec that by default gives a compressed raster its own sample type,
// since a narrower one could break the tolerance.
func Restoring(s *surface.Surface, spec *pb.RasterSpec) *pb.RasterSpec {
	spec = proto.CloneOf(spec)
	if s.Scheme.Compressed && spec.Layer <= pb.Layer_LAYER_HEIGHT {
		spec.SampleType = cmp.Or(spec.SampleType, s.Header.RasterInput.GetSampleType())
	}
	return spec
}
