package call

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"sync/atomic"

	"golang.org/x/sync/semaphore"

	"github.com/splined/splined/internal/resource/scratch"
)

// SmallMessage is the most bytes of a request that a call may hold without asking.
const SmallMessage = 1 << 20

// Intake is the memory for the large requests of all calls. Such a request goes to disk as it
// arrives, and takes memory only when it is whole, so a client that stalls in the middle holds none.
type Intake struct {
	dir      string
	limit    int64
	free     *semaphore.Weighted
	held     atomic.Int64
	waiting  atomic.Int64
	received atomic.Int64
	sent     atomic.Int64
}

// NewIntake returns an Intake of so many bytes, whose files go to dir.
func NewIntake(memory int64, dir string) *Intake {
	return &Intake{dir: dir, limit: memory, free: semaphore.NewWeighted(memory)}
}

// Held returns the bytes in use.
func (in *Intake) Held() int64 { return in.held.Load() }

// Traffic returns the bytes of all requests and responses so far, uncompressed.
func (in *Intake) Traffic() (received, sent int64) { return in.received.Load(), in.sent.Load() }

// Room waits until there is memory for a message and its decoded form. One that is larger than all
// of it waits to be alone.
func (in *Intake) Room(ctx context.Context, size int64) (release func(), err error) {
	if size <= SmallMessage {
		return func() {}, nil
	}
	need := min(2*size, in.limit)
	in.waiting.Add(1)
	defer in.waiting.Add(-1)
	if in.free.Acquire(ctx, need) != nil {
		return nil, context.Cause(ctx)
	}
	in.held.Add(need)
	return func() { in.held.Add(-need); in.free.Release(need) }, nil
}

// arrival is a message as far as it has come: in memory while it is small, and then on disk.
type arrival struct {
	dir   string
	size  int64
	small bytes.Buffer
	file  *scratch.File
	// failure is the disk's, as against that of the stream being copied.
	failure error
}

func (a *arrival) spill() {
	a.file, a.failure = scratch.Create(a.dir)
	if a.failure == nil {
		_, a.failure = a.small.WriteTo(a.file)
	}
	a.small = bytes.Buffer{}
}

func (a *arrival) Write(data []byte) (int, error) {
	a.size += int64(len(data))
	if a.size <= SmallMessage && a.file == nil {
		return a.small.Write(data)
	}
	if a.file == nil {
		a.spill()
	}
	if a.failure == nil {
		_, a.failure = a.file.Write(data)
	}
	return len(data), a.failure
}

func (a *arrival) bytes() ([]byte, error) {
	if a.file == nil {
		return a.small.Bytes(), nil
	}
	data := make([]byte, a.size)
	if _, err := io.ReadFull(io.NewSectionReader(a.file, 0, a.size), data); err != nil {
		return nil, fmt.Errorf("reading a large request back: %w", err)
	}
	return data, nil
}
