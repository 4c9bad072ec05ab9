package server

import (
	"cmp"
	"context"
	"errors"
	"io"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/server/call"
	"github.com/splined/splined/internal/server/jobs"
	"github.com/splined/splined/internal/server/kept"
)

// service has a method for each call of the API. Their errors get a status on the way out.
type service struct {
	pb.UnimplementedSplineServiceServer
	jobs *jobs.Manager
}

func (s *service) Fit(stream pb.SplineService_FitServer) error { return s.jobs.Fit(call.Of(stream)) }

func (s *service) ListJobs(ctx context.Context, request *pb.ListJobsRequest) (*pb.ListJobsResponse, error) {
	return s.jobs.List(call.From(ctx).Caller, request)
}

func (s *service) GetJob(ctx context.Context, request *pb.GetJobRequest) (*pb.GetJobResponse, error) {
	job, err := s.jobs.Get(call.From(ctx).Caller, request.JobId)
	return &pb.GetJobResponse{Job: job}, err
}

func (s *service) CancelJob(ctx context.Context, request *pb.CancelJobRequest) (*pb.CancelJobResponse, error) {
	job, err := s.jobs.Cancel(ctx, call.From(ctx).Caller, request.JobId)
	return &pb.CancelJobResponse{Job: job}, err
}

func (s *service) DeleteJob(ctx context.Context, request *pb.DeleteJobRequest) (*pb.DeleteJobResponse, error) {
	return new(pb.DeleteJobResponse), s.jobs.Delete(ctx, call.From(ctx).Caller, request.JobId)
}

func (s *service) UploadSurface(stream pb.SplineService_UploadSurfaceServer) error {
	job, err := s.jobs.UploadSurface(call.Of(stream))
	if err != nil {
		return err
	}
	return stream.SendAndClose(&pb.UploadSurfaceResponse{Job: job})
}

func (s *service) Evaluate(stream pb.SplineService_EvaluateServer) error {
	request, err := stream.Recv()
	if errors.Is(err, io.EOF) {
		return fault.Invalidf("job_id", "the stream ended before it named a job")
	} else if err != nil {
		return err
	}
	id := request.JobId
	return s.jobs.Read(call.Of(stream), id, func(open func() (*kept.Surface, error)) error {
		for err == nil {
			if cmp.Or(request.JobId, id) != id {
				return fault.Invalidf("job_id", "one call can evaluate only one surface")
			}
			if err := answer(stream, request, open); err != nil {
				return err
			}
			request, err = stream.Recv()
		}
		if errors.Is(err, io.EOF) {
			return nil
		}
		return err
	})
}

// answer holds the surface, and so its cache, only while it computes.
func answer(stream pb.SplineService_EvaluateServer, request *pb.EvaluateRequest, open func() (*kept.Surface, error)) error {
	for first := 0; first == 0 || first < len(request.X); first += kept.MaxPlaces {
		surface, err := open()
		if err == nil && first == 0 {
			err = surface.CheckPlaces(request)
		}
		if err != nil {
			return err
		}
		response, err := surface.Evaluate(stream.Context(), request, first, min(first+kept.MaxPlaces, len(request.X)))
		if err != nil {
			return err
		}
		if err := stream.Send(response); err != nil {
			return err
		}
	}
	return nil
}

func (s *service) GetRaster(request *pb.GetRasterRequest, stream pb.SplineService_GetRasterServer) error {
	if err := wire.CheckKnown("request", request); err != nil {
		return err
	}
	header := &pb.FitHeader{Output: pb.Output_OUTPUT_RASTER, Raster: cmp.Or(request.Raster, new(pb.RasterSpec))}
	return s.sendParts(call.Of(stream), request.JobId, header, func(plan *pb.Plan) error {
		return stream.Send(&pb.GetRasterResponse{Step: &pb.GetRasterResponse_Grid{Grid: plan.Grid}})
	}, func(part *pb.TilePart) proto.Message {
		return &pb.GetRasterResponse{Step: &pb.GetRasterResponse_Block{Block: part.GetBlock()}}
	})
}

func (s *service) GetPatches(request *pb.GetPatchesRequest, stream pb.SplineService_GetPatchesServer) error {
	if err := wire.CheckKnown("request", request); err != nil {
		return err
	}
	header := &pb.FitHeader{Output: pb.Output_OUTPUT_PATCHES, Window: request.Window}
	return s.sendParts(call.Of(stream), request.JobId, header, func(*pb.Plan) error { return nil }, func(part *pb.TilePart) proto.Message {
		return &pb.GetPatchesResponse{Patches: part.GetPatches()}
	})
}

// sendParts streams a kept surface in the form that a header asks for.
func (s *service) sendParts(c *call.Call, id string, header *pb.FitHeader, begin func(*pb.Plan) error, wrap func(*pb.TilePart) proto.Message) error {
	return s.jobs.Read(c, id, func(open func() (*kept.Surface, error)) error {
		surface, err := open()
		if err != nil {
			return err
		}
		result, err := surface.Replay(header)
		if err == nil {
			err = begin(result.Plan())
		}
		if err != nil {
			return err
		}
		return s.sendReplay(c, result, wrap)
	})
}

func (s *service) sendReplay(c *call.Call, result *engine.Replay, wrap func(*pb.TilePart) proto.Message) error {
	outbox := c.Outbox(nil)
	err := outbox.Parts(s.jobs.Contended, nil, func(ctx context.Context, first int, deliver func(*pb.TilePart) error) error {
		return result.Tiles(ctx, first, func(part *pb.TilePart, _ engine.Totals) error { return deliver(part) })
	}, func(part *pb.TilePart) proto.Message {
		if part.Data == nil {
			return nil
		}
		return wrap(part)
	})
	return cmp.Or(outbox.Close(), err)
}
