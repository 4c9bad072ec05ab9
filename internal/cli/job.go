package cli

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"sync/atomic"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/format/input"
	"github.com/splined/splined/internal/format/meshread"
	"github.com/splined/splined/internal/format/text"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/resource/infile"
	"github.com/splined/splined/internal/scheme/catalog"
	"github.com/splined/splined/pkg/client"
	"github.com/splined/splined/pkg/core/mesh"
)

// job is one Fit, with its files open.
type job struct {
	header *pb.FitHeader
	// Any of these may be nil.
	samples *input.Set
	mesh    *mesh.Cells
	values  []float64
	lines   []*pb.Chunk
	// names are the inputs, for errors from the server, which knows no files.
	names []string
}

// check refuses a command line that no input could make right. It touches no file.
func (f *fitFlags) check(header *pb.FitHeader, inputs []string) error {
	resolved, err := resolve(header)
	if err != nil {
		return err
	}
	if err := f.lines.check(); err != nil {
		return err
	}
	entry := catalog.Of(resolved.Options)
	name, sized := wire.Name(resolved.Options.Scheme), len(resolved.Options.MeshSize) > 0
	switch {
	case f.values != "" && !entry.ChoosesSites():
		return usagef("--values needs --scheme lagrange-quad or lagrange-tet, not %s", name)
	case f.values != "" && (f.mesh == "" || len(inputs) > 0):
		return usagef("--values needs --mesh, and takes the place of INPUT")
	case f.mesh != "" && !entry.TakesMesh():
		return usagef("the scheme %s has no use for --mesh", name)
	case f.mesh != "" && sized:
		return usagef("--mesh and --mesh-size do not go together: choose one")
	case f.mesh == "" && !sized && entry.TakesMesh():
		return usagef("the scheme %s needs --mesh-size or --mesh", name)
	case len(inputs) == 0 && f.values == "" && header.Output != pb.Output_OUTPUT_SITES:
		return usagef("no INPUT file is given")
	}
	return nil
}

// resolve checks a header as the server will.
func resolve(header *pb.FitHeader) (*pb.FitHeader, error) {
	resolved, err := engine.Resolve(header, 1, engine.DefaultMemory)
	if err != nil {
		return nil, usageError{err}
	}
	return resolved, nil
}

// startJob checks a command line that writes a file, and opens its job, which must be closed.
func (a *app) startJob(ctx context.Context, f *fitFlags, header *pb.FitHeader, inputs []string, out *output) (*job, error) {
	if err := f.check(header, inputs); err != nil {
		return nil, err
	}
	if err := out.require(f.files(inputs)...); err != nil {
		return nil, err
	}
	return a.openJob(ctx, f, header, inputs)
}

// openJob opens the files of a checked command line. The job must be closed.
func (a *app) openJob(ctx context.Context, f *fitFlags, header *pb.FitHeader, inputs []string) (j *job, err error) {
	header.Workers, header.Memory, header.Crs = int32(a.workers), int64(a.memory), cmp.Or(f.input.CRS, f.input.OverrideCRS)
	j = &job{header: header}
	if f.mesh != "" {
		if j.mesh, err = readMesh(f.mesh); err != nil {
			return nil, err
		}
		j.names = append(j.names, infile.Name(f.mesh))
	}
	if f.values != "" {
		j.names = append(j.names, infile.Name(f.values))
		if j.values, err = text.ReadValues(ctx, f.values, text.Options{Columns: f.input.Columns}); err == nil && len(j.values) == 0 {
			err = fmt.Errorf("%s has no values", f.values)
		}
	}
	if err != nil {
		return nil, err
	}
	if len(inputs) == 0 {
		return j, a.openLines(ctx, &f.lines, j)
	}
	flags := f.input
	flags.Duplicates, flags.Window = header.Options.Duplicates, cmp.Or(header.Window, header.Raster.GetBounds())
	if like := header.Raster.GetGrid(); like != nil {
		flags.Window = wire.FromRect(wire.Grid(like).Bounds())
	}
	if j.samples, err = a.openInput(ctx, inputs, flags, columnsFor(header.Options)); err != nil {
		return nil, err
	}
	j.names = append([]string{j.samples.Name()}, j.names...)
	header.Crs, header.RasterInput = j.samples.CRS, j.samples.RasterInput()
	header.PointFilter = j.samples.Filter()
	if j.samples.LonLat() {
		a.notice(j.samples.Name() + " seems to be in longitude and latitude; --crs EPSG:4326 would say so, and make slopes right")
	}
	if _, err := resolve(header); err != nil { // some options do not go with a raster
		j.close()
		return nil, err
	}
	if err := a.openLines(ctx, &f.lines, j); err != nil {
		j.close()
		return nil, err
	}
	return j, nil
}

func readMesh(path string) (*mesh.Cells, error) {
	file, err := input.DetectOne(path)
	if err != nil {
		return nil, err
	}
	return meshread.Read(file.Path)
}

func (j *job) close() {
	if j.samples != nil {
		j.samples.Close()
	}
}

func (j *job) name() string { return strings.Join(j.names, " with ") }

// label is the end of the name, as a server's list of jobs takes it.
func (j *job) label() string {
	const mostBytes = 200
	label := strings.Join(strings.Fields(printable(j.name())), " ")
	return strings.ToValidUTF8(label[max(len(label)-mostBytes, 0):], "")
}

// send is the job's client.Input. The mesh goes first, so that a bad one is refused early.
func (j *job) send(ctx context.Context, send func(*pb.Chunk) error) error {
	if j.mesh != nil {
		for _, piece := range wire.MeshPieces(j.mesh) {
			if err := send(&pb.Chunk{Data: &pb.Chunk_Mesh{Mesh: piece}}); err != nil {
				return err
			}
		}
	}
	if err := client.Chunks(j.lines...)(ctx, send); err != nil {
		return err
	}
	switch {
	case j.values != nil:
		return send(&pb.Chunk{Data: &pb.Chunk_Values{Values: &pb.Values{Values: j.values}}})
	case j.header.Sections != nil:
		return j.samples.ChunksInSections(ctx, send)
	case j.samples != nil:
		return j.samples.Chunks(ctx, send)
	}
	return nil
}

// sink takes a job's results.
type sink interface {
	start(*pb.Plan) error
	shared([]byte) error
	part(*pb.TilePart) error
	finish(*pb.Summary) error
	// abort leaves nothing behind, unless finish has succeeded.
	abort()
}

// runOnce is one try of runJob.
func (a *app) runOnce(ctx context.Context, j *job, out sink) (*jobSummary, error) {
	c, disconnect, err := a.connect(j.header.RasterInput == nil)
	if err != nil {
		return nil, err
	}
	defer disconnect()
	defer out.abort()
	var plan *pb.Plan
	var fitting atomic.Bool // with sections, the reading goes on meanwhile
	upload := client.Input(func(ctx context.Context, send func(*pb.Chunk) error) error {
		defer func() {
			if !fitting.Load() {
				a.progress.show("planning", 0)
			}
		}()
		return j.send(ctx, func(chunk *pb.Chunk) error {
			if j.samples != nil && !fitting.Load() {
				a.progress.show("reading", j.samples.Done())
			}
			return send(chunk)
		})
	})
	if j.samples != nil && !j.samples.Repeatable() {
		upload = client.Once(upload)
	}
	summary, err := c.Fit(ctx, j.header, upload, client.Handler{
		Plan: func(p *pb.Plan) error {
			plan = p
			a.progress.show("fitting", 0)
			return out.start(p)
		},
		Shared: out.shared,
		Part: func(part *pb.TilePart) error {
			fitting.Store(true)
			a.progress.show("fitting", float64(part.Tile+1)/float64(plan.GetTiles()))
			return out.part(part)
		},
		Status: func(waitingFor string) {
			if waitingFor != "" {
				a.notice(waitingFor)
			}
		},
	}, client.Named(j.label()), client.WaitInLine())
	if err != nil {
		return nil, err
	}
	a.progress.show("writing", 1)
	if err := out.finish(summary); err != nil {
		return nil, err
	}
	for i, warning := range summary.Warnings {
		summary.Warnings[i] = withFlags(a.root, warning)
		a.notice("warning: " + warning)
	}
	done := newJobSummary(wire.SettledPlan(plan, summary), summary)
	done.LeftOut = newLeftOutSummary(j.samples)
	return done, nil
}

// blame says which files, or which server, an error from the server is about.
func (a *app) blame(j *job, err error) error {
	s, fromServer := status.FromError(err)
	switch {
	case !fromServer:
		return err
	case s.Code() == codes.InvalidArgument || a.remote.address == "":
		return fmt.Errorf("%s: %s", j.name(), client.Describe(err))
	}
	return fmt.Errorf("the server at %s: %s", a.remote.address, client.Describe(err))
}
