package parallel

import (
	"context"

	"golang.org/x/sync/errgroup"
)

// backlog is how many results a task may make ahead of their delivery.
const backlog = 8

// Ordered runs all tasks and delivers what they emit on the calling goroutine, task by task
// in order. If deliver is slow, the tasks wait and lend their workers to other jobs; at most
// 8 results of each of 2·Workers + 1 tasks are held. Errors end it as they end Each.
func Ordered[T any](ctx context.Context, p *Pool, b Batch, work func(ctx context.Context, task int, emit func(T) error) error, deliver func(T) error) (err error) {
	b = p.fit(b)
	ctx, cancel := context.WithCancel(ctx)
	group, ctx := errgroup.WithContext(ctx)
	queue := make(chan chan T, 2*b.Workers)
	group.Go(func() error {
		return p.dispatch(ctx, group, b, func(task int) (func(*lease) error, error) {
			results := make(chan T, backlog)
			return func(worker *lease) error {
				if err := work(ctx, task, func(result T) error { return emit(ctx, worker, results, result) }); err != nil {
					return err
				}
				close(results)
				return nil
			}, send(ctx, queue, results)
		})
	})

	// Deferred, so that a panic in deliver also ends the tasks.
	interrupted := false
	defer func() {
		cancel()
		if failure := group.Wait(); interrupted && failure != nil {
			err = failure
		}
	}()
	for range b.Tasks {
		results, _, err := receive(ctx, queue)
		for err == nil {
			result, more, waitErr := receive(ctx, results)
			if err = waitErr; !more {
				break
			}
			if err := deliver(result); err != nil {
				return err
			}
		}
		if interrupted = err != nil; interrupted {
			return err
		}
	}
	return nil
}

func emit[T any](ctx context.Context, worker *lease, results chan<- T, result T) error {
	select {
	case results <- result:
		return ctx.Err()
	default:
	}
	worker.release()
	if err := send(ctx, results, result); err != nil {
		return err
	}
	return worker.acquire(ctx)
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
