package cli

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/derive/verify"
	"github.com/splined/splined/internal/format/input"
	"github.com/splined/splined/internal/format/picture"
	"github.com/splined/splined/internal/format/text"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/protocol/wire"
)

// verifyRun is a command line of verify.
type verifyRun struct {
	input  inputFlags
	output output
}

func verifyCommand(a *app) *cobra.Command {
	var r verifyRun
	c := &cobra.Command{
		Use:   "verify surface.spl [INPUT...]",
		Short: "Check a surface's checksums and C1 joins, and its error at the inputs",
		Long: `Check a surface's checksums and C1 joins, and report its bending energy and its error at the inputs.
It fails for damage, for a step, a crack, or a crease that no line explains, and for a compressed surface that breaks its tolerance.`,
		Example: "  splinectl verify dem.spl dem.tif -o error.png",
		Args:    takes(1, -1, "a .spl file, and then any input files"),
		RunE: func(c *cobra.Command, args []string) error {
			summary, err := a.verify(c.Context(), &r, args[0], args[1:])
			if err == nil {
				err = a.answer(summary)
			}
			if err == nil && !summary.OK {
				err = fmt.Errorf("%s fails: %s", args[0], strings.Join(summary.Failures, "; "))
			}
			return err
		},
	}
	r.output.register(c, "draw the error at the inputs in this .png `file`", ".png")
	a.jsonFlag(c)
	r.input.register(c)
	r.input.registerCRS(c)
	return c
}

// verifyTileMemory is about what a tile of the default size takes, with its open sides.
const verifyTileMemory = 32 << 20

func (a *app) verify(ctx context.Context, r *verifyRun, path string, inputs []string) (*verifySummary, error) {
	if r.output.path != "" && len(inputs) == 0 {
		return nil, usagef("a map of the error needs the INPUT files")
	}
	if err := r.output.check(append([]string{path}, inputs...)...); err != nil {
		return nil, err
	}
	s, err := a.openStored(path, 0)
	if err != nil {
		return nil, err
	}
	defer s.Close()
	var set *input.Set
	if len(inputs) > 0 {
		if set, err = a.openSamplesOf(ctx, s, inputs, r.input); err != nil {
			return nil, err
		}
		defer set.Close()
	}
	shape, err := verify.Patches(ctx, s.surface, verify.Options{
		Creased: s.surface.Scheme.Creased, Convex: s.convex(), Pool: a.pool(), TileMemory: verifyTileMemory,
		Progress: func(done float64) { a.progress.show("joins", done) },
	})
	if err != nil {
		return nil, err
	}
	summary := newVerifySummary(s, shape)
	if set != nil {
		errors, err := a.measure(ctx, s, set, shape, &r.output)
		if err != nil {
			return nil, err
		}
		summary.addErrors(s, set, errors)
	}
	summary.OK, summary.Seconds = len(summary.Failures) == 0, a.seconds()
	return summary, nil
}

// convex reports whether the surface is known to cover the hull of its points and lines.
// Only a summary of lines tells that it was made from points, and not from a TIN with holes.
func (s *stored) convex() bool {
	h := s.header
	return s.Summary.Lines != nil && s.surface.Scheme.TakesLines(pb.LineKind_LINE_KIND_SOFT_LINES) && h.Options.MaxEdge == 0 && h.Options.Extend == 0 && h.Window == nil
}

// openSamplesOf reads the columns that the fit read, so that the same files give the same
// samples. Other files need not have derivatives.
func (a *app) openSamplesOf(ctx context.Context, s *stored, paths []string, flags inputFlags) (*input.Set, error) {
	want := columnsFor(s.header.Options)
	flags.LikeFit = true
	set, err := a.openBeside(ctx, s, paths, flags, want)
	if err != nil && (want == text.XYZGradient || want == text.XYZHessian) && !slices.Contains(paths, input.Stdin) {
		return a.openBeside(ctx, s, paths, flags, text.XYZ)
	}
	return set, err
}

func (a *app) measure(ctx context.Context, s *stored, set *input.Set, shape *verify.Shape, out *output) (*verify.Errors, error) {
	errors := &verify.Errors{Tolerance: s.header.Options.Tolerance}
	errors.Except(shape.Exceptions)
	var err error
	if set.Kind == input.Raster {
		if out.path != "" {
			errors.Map = verify.MapOfRaster(set.Grid)
		}
		err = errors.AtRaster(ctx, a.evaluator(s), set.Grid, func(ctx context.Context, yield func(int, []float64) error) error {
			return set.Rows(ctx, func(row int, samples []float64) error {
				a.progress.show("errors", set.Done())
				return yield(row, samples)
			})
		})
	} else {
		if out.path != "" {
			errors.Map = verify.MapOfPoints(wire.Rect(s.Plan.Bounds), s.Plan.Samples)
		}
		err = errors.AtPoints(ctx, a.evaluator(s), func(ctx context.Context, yield func(*source.Batch) error) error {
			return set.Points(ctx, func(b *source.Batch) error { a.progress.show("errors", set.Done()); return yield(b) })
		})
	}
	if err != nil || errors.Map == nil || errors.Measured == 0 {
		return errors, err
	}
	return errors, drawErrors(out.path, errors, s.header.Crs)
}

func drawErrors(path string, errors *verify.Errors, system *pb.Crs) error {
	writer, err := picture.Create(path, errors.Map.Grid, picture.Options{CRS: system, ErrorMap: true, Tolerance: errors.Tolerance})
	if err != nil {
		return err
	}
	defer writer.Abort()
	if err := writer.Write(errors.Map.Grid.Whole(), errors.Map.Samples); err != nil {
		return err
	}
	return writer.Commit()
}
