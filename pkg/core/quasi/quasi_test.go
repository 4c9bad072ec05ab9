package quasi

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/laws"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/element"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

var operators = map[string]Operator{
	"hermite": Hermite{}, "linear": Linear{}, "differential": Differential{}, "differential-inward": Differential{Inward: true},
	"three-point": ThreePoint{}, "three-point-near": ThreePoint{Reach: 0.6, Zeta: 0.3},
	"edges": Edges{}, "edges-remark-8": Edges{Zeta: 0.4}, "five-point": FivePoint{}, "five-point-nu": FivePoint{Nu: 0.7}, "projector": Projector{},
}

func basisFor(m *mesh.Triangulation, op Operator) *Basis {
	if _, ok := op.(Edges); ok {
		return NewBasis(m, AlongEdges)
	}
	return NewBasis(m, Minimal)
}

// meshes have straight, convex, reflex and pinched boundary vertices, unused points, a
// cross, and a vertex with very many edges.
func meshes(t *testing.T) map[string]*mesh.Triangulation {
	holed := laws.Jittered(5, 1)
	holed.Keep(func(face int32) bool { return !slices.Contains([]int32{0, 1, 12, 13, 24, 25, 38}, face) })
	return map[string]*mesh.Triangulation{
		"regular":  laws.Jittered(3, 0),
		"holed":    holed,
		"random":   laws.Delaunay(t, testkit.Layout("uniform", 40, 3)),
		"triangle": laws.Delaunay(t, []geom.Point{{}, {X: 1, Y: 0.1}, {X: 0.3, Y: 0.8}}),
		"cross":    laws.Delaunay(t, []geom.Point{{}, {X: 1}, {X: 1, Y: 1}, {Y: 1}, {X: 0.5, Y: 0.5}}),
		"wheel":    laws.Delaunay(t, append(testkit.Layout("circle", 40, 1), geom.Point{X: 0.5, Y: 0.5})),
	}
}

func patches(s *Spline) []bezier.Triangle { return laws.Patches(element.PowellSabin{}, s.Mesh, s.Jets) }

func locate(m *mesh.Triangulation, p geom.Point) (int32, bool) {
	for face := range int32(len(m.Faces)) {
		if b := (&bezier.Triangle{Vertices: m.Vertices(face)}).Barycentric(p); min(b[0], b[1], b[2]) > -1e-9 {
			return face, true
		}
	}
	return 0, false
}

func valuesOf(f func(geom.Point) bezier.Jet) func([]geom.Point, []float64) error {
	return func(at []geom.Point, values []float64) error {
		for i, p := range at {
			values[i] = f(p).Z
		}
		return nil
	}
}

func TestBSplinesAreNonNegativeLocalAndSumToOne(t *testing.T) {
	for name, m := range meshes(t) {
		for _, placement := range []Placement{Minimal, AlongEdges} {
			b := NewBasis(m, placement)
			sums := make([]float64, 36*len(m.Faces))
			for n := range 3 * len(m.Points) {
				v := int32(n / 3)
				for i, patch := range patches(b.BSpline(v, n%3)) {
					for k, c := range patch.Coefficients {
						if !(c > -1e-10) || c != 0 && !slices.Contains(m.Faces[i/6].Corners[:], v) {
							t.Fatalf("%s, placement %d: B-spline %d of vertex %d has %g on face %d", name, placement, n%3, v, c, i/6)
						}
						sums[6*i+k] += c
					}
				}
			}
			if low, high := slices.Min(sums), slices.Max(sums); !(low > 1-1e-10 && high < 1+1e-10) {
				t.Errorf("%s, placement %d: the sums run from %v to %v", name, placement, low, high)
			}
		}
	}
}

// tangentTriangle has the sides that touch the points with three normals.
func tangentTriangle(points []geom.Point, angles [3]float64) (t triangle) {
	var normal [3]geom.Point
	var support [3]float64
	for j, angle := range angles {
		normal[j].Y, normal[j].X = math.Sincos(angle)
		support[j] = math.Inf(-1)
		for _, p := range points {
			support[j] = max(support[j], normal[j].Dot(p))
		}
	}
	for j, a := range normal {
		k := (j + 1) % 3
		b := normal[k]
		if a.Cross(b) <= 0 {
			return triangle{}
		}
		t[j] = geom.Point{X: support[j]*b.Y - support[k]*a.Y, Y: support[k]*a.X - support[j]*b.X}.Scale(1 / a.Cross(b))
	}
	return t
}

func TestNoRandomSearchBeatsTheControlTriangles(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	m := meshes(t)["holed"]
	minimal, along := NewBasis(m, Minimal), NewBasis(m, AlongEdges)
	var c cell
	for v := range int32(len(m.Points)) {
		if c.load(minimal.stars, v); len(c.faces) == 0 {
			continue
		}
		angles, found := [3]float64{0, 2, 4}, math.Inf(1)
		for i := range 2000 {
			next := angles
			for j := range next {
				next[j] += random.NormFloat64() * math.Pow(0.1, float64(i%4))
			}
			if tried := tangentTriangle(c.surround, next); tried.area() < found {
				angles, found = next, tried.area()
			}
		}
		if got := minimal.controls[minimal.controlOf[v]].area(); got > found*(1+1e-9) || got < found*0.8 {
			t.Errorf("vertex %d: area %g, but a search found %g", v, got, found)
		}

		control := along.controls[along.controlOf[v]]
		for j, q := range control.triangle {
			if edge := control.edges[j]; q != (geom.Point{}) && (!slices.Contains(c.spokes, edge) || math.Abs(q.Cross(edge)) > 1e-15) {
				t.Errorf("vertex %d: control point %v is not on the line of an edge", v, q)
			}
		}
		for range 500 {
			tried := control.triangle
			for j := range tried {
				tried[j] = tried[j].Scale(1 + 0.05*random.NormFloat64())
			}
			if tried.contains(c.surround) && tried.area() < control.area()*(1-1e-4) {
				t.Fatalf("vertex %d: area %g along the edges, but %g will do", v, control.area(), tried.area())
			}
		}
	}
}

func TestOperatorsReproducePolynomialsUpToTheirPrecision(t *testing.T) {
	for meshName, m := range meshes(t) {
		for name, op := range operators {
			b, precision := basisFor(m, op), 2
			if name == "linear" {
				precision = 1
			}
			for degree := range precision + 2 {
				f := laws.Polynomial(degree)
				direct, err := b.Approximate(op, f)
				sampled, sampledErr := b.ApproximateValues(op, valuesOf(f))
				if err := errors.Join(err, sampledErr); err != nil {
					t.Fatal(err)
				}
				for _, s := range []*Spline{direct, sampled} {
					if worst := laws.Error(patches(s), f); !(worst < 1e-9) == (degree <= precision) {
						t.Errorf("%s on %s, degree %d: error %g", name, meshName, degree, worst)
					}
				}
			}
		}
	}
}

func TestOperatorsStayInsideTheMesh(t *testing.T) {
	for meshName, m := range meshes(t) {
		for name, op := range operators {
			if name == "differential" {
				continue
			} else if name == "linear" {
				op = Linear{Inward: true}
			}
			_, err := basisFor(m, op).ApproximateValues(op, valuesOf(func(p geom.Point) bezier.Jet {
				if _, ok := locate(m, p); !ok {
					return bezier.Jet{Z: math.NaN()}
				}
				return bezier.Jet{}
			}))
			if err != nil {
				t.Errorf("%s on %s: %v", name, meshName, err)
			}
		}
	}
}

func TestCoefficientsDependOnTheirCellAlone(t *testing.T) {
	const v = 14
	m, cell := laws.Jittered(5, 1), laws.Jittered(5, 1)
	cell.Keep(func(face int32) bool { return slices.Contains(cell.Faces[face].Corners[:], v) })
	for name, op := range operators {
		s, err := basisFor(m, op).ApproximateValues(op, valuesOf(func(p geom.Point) bezier.Jet {
			if _, inside := locate(cell, p); inside {
				return bezier.Jet{Z: 7}
			}
			return laws.Franke(p)
		}))
		if err != nil || s.Coefficients[v] != [3]float64{7, 7, 7} || s.Coefficients[v+1] == s.Coefficients[v] {
			t.Errorf("%s: coefficients %v, and %v next door (%v)", name, s.Coefficients[v], s.Coefficients[v+1], err)
		}
	}
}

func TestOnlyTheProjectorsReproduceSplines(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for meshName, m := range meshes(t) {
		b := NewBasis(m, Minimal)
		want := b.Spline(func(int32) [3]float64 { return [3]float64{random.Float64(), random.Float64(), random.Float64()} })
		f := func(p geom.Point) bezier.Jet {
			face, _ := locate(m, p)
			return want.At(face, p)
		}
		for op, projects := range map[Operator]bool{Projector{}: true, Hermite{}: true, FivePoint{}: false, ThreePoint{}: false} {
			got, err := b.Approximate(op, f)
			if err != nil {
				t.Fatal(err)
			}
			worst := 0.0
			for _, face := range m.Faces {
				for _, v := range face.Corners {
					for j := range 3 {
						worst = max(worst, math.Abs(got.Coefficients[v][j]-want.Coefficients[v][j]))
					}
				}
			}
			if (worst < 1e-8) != projects {
				t.Errorf("%T on %s: the coefficients differ by %g", op, meshName, worst)
			}
		}
	}
}

// The coefficients of (12), (15) and (24), written as the paper has them.
func TestCoefficientsAreThePapers(t *testing.T) {
	m := laws.Jittered(4, 1)
	b, f := NewBasis(m, AlongEdges), laws.Franke
	const v = 12
	centre := m.Points[v]
	for j, q := range b.ControlPoints(v) {
		d, h := q.Sub(centre), f(centre)
		edge := b.controls[b.controlOf[v]].edges[j]
		near, far := d.Dot(edge)/edge.Norm(), edge.Norm()
		divided := ((f(centre.Add(edge)).Z-f(q).Z)/(far-near) - (f(q).Z-h.Z)/near) / far
		for op, want := range map[Operator]float64{
			Linear{}:       f(q).Z,
			Differential{}: f(q).Z - (h.DXX*d.X*d.X+2*h.DXY*d.X*d.Y+h.DYY*d.Y*d.Y)/2,
			Edges{}:        f(q).Z - d.Dot(d)*divided,
		} {
			if s, err := b.Approximate(op, f); err != nil || math.Abs(s.Coefficients[v][j]-want) > 1e-12 {
				t.Errorf("%T, control point %d: %v (%v), want %v", op, j, s.Coefficients[v][j], err, want)
			}
		}
	}
}

func TestOperatorsConvergeSmoothlyOnFrankesFunction(t *testing.T) {
	for name, op := range operators {
		var worst [2]float64
		for i, n := range []int{16, 32} {
			s, err := basisFor(laws.Jittered(n, 0), op).ApproximateValues(op, valuesOf(laws.Franke))
			if err != nil {
				t.Fatal(err)
			}
			worst[i] = laws.Error(patches(s), laws.Franke)
			if i == 0 {
				if _, value, gradient := laws.Jumps(patches(s)); value > 1e-13 || gradient > 1e-11 {
					t.Errorf("%s: values jump by %g and gradients by %g", name, value, gradient)
				}
			}
		}
		want := 3.0
		if name == "linear" {
			want = 2
		}
		if order := math.Log2(worst[0] / worst[1]); order < want-0.4 {
			t.Errorf("%s: errors %g, of order %.2f", name, worst, order)
		}
	}
}

func TestSliversInMapCoordinates(t *testing.T) {
	points := []geom.Point{{}, {X: 50, Y: 1e-6}, {X: 100}, {X: 30, Y: 20}, {X: 30, Y: 20 + 1e-6}, {X: 70, Y: 60}, {X: 35, Y: 30 - 1e-6}}
	m := laws.Delaunay(t, testkit.OnMap(points, 1))
	plane := func(p geom.Point) bezier.Jet { return bezier.Jet{Z: 900 + (p.X-5e5)/10 - (p.Y-5e6)/5} }
	for name, op := range operators {
		s, err := basisFor(m, op).ApproximateValues(op, valuesOf(plane))
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		for face := range int32(len(m.Faces)) {
			v := m.Vertices(face)
			p := v[0].Add(v[1]).Add(v[2]).Scale(1.0 / 3)
			if got := s.At(face, p).Z; !(math.Abs(got-plane(p).Z) < 1e-6) {
				t.Errorf("%s, face %d: %v, want %v", name, face, got, plane(p).Z)
			}
		}
	}
}

func TestBadInput(t *testing.T) {
	b := NewBasis(laws.Jittered(1, 0), Minimal)
	for want, op := range map[string]Operator{
		"no operator": nil, "AlongEdges": Edges{}, "Zeta is 1": ThreePoint{Zeta: 1}, "Reach is 2": ThreePoint{Reach: 2},
		"Nu is NaN": FivePoint{Nu: math.NaN()}, "not finite at the vertex (0, 0)": Hermite{},
	} {
		if _, err := b.Approximate(op, func(p geom.Point) bezier.Jet { return bezier.Jet{Z: 1 / p.Norm()} }); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	failed := errors.New("no values")
	if _, err := b.ApproximateValues(Projector{}, func([]geom.Point, []float64) error { return failed }); !errors.Is(err, failed) {
		t.Errorf("got %v, want the function's error", err)
	}
}
