package cli

import (
	"context"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/scheme/catalog"
)

// windowMargin is more cells than a triangle scheme with local derivatives looks beyond a triangle.
const windowMargin = 12

// isLocal reports whether a raster's surface depends only on the samples within windowMargin.
// Any option that is not cleared here may look further.
func isLocal(given *pb.Options) bool {
	options := proto.CloneOf(given)
	options.Scheme, options.Gradients, options.Overshoot, options.Duplicates, options.Parameters, options.Energy = 0, 0, 0, 0, 0, nil
	return proto.Size(options) == 0 && !catalog.Of(given).TakesMesh() && given.Gradients != pb.Gradients_GRADIENTS_ENERGY_GLOBAL
}

// narrow leaves out of a job the cells of an input raster that cannot change the output raster.
func (a *app) narrow(ctx context.Context, j *job) error {
	spec, own := j.header.Raster, j.header.RasterInput
	if own == nil || spec.Bounds == nil && spec.Grid == nil || !isLocal(j.header.Options) || a.isFirstRelease(ctx) {
		return nil
	}
	wanted, cells := wire.Rect(spec.Bounds), j.samples.Grid
	if spec.Grid != nil {
		cells = wire.Grid(spec.Grid)
		wanted = cells.Bounds()
	}
	// The last column and row of the output may reach beyond its bounds.
	wanted = wanted.Grow(max(spec.Cell, cells.ColumnStep.Norm(), cells.RowStep.Norm()))
	if extent := j.samples.Grid.Bounds(); crs.Wraps(j.header.Crs) && !extent.Covers(wanted) && max(wanted.Min.X-extent.Min.X, extent.Max.X-wanted.Max.X) > 180 {
		return nil // the window may name the raster's longitudes on another turn
	}
	if err := j.samples.Narrow(ctx, wanted, windowMargin); err != nil {
		return err
	}
	j.header.RasterInput = j.samples.RasterInput()
	return nil
}

// isFirstRelease leaves any other failure to the job, which reports it.
func (a *app) isFirstRelease(ctx context.Context) bool {
	c, err := a.dial()
	if err != nil {
		return false
	}
	defer c.Close()
	_, err = c.Capabilities(ctx)
	return status.Code(err) == codes.Unimplemented
}
