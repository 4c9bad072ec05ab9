package cli

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/format/input"
	"github.com/splined/splined/internal/format/picture"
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

func isSPL(paths []string) bool {
	files, _ := input.Detect(paths...) // a file that cannot be read is reported when it is opened
	return slices.ContainsFunc(files, func(f input.File) bool { return f.Kind() == input.Surface })
}

// pictureSink is a rasterSink that says more of what a picture shows.
type pictureSink struct {
	*rasterSink
	difference bool
	contours   picture.Contours
}

func (s pictureSink) start(plan *pb.Plan) error {
	err := s.rasterSink.start(plan)
	if err == nil {
		picture.Annotate(s.writer, s.difference, s.contours)
	}
	return err
}
