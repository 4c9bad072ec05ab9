package wire

import (
	"fmt"
	"math"
	"strings"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/predicate"
)

// FromFeatures returns one message, of any size.
func FromFeatures(list []source.Feature) *pb.Features {
	m := &pb.Features{}
	add := func(kind pb.PathKind, path []geom.Point3) {
		m.Kinds, m.VertexCounts = append(m.Kinds, kind), append(m.VertexCounts, uint32(len(path)))
		for _, v := range path {
			m.X, m.Y, m.Z = append(m.X, v.X), append(m.Y, v.Y), append(m.Z, v.Z)
		}
	}
	for _, f := range list {
		before := len(m.Kinds)
		for _, line := range f.Lines {
			add(pb.PathKind_PATH_KIND_LINE, line)
		}
		for _, polygon := range f.Polygons {
			add(pb.PathKind_PATH_KIND_OUTER_RING, polygon[0])
			for _, hole := range polygon[1:] {
				add(pb.PathKind_PATH_KIND_HOLE, hole)
			}
		}
		m.Numbers, m.Names = append(m.Numbers, int64(f.Number)), append(m.Names, source.CleanName(f.Name))
		m.PathCounts = append(m.PathCounts, uint32(len(m.Kinds)-before))
	}
	return m
}

// FeaturePieces cuts features into messages of at most MaxPayload bytes. proto.Merge joins them.
func FeaturePieces(list []source.Feature) (pieces []*pb.Features) {
	m := FromFeatures(list)
	for len(m.Numbers)+len(m.Kinds)+len(m.X) > 0 {
		const featureBytes, pathBytes, vertexBytes = 10 + 3 + 5, 1 + 5, 3 * 8
		room, features := MaxPayload-64, 0 // less the fields' tags and lengths
		for ; features < len(m.Names) && featureBytes+len(m.Names[features]) <= room; features++ {
			room -= featureBytes + len(m.Names[features])
		}
		paths := min(len(m.Kinds), room/pathBytes)
		vertices := min(len(m.X), (room-paths*pathBytes)/vertexBytes)
		pieces = append(pieces, &pb.Features{
			Numbers: take(&m.Numbers, features), Names: take(&m.Names, features), PathCounts: take(&m.PathCounts, features),
			Kinds: take(&m.Kinds, paths), VertexCounts: take(&m.VertexCounts, paths),
			X: take(&m.X, vertices), Y: take(&m.Y, vertices), Z: take(&m.Z, vertices),
		})
	}
	return pieces
}

func take[T any](from *[]T, n int) []T {
	head := (*from)[:n:n]
	*from = (*from)[n:]
	return head
}

// Features joins and checks the pieces of a list. field names them in errors.
func Features(field string, pieces ...*pb.Features) ([]source.Feature, error) {
	m := &pb.Features{}
	for _, piece := range pieces {
		proto.Merge(m, piece)
	}
	if err := CheckKnown(field, m); err != nil {
		return nil, err
	}
	features, paths, vertices := len(m.Numbers), sum(m.PathCounts), sum(m.VertexCounts)
	for _, c := range []struct {
		name     string
		has      int
		needs    int64
		optional bool
	}{
		{"names", len(m.Names), int64(features), true}, {"path_counts", len(m.PathCounts), int64(features), false},
		{"kinds", len(m.Kinds), paths, false}, {"vertex_counts", len(m.VertexCounts), paths, false},
		{"x", len(m.X), vertices, false}, {"y", len(m.Y), vertices, false}, {"z", len(m.Z), vertices, true},
	} {
		if int64(c.has) != c.needs && (c.has > 0 || !c.optional) {
			return nil, fault.Invalidf(field, "%s.%s has %d entries, but needs %d", field, c.name, c.has, c.needs)
		}
	}
	points := make([]geom.Point3, vertices)
	for i := range points {
		points[i] = geom.Point3{X: m.X[i], Y: m.Y[i], Z: math.NaN()}
	}
	for i, z := range m.Z {
		points[i].Z = z
	}
	list := make([]source.Feature, features)
	for i := range list {
		f := &list[i]
		f.Number = int(m.Numbers[i])
		if len(m.Names) > 0 {
			f.Name = source.CleanName(m.Names[i])
		}
		for _, kind := range take(&m.Kinds, int(m.PathCounts[i])) {
			if err := addPath(f, kind, take(&points, int(take(&m.VertexCounts, 1)[0]))); err != nil {
				return nil, fault.Invalidf(field, "%s: feature %d: %w", field, f.Number, err)
			}
		}
	}
	return list, nil
}

func sum(counts []uint32) (total int64) {
	for _, n := range counts {
		total += int64(n)
	}
	return total
}

func addPath(f *source.Feature, kind pb.PathKind, path []geom.Point3) error {
	least := 4
	switch last := len(f.Polygons) - 1; {
	case kind == pb.PathKind_PATH_KIND_LINE:
		f.Lines, least = append(f.Lines, path), 2
	case kind == pb.PathKind_PATH_KIND_OUTER_RING:
		f.Polygons = append(f.Polygons, [][]geom.Point3{path})
	case kind == pb.PathKind_PATH_KIND_HOLE && last >= 0:
		f.Polygons[last] = append(f.Polygons[last], path)
	default:
		return fmt.Errorf("a path of the kind %s is not a line, an outer ring, or a hole after one", Name(kind))
	}
	if len(path) < least {
		return fmt.Errorf("its %s has %d vertices, but needs %d", strings.ReplaceAll(Name(kind), "-", " "), len(path), least)
	}
	if least == 4 && path[0].XY() != path[len(path)-1].XY() {
		return fmt.Errorf("the ring that starts at %v, %v does not end there", path[0].X, path[0].Y)
	}
	return CheckPath(path)
}

// CheckPath refuses vertices beyond the range of the exact predicates, and sets to 0 coordinates
// too small for them. A height may be NaN.
func CheckPath(path []geom.Point3) error {
	for i, v := range path {
		if !(max(math.Abs(v.X), math.Abs(v.Y)) <= predicate.MaxCoordinate) || math.Abs(v.Z) > predicate.MaxCoordinate {
			return fmt.Errorf("the vertex %v, %v, %v must be finite and below 1e30 in magnitude", v.X, v.Y, v.Z)
		}
		if math.Abs(v.X) < predicate.MinCoordinate {
			path[i].X = 0
		}
		if math.Abs(v.Y) < predicate.MinCoordinate {
			path[i].Y = 0
		}
	}
	return nil
}
