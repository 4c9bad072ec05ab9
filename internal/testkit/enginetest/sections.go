package enginetest

import (
	"slices"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/pkg/core/geom"
)

// Sheets cuts bounds into n × n rectangles that share their edges, row by row from the north.
func Sheets(bounds geom.Rect, n int) (sheets []geom.Rect) {
	edge := func(low, high float64, i int) float64 {
		if i == n {
			return high
		}
		return low + (high-low)*float64(i)/float64(n)
	}
	corner := func(column, row int) geom.Point {
		return geom.Point{X: edge(bounds.Min.X, bounds.Max.X, column), Y: edge(bounds.Max.Y, bounds.Min.Y, row)}
	}
	for i := range n * n {
		sheets = append(sheets, geom.Bounds(corner(i%n, i/n), corner(i%n+1, i/n+1)))
	}
	return sheets
}

// InSections gives each point to the first of the rectangles that holds it. It returns their
// sections, and for each the chunks that send and end it.
func InSections(points []geom.Point3, rects []geom.Rect) (sections []*pb.Section, chunks [][]*pb.Chunk) {
	own := make([][]geom.Point3, len(rects))
	for _, p := range points {
		i := slices.IndexFunc(rects, func(r geom.Rect) bool { return r.Contains(p.XY()) })
		own[i] = append(own[i], p)
	}
	for i, r := range rects {
		sections = append(sections, &pb.Section{Bounds: wire.FromRect(r), Points: int64(len(own[i]))})
		chunks = append(chunks, []*pb.Chunk{Points(own[i]), {Data: &pb.Chunk_SectionDone{SectionDone: int32(i)}}})
	}
	return sections, chunks
}
