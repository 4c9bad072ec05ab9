package secondstage

import (
	"slices"
	"sync"

	"github.com/splined/splined/pkg/core/mesh"
)

// Stars grows sets of cells by those that share a vertex with them. Its methods may
// be called side by side.
type Stars struct {
	cells *mesh.Cells
	// The cells at vertex v are around[start[v]:start[v+1]].
	start, around []int32
	// marks holds blank *[]bool, of cells and then vertices, so that a star costs only its size.
	marks sync.Pool
}

// NewStars indexes a mesh, which must not change afterwards.
func NewStars(cells *mesh.Cells) *Stars {
	s := &Stars{cells: cells, start: make([]int32, len(cells.Vertices)+2), around: make([]int32, len(cells.Corners))}
	for _, v := range cells.Corners {
		s.start[v+2]++
	}
	for v := range cells.Vertices {
		s.start[v+2] += s.start[v+1]
	}
	for cell := range cells.Len() {
		for _, v := range cells.Cell(cell) {
			s.around[s.start[v+1]] = int32(cell)
			s.start[v+1]++
		}
	}
	s.marks.New = func() any {
		marks := make([]bool, cells.Len()+len(cells.Vertices))
		return &marks
	}
	return s
}

// Around returns, in rising order, the cells at a vertex.
func (s *Stars) Around(vertex int32) []int32 { return s.around[s.start[vertex]:s.start[vertex+1]] }

// Grow returns, in rising order, star^radius of the distinct cells in seed.
func (s *Stars) Grow(seed []int32, radius int) []int32 {
	marks := s.marks.Get().(*[]bool)
	defer s.marks.Put(marks)
	taken, visited := (*marks)[:s.cells.Len()], (*marks)[s.cells.Len():]
	star := slices.Clone(seed)
	for _, cell := range star {
		taken[cell] = true
	}
	done := 0
	for range radius {
		ring := star[done:]
		done = len(star)
		for _, cell := range ring {
			for _, v := range s.cells.Cell(int(cell)) {
				if visited[v] {
					continue
				}
				visited[v] = true
				for _, other := range s.Around(v) {
					if !taken[other] {
						taken[other] = true
						star = append(star, other)
					}
				}
			}
		}
	}
	for _, cell := range star {
		taken[cell] = false
		for _, v := range s.cells.Cell(int(cell)) {
			visited[v] = false
		}
	}
	slices.Sort(star)
	return star
}
