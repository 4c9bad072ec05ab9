// Package boundary limits the tiles of any surface to polygons. It changes nothing inside them.
package boundary

import (
	"encoding/binary"
	"errors"
	"slices"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/scheme/lines/planar"
	"github.com/splined/splined/pkg/core/geom"
)

// Boundary is where a surface exists. nil is the whole plane.
type Boundary struct {
	region    *planar.Region
	tolerance float64
}

// Polygons returns the polygons of a feature, in the plane. It refuses lines, and rings that cross.
// setting is the name of the features in messages.
func Polygons(setting string, f *source.Feature) (polygons []planar.Polygon, err error) {
	if len(f.Lines) > 0 {
		return nil, fault.Invalidf(setting, "feature %d of `%s` is a line, but must be a polygon", f.Number, setting)
	}
	for _, rings := range f.Polygons {
		polygon := make(planar.Polygon, len(rings))
		for i, ring := range rings {
			for _, v := range ring {
				polygon[i] = append(polygon[i], v.XY())
			}
		}
		if at, found := polygon.SelfCrossing(); found {
			return nil, fault.Invalidf(setting, "feature %d of `%s` crosses itself at %.12g, %.12g", f.Number, setting, at.X, at.Y)
		}
		polygons = append(polygons, polygon)
	}
	return polygons, nil
}

// New checks and indexes polygons. It returns nil for nil.
func New(message *pb.Features) (*Boundary, error) {
	if message == nil {
		return nil, nil
	}
	features, err := wire.Features("boundary", message)
	if err != nil {
		return nil, err
	}
	var all []planar.Polygon
	for i := range features {
		polygons, err := Polygons("boundary", &features[i])
		if err != nil {
			return nil, err
		}
		all = append(all, polygons...)
	}
	if len(all) == 0 {
		return nil, fault.Invalidf("boundary", "`boundary` has no polygon")
	}
	region := planar.NewRegion(all)
	return &Boundary{region, planar.Tolerance(region.Bounds)}, nil
}

// Store puts polygons before the shared bytes of a scheme.
func Store(polygons *pb.Features, shared []byte) []byte {
	bare := &pb.Features{Numbers: polygons.Numbers, PathCounts: polygons.PathCounts, Kinds: polygons.Kinds, VertexCounts: polygons.VertexCounts, X: polygons.X, Y: polygons.Y}
	stored, _ := proto.Marshal(bare) // only a name could be wrong
	return slices.Concat(binary.AppendUvarint(nil, uint64(len(stored))), stored, shared)
}

// Restore is the inverse of Store.
func Restore(stored []byte) (b *Boundary, shared []byte, err error) {
	polygons := new(pb.Features)
	size, n := binary.Uvarint(stored)
	if n <= 0 || size > uint64(len(stored)-n) || proto.Unmarshal(stored[n:][:size], polygons) != nil {
		return nil, nil, errors.New("the boundary is malformed")
	}
	b, err = New(polygons)
	return b, stored[n+int(size):], err
}

// Contains reports whether p is inside the boundary or on it.
func (b *Boundary) Contains(p geom.Point) bool { return b == nil || b.region.Contains(p) }

// reach is more than noding moves a vertex of a clipped patch.
func (b *Boundary) reach() float64 { return 4 * b.tolerance }

// Passes reports whether the boundary runs through p, to rounding.
func (b *Boundary) Passes(p geom.Point) bool { return b != nil && b.region.Near(p, b.reach()) }

// Excludes reports whether no part of the surface is left in r.
func (b *Boundary) Excludes(r geom.Rect) bool {
	return b != nil && b.region.Covers(r.Grow(b.reach())) == planar.NotAtAll
}
