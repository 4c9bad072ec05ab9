package server

import (
	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/server/call"
)

func (s *service) UpdateSurface(stream pb.SplineService_UpdateSurfaceServer) error {
	response, err := s.jobs.UpdateSurface(call.Of(stream))
	if err != nil {
		return err
	}
	return stream.SendAndClose(response)
}
