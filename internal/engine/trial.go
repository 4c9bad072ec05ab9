package engine

import (
	"context"
	"errors"
	"maps"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine/store"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/pkg/core/geom"
)

// trial is an attempt that is being made. It stands for the terrain of its stage, to note how it goes.
type trial struct {
	attempt
	scheme.Terrain
	// unwanted says that the client has the tile, so that it only matters whether it could be fitted.
	unwanted  bool
	wait      *store.Wait
	widestGap float64
}

var (
	errUnwanted  = errors.New("the tile is not wanted")
	errOvertaken = errors.New("an attempt that was put off comes first")
)

// try makes the first few attempts that are due, and delivers the tiles from first on.
func (s *Stream) try(ctx context.Context, first int, deliver func(*pb.TilePart, Totals) error) error {
	trials, memory, err := s.trials(first)
	if err != nil {
		return err
	}
	run := func(ctx context.Context, i int, send func(*pb.TilePart) error) (Totals, error) {
		return trials[i].run(ctx, *s.outline.runner, send)
	}
	done := 0
	err = runInOrder(ctx, s.outline.pool, batch(s.outline.Work.Header, len(trials), memory, false), 0, run, func(part *pb.TilePart, totals Totals) error {
		t := &trials[done]
		if t.attempt != s.due[0] {
			return errOvertaken
		}
		part.Tile = int64(len(s.released))
		if part.Last {
			s.due, done, t.Terrain = s.due[1:], done+1, nil
			if t.wait != nil {
				s.putOff(t.attempt, t.wait)
				return nil
			}
			s.released = append(s.released, t.attempt)
			s.needs.settle(t.task, t.widestGap)
		}
		if part.Tile < int64(first) {
			return nil
		}
		return deliver(part, totals)
	})
	if errors.Is(err, errOvertaken) {
		return nil
	}
	return err
}

// trials also returns the memory of a task. It goes by the points that came, since the counts of the sections are only hints.
func (s *Stream) trials(first int) (trials []trial, memory int64, err error) {
	maps.DeleteFunc(s.opened, func(number int, _ *store.Stage) bool { return number < s.due[0].stage })
	var terrain scheme.Terrain
	var most int64
	for i, a := range s.due {
		if a.stage >= s.due[0].stage+stagesAtOnce {
			break
		}
		if i == 0 || a.stage != s.due[i-1].stage {
			work, job, err := s.stageJob(a.stage)
			if err == nil {
				job, err = work.smoothed(job)
			}
			if err != nil {
				return nil, 0, err
			}
			terrain = job.Input.Terrain
		}
		samples, _ := s.survey(a.task, s.stage(a.stage))
		most, trials = max(most, samples), append(trials, trial{attempt: a, Terrain: terrain, unwanted: len(s.released)+i < first})
	}
	h := s.outline.Work.Header
	excess := max(most-h.TilePoints, 0) * (s.outline.Work.Plan.TileMemory / h.TilePoints)
	if most > 4*h.TilePoints && excess > h.Memory {
		return nil, 0, fault.Exhaustedf("--memory", "one tile has about %d points, far more than the `sections` led to expect; give them their true bounds and counts, or declare none", most)
	}
	return trials, s.outline.runner.TaskMemory() + excess, nil
}

// run always ends with a last part. A task that must wait has sent none before it.
func (t *trial) run(ctx context.Context, r Runner, send func(*pb.TilePart) error) (Totals, error) {
	r.terrain = t
	totals, err := r.Run(ctx, t.task, send)
	if errors.As(err, &t.wait) || errors.Is(err, errUnwanted) {
		return Totals{}, send(&pb.TilePart{Last: true})
	}
	return totals, err
}

func (t *trial) Triangulate(ctx context.Context, r geom.Rect, radius int) (*scheme.TIN, error) {
	tin, err := t.Terrain.Triangulate(ctx, r, radius)
	if err != nil {
		return nil, err
	}
	t.widestGap = widestGap(tin, r)
	if t.unwanted {
		tin.Release()
		return nil, errUnwanted
	}
	return tin, nil
}
