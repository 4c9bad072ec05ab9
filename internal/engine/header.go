// Package engine runs one Fit job: it takes chunks, plans, and streams the tiles' results.
// It knows the API's messages but not their transport.
package engine

import (
	"cmp"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/derive/render"
	"github.com/splined/splined/internal/engine/store"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/scheme/catalog"
)

// Bounds of the settings that cut the work.
const (
	MinTilePoints     = 500
	MaxTilePoints     = 1 << 26
	DefaultTilePoints = 1 << 15
	MinMemory         = 1 << 20
	DefaultMemory     = 512 << 20
)

// Resolve checks a header and returns a copy with every default filled in. workers and memory
// are the most that the job may have. It accepts its own result unchanged.
func Resolve(given *pb.FitHeader, workers int, memory int64) (*pb.FitHeader, error) {
	h := new(pb.FitHeader)
	proto.Merge(h, given)
	var err error
	if h.Options, err = catalog.Resolve(h.Options); err != nil {
		return nil, err
	}
	if err := cmp.Or(wire.Check("header", h), resolveInput(h), resolveLines(h), resolveGaps(h, given.GetOptions().GetGaps()), checkSmoothing(h), checkUpdatable(h), resolveView(h, catalog.Of(h.Options)), checkThinning(h)); err != nil {
		return nil, err
	}
	if err := store.CheckSections(h.Sections); err != nil {
		return nil, err
	}
	if proto.Size(h) > wire.MaxPayload/2 {
		return nil, fault.Invalidf("header.crs", "the header has %d bytes; no coordinate system needs so many", proto.Size(h))
	}
	if h.TilePoints != 0 && (h.TilePoints < MinTilePoints || h.TilePoints > MaxTilePoints) {
		return nil, fault.Invalidf("header.tile_points", "`tile_points` is %d, but must be from %d to %d", h.TilePoints, MinTilePoints, MaxTilePoints)
	}
	if h.Memory != 0 && h.Memory < MinMemory {
		return nil, fault.Invalidf("header.memory", "`memory` is %d bytes, but must be at least 1MiB", h.Memory)
	}
	h.Workers = int32(min(cmp.Or(int(h.Workers), workers), workers))
	h.Memory = min(cmp.Or(h.Memory, memory), memory)
	h.TilePoints = cmp.Or(h.TilePoints, min(max(h.Memory/1024, 4*MinTilePoints), usualTilePoints(h)))
	return h, nil
}

// usualTilePoints is halved where tiles cost little besides their own points: they are not
// stored, and their halos are narrow. That halves the memory of each worker.
func usualTilePoints(h *pb.FitHeader) int64 {
	wideHalo := catalog.Of(h.Options).TakesMesh() || smooths(h.Options) || h.Options.Energy != nil
	if h.Output == pb.Output_OUTPUT_RASTER && h.RasterInput == nil && !wideHalo {
		return DefaultTilePoints / 2
	}
	return DefaultTilePoints
}

// WithReleasedDefaults returns a copy of a header that was stored with a job; see catalog.WithReleasedDefaults.
func WithReleasedDefaults(stored *pb.FitHeader) *pb.FitHeader {
	h := proto.CloneOf(stored)
	h.Options = catalog.WithReleasedDefaults(h.Options)
	if wire.ShowsDerivatives(h.Raster.GetLayer()) {
		h.Raster.Sample = cmp.Or(h.Raster.Sample, pb.Sampling_SAMPLING_CENTRE)
	}
	return h
}

func resolveInput(h *pb.FitHeader) error {
	if h.Crs.GetMetresPerUnit() < 0 || h.Crs.GetMetresPerHeightUnit() < 0 {
		return fault.Invalidf("header.crs", "the units of the coordinate system are negative")
	}
	switch {
	case h.RasterInput == nil:
		return nil
	case catalog.Of(h.Options).Volume || h.Options.Gradients == pb.Gradients_GRADIENTS_GIVEN:
		return fault.Invalidf("header.raster_input", "a raster has only heights, and these options need points with further columns")
	case h.Options.MaxEdge != 0:
		return fault.Invalidf("options.max_edge", "`max_edge` is for points and TINs: a raster marks its own holes")
	}
	h.RasterInput.SampleType = cmp.Or(h.RasterInput.SampleType, pb.SampleType_SAMPLE_TYPE_FLOAT32)
	return wire.CheckRasterInput(h.RasterInput, h.Output)
}

// resolveView settles what is to be shown of a surface, be it fitted now or stored.
func resolveView(h *pb.FitHeader, entry catalog.Entry) error {
	h.Output = cmp.Or(h.Output, pb.Output_OUTPUT_PATCHES)
	if h.Output == pb.Output_OUTPUT_SITES && !entry.ChoosesSites() {
		return fault.Invalidf("header.output", "the scheme %s has no interpolation points of its own; the Lagrange schemes do", wire.Name(h.Options.Scheme))
	}
	if h.Window != nil && h.Output != pb.Output_OUTPUT_PATCHES && h.Output != pb.Output_OUTPUT_COMPACT {
		return fault.Invalidf("header.window", "a window is for patches and compact tiles")
	}
	if h.Output != pb.Output_OUTPUT_RASTER {
		if h.Raster != nil {
			return fault.Invalidf("header.raster", "a raster is described, but the output is %s", wire.Name(h.Output))
		}
		return cmp.Or(wire.Check("header.window", h.Window), wire.CheckRect("header.window", h.Window))
	}
	if h.Raster == nil {
		h.Raster = new(pb.RasterSpec)
	}
	h.Raster.Layer = cmp.Or(h.Raster.Layer, pb.Layer_LAYER_HEIGHT)
	h.Raster.SampleType = cmp.Or(h.Raster.SampleType, pb.SampleType_SAMPLE_TYPE_FLOAT32)
	render.ResolveSample(h.Raster)
	return render.CheckSpec(h.Raster, entry.Volume)
}
