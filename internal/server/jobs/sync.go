package jobs

import (
	"errors"
	"fmt"
	"os"
	"time"
)

// syncDelay lets chunks gather for one sync, and a short job end without any.
const syncDelay = 20 * time.Millisecond

// wrote tells the syncer that the journal has grown.
func (f *fitCall) wrote(written mark) {
	f.mu.Lock()
	f.written = written
	f.mu.Unlock()
	select {
	case f.grown <- struct{}{}:
	default:
	}
}

// startSyncing makes the input durable behind the upload's back, and tells the client how far.
func (f *fitCall) startSyncing(r *run) (stop func()) {
	stopping, stopped := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(stopped)
		for first := true; ; first = false {
			select {
			case <-stopping:
				return
			case <-f.grown:
			}
			select {
			case <-stopping:
				return
			case <-time.After(syncDelay):
			}
			f.mu.Lock()
			written := f.written
			f.mu.Unlock()
			if err := f.sync(r, first); err != nil {
				// A closed journal has given way to the kept surface. After any other failure,
				// a second try could succeed although pages were lost.
				if !errors.Is(err, os.ErrClosed) {
					f.fail(err)
				}
				return
			}
			f.mu.Lock()
			f.durable = written
			f.mu.Unlock()
			f.outbox.Notify()
		}
	}()
	return func() { close(stopping); <-stopped }
}

func (j *job) sync(r *run, folderToo bool) error {
	err := r.input.Sync()
	if err == nil && folderToo {
		err = j.folder.Sync()
	}
	if err != nil {
		return fmt.Errorf("storing the input: %w", err)
	}
	return nil
}
