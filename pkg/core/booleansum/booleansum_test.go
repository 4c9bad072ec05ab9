package booleansum

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/pkg/core/geom"
)

var (
	scalene = [3]geom.Point{{X: 0.1, Y: -0.2}, {X: 1.3, Y: 0.1}, {X: 0.4, Y: 0.9}}
	middle  = geom.Point{X: 0.5, Y: 0.2}
	pairs   = [][2]int{{0, 1}, {1, 0}, {1, 2}, {2, 1}, {0, 2}, {2, 0}}
)

func inside(v [3]geom.Point, a, b float64) geom.Point {
	return v[0].Add(v[1].Sub(v[0]).Scale(a)).Add(v[2].Sub(v[0]).Scale(b))
}

func inwardNormal(v [3]geom.Point, side int) geom.Point {
	edge := v[(side+1)%3].Sub(v[side])
	return geom.Point{X: -edge.Y, Y: edge.X}.Scale(math.Copysign(1/edge.Norm(), edge.Cross(v[(side+2)%3].Sub(v[side]))))
}

// ridges is a sum of powers (a·(p − middle))ⁿ, whose derivatives are known in closed form.
type ridges struct {
	degree     int
	directions []geom.Point
}

func randomRidges(random *rand.Rand, degree int) ridges {
	r := ridges{degree: degree}
	for range 4 {
		sin, cos := math.Sincos(2 * math.Pi * random.Float64())
		r.directions = append(r.directions, geom.Point{X: cos, Y: sin})
	}
	return r
}

func (r ridges) at(p geom.Point) (z float64, gradient geom.Point) {
	for _, a := range r.directions {
		z += math.Pow(a.Dot(p.Sub(middle)), float64(r.degree))
		gradient = gradient.Add(a.Scale(float64(r.degree) * math.Pow(a.Dot(p.Sub(middle)), float64(r.degree-1))))
	}
	return z, gradient
}

func (r ridges) sides(v [3]geom.Point, order int) (sides [3][]Polynomial) {
	for i := range sides {
		sides[i] = make([]Polynomial, order)
		for m := range min(order, r.degree+1) {
			for _, a := range r.directions {
				term := Polynomial{math.Pow(a.Dot(inwardNormal(v, i)), float64(m)) * factorial(r.degree) / factorial(r.degree-m)}
				for range r.degree - m {
					term = term.times(Polynomial{a.Dot(v[i].Sub(middle)), a.Dot(v[(i+1)%3].Sub(v[i]))})
				}
				sides[i][m] = sides[i][m].plus(1, term)
			}
		}
	}
	return sides
}

// worstError is relative to the largest value.
func worstError(f *Interpolant, v [3]geom.Point, r ridges) float64 {
	var worst, size float64
	for _, b := range [][2]float64{{0.3, 0.3}, {0.1, 0.6}, {0.7, 0.2}, {0.5, 0}, {0, 0}, {1, 0}, {0, 1}, {1e-5, 2e-5}} {
		z, gradient := f.At(inside(v, b[0], b[1]))
		wantZ, wantGradient := r.at(inside(v, b[0], b[1]))
		worst = max(worst, math.Abs(z-wantZ), gradient.Sub(wantGradient).Norm()/100)
		size = max(size, math.Abs(wantZ))
	}
	return worst / size
}

func TestPrecision(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, v := range [][3]geom.Point{scalene, {scalene[1], scalene[0], scalene[2]}} {
		for order := 1; order <= 4; order++ {
			for degree := 1; degree <= 3*order; degree++ {
				r := randomRidges(random, degree)
				b := testkit.Must(FromPolynomials(v, r.sides(v, order)))
				for _, p := range pairs {
					for name, c := range map[string]struct {
						f         *Interpolant
						precision int
					}{
						"projector": {testkit.Must(b.Projector(p[0])), 2*order - 1},
						"sum":       {testkit.Must(b.Sum(p[0], p[1])), 3*order - 1},
						"corrected": {testkit.Must(b.Corrected(p[0], p[1])), 3*order - 1},
					} {
						if worst := worstError(c.f, v, r); (worst < 1e-8) != (degree <= c.precision) {
							t.Errorf("%s %v, N = %d, degree %d: error %g", name, p, order, degree, worst)
						}
					}
				}
			}
		}
	}
}

// incompatible has random data that agrees at the corners only below order N.
func incompatible(random *rand.Rand, order int) [3][]Polynomial {
	sides := randomRidges(random, 3).sides(scalene, order)
	for i := range sides {
		for m := range order {
			bubble := Polynomial{random.NormFloat64(), random.NormFloat64()}
			for range order - m {
				bubble = bubble.times(Polynomial{0, 1, -1})
			}
			sides[i][m] = sides[i][m].plus(1, bubble)
		}
	}
	return sides
}

// sideError is the largest error, on a side, of the normal derivatives up to the second.
func sideError(f *Interpolant, side int, data []Polynomial) (worst float64) {
	const h = 1e-5
	normal := inwardNormal(scalene, side)
	for _, t := range []float64{0.2, 0.5, 0.7} {
		p := scalene[side].Add(scalene[(side+1)%3].Sub(scalene[side]).Scale(t))
		z, gradient := f.At(p)
		_, in := f.At(p.Add(normal.Scale(h)))
		_, out := f.At(p.Sub(normal.Scale(h)))
		got := []float64{z, gradient.Dot(normal), in.Sub(out).Dot(normal) / (2 * h)}
		for m := range data {
			worst = max(worst, math.Abs(got[m]-data[m].at(t)))
		}
	}
	return worst
}

func TestOnlyTheCorrectedSumMatchesIncompatibleData(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for order := 2; order <= 3; order++ {
		sides := incompatible(random, order)
		b := testkit.Must(FromPolynomials(scalene, sides))
		for _, p := range pairs {
			for side := range 3 {
				opposite := side == (p[0]+1)%3
				if e := sideError(testkit.Must(b.Corrected(p[0], p[1])), side, sides[side]); e > 1e-6 {
					t.Errorf("N = %d, corrected %v: error %g on side %d", order, p, e, side)
				}
				if e := sideError(testkit.Must(b.Sum(p[0], p[1])), side, sides[side]); opposite && e < 1e-3 || !opposite && e > 1e-6 {
					t.Errorf("N = %d, sum %v: error %g on side %d", order, p, e, side)
				}
				if e := sideError(testkit.Must(b.Projector(p[0])), side, sides[side]); !opposite && e > 1e-6 {
					t.Errorf("N = %d, projector %d: error %g on side %d", order, p[0], e, side)
				}
			}
		}
	}
}

func waves(v [3]geom.Point) (sides [3]func(float64) Sample) {
	a := geom.Point{X: 2, Y: -3}
	for i := range sides {
		edge := v[(i+1)%3].Sub(v[i])
		sides[i] = func(t float64) Sample {
			sin, cos := math.Sincos(a.Dot(v[i].Add(edge.Scale(t))))
			return Sample{Z: sin, Gradient: a.Scale(cos), Turn: a.Scale(-sin * a.Dot(edge))}
		}
	}
	return sides
}

func TestFunctionsAreMatchedUpToTheCorners(t *testing.T) {
	sides := waves(scalene)
	f := testkit.Must(FromFunctions(scalene, sides)).Interpolant()
	for i, side := range sides {
		for _, at := range []float64{0, 1e-300, 1e-15, 1e-9, 2e-8, 1e-6, 0.4, 1 - 2e-8, 1 - 1e-12, 1} {
			z, gradient := f.At(scalene[i].Add(scalene[(i+1)%3].Sub(scalene[i]).Scale(at)))
			if want := side(at); !(math.Abs(z-want.Z) < 1e-13 && gradient.Sub(want.Gradient).Norm() < 1e-6) {
				t.Errorf("side %d at %g: %v, %v; want %v", i, at, z, gradient, want)
			}
		}
	}
}

func TestErrorOnFunctionsIsOfOrderSix(t *testing.T) {
	errorAt := func(size float64) float64 {
		v := [3]geom.Point{{X: 0.4}, {X: 0.4 + size, Y: size / 5}, {X: 0.4 + size/3, Y: size}}
		p := inside(v, 0.3, 0.3)
		z, _ := testkit.Must(FromFunctions(v, waves(v))).Interpolant().At(p)
		return math.Abs(z - math.Sin(2*p.X-3*p.Y))
	}
	if order := math.Log2(errorAt(0.1) / errorAt(0.05)); math.Abs(order-6) > 0.3 {
		t.Errorf("order %.2f", order)
	}
}

func TestInterpolantIgnoresTheOrderOfTheVertices(t *testing.T) {
	p := inside(scalene, 0.2, 0.5)
	want, _ := testkit.Must(FromFunctions(scalene, waves(scalene))).Interpolant().At(p)
	for _, pair := range pairs {
		v := [3]geom.Point{scalene[pair[0]], scalene[pair[1]], scalene[3-pair[0]-pair[1]]}
		if z, _ := testkit.Must(FromFunctions(v, waves(v))).Interpolant().At(p); math.Abs(z-want) > 1e-14 {
			t.Errorf("vertices %v: %v, want %v", v, z, want)
		}
	}
}

func TestBadInput(t *testing.T) {
	constant := func(a, b, c float64) [3][]Polynomial { return [3][]Polynomial{{{a}}, {{b}}, {{c}}} }
	failure := func(_ any, err error) error { return err }
	good := testkit.Must(FromPolynomials(scalene, constant(1, 1, 1)))
	for want, err := range map[string]error{
		"no area":                failure(FromPolynomials([3]geom.Point{{}, {X: 1}, {X: 2}}, constant(1, 1, 1))),
		"at vertex 1 disagree":   failure(FromPolynomials(scalene, constant(1, 2, 1))),
		"not finite":             failure(FromPolynomials(scalene, constant(1, math.NaN(), 1))),
		"1, 0 and 0 polynomials": failure(FromPolynomials(scalene, [3][]Polynomial{{{1}}})),
		"side 0 has no function": failure(FromFunctions(scalene, [3]func(float64) Sample{})),
		"no vertex 3":            failure(good.Projector(3)),
		"not 1 and 1":            failure(good.Corrected(1, 1)),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
