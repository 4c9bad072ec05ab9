package jobs

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/server/call"
	"github.com/splined/splined/internal/server/kept"
	"github.com/splined/splined/internal/surface"
)

// UpdateSurface serves an UpdateSurface call.
func (m *Manager) UpdateSurface(c *call.Call) (*pb.UpdateSurfaceResponse, error) {
	request, response := new(pb.UpdateSurfaceRequest), new(pb.UpdateSurfaceResponse)
	if err := c.RecvMsg(request); errors.Is(err, io.EOF) {
		return nil, fault.Invalidf("job_id", "the stream ended before it named a job")
	} else if err != nil {
		return nil, err
	}
	// The new job takes the slot.
	return response, m.ReadAlso(c, request.JobId, func(open func() (*kept.Surface, error)) error {
		earlier, err := open()
		if err == nil {
			response.Job, err = m.makeSurface(c, request.Name, func(j *job) error { return j.updateSurface(c, earlier.Compact, request, response) })
		}
		return err
	})
}

func (j *job) updateSurface(c *call.Call, earlier *surface.Compact, request *pb.UpdateSurfaceRequest, response *pb.UpdateSurfaceResponse) error {
	m := j.manager
	update, err := engine.NewUpdate(earlier, request.Replace, request.Crs, engine.Config{Pool: m.pool, Memory: m.config.Memory, Space: j.space(), Limits: m.config.Limits})
	if err != nil {
		return err
	}
	defer update.Close()
	if err := receivePoints(c, request, update); err != nil {
		return err
	}
	updated, err := update.Finish(c.Context())
	if err != nil {
		return err
	}
	if err := j.createFolder(); err != nil {
		return fmt.Errorf("storing the job: %w", err)
	}
	return j.storeSurface(func(out io.Writer) (err error) {
		response.Summary, err = j.writeSurface(c.Context(), out, updated, func() {})
		response.RefittedTiles = updated.Refitted()
		return err
	}, func(*os.File) error { return nil })
}

func receivePoints(c *call.Call, request *pb.UpdateSurfaceRequest, update *engine.Update) error {
	for {
		if err := cmp.Or(wire.CheckKnown("request", request), update.Add(request.Points)); err != nil {
			return err
		}
		if err := c.RecvMsg(request); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if request.JobId != "" || request.Name != "" || request.Replace != nil || request.Crs != nil {
			return fault.Invalidf("job_id", "only the first message may have more than points")
		}
	}
}
