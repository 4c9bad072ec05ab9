package tiling

import (
	"errors"
	"slices"

	"github.com/splined/splined/pkg/core/delaunay"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/spatial/boxtree"
	"github.com/splined/splined/pkg/core/spatial/hilbert"
)

// RunLength is the number of points in every run of a cell but its last.
const RunLength = 64

// Source holds distinct points, anywhere, in cells that are cut into runs. It works best
// if cells, runs and points each follow a space-filling curve. A point is a record of
// x, y, z and any further numbers. All methods may be called side by side.
type Source interface {
	// Stride is the count of numbers in a record, 3 or more.
	Stride() int
	// Hull returns the records of the corners of the convex hull, counter-clockwise.
	Hull() []float64
	// Cells returns a rectangle around the points of each cell.
	Cells() []geom.Rect
	// Runs returns a rectangle around each run of a cell.
	Runs(cell int) ([]geom.Rect, error)
	// AppendRuns appends the records of the runs from first up to end.
	AppendRuns(dst []float64, cell, first, end int) ([]float64, error)
}

// Index is a Source made ready for searching. Triangulators may share it.
type Index struct {
	source Source
	cells  *boxtree.Tree
	bounds geom.Rect
}

// NewIndex indexes the cells of a source.
func NewIndex(source Source) *Index {
	index := &Index{source: source, cells: boxtree.New(source.Cells()), bounds: geom.EmptyRect()}
	for _, cell := range source.Cells() {
		index.bounds = index.bounds.Union(cell)
	}
	return index
}

// InMemory returns a Source of one cell. The points must be finite and distinct in x and y.
func InMemory(points []geom.Point3) (Source, error) {
	plane := make([]geom.Point, len(points))
	for i, p := range points {
		plane[i] = p.XY()
	}
	s := &memorySource{bounds: geom.Bounds(plane...)}
	last := -1
	for n, item := range new(hilbert.Sorter).Order(plane) {
		i := hilbert.Index(item)
		if last >= 0 && plane[i] == plane[last] {
			return nil, errors.New("two points have the same x and y")
		}
		if n%RunLength == 0 {
			s.runs = append(s.runs, geom.EmptyRect())
		}
		s.runs[n/RunLength] = s.runs[n/RunLength].Extend(plane[i])
		s.records, last = append(s.records, points[i].X, points[i].Y, points[i].Z), i
	}
	for _, v := range delaunay.Hull(plane) {
		s.hull = append(s.hull, points[v].X, points[v].Y, points[v].Z)
	}
	return s, nil
}

type memorySource struct {
	bounds        geom.Rect
	runs          []geom.Rect
	records, hull []float64
}

func (s *memorySource) Stride() int                   { return 3 }
func (s *memorySource) Hull() []float64               { return s.hull }
func (s *memorySource) Cells() []geom.Rect            { return []geom.Rect{s.bounds} }
func (s *memorySource) Runs(int) ([]geom.Rect, error) { return slices.Clip(s.runs), nil }

func (s *memorySource) AppendRuns(dst []float64, _, first, end int) ([]float64, error) {
	return append(dst, s.records[3*RunLength*first:min(3*RunLength*end, len(s.records))]...), nil
}
