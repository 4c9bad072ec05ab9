package enginetest

import (
	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/protocol/wire"
)

// Lines returns a chunk of lines or polygons.
func Lines(kind pb.LineKind, features ...source.Feature) *pb.Chunk {
	return &pb.Chunk{Data: &pb.Chunk_Lines{Lines: &pb.Lines{Kind: kind, Features: wire.FromFeatures(features)}}}
}

// RunWithLines is Run with a header that lists the kinds of lines among the chunks.
func RunWithLines(header *pb.FitHeader, chunks ...*pb.Chunk) (*Result, error) {
	header = proto.CloneOf(header)
	for _, chunk := range chunks {
		if lines := chunk.GetLines(); lines != nil {
			header.Lines = append(header.Lines, lines.Kind)
		}
	}
	return Run(header, chunks...)
}
