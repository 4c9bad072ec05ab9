package cluster

import (
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/pkg/core/geom"
)

func TestLinesReachTheWorkers(t *testing.T) {
	r := newRig(t)
	f := r.front(0)
	r.worker(WorkerConfig{Workers: 2}, nil)
	points := terrain("lakes", 3000)
	ring := func(first int) (path []geom.Point3) {
		p := points.GetPoints()
		for _, i := range []int{first, first + 1, first + 2, first} {
			path = append(path, geom.Point3{X: p.X[i], Y: p.Y[i], Z: float64(first)})
		}
		return path
	}
	header := &pb.FitHeader{Options: &pb.Options{Smooth: 2}, TilePoints: 500}
	chunks := []*pb.Chunk{points}
	for kind := pb.LineKind_LINE_KIND_BREAKLINES; kind <= pb.LineKind_LINE_KIND_BOUNDARY; kind++ {
		header.Lines = append(header.Lines, kind)
		chunks = append(chunks, enginetest.Lines(kind, source.Feature{Polygons: [][][]geom.Point3{{ring(3 * int(kind))}}}))
	}
	if err := r.start(t.Context(), f, plan(t, header, chunks...), 1, nil)(); err != nil {
		t.Error(err)
	}
}
