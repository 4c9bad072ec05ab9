// Package parallel runs numbered tasks side by side on a pool of workers and memory that
// many jobs share, and hands over their results in order.
package parallel

import (
	"context"
	"fmt"
	"runtime/debug"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"
)

// Pool limits how many tasks compute at once and how much memory they hold. Jobs take
// turns: each has at most one new task waiting, and waiting tasks start in order.
type Pool struct {
	workers      int
	memory       int64
	slots, bytes *semaphore.Weighted
}

// NewPool returns a pool of at least one worker, with memory in bytes.
func NewPool(workers int, memory int64) *Pool {
	workers, memory = max(workers, 1), max(memory, 1)
	return &Pool{workers, memory, semaphore.NewWeighted(int64(workers)), semaphore.NewWeighted(memory)}
}

// Workers returns the number of workers.
func (p *Pool) Workers() int { return p.workers }

// Batch describes the tasks of one call.
type Batch struct {
	// Tasks are numbered from 0.
	Tasks int
	// Workers is the most that run at once; 0 means all of the pool's.
	Workers int
	// TaskMemory is what each holds while it runs. A task larger than the pool runs alone.
	TaskMemory int64
}

func (p *Pool) fit(b Batch) Batch {
	if b.Workers <= 0 || b.Workers > p.workers {
		b.Workers = p.workers
	}
	b.TaskMemory = min(b.TaskMemory, p.memory)
	return b
}

// PanicError is a task's panic.
type PanicError struct {
	Value any
	Stack []byte
}

func (e *PanicError) Error() string { return fmt.Sprintf("internal error: %v", e.Value) }

// Each runs all tasks. The first error cancels the others, and is returned once all have ended.
func (p *Pool) Each(ctx context.Context, b Batch, work func(ctx context.Context, task int) error) error {
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error {
		return p.dispatch(ctx, group, p.fit(b), func(task int) (func(*lease) error, error) {
			return func(*lease) error { return work(ctx, task) }, nil
		})
	})
	return group.Wait()
}

// lease is a task's hold on a worker.
type lease struct {
	pool *Pool
	held bool
}

func (l *lease) acquire(ctx context.Context) error {
	err := l.pool.slots.Acquire(ctx, 1)
	l.held = err == nil
	return err
}

func (l *lease) release() {
	if l.held {
		l.held = false
		l.pool.slots.Release(1)
	}
}

// dispatch starts tasks in order, so that one that waits for its turn to deliver never
// holds memory that an earlier one needs.
func (p *Pool) dispatch(ctx context.Context, group *errgroup.Group, b Batch, prepare func(task int) (func(*lease) error, error)) error {
	running := semaphore.NewWeighted(int64(b.Workers))
	for task := range b.Tasks {
		run, err := prepare(task)
		if err != nil {
			return err
		}
		if err := running.Acquire(ctx, 1); err != nil {
			return err
		}
		if err := p.bytes.Acquire(ctx, b.TaskMemory); err != nil {
			return err
		}
		worker := &lease{pool: p}
		if err := worker.acquire(ctx); err != nil {
			p.bytes.Release(b.TaskMemory)
			return err
		}
		group.Go(func() (err error) {
			defer func() {
				if value := recover(); value != nil {
					err = &PanicError{value, debug.Stack()}
				}
				worker.release()
				p.bytes.Release(b.TaskMemory)
				running.Release(1)
			}()
			return run(worker)
		})
	}
	return nil
}
