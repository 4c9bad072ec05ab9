package parallel

import (
	"context"
	"sync/atomic"

	"golang.org/x/sync/semaphore"
)

// resource is a first-come, first-served semaphore that can be watched.
type resource struct {
	free          *semaphore.Weighted
	held, waiting atomic.Int64
}

func (r *resource) try(n int64) bool {
	ok := r.free.TryAcquire(n)
	if ok {
		r.held.Add(n)
	}
	return ok
}

func (r *resource) acquire(ctx context.Context, n int64) error {
	if err := ctx.Err(); err != nil || r.try(n) {
		return err
	}
	r.waiting.Add(1)
	defer r.waiting.Add(-1)
	err := r.free.Acquire(ctx, n)
	if err == nil {
		r.held.Add(n)
	}
	return err
}

func (r *resource) release(n int64) {
	r.held.Add(-n)
	r.free.Release(n)
}

// lane is workers and the memory of their tasks.
type lane struct{ workers, memory resource }

func newLane(workers int, memory int64) *lane {
	l := new(lane)
	l.workers.free, l.memory.free = semaphore.NewWeighted(int64(workers)), semaphore.NewWeighted(memory)
	return l
}

// admit takes the memory first, so that no worker is idle while its task waits.
func (l *lane) admit(ctx context.Context, memory int64) (*lease, error) {
	if err := l.memory.acquire(ctx, memory); err != nil {
		return nil, err
	}
	held := &lease{lane: l, memory: memory}
	if err := held.takeWorker(ctx); err != nil {
		held.end()
		return nil, err
	}
	return held, nil
}

// tryAdmit returns nil rather than wait.
func (l *lane) tryAdmit(memory int64) *lease {
	if !l.memory.try(memory) {
		return nil
	}
	held := &lease{lane: l, memory: memory, working: l.workers.try(1)}
	if !held.working {
		held.end()
		return nil
	}
	return held
}

// lease is a task's hold on memory and, while it computes, on a worker.
type lease struct {
	lane    *lane
	memory  int64
	working bool
}

func (l *lease) takeWorker(ctx context.Context) error {
	err := l.lane.workers.acquire(ctx, 1)
	l.working = err == nil
	return err
}

func (l *lease) lendWorker() {
	if l.working {
		l.working = false
		l.lane.workers.release(1)
	}
}

// split moves up to the given bytes to a lease of their own.
func (l *lease) split(memory int64) lease {
	memory = min(max(memory, 0), l.memory)
	l.memory -= memory
	return lease{lane: l.lane, memory: memory}
}

func (l *lease) end() {
	l.lendWorker()
	if l.memory > 0 {
		l.lane.memory.release(l.memory)
		l.memory = 0
	}
}
