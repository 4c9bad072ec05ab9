package server

import (
	"context"
	"errors"
	"io"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/server/call"
	"github.com/splined/splined/internal/server/kept"
)

func (s *service) GetSurface(ctx context.Context, request *pb.GetSurfaceRequest) (response *pb.GetSurfaceResponse, err error) {
	err = s.jobs.Read(call.From(ctx), request.JobId, func(open func() (*kept.Surface, error)) error {
		surface, err := open()
		if err == nil {
			plan := surface.Compact.Plan
			response = &pb.GetSurfaceResponse{Plan: plan, Summary: surface.Compact.Summary, Crs: crs.Text(plan.Header.Crs)}
		}
		return err
	})
	return response, err
}

func (s *service) DownloadSurface(request *pb.DownloadSurfaceRequest, stream pb.SplineService_DownloadSurfaceServer) error {
	if err := wire.CheckKnown("request", request); err != nil {
		return err
	}
	return s.jobs.Read(call.Of(stream), request.JobId, func(open func() (*kept.Surface, error)) error {
		surface, err := open()
		if err != nil {
			return err
		}
		for file, data := surface.File(), make([]byte, 256<<10); ; {
			n, err := file.Read(data)
			if n > 0 {
				err = stream.Send(&pb.DownloadSurfaceResponse{Data: data[:n]})
			}
			if errors.Is(err, io.EOF) {
				return nil
			} else if err != nil {
				return err
			}
		}
	})
}

func (s *service) ParseCrs(_ context.Context, request *pb.ParseCrsRequest) (*pb.ParseCrsResponse, error) {
	system, err := crs.Parse(request.Text)
	if err != nil {
		return nil, &fault.Invalid{Field: "text", Err: err}
	}
	return &pb.ParseCrsResponse{Crs: system}, nil
}
