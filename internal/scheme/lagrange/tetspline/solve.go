package tetspline

import (
	"errors"
	"math"

	"github.com/splined/splined/internal/scheme/lagrange/sitevalue"
	"github.com/splined/splined/pkg/core/geom"
)

// Spline is a C1 cubic spline on a pair's own tetrahedra. It may be used side by side.
type Spline struct {
	pair *Pair
	// b(v,v,w) is heights[v] + balls[v]·(w − v).
	heights []float64
	balls   []geom.Point3
	// For an edge from u to v, with u the lower number, b(u,v,w) is b(u,u,v) + tubes[edge]·(w − u).
	tubes []geom.Point3
}

// Interpolate returns the spline that takes the values at the sites (Theorem 7.2).
func (p *Pair) Interpolate(values []float64) (*Spline, error) {
	if err := sitevalue.Check("value", values, p.Count()); err != nil {
		return nil, err
	}
	s := &Spline{
		pair: p, heights: make([]float64, len(p.shapes)),
		balls: make([]geom.Point3, len(p.shapes)), tubes: make([]geom.Point3, p.edgeCount),
	}
	for _, t := range p.ballOrder {
		s.solveBalls(t, values[p.firstSite[t]:])
	}
	for _, t := range p.tubeOrder {
		s.solveTubes(t, values[p.firstSite[t]+p.vertexSites(t, p.needs[t]):])
	}
	// A tube is made from the balls at its ends, so it shows their overflow too.
	for _, tube := range s.tubes {
		if !(math.Abs(tube.X)+math.Abs(tube.Y)+math.Abs(tube.Z) < 1e200) {
			return nil, errors.New("the spline overflows: the mesh's slivers magnify the values too much")
		}
	}
	return s, nil
}

// solveBalls fixes the balls that t owns, from a cubic along each edge.
func (s *Spline) solveBalls(t int32, values []float64) {
	p := s.pair
	shape := p.shape(t)
	frame := shape.frame()
	// at[i][k] is the value a third of the way from corner i to corner k.
	var at [4][4]float64
	for i, v := range &p.corners[t] {
		if p.vertexOwner[v] == t {
			s.heights[v] = values[0]
			for n, k := range &faceCorners[i] {
				at[i][k] = values[1+n]
			}
			values = values[4:]
		}
	}
	for i, v := range &p.corners[t] {
		if p.vertexOwner[v] != t {
			continue
		}
		var rises [4]float64
		for _, k := range &faceCorners[i] {
			u := p.corners[t][k]
			near, end := at[i][k]-s.heights[v], s.heights[u]-s.heights[v]
			if p.vertexOwner[u] == t {
				rises[k] = (float64(18*near) - float64(9*(at[k][i]-s.heights[v])) + float64(2*end)) / 6
			} else {
				// 27·s(1/3) = 8c₀ + 12c₁ + 6c₂ + c₃, and the ball at u gives c₂ − c₃.
				rises[k] = (float64(27*near) - float64(7*end) - float64(6*s.balls[u].Dot(shape[i].Sub(shape[k])))) / 12
			}
		}
		s.balls[v] = frame.gradient(rises)
	}
}

// blossom holds b(vᵢ,vⱼ,vₖ) for the corners of one tetrahedron, where [i][j] and [j][i]
// are the ball or tube at i and j. If k makes a split face with them, the entry is no
// coefficient, but still fixes that affine function.
type blossom [4][4][4]float64

func (s *Spline) blossom(t int32, shape *solid, b *blossom) {
	for i, v := range &s.pair.corners[t] {
		b[i][i][i] = s.heights[v]
		for _, k := range &faceCorners[i] {
			b[i][i][k] = s.heights[v] + s.balls[v].Dot(shape[k].Sub(shape[i]))
		}
	}
	for e, c := range &edgeCorners {
		i, j, tube := c[0]&3, c[1]&3, s.tubes[s.pair.edges[t][e]]
		b[i][j][i], b[i][j][j] = b[i][i][j], b[j][j][i]
		for _, k := range c[2:] {
			b[i][j][k] = b[i][i][j] + tube.Dot(shape[k].Sub(shape[i]))
		}
		b[j][i] = b[i][j]
	}
}

// solveTubes fixes the tubes that t owns, from the two faces on each edge.
func (s *Spline) solveTubes(t int32, values []float64) {
	p := s.pair
	shape := p.shape(t)
	frame := shape.frame()
	var b blossom
	s.blossom(t, &shape, &b)
	for i, f := range &faceCorners {
		// Turn the face so that the edge u, v is the one that differs from the other two.
		owned, odd := p.ownedEdges(t, i), 0
		for k, e := range &faceEdges[i] {
			if (p.edgeOwner[p.edges[t][e]] == t) == (owned == 1) {
				odd = k
			}
		}
		u, v, w := f[(odd+1)%3], f[(odd+2)%3], f[odd]
		switch owned {
		case 3:
			b.setCentre(u, v, w, b.solveWhole(u, v, w, values[0]))
			values = values[1:]
		case 2:
			b.setCentre(u, v, w, b[u][v][w])
		case 1:
			split := p.splitPoint(t, i, &frame)
			b[u][v][w] = b.solveSplit(u, v, w, &[3]float64{split[(odd+1)%3], split[(odd+2)%3], split[odd]}, values[0])
			b[v][u][w] = b[u][v][w]
			values = values[1:]
		}
	}
	for e, edge := range &p.edges[t] {
		if p.edgeOwner[edge] == t {
			s.tubes[edge] = frame.gradient(b[edgeCorners[e][0]][edgeCorners[e][1]])
		}
	}
}

// setCentre gives the three tubes of a whole face its centre coefficient.
func (b *blossom) setCentre(u, v, w int, centre float64) {
	b[u][v][w], b[v][u][w], b[u][w][v], b[w][u][v], b[v][w][u], b[w][v][u] = centre, centre, centre, centre, centre, centre
}

// solveWhole is Lemma 2.1: the centre coefficient of a face, from the value at its barycentre.
func (b *blossom) solveWhole(u, v, w int, value float64) float64 {
	return centreCoefficient(value, [3]float64{b[u][u][u], b[v][v][v], b[w][w][w]},
		[6]float64{b[u][u][v], b[u][u][w], b[v][v][u], b[v][v][w], b[w][w][u], b[w][w][v]})
}

// centreCoefficient solves 27·value = Σ corners + 3·Σ sides + 6·centre.
func centreCoefficient(value float64, corners [3]float64, sides [6]float64) float64 {
	sum := 0.0
	for _, side := range sides {
		sum += value - side
	}
	return value + ((value-corners[0])+(value-corners[1])+(value-corners[2])+float64(3*sum))/6
}

// solveSplit is Lemma 2.2. The face is split at F = α₀u + α₁v + α₂w, and the tubes at u, w
// and v, w are known. The value at the barycentre of u, v, F gives x = b(u,v,F), and so
// the value at w of the tube at u, v, which is returned.
func (b *blossom) solveSplit(u, v, w int, alpha *[3]float64, value float64) float64 {
	toF := func(i, j int) float64 { return mix3(alpha, b[i][j][u], b[i][j][v], b[i][j][w]) }
	// Take the tube at u, v as it stands for a guess. Changing x changes b(u,F,F) by α₁,
	// b(v,F,F) by α₀ and b(F,F,F) by 2α₀α₁ times as much.
	uu, uv, uw, vv, vw, ww := toF(u, u), toF(u, v), toF(u, w), toF(v, v), toF(v, w), toF(w, w)
	uFF, vFF, wFF := mix3(alpha, uu, uv, uw), mix3(alpha, uv, vv, vw), mix3(alpha, uw, vw, ww)
	wanted := centreCoefficient(value, [3]float64{b[u][u][u], b[v][v][v], mix3(alpha, uFF, vFF, wFF)},
		[6]float64{b[u][u][v], uu, b[v][v][u], vv, uFF, vFF})
	determinant := 6 + float64(3*(alpha[0]+alpha[1])) + float64(2*alpha[0]*alpha[1])
	return b[u][v][w] + 6*(wanted-uv)/(determinant*alpha[2])
}
