package cli

import (
	"context"
	"io"

	"github.com/spf13/cobra"

	"github.com/splined/splined/internal/format/table/csvwrite"
)

// csvOutput is the -o flag of a command that prints CSV.
type csvOutput struct{ output }

func (o *csvOutput) register(c *cobra.Command) {
	o.output.register(c, "write the CSV to this `file`, not to stdout")
}

func (o *csvOutput) check(inputs ...string) error {
	if o.path == "-" {
		o.path = ""
	}
	return o.output.check(inputs...)
}

// writeCSV writes the table that fill makes.
func (a *app) writeCSV(ctx context.Context, o *csvOutput, names []string, fill func(*csvwrite.Writer) error) error {
	write := func(out io.Writer) error {
		w := csvwrite.New(out, a.cores(), names...)
		if err := fill(w); err != nil {
			return err
		}
		return w.Flush(ctx)
	}
	if o.path != "" {
		return o.write(write)
	}
	if isTerminal(a.stdout) {
		a.progress.enabled = false // the bar would be drawn among the rows
	}
	return write(a.stdout)
}
