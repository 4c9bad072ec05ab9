// Package measure has what contours, earthworks and profiles share: the surface to be measured,
// and the cutting of its patches into smaller ones and along outlines.
package measure

import (
	"context"
	"math"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/internal/surface"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/parallel"
)

// Subject is a surface to be measured, with the means to do so.
type Subject struct {
	*surface.Surface
	Plan *pb.Plan
	Pool *parallel.Pool
	// TileMemory is about the most bytes that a decoded tile holds, and Memory how many a call may hold besides.
	TileMemory, Memory int64
	// Dir is for temporary files; "" is the system's folder.
	Dir string
	// TakeDisk, if not nil, is asked before they grow.
	TakeDisk func(bytes int64) error
	// Progress, if not nil, is told the part of the work that is done.
	Progress func(done float64)
}

// Check refuses a volume.
func (s *Subject) Check() error {
	if s.Scheme.Volume {
		return fault.Invalidf("job_id", "%w", surface.ErrVolume)
	}
	return nil
}

// Report tells of progress.
func (s *Subject) Report(done, all int) {
	if s.Progress != nil {
		s.Progress(float64(done) / float64(all))
	}
}

// Spacing is the mean distance between the samples.
func (s *Subject) Spacing() float64 {
	size := wire.Rect(s.Plan.Bounds).Size()
	return math.Sqrt(size.X * size.Y / float64(max(s.Plan.Samples, 1)))
}

// Rounding is a length of some dozens of the last bit of a coordinate.
func (s *Subject) Rounding() float64 {
	b := s.Plan.Bounds
	return 0x1p-48 * max(-b.MinX, b.MaxX, -b.MinY, b.MaxY)
}

// OwnPatches yields the share of tile i in the patches that meet a window. It does not keep the tile.
func (s *Subject) OwnPatches(ctx context.Context, i int, window geom.Rect, yield func(*bezier.Triangle) error) error {
	return s.PatchesAt(ctx, i, window, nil, yield)
}

// PatchesAt is OwnPatches, but may leave out patches whose range of heights is not wanted. With nil, all are.
func (s *Subject) PatchesAt(ctx context.Context, i int, window geom.Rect, wanted func(low, high float64) bool, yield func(*bezier.Triangle) error) error {
	t, err := s.Load(ctx, i)
	if err != nil {
		return err
	}
	if sifter, ok := t.(tile.Sifter); ok && wanted != nil {
		t = sifter.Sift(wanted)
	}
	return s.TilePatches(i, t, window.Intersect(s.Window), Interruptible(ctx, yield), nil)
}

// Interruptible returns a yield that ends with the context.
func Interruptible(ctx context.Context, yield func(*bezier.Triangle) error) func(*bezier.Triangle) error {
	count := 0
	return func(patch *bezier.Triangle) error {
		if count++; count%64 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		return yield(patch)
	}
}

// Ruler measures in the unit of x and y, or in metres where the length of that unit varies.
type Ruler struct {
	*crs.Ground
	// Unit is the length of the ruler's unit in metres.
	Unit float64
}

// RulerOf returns the ruler for a system, which may be nil.
func RulerOf(system *pb.Crs) Ruler {
	r := Ruler{crs.GroundOf(system), 1}
	if r.Uniform() {
		r.Unit = r.Metres(geom.Point{}).X
	}
	return r
}

// Scale returns the lengths of one unit of x, y and z at p. That of z is negative for depths.
func (r Ruler) Scale(p geom.Point) geom.Point3 {
	m := r.Metres(p)
	return geom.Point3{X: m.X / r.Unit, Y: m.Y / r.Unit, Z: r.Up() * m.Z / r.Unit}
}
