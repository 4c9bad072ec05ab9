package cli

import (
	"bufio"
	"context"
	"io"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/format/input"
	"github.com/splined/splined/internal/format/reproject"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/internal/resource/scratch"
	"github.com/splined/splined/internal/surface/spl"
)

// surfaceFlags are the flags of a command that takes a .spl, or any input that grid takes.
type surfaceFlags struct {
	fitFlags
	coarsen int
}

func (f *surfaceFlags) register(c *cobra.Command) {
	coarsenFlag(c, &f.coarsen)
	f.fitFlags.register(c, true)
}

// isFitted reports whether the inputs are a .spl, and refuses the flags that are for the other kind.
func (f *surfaceFlags) isFitted(c *cobra.Command, inputs []string) (bool, error) {
	// A file that cannot be read is reported after what is wrong with the command line.
	files, _ := input.Detect(inputs...)
	switch fitted := slices.ContainsFunc(files, func(f input.File) bool { return f.Kind() == input.Surface }); {
	case files == nil:
		return false, nil
	case !fitted:
		return false, refuseFlags(c, "is for a compressed .spl as input", "coarsen")
	case len(files) > 1:
		return true, usagef("a .spl is read alone, without other inputs")
	}
	return true, refuseFlags(c, "has no use here: "+files[0].Name()+" is fitted already", f.shaping...)
}

// openSurface opens a .spl, or fits other inputs to a temporary one. That lies beside the file
// output, or with "" in the system's temporary folder. The caller must close the result.
func (a *app) openSurface(c *cobra.Command, f *surfaceFlags, inputs []string, output string) (*stored, error) {
	fitted, err := f.isFitted(c, inputs)
	if err != nil {
		return nil, err
	}
	if !fitted {
		return a.fitTemporary(c.Context(), &f.fitFlags, inputs, output)
	}
	s, err := a.openStored(inputs[0], f.coarsen)
	if err != nil {
		return nil, err
	}
	if err := s.assume(f.input); err != nil {
		_ = s.Close()
		return nil, err
	}
	return s, nil
}

// assume completes or replaces a surface's coordinate system, as the flags say.
func (s *stored) assume(flags inputFlags) error {
	system, err := flags.Label(s.path, s.surface.Header.Crs)
	if to := flags.ToCRS; to != nil && (system == nil || !crs.Same(system, reproject.Result(system, to))) {
		return usagef("--to-crs moves points, and %s is fitted already", s.path)
	}
	s.surface.Header.Crs, s.header.Crs = system, system
	return err
}

func (a *app) fitTemporary(ctx context.Context, f *fitFlags, inputs []string, output string) (_ *stored, err error) {
	header := f.header(pb.Output_OUTPUT_COMPACT)
	if err := f.check(header, inputs); err != nil {
		return nil, err
	}
	j, err := a.openJob(ctx, f, header, inputs)
	if err != nil {
		return nil, err
	}
	defer j.close()
	folder := ""
	if output != "" {
		folder = filepath.Dir(output)
	}
	temporary, err := scratch.Create(folder)
	if err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			_ = temporary.Close()
		}
	}()
	if _, err := a.runJob(ctx, j, &temporarySink{buffered: bufio.NewWriterSize(temporary, 64<<10)}); err != nil {
		return nil, err
	}
	size, err := temporary.Seek(0, io.SeekEnd)
	if err != nil {
		return nil, err
	}
	file, err := spl.NewFile(j.name(), temporary, size)
	if err != nil {
		return nil, err
	}
	s := &stored{File: file, path: j.name(), header: file.Plan.Header}
	s.surface, err = file.Surface(0, a.budget()/4)
	return s, err
}

// temporarySink writes compact tiles to a file that its caller owns.
type temporarySink struct {
	splSink
	buffered *bufio.Writer
}

func (s *temporarySink) start(plan *pb.Plan) (err error) {
	s.writer, err = spl.NewWriter(s.buffered, plan)
	return err
}

func (s *temporarySink) finish(summary *pb.Summary) error {
	if _, err := s.writer.Finish(summary); err != nil {
		return err
	}
	return s.buffered.Flush()
}
