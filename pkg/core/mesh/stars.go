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
}

// Neighbours returns the vertices joined to v, counter-clockwise: from the least one
// around an inner vertex, and from boundary to boundary otherwise. Where several fans
// meet at v, they follow each other in the order of their first vertices.
func (s *Stars) Neighbours(v int32) []int32 { return s.neighbours[s.start[v]:s.start[v+1]] }

// Spokes returns, for each neighbour, the edge from v to it. That is NoEdge for the
// last neighbour of an open fan. Each face around v has exactly one of the spokes.
func (s *Stars) Spokes(v int32) []Edge { return s.spokes[s.start[v]:s.start[v+1]] }

// NewStars indexes t, which must not change afterwards.
func NewStars(t *Triangulation) *Stars {
	s := new(Stars)
	s.Reset(t)
	return s
}

// Reset indexes t, reusing the memory of s.
func (s *Stars) Reset(t *Triangulation) {
	s.Triangulation = t
	// start first holds one edge out of each vertex.
	s.start = slices.Grow(s.start[:0], len(t.Points)+1)[:len(t.Points)+1]
	for v := range s.start {
		s.start[v] = int32(NoEdge)
	}
	var open []Edge
	for f := range t.Faces {
		face, e := &t.Faces[f], int32(f)<<2
		s.start[face.Corners[0]], s.start[face.Corners[1]], s.start[face.Corners[2]] = e, e+1, e+2
		if face.Twins[0]|face.Twins[1]|face.Twins[2] < 0 {
			for side, twin := range face.Twins {
				if twin == NoEdge {
					open = append(open, EdgeOf(int32(f), side))
				}
			}
		}
	}
	slices.SortFunc(open, func(a, b Edge) int {
		if d := t.From(a) - t.From(b); d != 0 {
			return int(d)
		}
		return t.Points[t.To(a)].Compare(t.Points[t.To(b)])
	})
	size := 3*len(t.Faces) + len(open)
	s.neighbours, s.spokes = slices.Grow(s.neighbours[:0], size), slices.Grow(s.spokes[:0], size)
	for v := range int32(len(t.Points)) {
		out := Edge(s.start[v])
		s.start[v] = int32(len(s.neighbours))
		if len(open) > 0 && t.From(open[0]) == v {
			for ; len(open) > 0 && t.From(open[0]) == v; open = open[1:] {
				s.addOpenFan(open[0])
			}
		} else if out != NoEdge {
			s.addClosedFan(out)
		}
	}
	s.start[len(t.Points)] = int32(len(s.neighbours))
}

func (s *Stars) addOpenFan(e Edge) {
	for {
		s.neighbours, s.spokes = append(s.neighbours, s.To(e)), append(s.spokes, e)
		back := e.Prev()
		if e = s.Twin(back); e == NoEdge {
			s.neighbours, s.spokes = append(s.neighbours, s.From(back)), append(s.spokes, NoEdge)
			return
		}
	}
}

// addClosedFan walks around once to find the least neighbour and the length, and again to list the fan.
func (s *Stars) addClosedFan(first Edge) {
	points, faces := s.Points, s.Faces
	least, leastVertex, n := first, s.To(first), 1
	for e := s.Twin(first.Prev()); e != first; n++ {
		face := &faces[e>>2]
		u := face.Corners[e.Next()&3]
		lower := -less(points[u], points[leastVertex])
		least, leastVertex = least^(least^e)&Edge(lower), leastVertex^(leastVertex^u)&lower
		e = face.Twins[e.Prev()&3]
	}
	start := len(s.neighbours)
	s.neighbours, s.spokes = s.neighbours[:start+n], s.spokes[:start+n]
	neighbours, spokes := s.neighbours[start:], s.spokes[start:]
	for i, e := 0, least; i < len(neighbours); i++ {
		face := &faces[e>>2]
		neighbours[i], spokes[i], e = face.Corners[e.Next()&3], e, face.Twins[e.Prev()&3]
	}
}
