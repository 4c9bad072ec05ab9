package jobs

import (
	"cmp"
	"context"
	"errors"
	"io"
	"strings"
	"unicode"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/version"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/server/call"
	"github.com/splined/splined/internal/server/datadir"
)

var errTakenOver = status.Error(codes.Aborted, "another call has taken over the job")

// join reads the first message, and returns with the job's turn taken.
func (m *Manager) join(c *call.Call) (*fitCall, error) {
	defer c.Release()
	first := new(pb.FitRequest)
	if err := c.RecvMsg(first); errors.Is(err, io.EOF) {
		return nil, fault.Invalidf("header", "the stream ended before its header")
	} else if err != nil {
		return nil, err
	}
	record, err := m.checkFirst(c.Owner, first)
	if err != nil {
		return nil, err
	}
	c.SetJob(first.GetResume())
	j, fresh, err := m.admit(c, first, record)
	if err != nil {
		return nil, err
	}
	c.SetJob(j.id)
	if !fresh {
		if err := j.takeTurn(c.Context()); err != nil {
			j.leave()
			return nil, err
		}
	}
	return &fitCall{job: j, call: c, from: first.FirstPart, fresh: fresh, byKey: record != nil, grown: make(chan struct{}, 1)}, nil
}

// checkFirst returns the record of the job that a header describes, or nil for a resume.
func (m *Manager) checkFirst(owner string, first *pb.FitRequest) (*datadir.Record, error) {
	if err := cmp.Or(wire.CheckKnown("request", first), wire.Check("job", first.Job), wire.Check("first_part", first.FirstPart)); err != nil {
		return nil, err
	}
	switch first.Step.(type) {
	case *pb.FitRequest_Header:
	case *pb.FitRequest_Resume:
		if first.Job != nil {
			return nil, fault.Invalidf("job", "a job that is resumed keeps the options that it started with")
		}
		return nil, nil
	default:
		return nil, fault.Invalidf("header", "the first message must be a header, or resume a job")
	}
	header, err := engine.Resolve(first.GetHeader(), m.config.Workers, m.config.Memory)
	options := cmp.Or(first.Job, new(pb.JobOptions))
	switch err = cmp.Or(err, checkName("job.name", options.Name)); {
	case err != nil:
		return nil, err
	case len(options.Key) > 128:
		return nil, fault.Invalidf("job.key", "the key has %d bytes, but may have only 128", len(options.Key))
	case options.OmitTiles && !options.Keep:
		return nil, fault.Invalidf("job.omit_tiles", "a job that neither sends its tiles nor keeps them gives nothing")
	case options.Keep && header.Output == pb.Output_OUTPUT_SITES:
		return nil, fault.Invalidf("job.keep", "a job for interpolation points has no surface to keep")
	}
	record := &datadir.Record{Owner: owner, Name: options.Name, Version: version.String(), Keep: options.Keep, OmitTiles: options.OmitTiles}
	record.Resumable = options.Key != "" && m.dir != nil
	if record.Resumable {
		record.Key = options.Key
	}
	if _, local := m.config.Executor.(Local); !local && header.Output == pb.Output_OUTPUT_RASTER && !options.Keep && first.GetHeader().GetTilePoints() == 0 {
		// A task costs a cluster several round trips, and no raster shows how it was tiled.
		header.TilePoints = min(4*header.TilePoints, 2*engine.DefaultTilePoints)
	}
	record.Header, err = proto.Marshal(clampTiles(header))
	return record, err
}

func checkName(field, name string) error {
	if len(name) > 256 || strings.ContainsFunc(name, unicode.IsControl) {
		return fault.Invalidf(field, "a name may have up to 256 bytes, and no control characters")
	}
	return nil
}

// admit finds or makes the job, and if the client asks for that, waits in line for a slot.
func (m *Manager) admit(c *call.Call, first *pb.FitRequest, record *datadir.Record) (j *job, fresh bool, err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	j, fresh, err = m.findOrCreate(c, first, record)
	if limit, ok := errors.AsType[*fault.Exhausted](err); !ok || limit.Flag != maxJobsFlag || !first.WaitInLine {
		return j, fresh, err
	}
	c.Release()
	defer m.callNext()
	if err := m.waitInLine(c.Context(), c.Owner); err != nil {
		return nil, false, err
	}
	return m.findOrCreate(c, first, record)
}

// findOrCreate needs m.mu.
func (m *Manager) findOrCreate(c *call.Call, first *pb.FitRequest, record *datadir.Record) (j *job, fresh bool, err error) {
	if record == nil {
		j, err = m.find(c.Owner, first.GetResume())
	} else if j = m.keyed[ownedKey{c.Owner, record.Key}]; j != nil {
		err = cmp.Or(context.Cause(j.ctx), j.checkSame(first.GetHeader(), record))
	} else if j, err = m.create(*record); err == nil {
		j.hangUp = c.HangUp
		return j, true, nil
	}
	if err == nil {
		err = cmp.Or(context.Cause(j.ctx), j.checkResume(first.FirstPart))
	}
	if err == nil {
		err = j.enter()
	}
	if err != nil {
		return nil, false, err
	}
	// The call before may be on a connection that has died unnoticed.
	if j.hangUp != nil {
		j.hangUp(errTakenOver)
	}
	j.hangUp = c.HangUp
	return j, false, nil
}

// checkSame refuses a known key with another header. Defaults are filled in as they were then.
func (j *job) checkSame(given *pb.FitHeader, record *datadir.Record) error {
	stored, err := j.header()
	if err != nil {
		return err
	}
	given = proto.CloneOf(given)
	given.TilePoints = cmp.Or(given.TilePoints, stored.TilePoints)
	same := func(h *pb.FitHeader) bool {
		again, err := engine.Resolve(h, int(stored.Workers), stored.Memory)
		return err == nil && proto.Equal(clampTiles(again), stored)
	}
	if !same(given) && !same(engine.WithReleasedDefaults(given)) || record.Keep != j.record.Keep || record.OmitTiles != j.record.OmitTiles {
		return fault.Invalidf("job.key", "the key belongs to job %s, which has other settings", j.id)
	}
	return nil
}

// checkResume needs manager.mu.
func (j *job) checkResume(from *pb.Position) error {
	switch {
	case j.record.Header == nil:
		return status.Error(codes.FailedPrecondition, "an uploaded surface is no fit to resume")
	case !j.record.Resumable && !j.kept:
		return status.Error(codes.FailedPrecondition, "the job is not resumable: that takes a key, and a server with --data-dir")
	case j.record.Version != version.String() && from.GetTile()+from.GetPart() != 0:
		return status.Errorf(codes.FailedPrecondition, "the job began on version %s and the server now is %s; ask for its results from the start", j.record.Version, version.String())
	}
	return nil
}
