package jobs

import (
	"errors"
	"io/fs"
	"os"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/server/datadir"
	"github.com/splined/splined/internal/server/rpcerr"
)

// mistake is an error that ends the call but leaves the job as it is.
type mistake struct{ error }

func (m *mistake) Unwrap() error { return m.error }

// settle needs the turn, and ends a spell of work. A job stays if it can be of use later, or was cancelled.
func (j *job) settle(failure error) {
	if failure != nil && !j.isKept() && !errors.As(failure, new(*mistake)) {
		j.judge(failure)
	}
	m := j.manager
	var ended, busy bool
	j.update(func() {
		if !j.record.Resumable && !j.kept && j.state != pb.JobState_JOB_STATE_CANCELLED {
			m.drop(j)
		}
		ended = m.jobs[j.id] != j || j.failure != nil
		busy = j.state == pb.JobState_JOB_STATE_UPLOADING || j.state == pb.JobState_JOB_STATE_FITTING
	})
	if ended {
		j.end(errDeleted)
		j.discard()
	} else if !busy || j.input != nil && !j.input.usable() || m.loaded.Load() > int64(m.config.MaxJobs) {
		j.unload()
	}
}

// judge needs the turn. Only input that is itself at fault is thrown away.
func (j *job) judge(err error) {
	outcome := rpcerr.Status(err)
	limit, isLimit := errors.AsType[*fault.Exhausted](err)
	// Nobody may be there to hear of a limit that a surface to keep will never pass.
	hopeless := isLimit && !limit.Passing && j.record.Keep && j.input != nil && j.input.complete
	ofTheMachine := errors.As(err, new(*fs.PathError)) || errors.As(err, new(*os.LinkError))
	j.update(func() {
		switch {
		case j.ctx.Err() != nil:
		case j.record.Resumable && (isLimit && !hopeless || ofTheMachine):
			j.setback = outcome.Message()
			j.manager.counts.Setbacks.Add(1)
		default:
			j.halted = j.record.Resumable && outcome.Code() != codes.InvalidArgument
			j.setFailure(outcome)
			j.manager.counts.Failed.Add(1)
		}
	})
	if outcome.Code() == codes.DataLoss {
		j.log().Error("job damaged; its files are left as they are", "error", err)
	}
}

// setFailure needs manager.mu. It stops the job for good, and discard must follow.
func (j *job) setFailure(failure *status.Status) {
	j.failure, j.kept, j.state = failure, false, pb.JobState_JOB_STATE_FAILED
	if failure.Code() == codes.Canceled {
		j.state = pb.JobState_JOB_STATE_CANCELLED
	}
	j.end(failure.Err())
}

// setDone needs manager.mu.
func (j *job) setDone() {
	if j.state < pb.JobState_JOB_STATE_DONE {
		j.state = pb.JobState_JOB_STATE_DONE
		j.manager.counts.Done.Add(1)
	}
}

// discard needs the turn. It frees all that a stopped job has. While the job is listed, the record
// of its failure stays, and so do all the files of one that is halted.
func (j *job) discard() {
	j.unload()
	j.closeSurface()
	j.recall()
	defer j.recount()
	if j.folder == nil {
		return
	}
	j.recordLock.Lock()
	defer j.recordLock.Unlock()
	var failure *status.Status
	var halted bool
	j.update(func() {
		if j.manager.jobs[j.id] == j {
			failure, halted = j.failure, j.halted
		}
	})
	encoded, _ := proto.Marshal(failure.Proto()) // its text is valid
	if halted {
		j.report(j.folder.WriteNote(datadir.Halted, encoded))
		return
	}
	record := j.ownedRecord()
	record.Failure = encoded
	// If the disk is too full for the record, the job's whole folder goes, which helps.
	if failure == nil || errors.Join(j.folder.Replace(record), j.folder.RemoveData()) != nil {
		j.report(j.folder.RemoveAll())
	}
}
