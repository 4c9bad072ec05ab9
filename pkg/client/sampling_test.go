package client

import (
	"slices"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
)

func TestTheFirstReleaseNeverSamplesCentresInSilence(t *testing.T) {
	const slope, centre, mean = pb.Layer_LAYER_SLOPE, pb.Sampling_SAMPLING_CENTRE, pb.Sampling_SAMPLING_MEAN
	for _, c := range []struct {
		raster                 *pb.RasterSpec
		newer, warned, refused bool
	}{
		{raster: &pb.RasterSpec{Layer: slope}, warned: true},
		{raster: &pb.RasterSpec{Layer: slope}, newer: true},
		{raster: &pb.RasterSpec{Layer: slope, Sample: centre}},
		{raster: &pb.RasterSpec{}},
		{raster: &pb.RasterSpec{Sample: mean}, refused: true},
	} {
		server := script(t, func(_ int64, stream pb.SplineService_FitServer) error {
			request, err := stream.Recv()
			_ = stream.Send(&pb.FitResponse{Step: &pb.FitResponse_Header{Header: request.GetHeader()}, Accepted: &pb.Accepted{RefusesUnknown: c.newer}})
			for err == nil {
				_, err = stream.Recv()
			}
			_ = stream.Send(plan(0))
			return stream.Send(summary)
		})
		got, err := server.Fit(t.Context(), &pb.FitHeader{Raster: c.raster}, Chunks(), Handler{})
		if (err != nil) != c.refused || slices.Contains(got.GetWarnings(), oldSamplingWarning) != c.warned {
			t.Errorf("%+v: got the warnings %q and the error %v", c, got.GetWarnings(), err)
		}
	}
}
