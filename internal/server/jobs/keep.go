package jobs

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/server/datadir"
	"github.com/splined/splined/internal/surface/spl"
)

// Windows can neither remove nor rename an open file.
const canUnlink = runtime.GOOS != "windows"

func closeTemp(file *os.File, remove bool) {
	_ = file.Close()
	if remove {
		_ = os.Remove(file.Name())
	}
}

// meteredFile charges a job for what is written.
type meteredFile struct {
	job  *job
	file *os.File
}

func (m meteredFile) Write(data []byte) (n int, err error) {
	if err = m.job.takeDisk(int64(len(data))); err == nil {
		if n, err = m.file.Write(data); err != nil {
			err = fmt.Errorf("storing the surface: %w", err)
		}
	}
	return n, err
}

// storeSurface needs the turn. The job has its surface once write and check have succeeded.
func (j *job) storeSurface(write func(io.Writer) error, check func(*os.File) error) (err error) {
	file, err := os.CreateTemp(j.manager.tempDir(), "splined-*.spl")
	if err != nil {
		return fmt.Errorf("storing the surface: %w", err)
	}
	if j.folder == nil && canUnlink {
		_ = os.Remove(file.Name()) // so that not even a kill leaves it behind
	}
	inUse := false
	defer func() {
		if !inUse {
			j.manager.library.Forget(file)
			closeTemp(file, true)
			j.recount()
		}
	}()
	out := bufio.NewWriterSize(meteredFile{j, file}, 64<<10)
	if err := write(out); err != nil {
		return err
	}
	if err := out.Flush(); err != nil {
		return err
	}
	if err := check(file); err != nil {
		return err
	}
	if j.folder != nil {
		if err := j.commit(file); err != nil {
			return fmt.Errorf("storing the surface: %w", err)
		}
	}
	j.update(func() {
		if err = context.Cause(j.ctx); err == nil {
			j.kept, j.state = true, pb.JobState_JOB_STATE_DONE
			if j.folder == nil {
				j.surface, inUse = file, true
			}
		}
	})
	return err
}

func (j *job) commit(file *os.File) error {
	if err := errors.Join(file.Sync(), file.Close()); err != nil {
		return err
	}
	if err := os.Rename(file.Name(), j.folder.Path(datadir.Surface)); err != nil {
		return err
	}
	return j.folder.Sync()
}

// fitToKeep needs the turn and complete input. It fits the surface, and then lets the input go.
func (j *job) fitToKeep(ctx context.Context, changed func()) error {
	r := j.run
	if err := r.plan(ctx); err != nil {
		return err
	}
	r.sound = false
	write := func(out io.Writer) error { return j.writeSurface(ctx, out, executed{r.planned, j, changed}) }
	if err := j.storeSurface(write, func(*os.File) error { return nil }); err != nil {
		return err
	}
	j.unload()
	j.forget()
	if j.folder != nil {
		j.report(j.folder.Remove(datadir.Input))
		j.recount()
	}
	return nil
}

func (j *job) writeSurface(ctx context.Context, out io.Writer, fit executed) error {
	plan := fit.Plan()
	j.update(func() { j.tiles, j.tilesDone = plan.Tiles, 0 })
	file, err := spl.NewWriter(out, plan)
	for _, piece := range fit.Shared() {
		err = cmp.Or(err, file.Shared(piece))
	}
	if err != nil {
		return err
	}
	var sum engine.Totals
	err = fit.Tiles(ctx, 0, func(part *pb.TilePart, totals engine.Totals) error {
		sum.Add(totals)
		if part.Last {
			j.update(func() { j.tilesDone++ })
			fit.changed()
		}
		return file.Part(part)
	})
	if err == nil {
		_, err = file.Finish(fit.Summary(sum))
	}
	return err
}

// finishAlone fits a surface that the last server left unfinished, since its client need not come back.
func (j *job) finishAlone() {
	var err error
	j.update(func() { err = j.enter() })
	if err != nil {
		return
	}
	defer j.leave()
	if j.takeTurn(j.ctx) != nil {
		return
	}
	defer j.endTurn()
	err = catchPanic(func() error {
		if j.isKept() || j.ctx.Err() != nil {
			return nil
		}
		if err := j.load(); err != nil || !j.run.complete {
			return err
		}
		return j.fitToKeep(j.ctx, func() {})
	})
	j.log.Info("job taken up after a restart", "error", err)
	j.settle(err)
}
