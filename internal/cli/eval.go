package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/splined/splined/internal/derive/query"
	"github.com/splined/splined/internal/format/table/csvwrite"
	"github.com/splined/splined/internal/format/text"
	"github.com/splined/splined/internal/protocol/source"
)

// evalRun is a command line of eval.
type evalRun struct {
	input   inputFlags
	output  csvOutput
	hessian bool
	coarsen int
}

func evalCommand(a *app) *cobra.Command {
	var r evalRun
	c := &cobra.Command{
		Use:   "eval surface.spl QUERIES",
		Short: "Evaluate a surface at points, as CSV: x,y,z,dzdx,dzdy",
		Long: `Evaluate a surface at points, as CSV: x,y,z,dzdx,dzdy, or for a volume x,y,z,value,dx,dy,dz.
QUERIES is any file of points, or - for standard input. A point outside the surface gets NaN.`,
		Example: "  echo 484800,6632800 | splinectl eval surface.spl -",
		Args:    takes(2, -1, "a .spl file and a file of points (- for standard input)"),
		RunE:    func(c *cobra.Command, args []string) error { return a.eval(c.Context(), &r, args[0], args[1:]) },
	}
	r.output.register(c)
	c.Flags().BoolVar(&r.hessian, "hessian", false, "add the second derivatives: dzdxx,dzdxy,dzdyy")
	coarsenFlag(c, &r.coarsen)
	r.input.register(c)
	r.input.registerCRS(c)
	return c
}

func (a *app) eval(ctx context.Context, r *evalRun, path string, queries []string) error {
	if err := r.output.check(append([]string{path}, queries...)...); err != nil {
		return err
	}
	s, err := a.openStored(path, r.coarsen)
	if err != nil {
		return err
	}
	defer s.Close()
	evaluator, want, names := a.evaluator(s), text.XY, columnNames[text.XYZGradient]
	evaluator.Derivatives = 1
	switch {
	case s.surface.Scheme.Volume && r.hessian:
		return usagef("--hessian is for surfaces, and %s is a volume", path)
	case s.surface.Scheme.Volume:
		want, names = text.XYZ, []string{"x", "y", "z", "value", "dx", "dy", "dz"}
	case r.hessian:
		evaluator.Derivatives, names = 2, columnNames[text.XYZHessian]
	}
	if len(r.input.Columns) == 3 {
		want = text.XYZ // the --columns of the fit serve as they are
	}
	set, err := a.openBeside(ctx, s, queries, r.input, want)
	if err != nil {
		return err
	}
	defer set.Close()
	return a.writeCSV(ctx, &r.output, names, func(w *csvwrite.Writer) error {
		return evaluator.Run(ctx, set.Points, func(b *source.Batch, answers [][]float64) error {
			a.progress.show("evaluating", set.Done())
			places := [][]float64{b.X, b.Y, b.Z}[:len(names)-len(answers)]
			return w.Write(ctx, append(places, answers...)...)
		})
	})
}

func (a *app) evaluator(s *stored) *query.Evaluator {
	return &query.Evaluator{Surface: s.surface, Pool: a.pool(), Memory: a.budget() / 4}
}
