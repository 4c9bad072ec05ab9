package client

import (
	"context"
	"errors"
	"io"

	pb "github.com/splined/splined/gen/splined/v1"
)

// Update has the server keep a new surface: this one, which must have been fitted with Options.updatable,
// and the points of input. Its own points in replace, which may be nil, are removed first.
func (s Surface) Update(ctx context.Context, replace *pb.Rect, input Input) (Surface, *pb.UpdateSurfaceResponse, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := s.api.UpdateSurface(ctx)
	if err != nil {
		return Surface{}, nil, err
	}
	err = stream.Send(&pb.UpdateSurfaceRequest{JobId: s.ID, Replace: replace})
	if err == nil {
		err = input(ctx, func(chunk *pb.Chunk) error {
			if chunk.GetPoints() == nil {
				return errors.New("an update takes only points")
			}
			return split(chunk, func(piece *pb.Chunk) error { return stream.Send(&pb.UpdateSurfaceRequest{Points: piece.GetPoints()}) })
		})
	}
	if err != nil && !errors.Is(err, io.EOF) { // CloseAndRecv tells why a send failed
		return Surface{}, nil, err
	}
	response, err := stream.CloseAndRecv()
	if err != nil {
		return Surface{}, nil, err
	}
	return Surface{ID: response.GetJob().GetId(), api: s.api}, response, nil
}
