package jobs

import (
	"context"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/splined/splined/internal/server/datadir"
)

// An attempt is noted on disk while a job is fitted, and so stays noted if the server dies.
const (
	// After suspectAttempts a job is fitted apart from other suspects, so that one which kills the
	// server cannot use up the attempts of those beside it.
	suspectAttempts = 2
	maxAttempts     = 5
)

var errKillsTheServer = status.Newf(codes.Internal,
	"the server died %d times in a row while it fitted this job, and has given it up; the job may need more memory than the machine has", maxAttempts)

// attempt is one try at fitting a job.
type attempt struct {
	job *job
	// earlier counts those that the server did not outlive.
	earlier int64
	apart   bool
}

// beginAttempt needs the turn. The attempt must be ended.
func (j *job) beginAttempt(ctx context.Context, changed func()) (*attempt, error) {
	a := &attempt{job: j}
	if !j.record.Resumable {
		return a, nil
	}
	a.earlier = j.folder.Number(datadir.Attempts)
	if a.earlier >= suspectAttempts {
		j.say("waiting for another job that ran when the server died", changed)
		defer j.say("", changed)
		select {
		case j.manager.suspect <- struct{}{}:
			a.apart = true
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
	a.note(a.earlier + 1)
	return a, nil
}

func (a *attempt) note(attempts int64) {
	if a.job.record.Resumable {
		a.job.report(a.job.folder.SetNumber(datadir.Attempts, attempts))
	}
}

// gotOn clears a job that has come further than ever before.
func (a *attempt) gotOn() {
	if a.earlier > 0 {
		a.earlier = 0
		a.note(1)
		a.rejoin()
	}
}

func (a *attempt) end() {
	a.note(a.earlier)
	a.rejoin()
}

func (a *attempt) rejoin() {
	if a.apart {
		a.apart = false
		<-a.job.manager.suspect
	}
}
