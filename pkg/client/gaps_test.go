package client

import (
	"slices"
	"strings"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
)

func TestTheFirstReleaseNeverSpansGapsInSilence(t *testing.T) {
	points, tin := Points([]float64{0}, []float64{0}, []float64{0}), Chunks(&pb.Chunk{Data: &pb.Chunk_Tin{Tin: new(pb.Mesh)}})
	for name, c := range map[string]struct {
		current bool
		options *pb.Options
		input   Input
		warned  bool
		refusal string
	}{
		"the default":    {input: points, warned: true},
		"a newer server": {input: points, current: true},
		"triangles":      {input: points, options: &pb.Options{Gaps: pb.Gaps_GAPS_TRIANGLES}},
		"linear":         {input: points, options: &pb.Options{Scheme: pb.Scheme_SCHEME_LINEAR}},
		"a TIN":          {input: tin},
		"smooth":         {input: points, options: &pb.Options{Gaps: pb.Gaps_GAPS_SMOOTH}, refusal: "too old for `gaps`"},
		"a smooth TIN":   {input: tin, current: true, options: &pb.Options{Gaps: pb.Gaps_GAPS_SMOOTH}, refusal: "keeps its own triangles"},
	} {
		server := script(t, func(_ int64, stream pb.SplineService_FitServer) error {
			request, err := stream.Recv()
			_ = stream.Send(&pb.FitResponse{Step: &pb.FitResponse_Header{Header: request.GetHeader()}, Accepted: &pb.Accepted{RefusesUnknown: c.current}})
			for err == nil {
				_, err = stream.Recv()
			}
			_ = stream.Send(plan(0))
			return stream.Send(summary)
		})
		got, err := server.Fit(t.Context(), &pb.FitHeader{Options: c.options}, c.input, Handler{})
		if (err != nil) != (c.refusal != "") || err != nil && !strings.Contains(err.Error(), c.refusal) || slices.Contains(got.GetWarnings(), oldGapsWarning) != c.warned {
			t.Errorf("%s: got the warnings %q and the error %v", name, got.GetWarnings(), err)
		}
	}
}
