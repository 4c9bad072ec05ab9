package engine

import (
	"errors"
	"math"
	"slices"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine/store"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/internal/surface"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/tiling"
)

// checkUpdatable refuses what rests on all the points at once, or on more than points.
func checkUpdatable(h *pb.FitHeader) error {
	o := h.Options
	for _, c := range []struct {
		set  bool
		what string
	}{
		{h.RasterInput != nil, "a raster"}, {len(h.Lines) > 0, "lines or a boundary"}, {h.Window != nil, "`window`"},
		{o.SmoothAuto, "`smooth` auto; give the width that it chooses"}, {o.Thin != 0, "`thin`"}, {o.Extend != 0, "`extend`"},
		{o.Gradients == pb.Gradients_GRADIENTS_GIVEN, "`gradients` given"},
		{o.Gradients == pb.Gradients_GRADIENTS_ENERGY_GLOBAL && o.Energy.GetSweeps() == 0, "the true global solve; give a number of `energy.sweeps`"},
	} {
		if o.Updatable && c.set {
			return fault.Invalidf("options.updatable", "`updatable` does not go with %s", c.what)
		}
	}
	return nil
}

// tileNotes are what an update reads of every tile. They are stored as numbers:
//
//	samples, points, originals, fallbacks, added, the corners of the hull
//	Near: min x, min y, max x, max y
//	x, y and z of each corner of the hull
//	x and y of the three corners of each Far triangle
type tileNotes struct {
	store.Outline
	stats scheme.Stats
	reach tiling.Reach
}

const fixedNotes = 10

func (n *tileNotes) numbers() []float64 {
	near := n.reach.Near
	v := append([]float64{
		float64(n.Samples), float64(n.Points), float64(n.Originals), float64(n.stats.Fallbacks), float64(n.stats.Added), float64(len(n.Hull) / 3),
		near.Min.X, near.Min.Y, near.Max.X, near.Max.Y,
	}, n.Hull...)
	for _, t := range n.reach.Far {
		v = append(v, t[0].X, t[0].Y, t[1].X, t[1].Y, t[2].X, t[2].Y)
	}
	return v
}

var errNotes = errors.New("the notes kept for updates are damaged")

func readNotes(c *surface.Compact, i int) (n tileNotes, err error) {
	v, err := c.Notes(i)
	if err != nil {
		return n, err
	}
	if len(v) < fixedNotes || slices.ContainsFunc(v, math.IsNaN) || slices.Min(v[:6]) < 0 || slices.Max(v[:6]) > math.MaxInt32 || fixedNotes+3*int(v[5]) > len(v) {
		return n, errNotes
	}
	end := fixedNotes + 3*int(v[5])
	n.Outline = store.Outline{Region: c.Regions[i].XY(), Samples: int(v[0]), Points: int(v[1]), Originals: int(v[2]), Hull: slices.Clone(v[fixedNotes:end])}
	n.stats = scheme.Stats{Fallbacks: int64(v[3]), Added: int64(v[4])}
	n.reach.Near = wire.Rect(&pb.Rect{MinX: v[6], MinY: v[7], MaxX: v[8], MaxY: v[9]})
	for t := v[end:]; len(t) >= 6; t = t[6:] {
		n.reach.Far = append(n.reach.Far, [3]geom.Point{{X: t[0], Y: t[1]}, {X: t[2], Y: t[3]}, {X: t[4], Y: t[5]}})
	}
	for corner := range slices.Chunk(n.Hull, 3) {
		if !n.Region.Contains(geom.Point{X: corner[0], Y: corner[1]}) {
			return n, errNotes
		}
	}
	return n, nil
}

// updatableTile is a fitted tile whose stored form starts with what an update needs.
type updatableTile struct {
	tile.Tile
	notes   []float64
	samples []geom.Point3
}

func (t updatableTile) AppendCompact(dst []byte) []byte {
	return t.Tile.AppendCompact(surface.AppendUpdatable(slices.Grow(dst, 40*len(t.samples)), t.notes, t.samples))
}

func (t updatableTile) Release() { t.Tile.(tile.Releaser).Release() }

// keptForUpdates adds its points to tile i, if the job is for an updatable file.
func (r *Runner) keptForUpdates(i int, fitted tile.Tile, tin *scheme.TIN, stats scheme.Stats) (tile.Tile, error) {
	if h := r.work.Header; !h.Options.Updatable || h.Output != pb.Output_OUTPUT_COMPACT {
		return fitted, nil
	}
	points, scattered := r.cells.(store.Scattered)
	if !scattered {
		return nil, fault.Invalidf("options.updatable", "`updatable` is for scattered points, not for %v", r.work.Manifest.Kind)
	}
	outline, samples, err := points.CellSamples(i)
	notes := tileNotes{outline, stats, tin.Reach}
	return updatableTile{fitted, notes.numbers(), samples}, err
}
