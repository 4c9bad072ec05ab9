package client

import (
	"context"
	"errors"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/pkg/core/geom"
)

var errMalformed = errors.New("the server's answer is malformed")

// Contours hands over whole contour lines by rising elevation, each with the high side on its left.
// A closed line ends in its first vertex. A line is take's to keep.
func (s Surface) Contours(ctx context.Context, spec *pb.ContourSpec, take func(line []geom.Point, elevation float64) error) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := s.api.GetContours(ctx, &pb.GetContoursRequest{JobId: s.ID, Spec: spec})
	if err != nil {
		return err
	}
	var line []geom.Point
	return receiveAll(stream, func(r *pb.GetContoursResponse) error {
		c := r.GetContours()
		x, y := c.GetX(), c.GetY()
		for i, count := range c.GetVertexCounts() {
			if int64(count) > int64(min(len(x), len(y))) || i >= len(c.Elevations) {
				return errMalformed
			}
			for j := range count {
				line = append(line, geom.Point{X: x[j], Y: y[j]})
			}
			x, y = x[count:], y[count:]
			if c.Continues && i == len(c.VertexCounts)-1 {
				break
			}
			if err := take(line, c.Elevations[i]); err != nil {
				return err
			}
			line = nil
		}
		return nil
	})
}

// CutFill returns the volumes between the surface and the request's base; its JobId is not used.
// If the request asks for a difference, grid and block take it as they do in Raster. They may be nil.
func (s Surface) CutFill(ctx context.Context, request *pb.GetCutFillRequest, grid func(*pb.Grid) error, block func(*pb.RasterBlock) error) (*pb.CutFill, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	named := new(pb.GetCutFillRequest)
	proto.Merge(named, request)
	named.JobId = s.ID
	stream, err := s.api.GetCutFill(ctx, named)
	if err != nil {
		return nil, err
	}
	result := new(pb.CutFill)
	err = receiveAll(stream, func(r *pb.GetCutFillResponse) error {
		switch step := r.Step.(type) {
		case *pb.GetCutFillResponse_CutFill:
			proto.Merge(result, step.CutFill)
		case *pb.GetCutFillResponse_Grid:
			return handle(grid, step.Grid)
		case *pb.GetCutFillResponse_Block:
			return handle(block, step.Block)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return result, nil
}

// Profile hands over the stations of each line in turn: one at each multiple of step, and one at
// each vertex. A long line comes in several pieces.
func (s Surface) Profile(ctx context.Context, lines *pb.Features, step float64, take func(*pb.Profile) error) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := s.api.GetProfile(ctx, &pb.GetProfileRequest{JobId: s.ID, Lines: lines, Step: step})
	if err != nil {
		return err
	}
	return receiveAll(stream, func(r *pb.GetProfileResponse) error { return handle(take, r.Profile) })
}
