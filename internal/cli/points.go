package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/splined/splined/internal/format/table/csvwrite"
	"github.com/splined/splined/internal/format/text"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/scheme/tile"
)

func pointsCommand(a *app) *cobra.Command {
	var flags inputFlags
	var out csvOutput
	var exceptions bool
	c := &cobra.Command{
		Use:     "points INPUT...",
		Short:   "Print the samples as they are read, as CSV: x,y,z",
		Long:    "Print the samples as they are read, as CSV: x,y,z. A raster gives the centres of its cells with data.",
		Example: "  splinectl points survey.laz --classes all > survey.csv",
		Args:    takes(1, -1, "one or more input files"),
		RunE: func(c *cobra.Command, inputs []string) error {
			if err := out.check(inputs...); err != nil {
				return err
			}
			if exceptions {
				return a.printExceptions(c.Context(), &out, inputs)
			}
			ctx, want := c.Context(), flags.listedColumns()
			set, err := a.openInput(ctx, inputs, flags, want)
			if err != nil {
				return err
			}
			defer set.Close()
			return a.writeCSV(ctx, &out, columnNames[want], func(w *csvwrite.Writer) error {
				return set.Points(ctx, func(b *source.Batch) error {
					a.progress.show("reading", set.Done())
					return w.Write(ctx, append([][]float64{b.X, b.Y, b.Z}, b.Extra...)...)
				})
			})
		},
	}
	c.Flags().BoolVar(&exceptions, "exceptions", false, "print the points that a compressed .spl keeps because no surface fits them")
	out.register(c)
	flags.register(c)
	flags.registerCRS(c)
	return c
}

func (a *app) printExceptions(ctx context.Context, out *csvOutput, inputs []string) error {
	if len(inputs) != 1 {
		return usagef("--exceptions takes one .spl file")
	}
	s, err := a.openStored(inputs[0], 0)
	if err != nil {
		return err
	}
	defer s.Close()
	return a.writeCSV(ctx, out, columnNames[text.XYZ], func(w *csvwrite.Writer) error {
		for i := 0; i < len(s.Regions) && s.Summary.Exceptions > 0; i++ {
			t, err := s.surface.Load(ctx, i)
			if err != nil {
				return err
			}
			var x, y, z []float64
			if excepting, ok := t.(tile.ExceptionKeeper); ok {
				for _, p := range excepting.Exceptions() {
					x, y, z = append(x, p.X), append(y, p.Y), append(z, p.Z)
				}
			}
			if err := w.Write(ctx, x, y, z); err != nil {
				return err
			}
		}
		return nil
	})
}

// listedColumns returns the set of columns that --columns has as many entries as.
func (f *inputFlags) listedColumns() text.Want {
	for _, want := range []text.Want{text.XYZValue, text.XYZGradient, text.XYZHessian} {
		if len(f.Columns) == len(columnNames[want]) {
			return want
		}
	}
	return text.XYZ
}
