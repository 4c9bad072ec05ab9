package store

import (
	"context"
	"io"
	"math"
	"slices"
	"sync"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/tiling"
)

// Stages serves a job's input while it arrives. A stage is the input as it was when a section was
// done, or a band of a raster's rows had come. So it follows from the chunks alone, and never from
// how fast they came. One goroutine may use Stages while another feeds the Builder.
type Stages struct {
	// Outline has the bounds and the regions of the job, and no samples.
	Outline *Manifest
	form    stagedForm
	lender  *lender

	mu sync.Mutex
	// arrived has the stages that are yet to be settled. They have ahead samples, which should be within slack.
	arrived      []arrival
	ahead, slack int64
	// changed is closed, and replaced, when arrived changes.
	changed chan struct{}

	settled int
	pieces  []piece
}

// arrival is a stage whose samples are still to be made into pieces.
type arrival struct {
	samples int64
	settle  func(context.Context, Runner) error
}

// stagedForm is what differs between points and a raster.
type stagedForm interface {
	start()
	// took is told of each chunk, with the number of the section that it has closed, or −1.
	took(closed int) error
	end() error
	// stage may be called once the stage has been settled.
	stage(number int, pieces []piece) *Stage
}

// piece is input that is freed as one.
type piece struct {
	Cell
	// It has size bytes, from start on, in a spool.
	in          *spool
	start, size int64
	// It is part of the stages from first up to end.
	first, end int
}

const forEver = math.MaxInt

// Stage is the input at one moment. A search that meets what is still to come fails with a *Wait.
type Stage struct {
	Manifest *Manifest
	Data     io.ReaderAt
	// Last says that nothing is to come.
	Last bool
	// Survey estimates the samples in a region. If its tile cannot be fitted yet, it may say why.
	Survey func(region geom.Rect, halo int) (samples int64, wait *Wait)
	// Lasts reports whether the cause of a wait is still there.
	Lasts func(*Wait) bool
}

// Wait is the error of a search that has met a place, or a row, that is still open.
type Wait struct {
	place geom.Rect
	rows  int
}

func (*Wait) Error() string { return tiling.ErrOpen.Error() }
func (*Wait) Unwrap() error { return tiling.ErrOpen }

// InStages prepares to serve input that has sections while it arrives. It returns nil if they span no
// area that can be worked with.
func (b *Builder) InStages() *Stages {
	s := &Stages{lender: &lender{room: &spool{space: b.data.space}}, slack: TilesOfSlack * b.header.TilePoints, changed: make(chan struct{})}
	if b.raster != nil {
		if layout, _ := b.raster.stored(); float64(layout.grid.Whole().Cells())/float64(b.header.TilePoints) > mostPromisedTiles(b.header) {
			return nil
		}
		s.form = newStagedRaster(s, b)
	} else if points := newStagedPoints(s, b); points != nil {
		s.form = points
	} else {
		return nil
	}
	return s
}

// Start must come before any chunk. End then takes the place of the Builder's Finish.
func (s *Stages) Start() { s.form.start() }

func (s *Stages) update(change func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change()
	close(s.changed)
	s.changed = make(chan struct{})
}

func (s *Stages) await(ctx context.Context, ready func() bool) error {
	for {
		s.mu.Lock()
		done, changed := ready(), s.changed
		s.mu.Unlock()
		if done {
			return nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (s *Stages) announce(samples int64, settle func(context.Context, Runner) error) {
	s.update(func() { s.arrived, s.ahead = append(s.arrived, arrival{samples, settle}), s.ahead+samples })
}

// End says that no more input comes. It is for the Builder's goroutine, and may be repeated.
func (s *Stages) End() error { return s.form.end() }

// TilesOfSlack is about how far the input may run ahead of its tiles, and its freeing lag behind them.
const TilesOfSlack = 64

// Room waits while input that would go to disk is far ahead of its use. It is for the Builder's goroutine.
func (s *Stages) Room(ctx context.Context) error {
	return s.await(ctx, func() bool { return len(s.arrived) < 2 || s.ahead <= s.slack || !s.lender.room.onDisk() })
}

// Ahead reports whether Settle would not have to wait.
func (s *Stages) Ahead() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.arrived) > 0
}

// Settle waits for the next stage and makes it ready. After an error of ctx it may be called again.
func (s *Stages) Settle(ctx context.Context, run Runner) error {
	var next arrival
	err := s.await(ctx, func() bool {
		if len(s.arrived) > 0 {
			next = s.arrived[0]
		}
		return len(s.arrived) > 0
	})
	if err == nil {
		err = next.settle(ctx, run)
	}
	if err == nil {
		s.settled++
		s.update(func() { s.arrived, s.ahead = slices.Delete(s.arrived, 0, 1), s.ahead-next.samples })
	}
	return err
}

// Stage returns a stage that has been settled. They are numbered from 0.
func (s *Stages) Stage(number int) *Stage {
	var pieces []piece
	for _, p := range s.pieces {
		if p.first <= number && number < p.end {
			pieces = append(pieces, p)
		}
	}
	return s.form.stage(number, pieces)
}

// Drop leaves out of all the stages still to be settled the input whose bounds are needless.
func (s *Stages) Drop(needless func(geom.Rect) bool) {
	for i := range s.pieces {
		if p := &s.pieces[i]; p.end == forEver && needless(p.Bounds) {
			p.end = s.settled
		}
	}
}

// Free gives up the stages before one, and reuses the room of the input that only they have.
func (s *Stages) Free(stage int) {
	kept := s.pieces[:0]
	for _, p := range s.pieces {
		if p.end > stage {
			kept = append(kept, p)
		} else {
			p.in.leases.release(p.start, p.size)
		}
	}
	s.pieces = kept
}

// mostPromisedTiles bounds what is planned on a header's word alone, which costs its sender nothing.
func mostPromisedTiles(h *pb.FitHeader) float64 {
	return float64(min(max(h.Memory/8192, MaxSections), 1<<18))
}
