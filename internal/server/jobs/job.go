package jobs

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"time"

	"google.golang.org/grpc/status"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/resource/scratch"
	"github.com/splined/splined/internal/server/auth"
	"github.com/splined/splined/internal/server/datadir"
)

// job is a fit or an uploaded surface.
type job struct {
	manager *Manager
	id      string
	// record does not change once the job is listed. Its Owner is only the first.
	record datadir.Record
	// folder is nil if the job cannot outlive the server. recordLock is for changing its record.
	folder     *datadir.Folder
	recordLock sync.Mutex
	// ctx ends when the job fails, is cancelled or is deleted, or the server stops.
	ctx context.Context
	end context.CancelCauseFunc

	// turn is full while somebody works on the job. That one alone uses input and changes files.
	turn  chan struct{}
	input *loadedInput
	// dispatched says that the executor may hold something of the job.
	dispatched bool

	// The rest is guarded by manager.mu.
	owner   string
	state   pb.JobState
	failure *status.Status
	// halted says that a job which has failed keeps its files.
	halted bool
	// waiting is what the job waits for, and setback the shortage that ended its last spell of work.
	waiting, setback string
	tiles, tilesDone int64
	// stored is the bytes of the journal and the surface; disk has the spools too.
	stored, disk int64
	used         time.Time
	// users counts those who have the turn or want it; readers, the calls on the surface.
	users, readers int
	freeSlot       func()
	// hangUp ends the newest call.
	hangUp func(error)
	kept   bool
	// surface is opened when first needed.
	surface *scratch.File
}

func (j *job) update(change func()) {
	j.manager.mu.Lock()
	defer j.manager.mu.Unlock()
	change()
}

func (j *job) ownedRecord() *datadir.Record {
	record := j.record
	j.update(func() { record.Owner = j.owner })
	return &record
}

func (j *job) createFolder() error {
	if j.folder == nil {
		return nil
	}
	j.recordLock.Lock()
	defer j.recordLock.Unlock()
	return j.folder.Create(j.ownedRecord())
}

func (j *job) saveOwner() error {
	if j.folder == nil {
		return nil
	}
	j.recordLock.Lock()
	defer j.recordLock.Unlock()
	record, used, err := j.folder.Read()
	if errors.Is(err, datadir.ErrNoRecord) {
		return nil // it is yet to be made, or is gone
	} else if err != nil {
		return err
	}
	record.Owner = j.ownedRecord().Owner
	return errors.Join(j.folder.Replace(record), j.folder.Touch(used))
}

func (j *job) log() *slog.Logger {
	return j.manager.config.Log.With("job", j.id, "caller", auth.Name(j.ownedRecord().Owner))
}

// report logs an error that no caller can act on.
func (j *job) report(err error) {
	if err != nil {
		j.log().Warn("looking after a job's files", "error", err)
	}
}

// say tells what the job waits for, or with "" that it goes on.
func (j *job) say(waiting string, changed func()) {
	j.update(func() { j.waiting = waiting })
	changed()
}

// enter needs manager.mu. A job counts once against --max-jobs, however many calls overlap.
func (j *job) enter() (err error) {
	if j.users == 0 {
		if j.freeSlot, err = j.manager.takeSlot(j.owner); err != nil {
			return err
		}
	}
	j.users, j.setback = j.users+1, ""
	return nil
}

// exit needs manager.mu.
func (j *job) exit() {
	j.users--
	if j.users == 0 {
		j.freeSlot()
		j.hangUp, j.waiting = nil, ""
	}
}

func (j *job) leave() {
	j.touch()
	j.update(j.exit)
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
