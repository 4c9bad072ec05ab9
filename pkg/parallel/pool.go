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

// QuickMemory is the most bytes that a task of a quick batch may hold.
const QuickMemory = 32 << 20

// Pool limits how many tasks compute at once and how much memory they hold. Jobs take
// turns: each has at most one new task waiting, and waiting tasks start in order.
type Pool struct {
	workers int
	memory  int64
	// spare has one worker and QuickMemory, for quick batches that find main full.
	main, spare *lane
}

// NewPool returns a pool of at least one worker, with memory in bytes.
func NewPool(workers int, memory int64) *Pool {
	workers, memory = max(workers, 1), max(memory, 1)
	return &Pool{workers, memory, newLane(workers, memory), newLane(1, QuickMemory)}
}

// Workers returns the number of workers.
func (p *Pool) Workers() int { return p.workers }

// Usage is what a pool is doing at one moment.
type Usage struct {
	// Computing is the number of tasks that hold a worker.
	Computing int
	// Starved is the number of tasks that wait for memory. While there are any, a job whose
	// results are not being taken should cancel its tasks, and run them again later.
	Starved int
	// Memory is the bytes that tasks and their undelivered results hold.
	Memory int64
}

// Usage returns what the pool is doing now.
func (p *Pool) Usage() (u Usage) {
	for _, l := range [...]*lane{p.main, p.spare} {
		u.Computing += int(l.workers.held.Load())
		u.Starved += int(l.memory.waiting.Load())
		u.Memory += l.memory.held.Load()
	}
	return u
}

// Batch describes the tasks of one call.
type Batch struct {
	// Tasks are numbered from 0.
	Tasks int
	// Workers is the most that run at once; 0 means all of the pool's.
	Workers int
	// TaskMemory is what each holds while it runs, its results included. A task larger
	// than the pool runs alone.
	TaskMemory int64
	// ResultMemory is what each result of Ordered holds from its task's end to its delivery.
	ResultMemory int64
	// Quick says that the whole batch takes only a moment. If the pool is full, it runs on
	// one spare worker and does not wait for the long tasks of others.
	Quick bool
}

func (p *Pool) fit(b Batch) Batch {
	if b.Workers <= 0 || b.Workers > p.workers {
		b.Workers = p.workers
	}
	b.Tasks = max(b.Tasks, 0)
	b.Quick = b.Quick && b.TaskMemory <= QuickMemory
	b.TaskMemory = min(max(b.TaskMemory, 0), p.memory)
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
		held, err := p.admit(ctx, b)
		if err != nil {
			return err
		}
		group.Go(func() (err error) {
			defer func() {
				if value := recover(); value != nil {
					err = &PanicError{value, debug.Stack()}
				}
				held.end()
				running.Release(1)
			}()
			return run(held)
		})
	}
	return nil
}

func (p *Pool) admit(ctx context.Context, b Batch) (*lease, error) {
	if !b.Quick {
		return p.main.admit(ctx, b.TaskMemory)
	}
	if held := p.main.tryAdmit(b.TaskMemory); held != nil {
		return held, nil
	}
	return p.spare.admit(ctx, b.TaskMemory)
}
