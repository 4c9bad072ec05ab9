package client

import (
	"context"
	"log/slog"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/wire"
)

const oldSamplingWarning = "the server is of the first release, which takes this layer at the centre of each cell where newer ones take the whole cell; `sample` centre asks for that on any server"

// defaultsToMean reports whether a raster is one that the first release samples otherwise than later ones.
func defaultsToMean(spec *pb.RasterSpec) bool {
	return spec.GetSample() == pb.Sampling_SAMPLING_UNSPECIFIED && wire.ShowsDerivatives(spec.GetLayer())
}

// logOldSampling is for the call that has no summary to carry a warning.
func (s Surface) logOldSampling(ctx context.Context, spec *pb.RasterSpec) {
	if !defaultsToMean(spec) {
		return
	}
	if _, err := s.api.GetCapabilities(ctx, new(pb.GetCapabilitiesRequest)); status.Code(err) == codes.Unimplemented {
		slog.WarnContext(ctx, oldSamplingWarning)
	}
}
