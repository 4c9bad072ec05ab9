package engine

import (
	"context"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/derive/contour"
	"github.com/splined/splined/internal/derive/cutfill"
	"github.com/splined/splined/internal/derive/measure"
	"github.com/splined/splined/internal/derive/profile"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/pkg/core/geom"
)

// Subject is the surface as it is measured. Its cache is its own, and goes when it does.
func (s Stored) Subject() *measure.Subject {
	// More would only spare a temporary file, and a server's calls each hold this much.
	const mostMemory = 128 << 20
	return &measure.Subject{
		Surface: s.Surface.WithCache(s.CacheMemory), Plan: s.Compact.Plan, Pool: s.Pool,
		TileMemory: s.TileMemory, Memory: min(s.CacheMemory, mostMemory), Dir: s.Dir, Progress: s.Progress,
	}
}

// Contours is contour.Lines.
func (s Stored) Contours(ctx context.Context, spec *pb.ContourSpec, yield func(line []geom.Point, level float64) error) error {
	return contour.Lines(ctx, s.Subject(), spec, yield)
}

// Profile is profile.Stations.
func (s Stored) Profile(ctx context.Context, lines []source.Feature, step float64, yield func(*pb.Profile) error) error {
	lines, err := s.wrapList(lines)
	if err != nil {
		return err
	}
	return profile.Stations(ctx, s.Subject(), lines, step, yield)
}

// Comparison is a stored surface over a base.
type Comparison struct {
	*cutfill.Comparison
	top Stored
}

// Compare lays the surface over another, or with nil over a level, within any polygons.
func (s Stored) Compare(base *Stored, level float64, polygons []source.Feature) (*Comparison, error) {
	var under *measure.Subject
	if base != nil {
		under = base.Subject()
	}
	polygons, err := s.wrapList(polygons)
	if err != nil {
		return nil, err
	}
	c, err := cutfill.New(s.Subject(), under, level, polygons)
	return &Comparison{c, s}, err
}

// Difference settles a raster of how far the surface is above the base.
func (c *Comparison) Difference(spec *pb.RasterSpec) (*Replay, error) {
	if spec.GetLayer() > pb.Layer_LAYER_HEIGHT || spec.GetSample() > pb.Sampling_SAMPLING_CENTRE {
		return nil, fault.Invalidf("difference", "a difference is of heights at the centres of cells: it takes no other `layer` or `sample`")
	}
	r, err := c.top.Replay(&pb.FitHeader{Output: pb.Output_OUTPUT_RASTER, Raster: spec})
	if err != nil {
		return nil, err
	}
	// Heights are subtracted before they are narrowed.
	header, exact := r.output.header, proto.CloneOf(r.output.header)
	exact.Raster.SampleType = pb.SampleType_SAMPLE_TYPE_FLOAT64
	r.output = newOutput(exact, r.stored.Surface, r.frame)
	r.output.header, header.Crs = header, c.System
	r.edit = func(ctx context.Context, block *pb.RasterBlock) error {
		return c.Subtract(ctx, r.frame, block, header.Raster.SampleType)
	}
	return r, nil
}

func (r *Replay) edited(ctx context.Context, send func(*pb.TilePart) error) func(*pb.TilePart) error {
	return func(part *pb.TilePart) error {
		if block := part.GetBlock(); r.edit != nil && block != nil {
			if err := r.edit(ctx, block); err != nil {
				return err
			}
		}
		return send(part)
	}
}
