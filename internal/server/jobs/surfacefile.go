package jobs

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/splined/splined/internal/resource/scratch"
	"github.com/splined/splined/internal/server/datadir"
)

// meteredFile charges a job for what is written.
type meteredFile struct {
	job  *job
	file *os.File
}

func (m meteredFile) Write(data []byte) (int, error) {
	if err := m.job.takeStored(int64(len(data))); err != nil {
		return 0, err
	}
	n, err := m.file.Write(data)
	if err != nil {
		return n, fmt.Errorf("storing the surface: %w", err)
	}
	return n, nil
}

// draftSurface makes the file that becomes the surface. Without a folder it never has a name.
func (j *job) draftSurface() (*scratch.File, error) {
	if j.folder == nil {
		return scratch.Create("")
	}
	file, err := os.OpenFile(j.folder.Path(datadir.DraftSurface), os.O_RDWR|os.O_CREATE|os.O_TRUNC, 0o600)
	return &scratch.File{File: file}, err
}

// storeSurface needs the turn. The job has its surface once write and check have succeeded.
func (j *job) storeSurface(write func(io.Writer) error, check func(*os.File) error) error {
	draft, err := j.draftSurface()
	if err != nil {
		return fmt.Errorf("storing the surface: %w", err)
	}
	inUse := false
	defer func() {
		if inUse {
			return
		}
		j.manager.library.Forget(draft.File)
		_ = draft.Close()
		if j.folder != nil {
			j.report(j.folder.Remove(datadir.DraftSurface))
		}
		j.recount()
	}()
	out := bufio.NewWriterSize(meteredFile{j, draft.File}, 64<<10)
	if err := write(out); err != nil {
		return err
	}
	if err := out.Flush(); err != nil {
		return err
	}
	if err := check(draft.File); err != nil {
		return err
	}
	if j.folder != nil {
		if err := j.commit(draft.File); err != nil {
			return fmt.Errorf("storing the surface: %w", err)
		}
	}
	j.update(func() {
		err = context.Cause(j.ctx)
		if err != nil {
			return
		}
		j.kept = true
		j.setDone()
		if j.folder == nil {
			j.surface, inUse = draft, true
		}
	})
	return err
}

// commit closes the file first, since Windows cannot rename one that is open.
func (j *job) commit(draft *os.File) error {
	if err := errors.Join(draft.Sync(), draft.Close()); err != nil {
		return err
	}
	if err := os.Rename(draft.Name(), j.folder.Path(datadir.Surface)); err != nil {
		return err
	}
	return j.folder.Sync()
}

func (j *job) closeSurface() {
	var file *scratch.File
	j.update(func() { file, j.surface, j.kept = j.surface, nil, false })
	if file != nil {
		j.manager.library.Forget(file.File)
		_ = file.Close()
	}
}
