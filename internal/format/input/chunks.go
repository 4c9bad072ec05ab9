package input

import (
	"context"
	"slices"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/format/text"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/protocol/wire"
)

// Chunks sends the input as a job takes it. It is a client.Input, which cuts large chunks up.
func (s *Set) Chunks(ctx context.Context, send func(*pb.Chunk) error) error {
	switch s.Kind {
	case Raster:
		return s.sendRows(ctx, send)
	case Mesh:
		for _, piece := range wire.MeshPieces(s.tin) {
			if err := send(&pb.Chunk{Data: &pb.Chunk_Tin{Tin: piece}}); err != nil {
				return err
			}
		}
		return nil
	}
	return s.Points(ctx, func(b *source.Batch) error {
		points := &pb.Points{X: b.X, Y: b.Y, Z: b.Z}
		extra := []*[]float64{&points.Dzdx, &points.Dzdy, &points.Dzdxx, &points.Dzdxy, &points.Dzdyy}
		if s.options.Want == text.XYZValue {
			extra[0] = &points.Value
		}
		for i, column := range b.Extra {
			*extra[i] = column
		}
		return send(&pb.Chunk{Data: &pb.Chunk_Points{Points: points}})
	})
}

func (s *Set) sendRows(ctx context.Context, send func(*pb.Chunk) error) error {
	if s.SampleType == pb.SampleType_SAMPLE_TYPE_FLOAT64 {
		return s.Rows(ctx, func(_ int, samples []float64) error {
			return send(&pb.Chunk{Data: &pb.Chunk_Samples{Samples: &pb.Samples{Float64Samples: samples}}})
		})
	}
	// Small enough to be still in the cache when it is sent.
	buffer := make([]float32, 60<<10)
	return s.Rows(ctx, func(_ int, samples []float64) error {
		for run := range slices.Chunk(samples, len(buffer)) {
			narrow := buffer[:len(run)]
			for i, sample := range run {
				narrow[i] = float32(sample)
			}
			if err := send(&pb.Chunk{Data: &pb.Chunk_Samples{Samples: &pb.Samples{Float32Samples: narrow}}}); err != nil {
				return err
			}
		}
		return nil
	})
}
