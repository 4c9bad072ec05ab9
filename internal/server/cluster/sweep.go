package cluster

import (
	"cmp"
	"context"
	"time"

	"github.com/splined/splined/internal/server/cluster/bucket"
	"github.com/splined/splined/internal/server/cluster/link"
)

// DefaultOrphanAge lets a front that is only cut off come back to its runs.
const DefaultOrphanAge = 5 * time.Minute

// erase deletes all that NATS has of a run. The tasks go first, since it is by their
// buckets that runs are found.
func (n node) erase(ctx context.Context, run string) error {
	if err := n.withdraw(ctx, run); err != nil {
		return err
	}
	_ = n.Conn.Publish(endedSubject, []byte(run)) // a worker that misses it finds the bucket gone
	if err := bucket.Delete(ctx, n.Link, run); err != nil {
		return err
	}
	return n.withdraw(ctx, run) // a task that was on its way
}

// sweep erases runs for which no front has answered for a time, until ctx ends. It can do no
// lasting harm: a front that finds its bucket gone starts another run.
func (n node) sweep(ctx context.Context, orphanAge time.Duration) {
	const rounds = 4
	var silent map[string]int
	for link.Sleep(ctx, cmp.Or(orphanAge, DefaultOrphanAge)/rounds) == nil {
		runs, err := bucket.Runs(ctx, n.Link)
		before := silent
		silent = map[string]int{}
		for _, run := range runs {
			if !n.Deserted(ctx, runSubject(run)) {
				continue
			}
			silent[run] = before[run] + 1
			if silent[run] > rounds {
				n.Log.Info("deleting a run whose server is gone", "run", run)
				err = cmp.Or(n.erase(ctx, run), err)
			}
		}
		if err != nil && ctx.Err() == nil {
			n.Log.Warn("could not clear NATS of old runs", "error", err)
		}
	}
}
