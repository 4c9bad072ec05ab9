package jobs

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"sync/atomic"
	"time"

	statuspb "google.golang.org/genproto/googleapis/rpc/status"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/server/datadir"
	"github.com/splined/splined/internal/server/rpcerr"
)

// job is a fit or an uploaded surface.
type job struct {
	manager *Manager
	id      string
	// record does not change once the job is listed.
	record datadir.Record
	// folder is nil if the job cannot outlive the server.
	folder *datadir.Folder
	log    *slog.Logger
	// ctx ends when the job fails, is cancelled or is deleted, or the server stops.
	ctx context.Context
	end context.CancelCauseFunc
	// stored is the job's share of the disk account, spools aside.
	stored atomic.Int64

	// turn is full while somebody works on the job. That one alone uses run and changes files.
	turn chan struct{}
	run  *run
	// dispatched says that the executor may hold something of the job.
	dispatched bool

	// The rest is guarded by manager.mu.
	state            pb.JobState
	failure          *status.Status
	waiting          string
	tiles, tilesDone int64
	used             time.Time
	// users counts those who have the turn or want it; readers, the calls on the surface.
	users, readers int
	// hangUp ends the newest call.
	hangUp func(error)
	kept   bool
	// surface is opened when first needed.
	surface *os.File
}

func (j *job) update(change func()) {
	j.manager.mu.Lock()
	defer j.manager.mu.Unlock()
	change()
}

// restore reads a job's state from its files.
func (j *job) restore(used time.Time) {
	j.used, j.state = used, pb.JobState_JOB_STATE_UPLOADING
	_, j.dispatched = j.folder.Size(datadir.Totals)
	if j.dispatched {
		j.state = pb.JobState_JOB_STATE_FITTING
	}
	_, j.kept = j.folder.Size(datadir.Surface)
	if j.kept {
		j.state = pb.JobState_JOB_STATE_DONE
		j.report(j.folder.Remove(datadir.Input))
	}
	if j.record.Failure != nil {
		failure := new(statuspb.Status)
		if proto.Unmarshal(j.record.Failure, failure) != nil || failure.Code == 0 {
			failure = status.New(codes.DataLoss, "the job failed, and the record of why is damaged").Proto()
		}
		j.setFailure(status.FromProto(failure))
		j.report(j.folder.Remove(datadir.Input, datadir.Totals, datadir.Surface))
	}
	j.recount()
}

// recount sets the job's share of the disk to what its files take.
func (j *job) recount() {
	var total int64
	for _, file := range []string{datadir.Input, datadir.Surface} {
		if j.folder != nil {
			size, _ := j.folder.Size(file)
			total += size
		}
	}
	j.manager.disk.Force(total - j.stored.Swap(total))
}

func (j *job) takeDisk(bytes int64) error {
	err := j.manager.disk.Take(bytes)
	if err == nil {
		j.stored.Add(bytes)
	}
	return err
}

// report logs an error that no caller can act on.
func (j *job) report(err error) {
	if err != nil {
		j.log.Warn("tidying up after a job", "error", err)
	}
}

// enter needs manager.mu. A job counts once against --max-jobs, however many calls overlap.
func (j *job) enter() error {
	if j.users == 0 {
		if err := j.manager.active.Take(1); err != nil {
			return err
		}
	}
	j.users++
	return nil
}

func (j *job) leave() {
	j.update(func() {
		j.users--
		if j.users == 0 {
			j.manager.active.Free(1)
			j.hangUp, j.waiting = nil, ""
		}
	})
	j.touch()
}

func (j *job) touch() {
	now := time.Now()
	j.update(func() { j.used = now })
	if j.folder != nil {
		_ = j.folder.Touch(now) // the job may be gone
	}
}

func (j *job) takeTurn(ctx context.Context) error {
	select {
	case j.turn <- struct{}{}:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (j *job) endTurn() { <-j.turn }

func (j *job) isKept() (kept bool) {
	j.update(func() { kept = j.kept })
	return kept
}

// setFailure needs manager.mu.
func (j *job) setFailure(failure *status.Status) {
	j.failure, j.kept, j.state = failure, false, pb.JobState_JOB_STATE_FAILED
	if failure.Code() == codes.Canceled {
		j.state = pb.JobState_JOB_STATE_CANCELLED
	}
	j.end(failure.Err())
}

// fail stops the job for good, unless it has stopped already. discard must follow.
func (j *job) fail(err error) {
	j.update(func() {
		if j.ctx.Err() == nil {
			j.setFailure(rpcerr.Status(err))
		}
	})
}

// unload needs the turn. It frees the job's memory and spools.
func (j *job) unload() {
	if j.run != nil {
		j.run.close()
		j.run = nil
	}
}

func (j *job) closeSurface() {
	var file *os.File
	j.update(func() { file, j.surface, j.kept = j.surface, nil, false })
	if file != nil {
		j.manager.library.Forget(file)
		closeTemp(file, j.folder == nil)
	}
}

// forget needs the turn.
func (j *job) forget() {
	if j.dispatched {
		ctx, cancel := context.WithTimeout(context.Background(), 30*time.Second)
		defer cancel()
		err := catchPanic(func() error { return j.manager.config.Executor.Forget(ctx, j.id) })
		j.report(err)
		j.dispatched = err != nil
	}
}

// discard needs the turn. It frees all that a stopped job has, but leaves the record of a
// failure for as long as the job is listed.
func (j *job) discard() {
	j.unload()
	j.closeSurface()
	j.forget()
	var failure *status.Status
	j.update(func() {
		if j.manager.jobs[j.id] == j {
			failure = j.failure
		}
	})
	if j.folder != nil && (failure == nil || j.recordFailure(failure) != nil) {
		j.report(j.folder.RemoveAll())
	}
	j.recount()
}

func (j *job) recordFailure(failure *status.Status) (err error) {
	record := j.record
	if record.Failure, err = proto.Marshal(failure.Proto()); err != nil {
		return err
	}
	// If the disk is too full for this, the job's whole folder goes, which helps.
	return errors.Join(j.folder.Replace(&record), j.folder.Remove(datadir.Input, datadir.Totals, datadir.Surface))
}

// settle needs the turn, and ends a spell of work. A job stays if it can be of use later, or
// was cancelled; a failure that is not the connection's ends it.
func (j *job) settle(failure error) {
	if failure != nil && !j.isKept() {
		j.fail(failure)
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
	} else if !busy || j.run != nil && !j.run.sound || m.loaded.Load() > int64(m.config.MaxJobs) {
		j.unload()
	}
}
