package client

import (
	"context"
	"errors"
	"sync/atomic"

	pb "github.com/splined/splined/gen/splined/v1"
)

// Input sends a job's chunks. A chunk may be of any size, and may be reused once send returns.
// An Input starts, on a goroutine of its own, when the server has accepted the header.
//
// Across a dropped connection to a server with a data directory, send just takes longer. If
// the server has lost the upload, the Input is run again, and must send the same chunks.
type Input func(ctx context.Context, send func(*pb.Chunk) error) error

// Chunks is an Input of chunks that are all at hand.
func Chunks(chunks ...*pb.Chunk) Input {
	return func(_ context.Context, send func(*pb.Chunk) error) error {
		for _, chunk := range chunks {
			if err := send(chunk); err != nil {
				return err
			}
		}
		return nil
	}
}

// Points is an Input of scattered heights.
func Points(x, y, z []float64) Input {
	return Chunks(&pb.Chunk{Data: &pb.Chunk_Points{Points: &pb.Points{X: x, Y: y, Z: z}}})
}

// Samples is an Input of the raster that FitHeader.RasterInput describes, row after row.
func Samples[T float32 | float64](samples []T) Input {
	message := new(pb.Samples)
	message.Float32Samples, _ = any(samples).([]float32)
	message.Float64Samples, _ = any(samples).([]float64)
	return Chunks(&pb.Chunk{Data: &pb.Chunk_Samples{Samples: message}})
}

// Errors of a job whose upload the server has lost.
var (
	ErrInputGone    = errors.New("the server has lost the upload, and the input cannot be read twice; a server with --data-dir would have kept it")
	ErrInputChanged = errors.New("the server has lost the upload, and the input is no longer what it was")
)

// Once marks an Input that cannot be read twice, such as a pipe: a second run is ErrInputGone.
func Once(input Input) Input {
	var used atomic.Bool
	return func(ctx context.Context, send func(*pb.Chunk) error) error {
		if used.Swap(true) {
			return ErrInputGone
		}
		return input(ctx, send)
	}
}
