package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/format/input"
)

// updateRun is a command line of update.
type updateRun struct {
	input   inputFlags
	output  output
	replace *pb.Rect
}

func updateCommand(a *app) *cobra.Command {
	var r updateRun
	c := &cobra.Command{
		Use:   "update surface.spl POINTS... -o new.spl",
		Short: "Add points to a surface from fit --updatable, refitting only the tiles that they change",
		Example: `  splinectl fit survey/*.laz -o county.spl --updatable
  splinectl update county.spl flight.laz -o new.spl
  splinectl update county.spl quarry.laz -o new.spl --replace 500000,6800000,500400,6800300`,
		Args: takes(1, -1, "a .spl file, and then files of points"),
		RunE: func(c *cobra.Command, args []string) error {
			if len(args) == 1 && r.replace == nil {
				return usagef("update needs files of new points, or a window to --replace")
			}
			if err := r.output.require(args...); err != nil {
				return err
			}
			summary, err := a.update(c.Context(), &r, args[0], args[1:])
			if err != nil {
				return err
			}
			return a.summarise(summary)
		},
	}
	r.output.register(c, "the .spl `file` to write", ".spl")
	rectFlag(c, &r.replace, "replace", "first remove the old points in this window")
	a.jsonFlag(c)
	r.input.register(c)
	r.input.registerCRS(c)
	return c
}

// update runs where the file lies, since most of its work is to copy that.
func (a *app) update(ctx context.Context, r *updateRun, path string, inputs []string) (*jobSummary, error) {
	s, err := a.openStored(path, 0)
	if err != nil {
		return nil, err
	}
	defer s.Close()
	points := new(input.Set)
	if len(inputs) > 0 {
		if points, err = a.openSamplesOf(ctx, s, inputs, r.input); err != nil {
			return nil, err
		}
		defer points.Close()
		if points.Kind != input.Points {
			return nil, fmt.Errorf("%s holds no scattered points, and update takes nothing else; splinectl points lists its samples as such", points.Name())
		}
	}
	update, err := engine.NewUpdate(&s.Compact, r.replace, points.CRS, engine.Alone(a.cores(), a.budget()))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	defer update.Close()
	if len(inputs) > 0 {
		err = points.Chunks(ctx, func(chunk *pb.Chunk) error {
			a.progress.show("reading", points.Done())
			return update.Add(chunk.GetPoints())
		})
		if err != nil {
			return nil, err
		}
	}
	updated, err := update.Finish(ctx)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	fitted, err := a.drain(ctx, "updating", updated, &splSink{output: &r.output})
	if err != nil {
		return nil, err
	}
	summary := newJobSummary(updated.Plan(), fitted)
	summary.written, summary.Refitted = a.wrote(&r.output), new(updated.Refitted())
	return summary, nil
}
