package client

import (
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
)

func TestTheFirstReleaseIsNotToldThatSectionsAreDone(t *testing.T) {
	for current, want := range map[bool]int64{true: 2, false: 1} {
		server := script(t, func(_ int64, stream pb.SplineService_FitServer) error {
			request, err := stream.Recv()
			_ = stream.Send(&pb.FitResponse{Step: &pb.FitResponse_Header{Header: request.GetHeader()}, Accepted: &pb.Accepted{RefusesUnknown: current}})
			chunks := new(pb.Summary)
			for ; err == nil; request, err = stream.Recv() {
				if request.GetChunk() != nil {
					chunks.Samples++
				}
			}
			_ = stream.Send(plan(0))
			return stream.Send(&pb.FitResponse{Step: &pb.FitResponse_Summary{Summary: chunks}})
		})
		input := Chunks(&pb.Chunk{Data: &pb.Chunk_Points{Points: new(pb.Points)}}, SectionDone(0))
		got, err := server.Fit(t.Context(), &pb.FitHeader{Sections: []*pb.Section{{Bounds: new(pb.Rect)}}}, input, Handler{})
		if err != nil || got.Samples != want {
			t.Errorf("%d chunks came, want %d: %v", got.GetSamples(), want, err)
		}
	}
}
