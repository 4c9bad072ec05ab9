package parallel

import (
	"context"

	"golang.org/x/sync/errgroup"
)

// backlog is how many results a task may make ahead of their delivery.
const backlog = 8

// output is the results of one task.
type output[T any] struct {
	results chan T
	// undelivered pays for the results that outlast the task. It is set before results is closed.
	undelivered lease
}

// Ordered runs all tasks and delivers what they emit on the calling goroutine, task by task
// in order. If deliver is slow, the tasks wait and lend their workers to other jobs; at most
// 8 results of each of 2·Workers + 1 tasks are held. Errors end it as they end Each.
func Ordered[T any](ctx context.Context, p *Pool, b Batch, work func(ctx context.Context, task int, emit func(T) error) error, deliver func(T) error) (err error) {
	b = p.fit(b)
	ctx, cancel := context.WithCancel(ctx)
	group, ctx := errgroup.WithContext(ctx)
	queue := make(chan *output[T], 2*b.Workers)
	group.Go(func() error {
		return p.dispatch(ctx, group, b, func(task int) (func(*lease) error, error) {
			out := &output[T]{results: make(chan T, backlog)}
			return func(held *lease) error {
				if err := work(ctx, task, func(result T) error { return emit(ctx, held, out.results, result) }); err != nil {
					return err
				}
				out.undelivered = held.split(int64(len(out.results)) * b.ResultMemory)
				close(out.results)
				return nil
			}, send(ctx, queue, out)
		})
	})

	// Deferred, so that a panic in deliver also ends the tasks.
	var current *output[T]
	interrupted := false
	defer func() {
		cancel()
		if failure := group.Wait(); interrupted && failure != nil {
			err = failure
		}
		if current != nil {
			current.undelivered.end()
		}
		for len(queue) > 0 {
			(<-queue).undelivered.end()
		}
	}()
	for range b.Tasks {
		current, _, err = receive(ctx, queue)
		for err == nil {
			result, more, waitErr := receive(ctx, current.results)
			if err = waitErr; !more {
				break
			}
			if err := deliver(result); err != nil {
				return err
			}
		}
		interrupted = err != nil
		if interrupted {
			return err
		}
		current.undelivered.end()
	}
	return nil
}

func emit[T any](ctx context.Context, held *lease, results chan<- T, result T) error {
	select {
	case results <- result:
		return ctx.Err()
	default:
	}
	held.lendWorker()
	if err := send(ctx, results, result); err != nil {
		return err
	}
	return held.takeWorker(ctx)
}

func send[T any](ctx context.Context, to chan<- T, value T) error {
	select {
	case to <- value:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func receive[T any](ctx context.Context, from <-chan T) (value T, more bool, err error) {
	select {
	case value, more = <-from:
		return value, more, nil
	case <-ctx.Done():
		return value, false, ctx.Err()
	}
}
