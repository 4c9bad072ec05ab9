package server

import (
	"cmp"
	"slices"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/derive/contour"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/server/call"
	"github.com/splined/splined/internal/server/kept"
	"github.com/splined/splined/pkg/core/geom"
)

// measure runs a call on a kept surface.
func (s *service) measure(c *call.Call, request proto.Message, id string, use func(engine.Stored) error) error {
	if err := wire.CheckKnown("request", request); err != nil {
		return err
	}
	return s.jobs.Read(c, id, opened(use))
}

// opened hands a surface to use without its shared cache, which a long call must not hold on to.
func opened(use func(engine.Stored) error) func(open func() (*kept.Surface, error)) error {
	return func(open func() (*kept.Surface, error)) error {
		surface, err := open()
		if err != nil {
			return err
		}
		stored := surface.Stored
		stored.Surface = stored.Surface.WithCache(stored.CacheMemory)
		return use(stored)
	}
}

func (s *service) GetContours(request *pb.GetContoursRequest, stream pb.SplineService_GetContoursServer) error {
	return s.measure(call.Of(stream), request, request.JobId, func(surface engine.Stored) error {
		// A line has two vertices or more, and takes less room than one.
		const verticesAtOnce = wire.MaxPayload / 24
		batch := new(pb.Contours)
		take, free := s.jobs.CallDisk(call.Of(stream).Owner)
		defer free()
		subject := surface.Subject()
		subject.TakeDisk = take
		err := contour.Lines(stream.Context(), subject, cmp.Or(request.Spec, new(pb.ContourSpec)), func(line []geom.Point, level float64) error {
			for len(line) > 0 {
				if len(batch.X) == verticesAtOnce {
					if err := stream.Send(&pb.GetContoursResponse{Contours: batch}); err != nil {
						return err
					}
					batch = new(pb.Contours)
				}
				n := min(len(line), verticesAtOnce-len(batch.X))
				for _, p := range line[:n] {
					batch.X, batch.Y = append(batch.X, p.X), append(batch.Y, p.Y)
				}
				batch.Elevations, batch.VertexCounts = append(batch.Elevations, level), append(batch.VertexCounts, uint32(n))
				line, batch.Continues = line[n:], n < len(line)
			}
			return nil
		})
		if err != nil || len(batch.X) == 0 {
			return err
		}
		return stream.Send(&pb.GetContoursResponse{Contours: batch})
	})
}

func (s *service) GetProfile(request *pb.GetProfileRequest, stream pb.SplineService_GetProfileServer) error {
	return s.measure(call.Of(stream), request, request.JobId, func(surface engine.Stored) error {
		lines, err := wire.Features("lines", request.Lines)
		if err != nil {
			return err
		}
		return surface.Profile(stream.Context(), lines, request.Step, func(stations *pb.Profile) error {
			return stream.Send(&pb.GetProfileResponse{Profile: stations})
		})
	})
}

func (s *service) GetCutFill(request *pb.GetCutFillRequest, stream pb.SplineService_GetCutFillServer) error {
	c := call.Of(stream)
	return s.measure(c, request, request.JobId, func(top engine.Stored) error {
		polygons, err := wire.Features("boundary", request.Boundary)
		switch {
		case err != nil:
			return err
		case request.Boundary != nil && len(polygons) == 0:
			return fault.Invalidf("boundary", "`boundary` has no polygon")
		}
		switch request.Base.(type) {
		case *pb.GetCutFillRequest_Level:
			return s.sendCutFill(c, request, top, nil, polygons)
		case *pb.GetCutFillRequest_BaseJobId:
			return s.jobs.ReadAlso(c, request.GetBaseJobId(), opened(func(base engine.Stored) error {
				return s.sendCutFill(c, request, top, &base, polygons)
			}))
		}
		return fault.Invalidf("level", "volumes need either `level` or `base_job_id`")
	})
}

func (s *service) sendCutFill(c *call.Call, request *pb.GetCutFillRequest, top engine.Stored, base *engine.Stored, polygons []source.Feature) error {
	comparison, err := top.Compare(base, request.GetLevel(), polygons)
	var difference *engine.Replay
	if err == nil && request.Difference != nil {
		difference, err = comparison.Difference(request.Difference)
	}
	if err != nil {
		return err
	}
	result, err := comparison.Volumes(c.Context())
	if err != nil {
		return err
	}
	const rowsAtOnce = wire.MaxPayload / 80
	pieces := []*pb.CutFill{{Unit: result.Unit, Total: result.Total}}
	for rows := range slices.Chunk(result.Features, rowsAtOnce) {
		pieces = append(pieces, &pb.CutFill{Features: rows})
	}
	for _, piece := range pieces {
		if err := c.SendMsg(&pb.GetCutFillResponse{Step: &pb.GetCutFillResponse_CutFill{CutFill: piece}}); err != nil {
			return err
		}
	}
	if difference == nil {
		return nil
	}
	if err := c.SendMsg(&pb.GetCutFillResponse{Step: &pb.GetCutFillResponse_Grid{Grid: difference.Plan().Grid}}); err != nil {
		return err
	}
	return s.sendReplay(c, difference, func(part *pb.TilePart) proto.Message {
		return &pb.GetCutFillResponse{Step: &pb.GetCutFillResponse_Block{Block: part.GetBlock()}}
	})
}
