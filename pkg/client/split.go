package client

import (
	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
)

// pieceBytes is the most data in one request. Pieces of this size stay in the processor's
// cache on their way, and let the server start on one while the next is sent.
const pieceBytes = 240 << 10

// split cuts a chunk into pieces that share its memory. What is malformed stays so, for the
// server to refuse.
func split(chunk *pb.Chunk, send func(*pb.Chunk) error) error {
	count := (payload(chunk) + pieceBytes - 1) / pieceBytes
	if count <= 1 {
		return send(chunk)
	}
	for i := range count {
		if err := send(piece(chunk, i, count)); err != nil {
			return err
		}
	}
	return nil
}

// payload returns the most bytes that a chunk's numbers take on the wire.
func payload(chunk *pb.Chunk) int {
	p, s := chunk.GetPoints(), chunk.GetSamples()
	doubles := len(p.GetX()) + len(p.GetY()) + len(p.GetZ()) + len(p.GetValue()) + len(p.GetDzdx()) + len(p.GetDzdy()) +
		len(p.GetDzdxx()) + len(p.GetDzdxy()) + len(p.GetDzdyy()) + len(s.GetFloat64Samples()) + len(chunk.GetValues().GetValues())
	bytes := 8*doubles + 4*len(s.GetFloat32Samples())
	for _, m := range [...]*pb.Mesh{chunk.GetTin(), chunk.GetMesh()} {
		bytes += 8*(len(m.GetX())+len(m.GetY())+len(m.GetZ())) + 5*len(m.GetCorners())
	}
	if lines := chunk.GetLines(); lines != nil {
		bytes += proto.Size(lines)
	}
	return bytes
}

func piece(chunk *pb.Chunk, i, count int) *pb.Chunk {
	cut := func(column []float64) []float64 { return share(column, i, count) }
	cutMesh := func(m *pb.Mesh) *pb.Mesh {
		return &pb.Mesh{Shape: m.Shape, X: cut(m.X), Y: cut(m.Y), Z: cut(m.Z), Corners: share(m.Corners, i, count)}
	}
	switch data := chunk.Data.(type) {
	case *pb.Chunk_Points:
		p := data.Points
		return &pb.Chunk{Data: &pb.Chunk_Points{Points: &pb.Points{
			X: cut(p.X), Y: cut(p.Y), Z: cut(p.Z), Value: cut(p.Value),
			Dzdx: cut(p.Dzdx), Dzdy: cut(p.Dzdy), Dzdxx: cut(p.Dzdxx), Dzdxy: cut(p.Dzdxy), Dzdyy: cut(p.Dzdyy),
		}}}
	case *pb.Chunk_Samples:
		s := data.Samples
		return &pb.Chunk{Data: &pb.Chunk_Samples{Samples: &pb.Samples{Float32Samples: share(s.Float32Samples, i, count), Float64Samples: cut(s.Float64Samples)}}}
	case *pb.Chunk_Lines:
		f := data.Lines.GetFeatures()
		return Lines(data.Lines.Kind, &pb.Features{
			Numbers: share(f.Numbers, i, count), Names: share(f.Names, i, count), PathCounts: share(f.PathCounts, i, count),
			Kinds: share(f.Kinds, i, count), VertexCounts: share(f.VertexCounts, i, count), X: cut(f.X), Y: cut(f.Y), Z: cut(f.Z),
		})
	case *pb.Chunk_Tin:
		return &pb.Chunk{Data: &pb.Chunk_Tin{Tin: cutMesh(data.Tin)}}
	case *pb.Chunk_Mesh:
		return &pb.Chunk{Data: &pb.Chunk_Mesh{Mesh: cutMesh(data.Mesh)}}
	}
	return &pb.Chunk{Data: &pb.Chunk_Values{Values: &pb.Values{Values: cut(chunk.GetValues().GetValues())}}}
}

func share[T any](column []T, i, count int) []T {
	return column[len(column)*i/count : len(column)*(i+1)/count]
}
