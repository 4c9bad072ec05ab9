package engine

import (
	"context"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine/holdout"
	"github.com/splined/splined/internal/engine/store"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/scheme"
)

func smooths(o *pb.Options) bool { return o.Smooth != 0 || o.SmoothAuto }

// checkSmoothing refuses what is wrong with a width before the data is known.
func checkSmoothing(h *pb.FitHeader) error {
	switch o := h.Options; {
	case o.Smooth != 0 && o.SmoothAuto:
		return fault.Invalidf("options.smooth", "`smooth` has a width, so it cannot be chosen too")
	case smooths(o) && h.RasterInput != nil:
		return fault.Invalidf("options.smooth", "`smooth` is for scattered points; `sample` mean averages a raster into larger cells")
	}
	return checkLength("smooth", h.Options.Smooth, h.Crs)
}

// checkLength refuses an option that is no length on a survey. 0 is not set.
func checkLength(field string, length float64, system *pb.Crs) error {
	least, most, unit := 1e-9, 1e6, "in the units of x and y"
	if system.GetGeographic() {
		most, unit = 5, "in degrees, like x and y"
	}
	if length != 0 && !(least <= length && length <= most) {
		return fault.Invalidf("options."+field, "`%s` is %g, but must be from %g to %.0f, %s", field, length, least, most, unit)
	}
	return nil
}

// assessSmoothing settles Work.Smoothing. Tiles need it only if the width is to be chosen.
func (w *Work) assessSmoothing(ctx context.Context, job *scheme.Job) (err error) {
	o, m := w.Header.Options, w.Manifest
	if !smooths(o) {
		return nil
	}
	if m.Kind != store.Points && m.Kind != store.Cloud {
		return fault.Invalidf("options.smooth", "`smooth` is for scattered points, not for %v", m.Kind)
	}
	w.Smoothing, err = holdout.Assess(ctx, job)
	if err == nil && w.Smoothing.HeldOut == 0 {
		w.Plan.Warnings = append(w.Plan.Warnings, "too few points can be held out to judge `smooth`")
	}
	return err
}

// smoothed returns the job with the width in force, and with its terrain smoothed. A volume smooths itself.
func (w *Work) smoothed(raw *scheme.Job) (*scheme.Job, error) {
	if !smooths(raw.Options) {
		return raw, nil
	}
	job, input := *raw, *raw.Input
	job.Input, job.Options = &input, proto.CloneOf(raw.Options)
	if job.Options.SmoothAuto {
		job.Options.Smooth, job.Options.SmoothAuto = w.Smoothing.GetWidth(), false
	}
	if points, ok := input.Terrain.(store.Scattered); ok && job.Options.Smooth != 0 {
		source, err := points.Smoothed(points, job.Options.Smooth, job.Memory/16)
		if err != nil {
			return nil, err
		}
		input.Terrain = points.Over(source)
	}
	return &job, nil
}
