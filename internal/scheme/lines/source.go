package lines

import (
	"slices"

	"github.com/splined/splined/pkg/core/delaunay"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/tiling"
)

// cellLength is the number of vertices in every cell of a network but its last.
const cellLength = 64 * tiling.RunLength

// withVertices is a survey's cells, followed by cells of a network's vertices.
type withVertices struct {
	survey      tiling.Source
	surveyCells int
	vertices    []geom.Point3
	cells       []geom.Rect
	hull        []float64
}

// Over returns a source that has the network's vertices too. The survey's records must be x, y and z, and none Displaced.
func (n *Network) Over(survey tiling.Source) tiling.Source {
	s := &withVertices{survey: survey, surveyCells: len(survey.Cells()), vertices: n.Vertices}
	s.cells = append(slices.Clone(survey.Cells()), boundsOfRuns(n.Vertices, cellLength)...)
	var corners []geom.Point3
	for record := range slices.Chunk(survey.Hull(), 3) {
		corners = append(corners, geom.Point3{X: record[0], Y: record[1], Z: record[2]})
	}
	s.hull = appendRecords(nil, hullOf(append(corners, hullOf(n.Vertices)...)))
	return s
}

func hullOf(points []geom.Point3) (corners []geom.Point3) {
	places := make([]geom.Point, len(points))
	for i, p := range points {
		places[i] = p.XY()
	}
	for _, v := range delaunay.Hull(places) {
		corners = append(corners, points[v])
	}
	return corners
}

func boundsOfRuns(points []geom.Point3, length int) (runs []geom.Rect) {
	for run := range slices.Chunk(points, length) {
		bounds := geom.EmptyRect()
		for _, p := range run {
			bounds = bounds.Extend(p.XY())
		}
		runs = append(runs, bounds)
	}
	return runs
}

func appendRecords(dst []float64, points []geom.Point3) []float64 {
	for _, p := range points {
		dst = append(dst, p.X, p.Y, p.Z)
	}
	return dst
}

func (s *withVertices) Stride() int        { return 3 }
func (s *withVertices) Hull() []float64    { return s.hull }
func (s *withVertices) Cells() []geom.Rect { return s.cells }

func (s *withVertices) own(cell int) []geom.Point3 {
	rest := s.vertices[(cell-s.surveyCells)*cellLength:]
	return rest[:min(len(rest), cellLength)]
}

func (s *withVertices) Runs(cell int) ([]geom.Rect, error) {
	if cell < s.surveyCells {
		return s.survey.Runs(cell)
	}
	return boundsOfRuns(s.own(cell), tiling.RunLength), nil
}

func (s *withVertices) AppendRuns(dst []float64, cell, first, end int) ([]float64, error) {
	if cell < s.surveyCells {
		return s.survey.AppendRuns(dst, cell, first, end)
	}
	own := s.own(cell)
	return appendRecords(dst, own[first*tiling.RunLength:min(end*tiling.RunLength, len(own))]), nil
}
