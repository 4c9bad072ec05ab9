package jobs

import (
	"errors"
	"fmt"
	"io"
	"os"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/version"
	"github.com/splined/splined/internal/server/call"
	"github.com/splined/splined/internal/server/datadir"
	"github.com/splined/splined/internal/surface/spl"
)

// UploadSurface serves an UploadSurface call.
func (m *Manager) UploadSurface(c *call.Call) (*pb.Job, error) {
	request := new(pb.UploadSurfaceRequest)
	if err := c.RecvMsg(request); errors.Is(err, io.EOF) {
		return nil, fault.Invalidf("data", "the stream ended before any of the file")
	} else if err != nil {
		return nil, err
	}
	return m.makeSurface(c, request.Name, func(j *job) error { return j.receiveSurface(c, request) })
}

// makeSurface runs a job that lasts only as long as its call, unless it ends with a surface.
func (m *Manager) makeSurface(c *call.Call, name string, store func(*job) error) (*pb.Job, error) {
	if err := checkName("name", name); err != nil {
		return nil, err
	}
	m.mu.Lock()
	j, err := m.create(datadir.Record{Owner: c.Owner, Name: name, Version: version.String(), Keep: true})
	m.mu.Unlock()
	if err != nil {
		return nil, err
	}
	c.SetJob(j.id)
	unwatch := c.Until(j.ctx)
	err = catchPanic(func() error { return store(j) })
	unwatch()
	j.settle(nil)
	j.endTurn()
	j.leave()
	if err != nil {
		return nil, err
	}
	return m.Get(c.Caller, j.id)
}

func (j *job) receiveSurface(c *call.Call, request *pb.UploadSurfaceRequest) error {
	if err := j.createFolder(); err != nil {
		return fmt.Errorf("storing the job: %w", err)
	}
	return j.storeSurface(func(out io.Writer) error {
		for {
			if _, err := out.Write(request.Data); err != nil {
				return err
			}
			if err := c.RecvMsg(request); errors.Is(err, io.EOF) {
				return nil
			} else if err != nil {
				return err
			}
			if request.Name != "" {
				return fault.Invalidf("name", "only the first message may have the name")
			}
		}
	}, func(file *os.File) error {
		surface, err := j.manager.library.Open(file)
		if err == nil {
			err = surface.Check(c.Context())
		}
		if errors.Is(err, spl.ErrDamaged) || errors.Is(err, spl.ErrNotSPL) || errors.Is(err, spl.ErrNewer) {
			return &fault.Invalid{Field: "data", Err: err}
		}
		return err
	})
}
