// Package holdout measures how accurate a job's surface is, and chooses its smoothing. It holds
// out a tenth of the points, picked by a hash of their place, fits the job's own scheme to the
// rest, and looks at the errors there. Nothing depends on the tiling or on the input's order.
package holdout

import (
	"context"
	"errors"
	"math"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/pkg/core/geom"
)

const (
	oneIn = 10
	// leastHeld is the fewest errors that say anything.
	leastHeld = 5
)

func hash(p geom.Point3) uint64 {
	var h uint64
	for _, v := range [3]float64{p.X, p.Y, p.Z} {
		h = (h ^ math.Float64bits(v+0)) * 0x9e3779b97f4a7c15
		h = (h ^ h>>32) * 0xd6e8feb86659fd93
		h ^= h >> 32
	}
	return h
}

func picked(p geom.Point3) bool { return hash(p)%oneIn == 0 }

// trial fits a surface without the held-out points.
type trial struct {
	// firstWidth is where the search for a width starts, and halvings how far below that it may go.
	firstWidth, halvings float64
	// misses returns the errors at the held-out points that have a surface, which the width does not change.
	misses func(ctx context.Context, width float64) ([]float64, error)
}

// Assess returns the width of smoothing that a job's options give or choose, with its errors.
// The job has been planned, and its input is not smoothed.
func Assess(ctx context.Context, job *scheme.Job) (*pb.Smoothing, error) {
	newTrial := terrainTrial
	if job.Input.Cloud != nil {
		newTrial = cloudTrial
	}
	report := &pb.Smoothing{Width: job.Options.Smooth}
	t, err := newTrial(ctx, job)
	if err != nil {
		return report, err
	}
	s := &search{trial: t, tried: map[float64][]float64{}}
	unsmoothed := s.try(ctx, 0)
	if invalid := new(fault.Invalid); errors.As(s.err, &invalid) {
		return report, nil // the job itself was planned, so too little of it is left
	} else if s.err != nil || len(unsmoothed) < leastHeld {
		return report, s.err
	}
	if job.Options.SmoothAuto {
		report.Width = s.choose(ctx)
	}
	smoothed := s.try(ctx, report.Width)
	if s.err != nil {
		return nil, s.err
	}
	report.HeldOut, report.Smoothed, report.Unsmoothed = int64(len(smoothed)), summarise(smoothed), summarise(unsmoothed)
	return report, nil
}

// trialJob returns the job with other input, and a width that is given.
func trialJob(job *scheme.Job, input scheme.Input, width float64) *scheme.Job {
	trial := *job
	input.Mesh = job.Input.Mesh
	trial.Input, trial.Options = &input, proto.CloneOf(job.Options)
	trial.Options.Smooth, trial.Options.SmoothAuto = width, false
	return &trial
}
