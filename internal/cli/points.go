package cli

import (
	"github.com/spf13/cobra"

	"github.com/splined/splined/internal/format/csvwrite"
	"github.com/splined/splined/internal/format/text"
	"github.com/splined/splined/internal/source"
)

func pointsCommand(a *app) *cobra.Command {
	var flags inputFlags
	var out csvOutput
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
	out.register(c)
	flags.register(c)
	flags.registerCRS(c)
	return c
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
