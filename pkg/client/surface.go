package client

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"

	"google.golang.org/grpc"

	pb "github.com/splined/splined/gen/splined/v1"
)

// Surface is a surface, or a volume, that a server keeps.
type Surface struct {
	// ID is that of its job.
	ID  string
	api pb.SplineServiceClient
}

// Surface names the surface of a job.
func (c *Client) Surface(id string) Surface { return Surface{ID: id, api: c.api} }

// Upload has the server keep a .spl file.
func (c *Client) Upload(ctx context.Context, name string, file io.Reader) (Surface, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := c.api.UploadSurface(ctx)
	if err != nil {
		return Surface{}, err
	}
	for data := make([]byte, pieceBytes); ; name = "" {
		n, err := file.Read(data)
		if err != nil && !errors.Is(err, io.EOF) {
			return Surface{}, err
		}
		if stream.Send(&pb.UploadSurfaceRequest{Data: data[:n], Name: name}) != nil || err != nil {
			break // CloseAndRecv tells why a send failed
		}
	}
	response, err := stream.CloseAndRecv()
	if err != nil {
		return Surface{}, err
	}
	return c.Surface(response.GetJob().GetId()), nil
}

// Evaluate returns the values and gradients at any number of places; outside the surface they
// are NaN. z is nil except for a volume.
func (s Surface) Evaluate(ctx context.Context, x, y, z []float64) (*pb.EvaluateResponse, error) {
	var sending sync.WaitGroup
	defer sending.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := s.api.Evaluate(ctx)
	if err != nil {
		return nil, err
	}
	sending.Go(func() {
		// The server loads each tile once for each request, so they are as large as they may be.
		const placesAtOnce = 32000
		count := len(x)/placesAtOnce + 1
		for i := range count {
			if stream.Send(&pb.EvaluateRequest{JobId: s.ID, X: share(x, i, count), Y: share(y, i, count), Z: share(z, i, count)}) != nil {
				return
			}
		}
		_ = stream.CloseSend()
	})
	all := new(pb.EvaluateResponse)
	err = receiveAll(stream, func(r *pb.EvaluateResponse) error {
		all.Value, all.Dx, all.Dy, all.Dz = append(all.Value, r.Value...), append(all.Dx, r.Dx...), append(all.Dy, r.Dy...), append(all.Dz, r.Dz...)
		return nil
	})
	if err != nil {
		return nil, err
	}
	if len(all.Value) != len(x) || len(all.Dx) != len(x) || len(all.Dy) != len(x) || len(all.Dz) != len(z) {
		return nil, fmt.Errorf("the server's answer has not one result for each of the %d places", len(x))
	}
	return all, nil
}

// Raster hands over the grid of a raster, and then blocks that cover each of its cells once.
func (s Surface) Raster(ctx context.Context, spec *pb.RasterSpec, grid func(*pb.Grid) error, block func(*pb.RasterBlock) error) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	if err := checkSupported(ctx, s.api, spec); err != nil {
		return err
	}
	s.logOldSampling(ctx, spec)
	stream, err := s.api.GetRaster(ctx, &pb.GetRasterRequest{JobId: s.ID, Raster: spec}, quickCodec)
	if err != nil {
		return err
	}
	return receiveAll(stream, func(r *pb.GetRasterResponse) error {
		switch step := r.Step.(type) {
		case *pb.GetRasterResponse_Grid:
			return handle(grid, step.Grid)
		case *pb.GetRasterResponse_Block:
			return handle(block, step.Block)
		}
		return nil
	})
}

// Patches hands over the patches that meet a window, or with nil all of them, each once.
func (s Surface) Patches(ctx context.Context, window *pb.Rect, take func(*pb.Patches) error) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := s.api.GetPatches(ctx, &pb.GetPatchesRequest{JobId: s.ID, Window: window}, quickCodec)
	if err != nil {
		return err
	}
	return receiveAll(stream, func(r *pb.GetPatchesResponse) error { return handle(take, r.Patches) })
}

func receiveAll[T any](stream grpc.ServerStreamingClient[T], take func(*T) error) error {
	for {
		response, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			err = take(response)
		}
		if err != nil {
			return err
		}
	}
}
