package cluster

import (
	"context"
	"errors"
	"sync/atomic"

	"github.com/splined/splined/internal/server/cluster/link"
)

// WorkerWatch shows how a worker is doing.
type WorkerWatch struct {
	// These count tasks.
	Running, Done, Failed, Withdrawn, HandedBack atomic.Int64
	// link is set while the worker asks for tasks.
	link atomic.Pointer[link.Link]
}

// Check returns why the worker can take no task.
func (w *WorkerWatch) Check(context.Context) error {
	switch l := w.link.Load(); {
	case l == nil:
		return errors.New("starting or stopping")
	case !l.Conn.IsConnected():
		return errors.New("not connected to NATS")
	}
	return nil
}
