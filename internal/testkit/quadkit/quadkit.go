// Package quadkit makes seeded meshes, and judges patches, for the tests and benchmarks
// of the scheme on quadrangulations.
package quadkit

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

// Squares returns unit squares, row by row, with each coordinate moved by up to jitter (below 1/4).
func Squares(rng *rand.Rand, columns, rows int, jitter float64) *mesh.Cells {
	m := &mesh.Cells{Shape: mesh.Quadrilateral, Corners: make([]int32, 0, 4*columns*rows)}
	m.Vertices = make([]geom.Point3, (columns+1)*(rows+1))
	for v := range m.Vertices {
		column, row := v%(columns+1), v/(columns+1)
		m.Vertices[v] = geom.Point3{X: float64(column) + jitter*(2*rng.Float64()-1), Y: float64(row) + jitter*(2*rng.Float64()-1)}
		if column < columns && row < rows {
			m.Corners = append(m.Corners, int32(v), int32(v+1), int32(v+columns+2), int32(v+columns+1))
		}
	}
	return m
}

// Triangles cuts each of Squares along a random diagonal, so that 4 to 8 triangles meet at a vertex.
func Triangles(rng *rand.Rand, columns, rows int, jitter float64) *mesh.Cells {
	squares := Squares(rng, columns, rows, jitter)
	m := &mesh.Cells{Shape: mesh.Triangle, Vertices: squares.Vertices}
	for cell := range squares.Len() {
		v, i := squares.Cell(cell), rng.IntN(2)
		m.Corners = append(m.Corners, v[i], v[i+1], v[i+2], v[i+2], v[(i+3)%4], v[i])
	}
	return m
}

// Flower returns rhombi around one vertex of the given degree, each cut into n × n cells.
// Vertices on the seams are repeated.
func Flower(degree, n int) *mesh.Cells {
	m := &mesh.Cells{Shape: mesh.Quadrilateral}
	ray := func(i int) geom.Point3 {
		y, x := math.Sincos(2 * math.Pi * float64(i%degree) / float64(degree))
		return geom.Point3{X: x, Y: y}
	}
	petal := Squares(rand.New(rand.NewPCG(0, 0)), n, n, 0)
	for i := range degree {
		for _, v := range petal.Corners {
			m.Corners = append(m.Corners, v+int32(len(m.Vertices)))
		}
		for _, p := range petal.Vertices {
			m.Vertices = append(m.Vertices, ray(i).Scale(p.X).Add(ray(i+1).Scale(p.Y)))
		}
	}
	return m
}

// Scramble drops a share of the cells, which leaves holes and pinches. It shuffles the
// rest, and starts each at a random corner in a random direction.
func Scramble(rng *rand.Rand, cells *mesh.Cells, dropped float64) *mesh.Cells {
	m := &mesh.Cells{Shape: cells.Shape, Vertices: cells.Vertices}
	for _, cell := range rng.Perm(cells.Len())[int(dropped*float64(cells.Len())):] {
		corners, start := slices.Clone(cells.Cell(cell)), rng.IntN(cells.Shape.Corners())
		if rng.IntN(2) == 0 {
			slices.Reverse(corners)
		}
		m.Corners = append(append(m.Corners, corners[start:]...), corners[:start]...)
	}
	return m
}

// Place returns the mesh scaled and then moved.
func Place(cells *mesh.Cells, scale float64, origin geom.Point) *mesh.Cells {
	m := &mesh.Cells{Shape: cells.Shape, Corners: cells.Corners}
	for _, p := range cells.Vertices {
		m.Vertices = append(m.Vertices, p.Scale(scale).Add(geom.Point3{X: origin.X, Y: origin.Y}))
	}
	return m
}

// Cubic is a polynomial with every term.
func Cubic(p geom.Point) float64 {
	x, y := p.X, p.Y
	return 1 + 2*x - y + 0.3*x*x - 0.5*x*y + 0.2*y*y + 0.01*x*x*x - 0.02*x*x*y + 0.03*x*y*y - 0.015*y*y*y
}

// Evaluate is testkit.Bernstein for a patch.
func Evaluate(patch *bezier.Triangle, p geom.Point) (z float64, gradient geom.Point) {
	var corners [3][2]float64
	for i, v := range patch.Vertices {
		corners[i] = [2]float64{v.X - p.X, v.Y - p.Y}
	}
	z, gradient.X, gradient.Y = testkit.Bernstein(patch.Degree, corners, patch.Coefficients, nil, 0, 0)
	return z, gradient
}

// Jumps returns the largest jumps of value and of gradient between patches that have an
// edge in common, and the number of such edges.
func Jumps(patches []bezier.Triangle) (value, gradient float64, edges int) {
	owners := map[[2]geom.Point]int{}
	for i := range patches {
		for side, from := range patches[i].Vertices {
			to := patches[i].Vertices[(side+1)%3]
			owners[[2]geom.Point{from, to}] = i
			other, shared := owners[[2]geom.Point{to, from}]
			if !shared {
				continue
			}
			edges++
			// Three places fix a jump of the gradient, which is quadratic along the edge.
			for _, t := range []float64{0.1, 0.45, 0.8} {
				p := from.Add(to.Sub(from).Scale(t))
				z, g := Evaluate(&patches[i], p)
				otherZ, otherG := Evaluate(&patches[other], p)
				value, gradient = max(value, math.Abs(z-otherZ)), max(gradient, g.Sub(otherG).Norm())
			}
		}
	}
	return value, gradient, edges
}

// Height evaluates the first of the patches that holds p, give or take slack in its
// barycentric coordinates. It is NaN if there is none.
func Height(patches []bezier.Triangle, p geom.Point, slack float64) float64 {
	for i := range patches {
		v := &patches[i].Vertices
		a, b, c := v[0].Sub(p), v[1].Sub(p), v[2].Sub(p)
		if u, v, w := a.Cross(b), b.Cross(c), c.Cross(a); min(u, v, w) >= -slack*(u+v+w) {
			z, _ := Evaluate(&patches[i], p)
			return z
		}
	}
	return math.NaN()
}
