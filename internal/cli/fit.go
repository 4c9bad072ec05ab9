package cli

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/scheme/catalog"
	"github.com/splined/splined/internal/surface/spl"
)

// fitRun is a command line of fit or compress.
type fitRun struct {
	fitFlags
	output   output
	window   *pb.Rect
	unpacked bool
}

func fitCommand(a *app) *cobra.Command {
	var r fitRun
	c := &cobra.Command{
		Use:   "fit INPUT... -o surface.spl",
		Short: "Fit a surface through points, rasters or a TIN",
		Example: `  splinectl fit survey.laz -o surface.spl
  splinectl fit survey.laz -o coarse.spl --scheme lagrange-quad --mesh-size 5
  splinectl fit holes.csv -o ore.spl --scheme lagrange-tet --mesh-size 200,200,50
  splinectl fit --scheme lagrange-quad --mesh mesh.vtk --values values.csv -o f.spl`,
		RunE: func(c *cobra.Command, inputs []string) error { return a.fitAndSummarise(c.Context(), &r, inputs) },
	}
	r.registerOutput(a, c)
	c.Flags().BoolVar(&r.unpacked, "unpacked", false, "write a file of twice the size, which the first release of splined can read")
	c.Flags().BoolVar(&r.options.Updatable, "updatable", false, "keep the points in the file, so that update can add more")
	r.register(c, true)
	return c
}

func compressCommand(a *app) *cobra.Command {
	var r fitRun
	r.options.Scheme = pb.Scheme_SCHEME_HIERARCHY
	c := &cobra.Command{
		Use:     "compress INPUT... -o surface.spl --tolerance T",
		Short:   "Compress terrain to a smooth surface within a tolerance of every sample",
		Example: "  splinectl compress dem.tif -o dem.spl --tolerance 0.05\n  splinectl grid dem.spl -o restored.tif",
		RunE: func(c *cobra.Command, inputs []string) error {
			if r.options.Tolerance == 0 {
				return usagef("--tolerance is needed: the largest error allowed, in units of height")
			}
			return a.fitAndSummarise(c.Context(), &r, inputs)
		},
	}
	positiveFlag(c, &r.options.Tolerance, "tolerance", "the largest error allowed at a sample, in units of height")
	r.registerOutput(a, c)
	r.register(c, false)
	return c
}

func (r *fitRun) registerOutput(a *app, c *cobra.Command) {
	r.output.register(c, "the .spl `file` to write", ".spl")
	r.lines.registerBoundary(c)
	boundsFlag(c, &r.window, "keep only the surface in this window")
	a.jsonFlag(c)
}

func (a *app) fitAndSummarise(ctx context.Context, r *fitRun, inputs []string) error {
	summary, err := a.fit(ctx, r, inputs)
	if err != nil {
		return err
	}
	return a.summarise(summary)
}

func (a *app) fit(ctx context.Context, r *fitRun, inputs []string) (*jobSummary, error) {
	header := r.header(pb.Output_OUTPUT_COMPACT)
	header.Window = r.window
	header.Options.Packed = !r.unpacked && catalog.Of(catalog.WithReleasedDefaults(header.Options)).Packs()
	j, err := a.startJob(ctx, &r.fitFlags, header, inputs, &r.output)
	if err != nil {
		return nil, err
	}
	defer j.close()
	summary, err := a.runJob(ctx, j, &splSink{output: &r.output})
	if err != nil {
		return nil, err
	}
	summary.written = a.wrote(&r.output)
	if r.window == nil {
		summary.stored(summary.Bytes)
	}
	return summary, nil
}

// splSink writes compact tiles to a .spl file.
type splSink struct {
	output *output
	file   *outputFile
	writer *spl.Writer
}

func (s *splSink) start(plan *pb.Plan) (err error) {
	if plan.Tiles == 0 && plan.GetHeader().GetWindow() != nil {
		return errors.New("--bounds holds none of the surface, which lies in " + describeBounds(planBounds(plan)))
	}
	if s.file, err = s.output.create(); err != nil {
		return err
	}
	s.writer, err = spl.NewWriter(s.file, plan)
	return err
}

func (s *splSink) shared(data []byte) error     { return s.writer.Shared(data) }
func (s *splSink) part(part *pb.TilePart) error { return s.writer.Part(part) }

func (s *splSink) finish(summary *pb.Summary) error {
	if _, err := s.writer.Finish(summary); err != nil {
		return err
	}
	return s.file.commit()
}

func (s *splSink) abort() {
	if s.file != nil {
		s.file.abort()
	}
}
