package quadspline

import (
	"errors"

	"github.com/splined/splined/internal/scheme/lagrange/sitevalue"
	"github.com/splined/splined/pkg/core/geom"
)

// Interpolate returns the spline that takes the values at Sites (Theorem 3.4).
func (p *Pair) Interpolate(values []float64) (*Spline, error) {
	if err := sitevalue.Check("value", values, p.Count()); err != nil {
		return nil, err
	}
	s := p.blankSpline()
	for class := 4; class > 0; class-- {
		for i, r := range p.roles {
			if r.class() != class {
				continue
			}
			c := s.load(i)
			c.solveCorners(r, values[p.first[i]:])
			for corner, v := range p.vertices(i) {
				s.Vertices[v].Z, s.Vertices[v].Gradient = c.z[corner], c.slope[corner]
			}
		}
	}
	p.solveInteriors(s, values, p.first[1:])
	return s, nil
}

// Hermite is the variant of Remark 7.10. It returns the spline with a height and a
// gradient at each vertex of Cells, and the given values at InnerSites.
func (p *Pair) Hermite(heights []float64, gradients []geom.Point, inner []float64) (*Spline, error) {
	ends, count := make([]int32, len(p.roles)), 0
	for i, r := range p.roles {
		count += r.innerSites()
		ends[i] = int32(count)
	}
	steepest := make([]float64, len(gradients))
	for i, g := range gradients {
		steepest[i] = max(g.X, -g.X, g.Y, -g.Y)
	}
	vertices := len(p.mesh.Points)
	if err := errors.Join(sitevalue.Check("height", heights, vertices), sitevalue.Check("gradient", steepest, vertices),
		sitevalue.Check("inner value", inner, count)); err != nil {
		return nil, err
	}
	s := p.blankSpline()
	for v := range s.Vertices {
		s.Vertices[v].Z, s.Vertices[v].Gradient = heights[v], gradients[v]
	}
	p.solveInteriors(s, inner, ends)
	return s, nil
}

func (p *Pair) blankSpline() *Spline {
	s := &Spline{Vertices: make([]Vertex, len(p.mesh.Points)), Cells: make([]Cell, len(p.roles))}
	for v, at := range p.mesh.Points {
		s.Vertices[v].At = at
	}
	for i, r := range p.roles {
		s.Cells[i].Corners, s.Cells[i].Split = *p.vertices(i), r.split()
	}
	return s
}

// solveInteriors finds all twists. The inner values of cell i end at ends[i].
func (p *Pair) solveInteriors(s *Spline, values []float64, ends []int32) {
	for now := range phases {
		for i, r := range p.roles {
			if r.phase != now || r.determined == 0b1111 {
				continue
			}
			c := s.load(i)
			c.solveTwists(r, values[int(ends[i])-r.innerSites():ends[i]])
			s.Cells[i].Twists = c.twists
			for side, twin := range p.mesh.Twins[4*i:][:4] {
				if twin >= 0 {
					s.Cells[twin>>2].Twists[twin&3] = -c.twists[side]
				}
			}
		}
	}
}
