package input

import (
	"context"
	"sync"

	"github.com/splined/splined/internal/protocol/source"
)

// Nothing can interrupt a read from a terminal or a pipe. So streams are read on a goroutine
// of their own, which a cancelled caller leaves behind.

func openStream(ctx context.Context, open func() (source.Points, error)) (source.Points, error) {
	type opened struct {
		file source.Points
		err  error
	}
	result := make(chan opened)
	go func() {
		file, err := open()
		select {
		case result <- opened{file, err}:
		case <-ctx.Done():
			if err == nil {
				_ = file.Close()
			}
		}
	}()
	select {
	case got := <-result:
		return got.file, got.err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// readStream never calls yield after it has returned.
func readStream(ctx context.Context, read func(yield func(*source.Batch) error) error, yield func(*source.Batch) error) error {
	var yielding sync.Mutex
	result := make(chan error, 1)
	go func() {
		result <- read(func(b *source.Batch) error {
			yielding.Lock()
			defer yielding.Unlock()
			if err := ctx.Err(); err != nil {
				return err
			}
			return yield(b)
		})
	}()
	select {
	case err := <-result:
		return err
	case <-ctx.Done():
		yielding.Lock()
		defer yielding.Unlock()
		return ctx.Err()
	}
}
