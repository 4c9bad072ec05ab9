package verify_test

import (
	"math"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/derive/verify"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/internal/surface"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/parallel"
)

func (a altered) Creased(p geom.Point) bool {
	creaser, creases := a.Surface.(tile.Creaser)
	return creases && creaser.Creased(p)
}

func TestACreaseACrackAndABoundaryAreToldApart(t *testing.T) {
	at := func(x, y float64) geom.Point3 { return geom.Point3{X: corner.X + x, Y: corner.Y + y, Z: 820} }
	s := fit(t, &pb.FitHeader{Lines: []pb.LineKind{pb.LineKind_LINE_KIND_BREAKLINES, pb.LineKind_LINE_KIND_BOUNDARY}}, square("uniform", 1200, hills),
		enginetest.Lines(pb.LineKind_LINE_KIND_BREAKLINES, source.Feature{Lines: [][]geom.Point3{{at(10, 20), at(50, 20), at(60, 70)}}}),
		enginetest.Lines(pb.LineKind_LINE_KIND_BOUNDARY, source.Feature{Polygons: [][][]geom.Point3{{{at(-9, -9), at(80, -9), at(80, 109), at(-9, 109), at(-9, -9)}}}}))
	shapeOf := func(s *surface.Surface) *verify.Shape {
		return testkit.Must(verify.Patches(t.Context(), s, verify.Options{Convex: true, Pool: parallel.NewPool(2, 1<<30)}))
	}
	if got := shapeOf(s); got.Joins.Creases == 0 || got.Joins.Broken+got.Rim.Cracks > 0 || math.Abs(got.Rim.OnBoundary-100) > 1e-6 || math.Abs(got.Joins.Boundary-360) > 1e-6 {
		t.Errorf("as fitted: %+v", got)
	}
	const onSide, inner = 1, 4
	beside, away := at(30.3, 20.001).XY(), at(30, 60).XY()
	if got := shapeOf(tampered(s, beside, onSide, 1e-4)).Joins; got.Broken == 0 || got.Worst.OfGradient {
		t.Errorf("a step along the line: %+v", got)
	}
	if got := shapeOf(tampered(s, away, inner, 1e-4)).Joins; got.Broken == 0 || !got.Worst.OfGradient {
		t.Errorf("a crease away from the line: %+v", got)
	}
	shrunk := alter(s, func(_ int, p *bezier.Triangle) {
		if b := p.Barycentric(away); min(b[0], b[1], b[2]) > 0 {
			p.Vertices[0] = away
		}
	})
	if got := shapeOf(shrunk).Rim; got.Cracks == 0 || got.FirstCrack.Sub(away).Norm() > 10 {
		t.Errorf("a patch that has shrunk: %+v", got)
	}
}
