package jobs

import (
	"context"
	"os"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/splined/splined/internal/server/call"
	"github.com/splined/splined/internal/server/datadir"
	"github.com/splined/splined/internal/server/kept"
)

func (j *job) openSurface() (*kept.Surface, error) {
	var file *os.File
	var err error
	j.update(func() {
		switch {
		case j.ctx.Err() != nil && j.failure == nil:
			err = context.Cause(j.ctx)
		case !j.kept:
			err = status.Errorf(codes.FailedPrecondition, "job %s has no surface: that takes a job that is done, and was asked to keep it", j.id)
		case j.surface == nil:
			j.surface, err = os.Open(j.folder.Path(datadir.Surface))
		}
		file = j.surface
	})
	if err != nil {
		return nil, err
	}
	return j.manager.library.Open(file)
}

// Read runs a call on a job's surface. open gives the surface, which use should hold no longer
// than it must. Deleting the job ends the call.
func (m *Manager) Read(c *call.Call, id string, use func(open func() (*kept.Surface, error)) error) error {
	m.mu.Lock()
	j, err := m.find(c.Owner, id)
	if err == nil {
		if err = m.active.Take(1); err == nil {
			j.readers++
		}
	}
	m.mu.Unlock()
	if err != nil {
		return err
	}
	defer func() {
		j.touch()
		j.update(func() { j.readers-- })
		m.active.Free(1)
	}()
	if j.isKept() {
		defer c.Until(j.ctx)()
	}
	return use(j.openSurface)
}
