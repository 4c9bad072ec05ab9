package jobs

import (
	"context"
	"errors"
	"time"

	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/server/kept"
)

// Browse is Read for a request over HTTP. A browser makes several at once and repeats none, so
// this waits for a slot.
func (m *Manager) Browse(ctx context.Context, owner, id string, use func(ctx context.Context, name string, surface *kept.Surface) error) error {
	j, done, err := m.startReading(owner, id, m.takeSlot)
	for errors.As(err, new(*fault.Exhausted)) && ctx.Err() == nil {
		time.Sleep(20 * time.Millisecond)
		j, done, err = m.startReading(owner, id, m.takeSlot)
	}
	if err != nil {
		return err
	}
	defer done()
	surface, err := j.openSurface()
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(j.ctx, cancel)()
	return use(ctx, j.record.Name, surface)
}
