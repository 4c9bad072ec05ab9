package wire

import (
	"math"
	"reflect"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/pkg/core/geom"
)

func TestFeaturesSurviveBeingCut(t *testing.T) {
	huge := make([]geom.Point3, 100_001)
	for i := range huge {
		huge[i] = geom.Point3{X: float64(i % 100_000), Y: float64(i % 2), Z: 1}
	}
	list := []source.Feature{{Number: -1, Polygons: [][][]geom.Point3{{huge, huge}, {huge}}}}
	for i := range 2000 {
		list = append(list, source.Feature{Number: i, Name: strings.Repeat("é", 500), Lines: [][]geom.Point3{huge[i : i+2], huge[:3]}})
	}
	pieces := FeaturePieces(list)
	for _, piece := range pieces {
		if size := proto.Size(piece); size > MaxPayload {
			t.Errorf("a piece has %d bytes", size)
		}
	}
	if back, err := Features("lines", pieces...); err != nil || !reflect.DeepEqual(back, list) {
		t.Errorf("the features came back changed: %v", err)
	}
}

func TestMalformedFeaturesAreRefused(t *testing.T) {
	for want, change := range map[string]func(*pb.Features){
		"": func(m *pb.Features) { m.Names, m.Z = nil, nil },

		"lines.y has 3 entries, but needs 4":     func(m *pb.Features) { m.Y = m.Y[1:] },
		"lines.x has 4 entries, but needs 42949": func(m *pb.Features) { m.VertexCounts[0] = math.MaxUint32 },
		"lines.kinds has 1 entries":              func(m *pb.Features) { m.PathCounts[0] = 2 },
		"feature 7: a path of the kind hole":     func(m *pb.Features) { m.Kinds[0] = pb.PathKind_PATH_KIND_HOLE },
		"does not end there":                     func(m *pb.Features) { m.X[3] = 5 },
		"must be finite":                         func(m *pb.Features) { m.Y[1] = math.NaN() },
		"-Inf must be finite":                    func(m *pb.Features) { m.Z[1] = math.Inf(-1) },
		"has 1 vertices, but needs 4":            func(m *pb.Features) { m.VertexCounts[0], m.X, m.Y, m.Z = 1, m.X[:1], m.Y[:1], nil },
	} {
		m := FromFeatures([]source.Feature{{Number: 7, Polygons: [][][]geom.Point3{{{{}, {X: 1}, {Y: 1}, {}}}}}})
		change(m)
		list, err := Features("lines", m)
		if want == "" && (err != nil || !math.IsNaN(list[0].Polygons[0][0][1].Z)) || want != "" && (err == nil || !strings.Contains(err.Error(), want)) {
			t.Errorf("got %v, %v; want %q", list, err, want)
		}
	}
}
