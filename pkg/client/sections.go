package client

import (
	"context"

	pb "github.com/splined/splined/gen/splined/v1"
)

// SectionDone returns the chunk which says that all the points of one of FitHeader.Sections have
// been sent. Tiles then reach the Handler while the Input is still running.
func SectionDone(section int) *pb.Chunk {
	return &pb.Chunk{Data: &pb.Chunk_SectionDone{SectionDone: int32(section)}}
}

// inputFor leaves out the ends of sections for a server of the first release, which ignores the
// sections themselves and gives the same surface after the upload.
func inputFor(accepted *pb.Accepted, input Input) Input {
	if accepted.GetRefusesUnknown() {
		return input
	}
	return func(ctx context.Context, send func(*pb.Chunk) error) error {
		return input(ctx, func(chunk *pb.Chunk) error {
			if _, ends := chunk.GetData().(*pb.Chunk_SectionDone); ends {
				return nil
			}
			return send(chunk)
		})
	}
}
