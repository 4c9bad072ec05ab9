package cluster

import (
	"context"
	"encoding/json"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/server/cluster/bucket"
	"github.com/splined/splined/internal/server/cluster/link"
)

// delivery is how far the results of a job have come. It outlasts a run.
type delivery struct {
	deliver func(*pb.TilePart, engine.Totals) error
	// parts of tile have been delivered, and all of the tiles before it.
	tile, parts, tiles int
}

// frontRun is a run as its front sees it.
type frontRun struct {
	*Front
	name   string
	bucket *bucket.Bucket
	// slots is how many tasks all workers can run at once.
	slots atomic.Int64
	// resultSize is the bytes that the result of a task is expected to have.
	resultSize int64
}

const (
	// tasksPerSlot keeps the workers busy while the front waits for a slow tile, and bounds
	// the results that pile up before a slow client.
	tasksPerSlot = 4
	// lookInterval is how often a run looks at the queue and its workers.
	lookInterval = 500 * time.Millisecond
)

func (f *Front) run(ctx context.Context, name string, result *engine.Result, d *delivery, status func(string)) error {
	r := &frontRun{Front: f, name: name, resultSize: guessResultSize(result.Plan())}
	ctx, fail := context.WithCancelCause(ctx)
	var watcher sync.WaitGroup
	defer watcher.Wait()
	defer fail(nil)
	stop, err := f.Answer(runSubject(name), r.hearFailures(fail))
	if err != nil {
		return err
	}
	defer stop()
	watcher.Go(func() { r.watch(ctx, status) })
	if err := r.upload(ctx, result); err != nil {
		return err
	}
	for queued := d.tile; d.tile < d.tiles; {
		window := int(max(min(tasksPerSlot*max(r.slots.Load(), 1), maxInFlight, r.config.Window/max(r.resultSize, 1)), 1))
		for ; queued < min(d.tile+window, d.tiles); queued++ {
			if err := r.enqueue(ctx, r.task(queued)); err != nil {
				return err
			}
		}
		if err := r.collect(ctx, d); err != nil {
			return err
		}
	}
	return nil
}

// guessResultSize serves until a result has been seen, and errs on the large side.
func guessResultSize(plan *pb.Plan) int64 {
	switch plan.Header.Output {
	case pb.Output_OUTPUT_RASTER:
		return 8 * plan.Grid.GetColumns() * plan.Grid.GetRows() / max(plan.Tiles, 1)
	case pb.Output_OUTPUT_PATCHES:
		return 1024 * plan.Header.TilePoints
	}
	return 64 * plan.Header.TilePoints
}

// noteResult follows larger results at once and smaller ones slowly, since a tile in a lake says little of the next.
func (r *frontRun) noteResult(size int64) {
	r.resultSize = max(size, r.resultSize-r.resultSize/4)
}

func (r *frontRun) task(tile int) task { return task{Run: r.name, Tile: tile, Lease: r.config.Lease} }

func (r *frontRun) upload(ctx context.Context, result *engine.Result) (err error) {
	// Not cancelled with the job: a bucket that was made unseen could outlive its erasure.
	creation, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(time.Second, cancel) })()
	if r.bucket, err = bucket.Create(creation, r.Link, r.name, r.config.Replicas); err != nil {
		return err
	}
	pages, err := r.bucket.WritePages(ctx, result.Data, result.Work.Manifest.Size, r.config.PageSize, result.Work.Manifest.Stride)
	if err != nil {
		return err
	}
	return bucket.Write(ctx, r.bucket, briefingName, func(add func(*briefing) error) error { return add(&briefing{result.Work, pages}) })
}

// collect waits for the result of the next tile, delivers it and deletes it.
func (r *frontRun) collect(ctx context.Context, d *delivery) error {
	checked := time.Now()
	for pause := time.Millisecond; ; pause = min(pause*2, 100*time.Millisecond) {
		state, err := r.bucket.State(ctx, resultName(d.tile))
		if err != nil {
			return err
		}
		if state == bucket.Present {
			break
		}
		// NATS syncs its files only now and then, so a power cut can lose a task.
		if time.Since(checked) > r.config.Lease {
			if err := r.enqueue(ctx, r.task(d.tile)); err != nil {
				return err
			}
			checked = time.Now()
		}
		if err := link.Sleep(ctx, pause); err != nil {
			return err
		}
	}
	seen, size := 0, 0
	defer func() { r.noteResult(int64(size)) }()
	return bucket.Take(ctx, r.bucket, resultName(d.tile), func(o *output) error {
		seen, size = seen+1, size+proto.Size(o.Part)
		if seen <= d.parts {
			return nil
		}
		d.parts++
		if o.Part.Last {
			d.tile, d.parts = d.tile+1, 0
		}
		return d.deliver(o.Part, o.Totals)
	})
}

func (r *frontRun) hearFailures(fail func(error)) func([]byte) []byte {
	last := map[int]*failure{}
	return func(report []byte) []byte {
		if f := new(failure); json.Unmarshal(report, f) == nil {
			if err := f.fatal(last[f.Tile]); err != nil {
				fail(err)
			}
			last[f.Tile] = f
		}
		return nil
	}
}

// watch keeps the job's status up to date until ctx ends.
func (r *frontRun) watch(ctx context.Context, status func(string)) {
	told := ""
	tell := func(waiting string) {
		if waiting != told {
			status(waiting)
			told = waiting
		}
	}
	defer tell("")
	for ctx.Err() == nil {
		if waiting := r.look(ctx); ctx.Err() == nil {
			tell(waiting)
		}
		_ = link.Sleep(ctx, lookInterval)
	}
}

// look counts the workers' slots, and returns what the run is waiting for.
func (r *frontRun) look(ctx context.Context) string {
	err := r.Once(ctx, func(ctx context.Context) error {
		consumer, err := r.consumer(ctx)
		if isMissing(err) {
			return r.makeQueue(ctx, r.config.Replicas, r.config.Lease)
		} else if err == nil {
			// Each slot either holds a task or is asking for one.
			r.slots.Store(int64(consumer.CachedInfo().NumAckPending + consumer.CachedInfo().NumWaiting))
		}
		return err
	})
	switch worker := r.refused.Load(); {
	case err != nil:
		return fmt.Sprintf("waiting for NATS (%v)", err)
	case !r.Deserted(ctx, workersSubject(r.build)):
		r.refused.Store(nil)
		return ""
	case worker != nil:
		return fmt.Sprintf("waiting for a worker: %s was refused, since it runs %q and the server %q", worker.Name, worker.Build, r.build)
	}
	return "waiting for a worker: none is connected"
}
