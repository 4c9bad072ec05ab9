package client

import pb "github.com/splined/splined/gen/splined/v1"

// Lines returns a chunk of break lines, soft lines, water or a boundary, of any size. FitHeader.Lines must list its kind.
func Lines(kind pb.LineKind, features *pb.Features) *pb.Chunk {
	return &pb.Chunk{Data: &pb.Chunk_Lines{Lines: &pb.Lines{Kind: kind, Features: features}}}
}
