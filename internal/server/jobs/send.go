package jobs

import (
	"context"
	"errors"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/server/call"
)

// results are a job's answers, from the engine or from its kept surface.
type results interface {
	Plan() *pb.Plan
	Shared() [][]byte
	Tiles(ctx context.Context, first int, deliver func(*pb.TilePart, engine.Totals) error) error
	Summary(engine.Totals) *pb.Summary
}

// answer fits a job whose input is complete, and sends all its results but the summary.
func (f *fitCall) answer() (*pb.Summary, error) {
	ctx := f.call.Context()
	if f.record.Resumable {
		ctx = f.ctx
	}
	if f.record.Keep {
		return f.answerFromSurface(ctx)
	}
	attempt, err := f.beginAttempt(f.call.Context(), f.outbox.Notify)
	if err != nil {
		return nil, err
	}
	defer attempt.end()
	if err := f.input.plan(ctx); err != nil {
		return nil, err
	}
	return f.send(executed{f.input.planned, f.job, f.outbox.Notify}, attempt.gotOn)
}

func (f *fitCall) answerFromSurface(ctx context.Context) (*pb.Summary, error) {
	if !f.isKept() {
		if err := f.fitToKeep(ctx, f.outbox.Notify); err != nil {
			return nil, err
		}
	}
	header, err := f.header()
	if err != nil {
		return nil, err
	}
	surface, err := f.openSurface()
	if err != nil {
		return nil, err
	}
	answers, err := surface.Replay(header)
	if err != nil {
		return nil, err
	}
	return f.send(answers, func() {})
}

// send calls gotOn when the job comes further than ever before.
func (f *fitCall) send(answers results, gotOn func()) (*pb.Summary, error) {
	plan := answers.Plan()
	if tile := f.from.GetTile(); tile > plan.Tiles || tile == plan.Tiles && f.from.GetPart() > 0 {
		return nil, &mistake{fault.Invalidf("first_part.tile", "the job has %d tiles, and so no part %d of tile %d", plan.Tiles, f.from.GetPart(), tile)}
	}
	err := f.outbox.Send(&pb.FitResponse{Step: &pb.FitResponse_Plan{Plan: plan}})
	if err != nil || f.record.OmitTiles {
		return answers.Summary(engine.Totals{}), err
	}
	for _, piece := range answers.Shared() {
		if err := f.outbox.Send(&pb.FitResponse{Step: &pb.FitResponse_Shared{Shared: piece}}); err != nil {
			return nil, err
		}
	}
	counts := openTotalsLog(f.job)
	defer counts.close()
	if counts.sum.Tiles == plan.Tiles {
		gotOn()
	}
	err = f.outbox.Parts(f.manager.Contended, f.from, f.counted(answers, plan.Tiles, counts, gotOn), func(part *pb.TilePart) proto.Message {
		return &pb.FitResponse{Step: &pb.FitResponse_Part{Part: part}}
	})
	if invalid, ok := errors.AsType[*fault.Invalid](err); ok && invalid.Field == "first_part.part" {
		err = &mistake{err}
	}
	return answers.Summary(counts.sum.Totals), err
}

// counted starts no later than the first tile that the totalsLog lacks.
func (f *fitCall) counted(answers results, tiles int64, counts *totalsLog, gotOn func()) call.Tiles {
	return func(ctx context.Context, first int, deliver func(*pb.TilePart) error) error {
		f.update(func() { f.tiles, f.tilesDone = tiles, counts.sum.Tiles })
		return answers.Tiles(ctx, min(first, int(counts.sum.Tiles)), func(part *pb.TilePart, totals engine.Totals) error {
			if part.Last && counts.add(part.Tile, totals) {
				gotOn()
				f.update(func() { f.tilesDone = counts.sum.Tiles })
			}
			return deliver(part)
		})
	}
}
