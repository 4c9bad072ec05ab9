// Package compress is the scheme that keeps a terrain within a tolerance in the fewest bytes.
// Package dense codes rasters and package sparse scattered points; this one cuts the
// input into their blocks. docs/reference/compression-format.md describes the bytes.
package compress

import (
	"context"
	"errors"
	"fmt"
	"math"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/compress/entropy"
)

// The first byte of Plan.Shared names the codec. A change to a codec takes a new number.
const (
	rasterCodec = 1
	pointCodec  = 2
)

// ErrNewer says that a later version of splined wrote the data.
var ErrNewer = errors.New("it was compressed by a newer version of splined")

// New returns the scheme.
func New() scheme.Scheme { return hierarchy{} }

type hierarchy struct{}

func (hierarchy) Resolve(options *pb.Options) error {
	if !(options.Tolerance > 0) {
		return fault.Invalidf("options.tolerance", "`tolerance` is %g, but must be above zero: it is the largest error allowed at a sample", options.Tolerance)
	}
	if d := options.Duplicates; d == pb.Duplicates_DUPLICATES_MIN || d == pb.Duplicates_DUPLICATES_MAX {
		return fault.Invalidf("options.duplicates", "`duplicates` min and max do not apply to compression: the tolerance holds at every point, so none are merged")
	}
	return nil
}

func (hierarchy) Plan(ctx context.Context, job *scheme.Job) (*scheme.Plan, error) {
	switch terrain := job.Input.Terrain.(type) {
	case nil:
		return nil, fault.Invalidf("chunk", "compression takes a terrain: points with heights, a raster or a TIN")
	case scheme.Raster:
		return planRaster(ctx, job, terrain)
	}
	return planPoints(ctx, job)
}

func (hierarchy) Fitter(_ context.Context, job *scheme.Job, plan *scheme.Plan) (scheme.Fitter, error) {
	if raster, ok := job.Input.Terrain.(scheme.Raster); ok {
		return rasterFitter(raster, job.Options.Tolerance, plan.Shared)
	}
	return pointFitter(job, plan.Shared)
}

func (hierarchy) Decoder(stored *scheme.Stored) (scheme.Decoder, error) {
	switch {
	case len(stored.Shared) == 0 || stored.Shared[0] == 0:
		return nil, entropy.ErrDamaged
	case stored.Shared[0] == rasterCodec:
		return rasterDecoder(stored.Shared, stored.Coarsen)
	case stored.Shared[0] == pointCodec:
		return pointDecoder(stored.Shared, stored.Coarsen)
	}
	return nil, fmt.Errorf("%w (codec %d)", ErrNewer, stored.Shared[0])
}

// largest, and its inverse, keep every square and every quotient of the codecs finite.
const largest = 1e100

// errorBound returns the error that the codec may make, so that the tolerance still holds
// after rounding: in evaluating the surface and, if single, to float32.
func errorBound(tolerance, lowest, highest float64, single bool) (float64, error) {
	height := max(-lowest, highest)
	// A tolerance beyond the heights themselves buys nothing.
	tolerance = min(tolerance, max(height, 1))
	_, exponent := math.Frexp(height + tolerance)
	margin, finest, name := math.Ldexp(1, exponent-45), math.Ldexp(1, exponent-43), "float64 arithmetic"
	if single {
		gap := math.Ldexp(1, max(exponent-24, -149))
		margin, finest, name = margin+gap/2, gap, "float32"
	}
	finest = max(finest, 1/largest)
	if tolerance < finest {
		return 0, fault.Invalidf("options.tolerance", "`tolerance` %g is finer than %s can hold at heights of %g: the least is %.3g",
			tolerance, name, height, finest*1.005)
	}
	return float64(tolerance*(1-0x1p-20)) - margin, nil
}
