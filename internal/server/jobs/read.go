package jobs

import (
	"context"
	"os"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/splined/splined/internal/resource/scratch"
	"github.com/splined/splined/internal/server/call"
	"github.com/splined/splined/internal/server/datadir"
	"github.com/splined/splined/internal/server/kept"
)

func (j *job) openSurface() (*kept.Surface, error) {
	var file *scratch.File
	var err error
	j.update(func() {
		switch {
		case j.ctx.Err() != nil && j.failure == nil:
			err = context.Cause(j.ctx)
		case !j.kept:
			err = status.Errorf(codes.FailedPrecondition, "job %s has no surface: that takes a job that is done, and was asked to keep it", j.id)
		case j.surface == nil:
			var opened *os.File
			opened, err = os.Open(j.folder.Path(datadir.Surface))
			if err == nil {
				j.surface = &scratch.File{File: opened}
			}
		}
		file = j.surface
	})
	if err != nil {
		return nil, err
	}
	return j.manager.library.Open(file.File)
}

// Read runs a call on a job's surface. open gives the surface, which use should hold no longer
// than it must. Deleting the job ends the call.
func (m *Manager) Read(c *call.Call, id string, use func(open func() (*kept.Surface, error)) error) error {
	return m.read(c, id, m.takeSlot, use)
}

// ReadAlso is Read on a second surface, within the slot that the first one took.
func (m *Manager) ReadAlso(c *call.Call, id string, use func(open func() (*kept.Surface, error)) error) error {
	return m.read(c, id, func(string) (func(), error) { return func() {}, nil }, use)
}

type slotTaker func(owner string) (free func(), err error)

func (m *Manager) read(c *call.Call, id string, takeSlot slotTaker, use func(open func() (*kept.Surface, error)) error) error {
	j, done, err := m.startReading(c.Owner, id, takeSlot)
	if err != nil {
		return err
	}
	defer done()
	if j.isKept() {
		defer c.Until(j.ctx)()
	}
	return use(j.openSurface)
}

// startReading takes one of the owner's slots, until done is called.
func (m *Manager) startReading(owner, id string, takeSlot slotTaker) (j *job, done func(), err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if j, err = m.find(owner, id); err != nil {
		return nil, nil, err
	}
	freeSlot, err := takeSlot(j.owner)
	if err != nil {
		return nil, nil, err
	}
	j.readers++
	return j, func() {
		j.touch()
		j.update(func() { j.readers--; freeSlot() })
	}, nil
}
