package jobs

import (
	"cmp"
	"context"
	"io"
	"os"
	"time"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/server/datadir"
	"github.com/splined/splined/internal/surface/spl"
)

// fitToKeep needs the turn and complete input. It fits the surface, and then lets the input go.
func (j *job) fitToKeep(ctx context.Context, changed func()) error {
	attempt, err := j.beginAttempt(ctx, changed)
	if err != nil {
		return err
	}
	defer attempt.end()
	in := j.input
	if err := in.plan(ctx); err != nil {
		return err
	}
	in.sound = false
	write := func(out io.Writer) error {
		_, err := j.writeSurface(ctx, out, executed{in.planned, j, changed}, changed)
		return err
	}
	if err := j.storeSurface(write, func(*os.File) error { return nil }); err != nil {
		return err
	}
	j.unload()
	j.recall()
	if j.folder != nil {
		j.report(j.folder.Remove(datadir.Input, datadir.Synced))
		j.recount()
	}
	return nil
}

func (j *job) writeSurface(ctx context.Context, out io.Writer, fit engine.Results, changed func()) (*pb.Summary, error) {
	plan := fit.Plan()
	j.update(func() { j.tiles, j.tilesDone = plan.Tiles, 0 })
	file, err := spl.NewWriter(out, plan)
	for _, piece := range fit.Shared() {
		err = cmp.Or(err, file.Shared(piece))
	}
	if err != nil {
		return nil, err
	}
	var sum engine.Totals
	err = fit.Tiles(ctx, 0, func(part *pb.TilePart, totals engine.Totals) error {
		sum.Add(totals)
		if part.Last {
			j.update(func() { j.tilesDone++ })
			changed()
		}
		return file.Part(part)
	})
	summary := fit.Summary(sum)
	if err == nil {
		_, err = file.Finish(summary)
	}
	return summary, err
}

// finishUnattended runs until the server stops. It fits the surfaces to keep that a restart or a
// shortage has left unfinished, one at a time, since their clients need not come back.
func (m *Manager) finishUnattended() {
	for {
		var unfinished []*job
		m.mu.Lock()
		for _, j := range m.jobs {
			if j.record.Keep && j.state == pb.JobState_JOB_STATE_FITTING && j.users == 0 {
				unfinished = append(unfinished, j)
			}
		}
		m.mu.Unlock()
		for _, j := range unfinished {
			j.finishAlone()
		}
		select {
		case <-m.ctx.Done():
			return
		case <-time.After(m.config.Linger):
		}
	}
}

func (j *job) finishAlone() {
	var err error
	j.update(func() { err = j.enter() })
	if err != nil {
		return
	}
	defer j.update(j.exit)
	if j.takeTurn(j.ctx) != nil {
		return
	}
	defer j.endTurn()
	err = catchPanic(func() error {
		if j.isKept() || j.ctx.Err() != nil {
			return nil
		}
		if err := j.load(); err != nil || !j.input.complete {
			return err
		}
		return j.fitToKeep(j.ctx, func() {})
	})
	j.log().Info("job taken up without its client", "error", err)
	j.settle(err)
	if err == nil {
		j.touch() // one that is always short of room still expires
	}
}
