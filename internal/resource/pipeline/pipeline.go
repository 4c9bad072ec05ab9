// Package pipeline decodes the pieces of a file side by side and delivers them in order,
// through a few buffers that go round and round.
package pipeline

import (
	"context"
	"runtime"
	"sync"
)

// maxWorkers is more than any consumer keeps up with, and bounds the memory of the buffers.
const maxWorkers = 16

// Stages are the steps that each piece goes through, in a buffer of type T.
// Load and Deliver run on the caller's goroutine, in the file's order.
type Stages[T any] struct {
	// Load puts the next piece into the buffer, or reports that there is none.
	Load func(*T) (bool, error)
	// Decode runs beside other calls of itself. It leaves any error in the buffer, for Deliver.
	Decode  func(*T)
	Deliver func(*T) error
}

// Run passes all pieces through the stages, and stops at the first error in the file's order.
// With 0 workers it uses every core, and with 1 it starts no goroutine.
func Run[T any](ctx context.Context, workers int, stages Stages[T]) error {
	if workers <= 0 {
		workers = runtime.GOMAXPROCS(0)
	}
	if workers == 1 {
		return runAlone(ctx, stages)
	}
	workers = min(workers, maxWorkers)
	type slot struct {
		buffer  T
		decoded chan struct{}
	}
	slots := make([]slot, workers+2)
	for i := range slots {
		slots[i].decoded = make(chan struct{}, 1)
	}
	queue := make(chan *slot, len(slots))
	var group sync.WaitGroup
	defer group.Wait()
	defer close(queue)
	for range workers {
		group.Go(func() {
			for s := range queue {
				stages.Decode(&s.buffer)
				s.decoded <- struct{}{}
			}
		})
	}
	var loadErr error
	for loaded, delivered, more := 0, 0, true; more || delivered < loaded; {
		if err := ctx.Err(); err != nil {
			return err
		}
		if more && loaded-delivered < len(slots) {
			s := &slots[loaded%len(slots)]
			more, loadErr = stages.Load(&s.buffer)
			more = more && loadErr == nil
			if more {
				queue <- s
				loaded++
			}
			continue
		}
		s := &slots[delivered%len(slots)]
		<-s.decoded
		if err := stages.Deliver(&s.buffer); err != nil {
			return err
		}
		delivered++
	}
	return loadErr
}

func runAlone[T any](ctx context.Context, stages Stages[T]) error {
	var buffer T
	for ctx.Err() == nil {
		if more, err := stages.Load(&buffer); !more || err != nil {
			return err
		}
		stages.Decode(&buffer)
		if err := stages.Deliver(&buffer); err != nil {
			return err
		}
	}
	return ctx.Err()
}
