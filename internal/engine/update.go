package engine

import (
	"cmp"
	"context"
	"io"
	"sync/atomic"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine/store"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/scheme/catalog"
	"github.com/splined/splined/internal/scheme/smoothing"
	"github.com/splined/splined/internal/surface"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/spatial/boxtree"
)

// Update is a job that adds points to an updatable surface. Its result has the patches of a fresh fit
// of all the points: a tile is copied only if nothing has changed within the reach of its proofs.
type Update struct {
	*Job
	earlier  *surface.Compact
	revision *store.Revision
}

// NewUpdate starts an update, which must be closed. Old points in replace, which may be nil, are
// removed. system is that of the new points, if they have one.
func NewUpdate(earlier *surface.Compact, replace *pb.Rect, system *pb.Crs, config Config) (*Update, error) {
	header := WithReleasedDefaults(earlier.Plan.Header)
	header.Output = pb.Output_OUTPUT_COMPACT
	switch {
	case !catalog.Of(header.Options).Updatable():
		return nil, fault.Invalidf("job_id", "a surface of the scheme %s cannot be updated: make it again from all the points, or fit them with a triangle scheme and `updatable`", wire.Name(header.Options.Scheme))
	case !header.Options.Updatable:
		return nil, fault.Invalidf("job_id", "the surface has not kept its points, and so cannot be updated: fit them once more with `updatable`")
	}
	if _, difference := crs.Complete(system, header.Crs); difference != "" {
		return nil, fault.Invalidf("crs", "the surface is in %s, but the new points are in %s (%s): reproject them", crs.Name(header.Crs), crs.Name(system), difference)
	}
	if err := cmp.Or(wire.Check("replace", replace), wire.CheckRect("replace", replace)); err != nil {
		return nil, err
	}
	u := &Update{earlier: earlier, revision: &store.Revision{Samples: earlier.Points, Remove: geom.EmptyRect()}}
	if replace != nil {
		u.revision.Remove = wire.Rect(replace)
	}
	for i := range earlier.Regions {
		notes, err := readNotes(earlier, i)
		if err != nil {
			return nil, err
		}
		u.revision.Cells = append(u.revision.Cells, notes.Outline)
	}
	header.Crs = cmp.Or(header.Crs, system)
	var err error
	if u.Job, err = NewJob(header, config); err != nil {
		return nil, err
	}
	u.finishInput = func(ctx context.Context, run store.Runner) (*store.Manifest, io.ReaderAt, error) {
		return u.input.FinishRevision(ctx, run, u.revision)
	}
	return u, nil
}

// Add takes the next points.
func (u *Update) Add(points *pb.Points) error {
	return u.Job.Add(&pb.Chunk{Data: &pb.Chunk_Points{Points: points}})
}

// Updated is a planned update. Its methods are those of Result.
type Updated struct {
	*Result
	update   *Update
	changes  *boxtree.Tree
	refitted atomic.Int64
}

// Finish ends the new points and plans the tiles.
func (u *Update) Finish(ctx context.Context) (*Updated, error) {
	if u.received == 0 && u.revision.Remove.Empty() {
		return nil, fault.Invalidf("points", "an update needs new points, or a window to `replace`")
	}
	planned, err := u.Job.Finish(ctx)
	if err != nil {
		return nil, err
	}
	changes := u.revision.Changes
	for i := range changes {
		changes[i] = changes[i].Grow(smoothing.Reach(u.Header.Options.Smooth))
	}
	return &Updated{Result: planned, update: u, changes: boxtree.New(changes)}, nil
}

// Tiles delivers the compact tiles from first on. They are made in this process, which has the earlier file.
func (u *Updated) Tiles(ctx context.Context, first int, deliver func(*pb.TilePart, Totals) error) error {
	tasks := batch(u.Work.Header, u.runner.Tasks()-first, u.runner.TaskMemory(), false)
	return runInOrder(ctx, u.pool, tasks, first, u.copyOrRefit, deliver)
}

func (u *Updated) copyOrRefit(ctx context.Context, i int, send func(*pb.TilePart) error) (Totals, error) {
	if origin := u.update.revision.Origins[i]; origin >= 0 {
		notes, err := readNotes(u.update.earlier, origin)
		if err != nil {
			return Totals{}, err
		}
		if !notes.reach.Meets(u.changes) {
			parts := &partWriter{task: i, send: send, totals: Totals{Stats: notes.stats}}
			data, err := u.update.earlier.Read(origin)
			if err == nil {
				err = parts.writeCompact(u.Work.Plan.Regions[i], data)
			}
			return parts.close(err)
		}
	}
	u.refitted.Add(1)
	return u.runner.Run(ctx, i, send)
}

// Summary is about all the points, old and new.
func (u *Updated) Summary(totals Totals) *pb.Summary {
	summary := u.Result.Summary(totals)
	summary.Skipped += u.update.earlier.Summary.GetSkipped()
	return summary
}

// Refitted counts the tiles so far that could not be copied.
func (u *Updated) Refitted() int64 { return u.refitted.Load() }
