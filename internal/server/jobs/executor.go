package jobs

import (
	"context"
	"time"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
)

// Executor runs the tiles of planned jobs.
type Executor interface {
	// Tiles is engine.Result.Tiles, wherever the tasks run. It may be called again for one
	// job, after the call before has returned or the server has restarted. status says what the
	// job is waiting for, or with "" that it no longer waits; any goroutine may call it.
	Tiles(ctx context.Context, jobID string, result *engine.Result, first int, deliver func(*pb.TilePart, engine.Totals) error, status func(string)) error
	// Forget is called when a job needs no more tiles, for good. It may be called for a job
	// that Tiles has never seen, and more than once.
	Forget(ctx context.Context, jobID string) error
}

// Local is the Executor that runs tiles on the server's own pool.
type Local struct{}

// Tiles implements Executor.
func (Local) Tiles(ctx context.Context, _ string, result *engine.Result, first int, deliver func(*pb.TilePart, engine.Totals) error, _ func(string)) error {
	return result.Tiles(ctx, first, deliver)
}

// Forget implements Executor.
func (Local) Forget(context.Context, string) error { return nil }

// executed is a planned job whose tiles go through the executor.
type executed struct {
	*engine.Result
	job *job
	// changed is told that the job waits for something else, or no longer does.
	changed func()
}

func (e executed) Tiles(ctx context.Context, first int, deliver func(*pb.TilePart, engine.Totals) error) error {
	j := e.job
	return j.manager.config.Executor.Tiles(ctx, j.id, e.Result, first, j.counting(deliver), func(waiting string) { j.say(waiting, e.changed) })
}

func (j *job) counting(deliver func(*pb.TilePart, engine.Totals) error) func(*pb.TilePart, engine.Totals) error {
	return func(part *pb.TilePart, totals engine.Totals) error {
		if part.Last {
			j.manager.counts.Tiles.Add(1)
		}
		return deliver(part, totals)
	}
}

// recall needs the turn. It has the executor drop what it holds of the job.
func (j *job) recall() {
	if j.dispatched {
		ctx, cancel := context.WithTimeout(context.Background(), 30*time.Second)
		defer cancel()
		err := catchPanic(func() error { return j.manager.config.Executor.Forget(ctx, j.id) })
		j.report(err)
		j.dispatched = err != nil
	}
}
