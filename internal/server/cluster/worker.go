package cluster

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/server/cluster/bucket"
	"github.com/splined/splined/internal/server/cluster/link"
	"github.com/splined/splined/pkg/parallel"
)

// WorkerConfig sets up a worker.
type WorkerConfig struct {
	Config
	// Workers is how many tasks run at once.
	Workers int
	// Memory is the budget in bytes: a half for tasks, up to a quarter for pages of input, and
	// a quarter for tiles that several tasks share.
	Memory int64
	// DrainTimeout is how long the tasks in hand may go on once the worker is told to stop.
	DrainTimeout time.Duration
	// Watch, if set, is kept up to date.
	Watch *WorkerWatch

	// newRunner stands in for engine.NewRunner in tests.
	newRunner runnerMaker
}

type worker struct {
	node
	pool  *parallel.Pool
	watch *WorkerWatch
	runs  *workerRuns
}

const (
	// pullWait is how long one request for a task stands. One that is lost in an election costs no more.
	pullWait = 3 * time.Second
	// greetInterval is how often a worker checks that it is wanted.
	greetInterval = time.Second
	// retryDelay gives another worker the chance to take a task that has failed.
	retryDelay = 100 * time.Millisecond
)

// Work runs tasks until ctx ends, or until the fronts turn out to be of another build.
func Work(ctx context.Context, config WorkerConfig) error {
	n, err := join(ctx, config.Config, "worker")
	if err != nil {
		return err
	}
	defer n.Close()
	// Tasks outlive ctx, so that a worker which is told to stop wastes nothing.
	tasks, abandon := context.WithCancel(context.WithoutCancel(ctx))
	defer abandon()
	w := &worker{node: n, watch: cmp.Or(config.Watch, new(WorkerWatch)), pool: parallel.NewPool(config.Workers, config.Memory/2), runs: newWorkerRuns(tasks, n.Link, config)}
	if _, err := w.Conn.Subscribe(endedSubject, func(m *nats.Msg) { w.runs.end(string(m.Data)) }); err != nil {
		return err
	}
	if _, err := w.Answer(workersSubject(w.build), func([]byte) []byte { return nil }); err != nil {
		return err
	}
	if err := w.greetFronts(ctx); err != nil {
		return err
	}
	w.watch.link.Store(n.Link)
	w.Log.Info("working", "name", w.name, "build", w.build, "workers", w.pool.Workers())

	ctx, stop := context.WithCancel(ctx)
	var group sync.WaitGroup
	group.Go(func() { w.sweep(ctx, config.OrphanAge) })
	for range w.pool.Workers() {
		group.Go(func() { w.serve(ctx) })
	}
	for err == nil && link.Sleep(ctx, greetInterval) == nil {
		w.runs.dropIdle()
		err = w.greetFronts(ctx)
	}
	w.watch.link.Store(nil)
	stop()
	defer time.AfterFunc(config.DrainTimeout, abandon).Stop()
	group.Wait()
	_ = w.Conn.FlushTimeout(time.Second) // an acknowledgement that is lost only repeats a task
	return err
}

// serve is one slot: it asks for a task only when it can start it.
func (w *worker) serve(ctx context.Context) {
	var queue jetstream.Consumer
	for ctx.Err() == nil {
		var message jetstream.Msg
		err := w.Once(ctx, func(ctx context.Context) (err error) {
			if queue == nil {
				if queue, err = w.consumer(ctx); err != nil {
					return err
				}
			}
			ctx, cancel := context.WithTimeout(ctx, pullWait)
			defer cancel()
			message, err = queue.Next(jetstream.FetchContext(ctx))
			return err
		})
		if err == nil {
			w.handle(message)
		} else if !errors.Is(err, nats.ErrTimeout) {
			w.Log.Debug("no task", "error", err)
			_ = link.Sleep(ctx, 200*time.Millisecond)
		}
	}
}

// handle runs a task and settles its message. If NATS does not hear of that, the lease runs out.
func (w *worker) handle(message jetstream.Msg) {
	var t task
	delivery, err := message.Metadata()
	if err = cmp.Or(err, json.Unmarshal(message.Data(), &t)); err != nil || t.Lease <= 0 {
		w.Log.Warn("dropped a message that is no task", "subject", message.Subject(), "error", err)
		_ = message.Term()
		return
	}
	attempt := t.Spent + int(delivery.NumDelivered)
	log := w.Log.With("run", t.Run, "tile", t.Tile, "attempt", attempt)
	w.watch.Running.Add(1)
	defer w.watch.Running.Add(-1)
	log.Debug("task started")
	run := w.runs.acquire(t.Run)
	defer w.runs.release(run)
	stopRenewing := renewLease(message, t.Lease)
	err = w.attempt(run, t.Tile, attempt)
	stopRenewing()
	switch cause := context.Cause(run.ctx); {
	case err == nil:
		log.Debug("task done")
		w.watch.Done.Add(1)
		_ = message.Ack()
	case errors.Is(err, bucket.ErrGone), errors.Is(cause, bucket.ErrGone):
		log.Debug("task withdrawn")
		w.watch.Withdrawn.Add(1)
		w.runs.end(t.Run)
		_ = message.Term()
	case cause != nil:
		log.Info("task handed back")
		w.watch.HandedBack.Add(1)
		t.Spent = attempt - 1
		w.handBack(message, t)
	default:
		if panicked, ok := errors.AsType[*parallel.PanicError](err); ok {
			log = log.With("stack", string(panicked.Stack))
		}
		log.Error("task failed", "error", err)
		w.watch.Failed.Add(1)
		_ = message.NakWithDelay(w.report(run.ctx, t, attempt, err))
	}
}

func renewLease(message jetstream.Msg, lease time.Duration) (stop func()) {
	ctx, stop := context.WithCancel(context.Background())
	go func() {
		for link.Sleep(ctx, lease/4) == nil {
			_ = message.InProgress()
		}
	}()
	return stop
}

func (w *worker) attempt(run *workerRun, tile, attempt int) error {
	store, err := run.open()
	if err != nil {
		return err
	}
	if state, err := store.State(run.ctx, resultName(tile)); err != nil || state != bucket.Absent {
		return err
	}
	if attempt > maxAttempts {
		return errAbandoned
	}
	runner, err := run.prepare(w.pool)
	if err != nil {
		return err
	}
	return w.pool.Each(run.ctx, parallel.Batch{Tasks: 1, TaskMemory: runner.TaskMemory()}, func(ctx context.Context, _ int) error {
		return bucket.Write(ctx, store, resultName(tile), func(add func(*output) error) error {
			var last *pb.TilePart
			totals, err := runner.Run(ctx, tile, func(part *pb.TilePart) error {
				last = part
				if part.Last {
					return nil
				}
				return add(&output{Part: part})
			})
			if err != nil {
				return err
			}
			return add(&output{last, totals})
		})
	})
}

// report tells the front, which withdraws the task if that is the end of its job. It returns
// when the task should come again otherwise.
func (w *worker) report(ctx context.Context, t task, attempt int, err error) (delay time.Duration) {
	f := describe(err)
	f.Tile, f.Attempt, f.Worker = t.Tile, attempt, w.name
	data, _ := json.Marshal(f) // numbers and strings cannot fail
	if _, err := w.Ask(ctx, runSubject(t.Run), data); err != nil || f.fatal(nil) != nil {
		return t.Lease
	}
	return retryDelay
}
