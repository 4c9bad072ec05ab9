package engine

import (
	"slices"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/pkg/core/geom"
)

// wrapFeatures returns features whose longitudes lie on the same turn as a survey's.
// A path that would span a quarter of the globe or more is taken as it is written.
func wrapFeatures(f *pb.Features, system *pb.Crs, survey geom.Rect) *pb.Features {
	if f == nil || !crs.Wraps(system) {
		return f
	}
	f = proto.CloneOf(f)
	meridian, rest := (survey.Min.X+survey.Max.X)/2, f.X
	for _, count := range f.VertexCounts {
		if count == 0 || uint64(count) > uint64(len(rest)) {
			break // wire.Features says what is wrong
		}
		path, moved := rest[:count], make([]float64, count)
		for i, x := range path {
			moved[i] = crs.Wrapped(x, meridian)
		}
		// A box around the globe would shrink to a line.
		if width := slices.Max(moved) - slices.Min(moved); width < 90 && (width > 0 || slices.Max(path) == slices.Min(path)) {
			copy(path, moved)
		}
		rest = rest[count:]
	}
	return f
}

func (s Stored) wrap(f *pb.Features) *pb.Features {
	return wrapFeatures(f, s.Surface.Header.Crs, wire.Rect(s.Compact.Plan.Bounds))
}

func (s Stored) wrapList(list []source.Feature) ([]source.Feature, error) {
	if len(list) == 0 || !crs.Wraps(s.Surface.Header.Crs) {
		return list, nil
	}
	return wire.Features("features", s.wrap(wire.FromFeatures(list)))
}
