package element

import (
	"slices"

	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

// BarnhillGregory is the corrected Boolean sum of package booleansum, on sides that are
// cubic: one C1 rational patch of degree 7. With nine parameters the normal derivative
// is linear along each side, and quadratics are reproduced; with twelve it is quadratic,
// and cubics are. Like ClassicCloughTocher, it swings on thin, obtuse triangles.
//
// Worked out on such data, the sum is a cubic whose centre coefficient is a blend of the
// three, cᵢ, that would each give side i its normal derivative:
//
//	Σ bᵢ · (bᵢ₊₁·cᵢ + bᵢ₋₁·cᵢ₋₁) / (bᵢ₊₁ + bᵢ₋₁)
//
// That is symmetric, so it does not matter which vertex is the paper's V₃.
type BarnhillGregory struct {
	// Twelve takes the normal derivative at the middle of each side from the cubic that
	// the first and second derivatives at its ends define.
	Twelve bool
}

// Order implements Element.
func (e BarnhillGregory) Order() int {
	if e.Twelve {
		return 2
	}
	return 1
}

// Build implements Element. All nets share one slice of weights, which must not be changed.
func (e BarnhillGregory) Build(t *Triangle, net *Net) {
	var bulge [3]float64
	if e.Twelve {
		for i := range 3 {
			side, normal := t.Vertices[next[i]].Sub(t.Vertices[i]), altitude(t, i)
			bulge[i] = (second(&t.Jets[i], side, normal) - second(&t.Jets[next[i]], side, normal)) / 8
		}
	}
	buildGregory(t, &bulge, net)
}

// BuildTwelve builds the twelve-parameter patch from the caller's gradients at the
// middles of the sides. Only their normal parts are used.
func (BarnhillGregory) BuildTwelve(t *Triangle, middles *[3]geom.Point, net *Net) {
	var bulge [3]float64
	for i := range 3 {
		mean := t.Jets[i].Gradient().Add(t.Jets[next[i]].Gradient()).Scale(0.5)
		bulge[i] = middles[i].Sub(mean).Dot(altitude(t, i))
	}
	buildGregory(t, &bulge, net)
}

// altitude returns the vector that is normal to side i and reaches the third vertex.
func altitude(t *Triangle, i int) geom.Point {
	v := &t.Vertices
	return v[previous[i]].Sub(v[i]).Sub(v[next[i]].Sub(v[i]).Scale(foot(t, i)))
}

// buildGregory takes, for each side, how far the derivative along its altitude exceeds,
// at its middle, the mean of those at its ends.
func buildGregory(t *Triangle, bulge *[3]float64, net *Net) {
	net.Pieces, net.Degree, net.Weights = 1, gregoryDegree, gregoryWeights
	var out, in [3]float64
	for i := range 3 {
		side := t.Vertices[next[i]].Sub(t.Vertices[i]).Scale(1.0 / 3)
		out[i], in[next[i]] = t.Jets[i].Gradient().Dot(side), -t.Jets[next[i]].Gradient().Dot(side)
	}
	var controls [16]float64
	for i := range 3 {
		j, s := next[i], foot(t, i)
		zi, zj := t.Jets[i].Z, t.Jets[j].Z
		ends := (in[i] - lerp(0, out[i], s)) + (out[j] - lerp(in[j], 0, s))
		centre := lerp(out[i], (zj-zi)+in[j], s) + float64(0.5*ends) + 2*bulge[i]/3
		controls[4*i], controls[4*i+1], controls[4*i+2], controls[4*i+3] = zi, zi+out[i], zj+in[j], zi+centre
	}
	for n, mix := range gregoryMixes {
		base, rise := controls[mix[0].control%16], 0.0
		for _, term := range mix[1:] {
			rise += float64(term.share * (controls[term.control%16] - base))
		}
		net.Coefficients[n] = base + rise
	}
}

const gregoryDegree = 7

// gregoryTerm is the share of a control value in a coefficient. Side i has the controls
// from 4i on: its first vertex, the two on it, and its centre coefficient.
type gregoryTerm struct {
	control uint8
	share   float64
}

// Each coefficient is a convex combination of the controls.
var gregoryWeights, gregoryMixes = gregoryTables()

// gregoryTables brings the blend over the common denominator (b₀+b₁)(b₁+b₂)(b₂+b₀), and
// raises that to degree 7.
func gregoryTables() (weights []float64, mixes [36][]gregoryTerm) {
	b := [3]form{{{1, 0, 0}: 1}, {{0, 1, 0}: 1}, {{0, 0, 1}: 1}}
	one := b[0].plus(b[1]).plus(b[2])
	pair := [3]form{b[0].plus(b[1]), b[1].plus(b[2]), b[2].plus(b[0])}
	denominator := product(1, pair[0], pair[1], pair[2], one)
	var numerators []form
	for i := range 3 {
		j, k := next[i], previous[i]
		numerators = append(numerators,
			product(1, denominator, b[i], b[i], b[i]),
			product(3, denominator, b[i], b[i], b[j]),
			product(3, denominator, b[i], b[j], b[j]),
			product(6, b[0], b[1], b[2], b[i], b[j], pair[i], pair[j].plus(pair[k])))
	}
	weights = make([]float64, bezier.Count(gregoryDegree))
	bernstein := product(1, slices.Repeat([]form{one}, gregoryDegree)...)
	for powers, total := range product(1, denominator, one, one, one) {
		n := bezier.Index(powers[1], powers[2])
		weights[n] = total / bernstein[powers]
		for control, numerator := range numerators {
			if share := numerator[powers] / total; share != 0 {
				mixes[n] = append(mixes[n], gregoryTerm{uint8(control), share})
			}
		}
	}
	for i, corner := range [3]int{0, bezier.Index(gregoryDegree, 0), bezier.Index(0, gregoryDegree)} {
		mixes[corner] = []gregoryTerm{{uint8(4 * i), 1}}
	}
	return weights, mixes
}

// form is a polynomial in barycentric coordinates: a whole-numbered factor for each triple of powers.
type form map[[3]int]float64

func (f form) plus(g form) form {
	sum := form{}
	for _, term := range []form{f, g} {
		for powers, factor := range term {
			sum[powers] += factor
		}
	}
	return sum
}

func product(constant float64, factors ...form) form {
	result := form{{}: constant}
	for _, f := range factors {
		longer := form{}
		for p, a := range result {
			for q, b := range f {
				longer[[3]int{p[0] + q[0], p[1] + q[1], p[2] + q[2]}] += a * b
			}
		}
		result = longer
	}
	return result
}
