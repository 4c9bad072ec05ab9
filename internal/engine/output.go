package engine

import (
	"context"
	"slices"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/derive/render"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/internal/surface"
	"github.com/splined/splined/pkg/core/geom"
)

// output turns the tiles of a surface, freshly fitted or stored, into what a header asks for.
type output struct {
	header  *pb.FitHeader
	surface *surface.Surface
	// renderer is for a raster. For the other outputs, tiles has the tile of each task.
	renderer *render.Renderer
	tiles    []int
	window   geom.Rect
}

func newOutput(header *pb.FitHeader, s *surface.Surface, frame render.Frame) *output {
	o := &output{header: header, surface: s, window: wire.Rect(header.Window).Intersect(s.Window)}
	if header.Output == pb.Output_OUTPUT_RASTER {
		o.renderer = render.New(s, frame, header.Raster)
	} else {
		o.tiles = s.Meeting(o.window)
	}
	return o
}

func (o *output) tasks() int {
	if o.renderer != nil {
		return o.renderer.Tasks()
	}
	return len(o.tiles)
}

// ownTile returns the tile that a task has to itself, if it needs one.
func (o *output) ownTile(task int) (number int, needed bool) {
	if o.renderer != nil {
		return o.renderer.OwnTile(task)
	}
	return o.tiles[task], true
}

// ownBounds returns the part of the plane that tile i must hold, as a task's own.
func (o *output) ownBounds(task, i int) geom.Rect {
	if o.renderer != nil {
		return o.renderer.OwnBounds(task)
	}
	return o.surface.Regions[i].XY()
}

// paint writes the parts of a task, and is the last to use its own tile.
func (o *output) paint(ctx context.Context, task int, own tile.Tile, parts *partWriter) (err error) {
	if releaser, ok := own.(tile.Releaser); ok {
		defer releaser.Release()
	}
	switch o.header.Output {
	case pb.Output_OUTPUT_RASTER:
		return o.renderer.Paint(ctx, task, own, func(block *pb.RasterBlock) error {
			return parts.write(&pb.TilePart{Data: &pb.TilePart_Block{Block: block}})
		})
	case pb.Output_OUTPUT_COMPACT:
		return parts.writeCompact(o.surface.Regions[o.tiles[task]], own.AppendCompact(nil))
	}
	parts.totals.Patches, err = o.surface.PatchMessages(o.tiles[task], own, o.window, func(patches *pb.Patches) error {
		return parts.write(&pb.TilePart{Data: &pb.TilePart_Patches{Patches: patches}})
	})
	return err
}

// partWriter numbers the parts of one task. It holds each back until the next shows that it is not the last.
type partWriter struct {
	task   int
	send   func(*pb.TilePart) error
	held   *pb.TilePart
	totals Totals
}

func (w *partWriter) write(part *pb.TilePart) error {
	ready := w.held
	w.held, part.Tile = part, int64(w.task)
	if ready == nil {
		return nil
	}
	return w.send(ready)
}

// close sends the last part, unless the task has failed.
func (w *partWriter) close(failure error) (Totals, error) {
	if failure != nil {
		return w.totals, failure
	}
	if w.held == nil {
		w.held = &pb.TilePart{Tile: int64(w.task)}
	}
	w.held.Last = true
	return w.totals, w.send(w.held)
}

func (w *partWriter) writeCompact(region geom.Box, data []byte) error {
	for first := true; first || len(data) > 0; first = false {
		n := min(len(data), wire.MaxPayload)
		piece := &pb.Compact{Region: wire.FromRect(region.XY()), MinZ: region.Min.Z, MaxZ: region.Max.Z, Data: data[:n]}
		if err := w.write(&pb.TilePart{Data: &pb.TilePart_Compact{Compact: piece}}); err != nil {
			return err
		}
		data = data[n:]
	}
	return nil
}

func (w *partWriter) writeSites(all []geom.Point3, volume bool) error {
	for sites := range slices.Chunk(all, wire.MaxPayload/24) {
		points := new(pb.Points)
		for _, site := range sites {
			points.X, points.Y = append(points.X, site.X), append(points.Y, site.Y)
			if volume {
				points.Z = append(points.Z, site.Z)
			}
		}
		if err := w.write(&pb.TilePart{Data: &pb.TilePart_Sites{Sites: points}}); err != nil {
			return err
		}
	}
	return nil
}
