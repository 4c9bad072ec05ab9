package client

import (
	"context"
	"io"

	pb "github.com/splined/splined/gen/splined/v1"
)

// Describe says how the surface was made, and where it lies.
func (s Surface) Describe(ctx context.Context) (*pb.GetSurfaceResponse, error) {
	return s.api.GetSurface(ctx, &pb.GetSurfaceRequest{JobId: s.ID})
}

// Download writes the surface as a .spl file.
func (s Surface) Download(ctx context.Context, file io.Writer) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := s.api.DownloadSurface(ctx, &pb.DownloadSurfaceRequest{JobId: s.ID})
	if err != nil {
		return err
	}
	return receiveAll(stream, func(r *pb.DownloadSurfaceResponse) error {
		_, err := file.Write(r.Data)
		return err
	})
}
