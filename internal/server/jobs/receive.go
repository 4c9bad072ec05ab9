package jobs

import (
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
)

// receive takes requests until the input is complete.
func (f *fitCall) receive() error {
	for in := f.input; in != nil && !in.complete; {
		if in.stream != nil {
			if err := in.stream.Room(f.call.Context()); err != nil {
				return err
			}
		}
		if err := f.receiveOne(in); err != nil {
			return err
		}
	}
	return nil
}

func (f *fitCall) receiveOne(in *loadedInput) error {
	defer f.call.Release()
	request := new(pb.FitRequest)
	encoded, err := f.call.Receive(&in.decoder, request)
	if errors.Is(err, io.EOF) {
		return fault.Invalidf("finish", "the stream ended before its finish")
	} else if err != nil {
		return err
	}
	if stored, err := f.repeat.passOver(in, request, encoded); stored || err != nil {
		return err
	}
	if err := in.take(request, encoded); err != nil {
		return err
	}
	chunk := request.GetChunk()
	f.manager.counts.Points.Add(int64(len(chunk.GetPoints().GetX()) + len(chunk.GetTin().GetX()) + len(chunk.GetSamples().GetFloat32Samples()) + len(chunk.GetSamples().GetFloat64Samples())))
	f.mu.Lock()
	f.written = in.mark
	f.mu.Unlock()
	select {
	case f.grown <- struct{}{}:
	default:
	}
	return nil
}

// syncDelay lets chunks gather for one sync, and a short job end without any.
const syncDelay = 20 * time.Millisecond

// startSyncing makes the input durable behind the upload's back, and tells the client how far.
func (f *fitCall) startSyncing(in *loadedInput) (stop func()) {
	stopping, stopped := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(stopped)
		for {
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
			if err := f.makeDurable(in, written); err != nil {
				if !errors.Is(err, os.ErrClosed) { // a closed journal has given way to the kept surface
					f.call.HangUp(err)
				}
				return
			}
			f.outbox.Notify()
		}
	}()
	return func() { close(stopping); <-stopped }
}

// makeDurable syncs all that a restart needs to find the input as far as a mark.
func (f *fitCall) makeDurable(in *loadedInput, written mark) error {
	err := in.journal.Sync()
	if err == nil && written.complete {
		err = f.folder.MarkComplete()
	}
	if err == nil && (written.complete || f.durableMark() == mark{}) {
		err = f.folder.Sync()
	}
	if err != nil {
		return fmt.Errorf("storing the input: %w", err)
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.durable = written
	return nil
}

func (f *fitCall) durableMark() mark {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.durable
}
