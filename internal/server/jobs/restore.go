package jobs

import (
	"errors"
	"time"

	statuspb "google.golang.org/genproto/googleapis/rpc/status"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/server/datadir"
)

// restore takes up the jobs of the data directory.
func (m *Manager) restore() error {
	folders, err := m.dir.Folders()
	if err != nil {
		return err
	}
	for _, folder := range folders {
		record, used, err := folder.Read()
		_, hasSurface := folder.Size(datadir.Surface)
		switch {
		case errors.Is(err, datadir.ErrNoRecord), err == nil && !record.Resumable && !hasSurface && record.Failure == nil:
			if err := folder.RemoveAll(); err != nil {
				return err
			}
		case errors.Is(err, datadir.ErrDamaged):
			j := m.add(folder.ID, datadir.Record{Owner: record.Owner, Created: record.Created, Key: record.Key, Resumable: true})
			j.used = used
			j.halt(status.New(codes.DataLoss, err.Error()))
			j.recount()
		case err != nil:
			m.config.Log.Warn("leaving a job aside: its record cannot be read", "job", folder.ID, "error", err)
		default:
			m.add(folder.ID, *record).restore(used)
		}
	}
	m.Reload()
	return nil
}

// restore reads a job's state from its files.
func (j *job) restore(used time.Time) {
	defer j.recount()
	j.used, j.state = used, pb.JobState_JOB_STATE_UPLOADING
	_, j.dispatched = j.folder.Size(datadir.Totals)
	_, j.kept = j.folder.Size(datadir.Surface)
	j.tiles = j.folder.Number(datadir.Done)
	j.tilesDone = j.tiles
	j.report(j.folder.Remove(datadir.DraftSurface))
	switch halted := j.folder.ReadNote(datadir.Halted); {
	case j.record.Failure != nil:
		j.setFailure(decodeFailure(j.record.Failure))
		j.report(j.folder.RemoveData())
	case j.kept:
		j.state = pb.JobState_JOB_STATE_DONE
		j.report(j.folder.Remove(datadir.Input, datadir.Synced))
	case len(halted) > 0:
		j.halt(decodeFailure(halted))
	case j.folder.Number(datadir.Attempts) >= maxAttempts:
		j.halt(errKillsTheServer)
	case j.tiles > 0:
		j.state = pb.JobState_JOB_STATE_DONE
	case j.dispatched:
		j.state = pb.JobState_JOB_STATE_FITTING
	}
}

func (j *job) halt(failure *status.Status) {
	j.halted = true
	j.setFailure(failure)
	j.log().Error("job halted; its files are left as they are", "error", failure.Message())
}

func decodeFailure(encoded []byte) *status.Status {
	failure := new(statuspb.Status)
	if proto.Unmarshal(encoded, failure) != nil || failure.Code == 0 {
		return status.New(codes.DataLoss, "the job failed, and the record of why is damaged")
	}
	return status.FromProto(failure)
}
