package cli

import (
	"context"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/derive/render"
)

// gridRun is a command line of grid.
type gridRun struct {
	surfaceFlags
	output output
	spec   pb.RasterSpec
	codec  codecFlags
	like   likeFlag
	// contours is the interval of the lines on a picture.
	contours float64
}

func gridCommand(a *app) *cobra.Command {
	var r gridRun
	c := &cobra.Command{
		Use:   "grid INPUT... -o dem.tif",
		Short: "Make a raster from points, rasters, a TIN or a .spl",
		Example: `  splinectl grid survey.laz -o dem.tif --cell 0.5
  splinectl grid tiles/*.laz -o slope.tif --cell 1 --layer slope --max-edge 20
  splinectl grid dem.spl -o window.tif --bounds 500000,6800000,500100,6800100`,
		RunE: func(c *cobra.Command, inputs []string) error {
			summary, err := a.grid(c, &r, inputs)
			if err != nil {
				return err
			}
			return a.summarise(summary)
		},
	}
	r.output.register(c, "the `file` to write: a GeoTIFF (.tif), an ESRI ASCII grid (.asc) or a picture (.png)", ".tif", ".tiff", ".asc", ".png")
	r.registerRaster(c)
	boundsFlag(c, &r.spec.Bounds, "the outer edges (default: the data's extent, or the input raster's grid)")
	enumFlag(c, &r.spec.SampleType, "type", "%s (default float32; float64 to restore a compressed float64 raster)", valuesOf[pb.SampleType]())
	r.codec.register(c)
	r.like.register(c)
	r.lines.registerBoundary(c)
	a.jsonFlag(c)
	r.fitFlags.register(c, true)
	return c
}

// registerRaster adds the flags that grid shares with the pictures of export.
func (r *gridRun) registerRaster(c *cobra.Command) {
	positiveFlag(c, &r.spec.Cell, "cell", "the raster's cell size (default: the input raster's, or near the spacing of the points)")
	enumFlag(c, &r.spec.Layer, "layer", "%s (default height)", valuesOf[pb.Layer]())
	enumFlag(c, &r.spec.Sample, "sample", "how much of its cell a value describes: %s (default centre for height, else mean)", valuesOf[pb.Sampling]())
	optionalFlag(c, &r.spec.SliceZ, "slice", "for a volume, the z of the horizontal slice")
	positiveFlag(c, &r.contours, "contours", "on a .png, draw contour lines at this interval")
	coarsenFlag(c, &r.coarsen)
}

func (a *app) grid(c *cobra.Command, r *gridRun, inputs []string) (*jobSummary, error) {
	if err := r.codec.check(c, &r.output); err != nil {
		return nil, err
	}
	if err := r.like.apply(c.Context(), c, &r.spec); err != nil {
		return nil, err
	}
	fitted, err := r.isFitted(c, inputs)
	if err != nil {
		return nil, err
	}
	if r.contours > 0 {
		return a.gridWithContours(c, r, inputs)
	}
	if !fitted {
		return a.gridSamples(c.Context(), r, inputs)
	}
	if err := r.output.require(r.files(inputs)...); err != nil {
		return nil, err
	}
	s, err := a.openStored(inputs[0], r.coarsen)
	if err != nil {
		return nil, err
	}
	defer s.Close()
	return a.gridStored(c.Context(), r, s)
}

func (a *app) gridSamples(ctx context.Context, r *gridRun, inputs []string) (*jobSummary, error) {
	header := r.header(pb.Output_OUTPUT_RASTER)
	header.Raster = &r.spec
	j, err := a.startJob(ctx, &r.fitFlags, header, inputs, &r.output)
	if err != nil {
		return nil, err
	}
	defer j.close()
	if err := a.checkLike(&r.like, j.header.Crs); err != nil {
		return nil, err
	}
	if err := a.narrow(ctx, j); err != nil {
		return nil, err
	}
	out := a.rasterSink(r, func(spec *pb.RasterSpec, probe sink) error {
		if j.samples != nil && !j.samples.Repeatable() {
			return errOnSurface
		}
		again := *j
		again.header = proto.CloneOf(j.header)
		again.header.Raster = spec
		_, err := a.runJob(ctx, &again, probe)
		return err
	})
	summary, err := a.runJob(ctx, j, out)
	if err != nil {
		return nil, err
	}
	return a.withRaster(summary, out), nil
}

func (a *app) withRaster(summary *jobSummary, out *rasterSink) *jobSummary {
	if !out.anyData {
		warning := "the raster has no data in any cell; the samples lie in " + describeBounds(summary.Bounds)
		summary.Warnings = append(summary.Warnings, warning)
		a.notice("warning: " + warning)
	}
	if out.notice != "" {
		a.notice(out.notice)
	}
	summary.written, summary.Raster = a.wrote(out.output), out.summary
	return summary
}

func (a *app) gridStored(ctx context.Context, r *gridRun, s *stored) (*jobSummary, error) {
	if err := s.assume(r.input); err != nil {
		return nil, err
	}
	if err := a.limitRaster(ctx, &r.lines, s, &r.spec); err != nil {
		return nil, err
	}
	if err := render.CheckSpec(&r.spec, s.surface.Scheme.Volume); err != nil {
		return nil, usageError{err}
	}
	if err := a.checkLike(&r.like, s.surface.Header.Crs); err != nil {
		return nil, err
	}
	paint := func(spec *pb.RasterSpec, out sink) error {
		return a.replay(ctx, s, &pb.FitHeader{Output: pb.Output_OUTPUT_RASTER, Raster: spec}, out)
	}
	out := a.rasterSink(r, paint)
	if err := paint(render.Restoring(s.surface, &r.spec), pictureSink{rasterSink: out, contours: a.contoursOver(ctx, r, s)}); err != nil {
		return nil, err
	}
	summary := newJobSummary(s.Plan, s.Summary)
	summary.CRS = newCRSSummary(s.surface.Header.Crs)
	if r.coarsen > 0 {
		const warning = "with --coarsen, the tolerance does not hold"
		summary.Error, summary.Warnings = nil, append(summary.Warnings, warning)
		a.notice("warning: " + warning)
	}
	return a.withRaster(summary, out), nil
}
