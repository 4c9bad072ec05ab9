package cli

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/resource/infile"
)

// measuring is working, with a progress bar, and with any temporary file beside the output.
func (a *app) measuring(s *stored, output, doing string) engine.Stored {
	working := a.working(s)
	working.Progress = func(done float64) { a.progress.show(doing, done) }
	if output != "" {
		working.Dir = filepath.Dir(output)
	}
	return working
}

// blame names the surface in a refusal from the engine, which knows no files.
func (s *stored) blame(err error) error {
	if _, refused := errors.AsType[*fault.Invalid](err); refused {
		return fmt.Errorf("%s: %w", s.path, err)
	}
	return err
}

// checkPresent finds, before a long fit, that a vector file which is needed after it is missing.
func checkPresent(path string) error {
	if _, err := os.Stat(path); err == nil {
		return nil // a pipe can be opened only once
	}
	stream, err := infile.OpenStream(path)
	if err != nil {
		return err
	}
	return stream.Close()
}
