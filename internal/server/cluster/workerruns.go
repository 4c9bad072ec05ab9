package cluster

import (
	"context"
	"io"
	"slices"
	"sync"
	"time"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/server/cluster/bucket"
	"github.com/splined/splined/internal/server/cluster/link"
	"github.com/splined/splined/pkg/parallel"
)

// runner is what a worker needs of an engine.Runner.
type runner interface {
	TaskMemory() int64
	Run(ctx context.Context, tile int, send func(*pb.TilePart) error) (engine.Totals, error)
}

type runnerMaker func(context.Context, *engine.Work, io.ReaderAt) (runner, error)

func engineRunner(ctx context.Context, work *engine.Work, data io.ReaderAt) (runner, error) {
	return engine.NewRunner(ctx, work, data)
}

// Preparing a run can take as long as many of its tasks, so a few that have no task are kept for a while.
const (
	maxIdleRuns = 4
	maxIdleTime = time.Minute
)

// cachePerSlot holds a tile's neighbours. Tiles further away go to any worker, so more would seldom be hit.
const cachePerSlot = 16 << 20

// workerRuns is the runs that a worker has loaded.
type workerRuns struct {
	ctx       context.Context
	link      *link.Link
	memory    int64
	cache     *bucket.Cache
	newRunner runnerMaker

	mu     sync.Mutex
	byName map[string]*workerRun
}

func newWorkerRuns(ctx context.Context, l *link.Link, config WorkerConfig) *workerRuns {
	if config.newRunner == nil {
		config.newRunner = engineRunner
	}
	return &workerRuns{
		ctx: ctx, link: l, memory: config.Memory, cache: bucket.NewCache(int(min(config.Memory/4, int64(max(config.Workers, 1))*cachePerSlot))),
		newRunner: config.newRunner, byName: map[string]*workerRun{},
	}
}

// workerRun is a run as a worker sees it.
type workerRun struct {
	all  *workerRuns
	name string
	// ctx ends with bucket.ErrGone if the run does.
	ctx    context.Context
	cancel context.CancelCauseFunc
	// tasks and lastUsed are guarded by all.mu.
	tasks    int
	lastUsed time.Time

	loading sync.Mutex
	bucket  *bucket.Bucket
	runner  runner
}

func (rs *workerRuns) acquire(name string) *workerRun {
	rs.mu.Lock()
	defer rs.mu.Unlock()
	r := rs.byName[name]
	if r == nil {
		r = &workerRun{all: rs, name: name}
		r.ctx, r.cancel = context.WithCancelCause(rs.ctx)
		rs.byName[name] = r
	}
	r.tasks++
	return r
}

func (rs *workerRuns) release(r *workerRun) {
	rs.mu.Lock()
	r.tasks, r.lastUsed = r.tasks-1, time.Now()
	rs.mu.Unlock()
	rs.dropIdle()
}

// end stops the tasks of a run and frees what is held for it.
func (rs *workerRuns) end(name string) {
	rs.mu.Lock()
	defer rs.mu.Unlock()
	if r := rs.byName[name]; r != nil {
		rs.drop(r)
	}
}

func (rs *workerRuns) drop(r *workerRun) {
	r.cancel(bucket.ErrGone)
	delete(rs.byName, r.name)
	rs.cache.Forget(r.name)
}

func (rs *workerRuns) dropIdle() {
	rs.mu.Lock()
	defer rs.mu.Unlock()
	var idle []*workerRun
	for _, r := range rs.byName {
		if r.tasks == 0 {
			idle = append(idle, r)
		}
	}
	slices.SortFunc(idle, func(a, b *workerRun) int { return b.lastUsed.Compare(a.lastUsed) })
	for i, r := range idle {
		if i >= maxIdleRuns || time.Since(r.lastUsed) > maxIdleTime {
			rs.drop(r)
		}
	}
}

func (r *workerRun) open() (*bucket.Bucket, error) {
	r.loading.Lock()
	defer r.loading.Unlock()
	if r.bucket == nil {
		opened, err := bucket.Open(r.ctx, r.all.link, r.name)
		if err != nil {
			return nil, err
		}
		r.bucket = opened
	}
	return r.bucket, nil
}

// prepare makes the runner of an open run, once. It takes a worker of the pool, which catches a panic.
func (r *workerRun) prepare(pool *parallel.Pool) (runner, error) {
	r.loading.Lock()
	defer r.loading.Unlock()
	if r.runner != nil {
		return r.runner, nil
	}
	err := pool.Each(r.ctx, parallel.Batch{Tasks: 1}, func(context.Context, int) error {
		return bucket.Read(r.ctx, r.bucket, briefingName, func(b *briefing) error {
			b.Work.Header.Memory = min(b.Work.Header.Memory, r.all.memory)
			made, err := r.all.newRunner(r.ctx, b.Work, r.bucket.ReadPages(r.ctx, b.Pages, r.all.cache))
			if err == nil {
				r.runner = made
			}
			return err
		})
	})
	return r.runner, err
}
