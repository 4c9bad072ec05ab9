package mesh

import "slices"

// Stars lists what surrounds each vertex of a triangulation, in an order that the
// coordinates alone decide.
type Stars struct {
	*Triangulation
	// The neighbours of v are neighbours[start[v]:start[v+1]].
	start, neighbours []int32
	// spokes[i] leads to neighbours[i], or is NoEdge at the end of an open fan.
	spokes []Edge
	// slit says that two faces share a side without being twins.
	slit bool
}

// Neighbours returns the vertices joined to v, counter-clockwise. Around an inner vertex they start
// at the last one that is less than v; otherwise they run from boundary to boundary. Where several
// fans meet at v, they follow each other in the order of their first vertices.
func (s *Stars) Neighbours(v int32) []int32 { return s.neighbours[s.start[v]:s.start[v+1]] }

// Spokes returns, for each neighbour, the edge from v to it. That is NoEdge for the
// last neighbour of an open fan. Each face around v has exactly one of the spokes.
func (s *Stars) Spokes(v int32) []Edge { return s.spokes[s.start[v]:s.start[v+1]] }

// Lists returns every vertex's Neighbours at once: those of v are neighbours[start[v]:start[v+1]].
// They are distinct unless two faces share a side without being twins.
func (s *Stars) Lists() (start, neighbours []int32, distinct bool) {
	return s.start, s.neighbours, !s.slit
}

// NewStars indexes t, which must not change afterwards.
func NewStars(t *Triangulation) *Stars {
	s := new(Stars)
	s.Reset(t)
	return s
}

// Reset indexes t, reusing the memory of s.
func (s *Stars) Reset(t *Triangulation) {
	s.Triangulation, s.slit = t, false
	// start first holds the first spoke of each inner vertex: in its face, the vertex is the middle
	// one in the order of the coordinates, and the least one comes next.
	s.start = slices.Grow(s.start[:0], len(t.Points)+1)[:len(t.Points)+1]
	for v := range s.start {
		s.start[v] = int32(NoEdge)
	}
	var open []Edge
	points, start, spare := t.Points, s.start, int32(len(t.Points))
	for f := range t.Faces {
		face, e := &t.Faces[f], int32(f)<<2
		u, v, w := face.Corners[0], face.Corners[1], face.Corners[2]
		vu, wv, uw := less(points[v], points[u]), less(points[w], points[v]), less(points[u], points[w])
		// At most one corner is such. If none is, the spare place at the end takes the write.
		second, third := wv&vu, uw&wv
		start[u&-(vu&uw)|v&-second|w&-third|spare&((vu&uw|second|third)-1)] = e + second + 2*third
		if face.Twins[0]|face.Twins[1]|face.Twins[2] < 0 {
			for side, twin := range face.Twins {
				if twin == NoEdge {
					open = append(open, EdgeOf(int32(f), side))
				}
			}
		}
	}
	t.sortByEnds(open)
	size := 3*len(t.Faces) + len(open)
	s.neighbours, s.spokes = slices.Grow(s.neighbours[:0], size), slices.Grow(s.spokes[:0], size)
	for v := range int32(len(t.Points)) {
		out := Edge(s.start[v])
		s.start[v] = int32(len(s.neighbours))
		if len(open) > 0 && t.From(open[0]) == v {
			for ; len(open) > 0 && t.From(open[0]) == v; open = open[1:] {
				s.addOpenFan(open[0])
			}
			s.slit = s.slit || repeats(s.neighbours[s.start[v]:])
		} else if out != NoEdge {
			s.addClosedFan(out)
		}
	}
	s.start[len(t.Points)] = int32(len(s.neighbours))
}

// sortByEnds sorts edges by the number of the vertex that they leave, and then by the place of the one that they reach.
func (t *Triangulation) sortByEnds(edges []Edge) {
	keys := make([]uint64, len(edges))
	for i, e := range edges {
		keys[i] = uint64(t.From(e))<<32 | uint64(e)
	}
	slices.Sort(keys)
	for first, end := 0, 0; first < len(keys); first = end {
		for ; end < len(keys) && keys[end]>>32 == keys[first]>>32; end++ {
			edges[end] = Edge(keys[end])
		}
		if end-first > 1 {
			slices.SortFunc(edges[first:end], func(a, b Edge) int { return t.Points[t.To(a)].Compare(t.Points[t.To(b)]) })
		}
	}
}

func repeats(vertices []int32) bool {
	var memory [16]int32
	sorted := append(memory[:0], vertices...)
	slices.Sort(sorted)
	return len(slices.Compact(sorted)) < len(vertices)
}

func (s *Stars) addOpenFan(e Edge) {
	for {
		s.neighbours, s.spokes = append(s.neighbours, s.To(e)), append(s.spokes, e)
		back := e.Prev()
		e = s.Twin(back)
		if e == NoEdge {
			s.neighbours, s.spokes = append(s.neighbours, s.From(back)), append(s.spokes, NoEdge)
			return
		}
	}
}

func (s *Stars) addClosedFan(first Edge) {
	faces, neighbours, spokes := s.Faces, s.neighbours[:cap(s.neighbours)], s.spokes[:cap(s.spokes)]
	for e, n := first, len(s.neighbours); ; n++ {
		face := &faces[e>>2]
		neighbours[n], spokes[n] = face.Corners[e.Next()&3], e
		e = face.Twins[e.Prev()&3]
		if e == first {
			s.neighbours, s.spokes = s.neighbours[:n+1], s.spokes[:n+1]
			return
		}
	}
}
