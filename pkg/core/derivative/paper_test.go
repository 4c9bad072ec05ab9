package derivative_test

import (
	"math"
	"testing"

	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/derivative"
	"github.com/splined/splined/pkg/core/element"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

// sampled is heights on a triangulation.
type sampled struct {
	stars   *mesh.Stars
	heights []float64
}

func sample(m *mesh.Triangulation, f func(x, y float64) float64) sampled {
	s := sampled{stars: mesh.NewStars(m)}
	for _, p := range m.Points {
		s.heights = append(s.heights, f(p.X, p.Y))
	}
	return s
}

func (s sampled) estimate(e derivative.Estimator) (jets []bezier.Jet, fellBack []int32) {
	all := make([]int32, len(s.heights))
	for v := range all {
		all[v] = int32(v)
	}
	jets = make([]bezier.Jet, len(all))
	return jets, e.Estimate(s.stars, s.heights, all, jets)
}

func (s sampled) eachNet(e element.Element, jets []bezier.Jet, visit func(face int32, t *element.Triangle, net *element.Net)) {
	var t element.Triangle
	var net element.Net
	for face := range int32(len(s.stars.Faces)) {
		element.Gather(&t, s.stars.Triangulation, jets, face)
		e.Build(&t, &net)
		visit(face, &t, &net)
	}
}

func (s sampled) energy(e element.Element, jets []bezier.Jet) (sum float64) {
	s.eachNet(e, jets, func(_ int32, t *element.Triangle, net *element.Net) { sum += net.Energy(&t.Vertices) })
	return sum
}

// es36 is De Marchi's ES36_A: Franke's function on a 6×6 grid, with rising diagonals.
func es36(t *testing.T) sampled {
	var points []geom.Point
	var corners []int32
	for v := range int32(36) {
		points = append(points, geom.Point{X: float64(v%6) / 5, Y: float64(v/6) / 5})
		if v%6 < 5 && v < 30 {
			corners = append(corners, v, v+1, v+7, v, v+7, v+6)
		}
	}
	m, err := mesh.Link(points, corners)
	if err != nil {
		t.Fatal(err)
	}
	return sample(m, testkit.Franke)
}

func TestEnergiesOfDeMarchisTables(t *testing.T) {
	const ct, ps, q18 = derivative.CloughTocherPlate, derivative.PowellSabinPlate, derivative.QuinticPlate
	s := es36(t)
	for _, c := range []struct {
		built     derivative.Plate
		estimator derivative.Estimator
		want      float64
	}{
		{ct, derivative.Energy{Plate: ct}, 469.575},
		{ct, derivative.GlobalEnergy{Plate: ct}, 221.172},
		{ct, derivative.SweptEnergy{Plate: ct, Sweeps: 60}, 221.172},
		{q18, derivative.Energy{Plate: q18}, 275.669},
		{q18, derivative.GlobalEnergy{Plate: q18}, 156.416},
		{q18, derivative.SweptEnergy{Plate: q18, Sweeps: 400}, 156.416},
		{ct, derivative.GlobalEnergy{Plate: q18}, 318.140},
		{ct, derivative.Energy{Plate: q18}, 496.079},
		{q18, derivative.Energy{Plate: ct}, 441.424},
		{q18, derivative.GlobalEnergy{Plate: ct}, 249.282},
		// The paper prints 406.448, 373.641, 348.255 and 324.029 for these; the values
		// here are those of an independent prototype.
		{ct, derivative.WeightedEnergy{Q: 0.3, Gamma: -20}, 406.445},
		{ct, derivative.WeightedEnergy{Q: 0.5, Gamma: -20}, 373.637},
		{ct, derivative.WeightedEnergy{Q: 0.7, Gamma: -20}, 348.251},
		{ct, derivative.WeightedEnergy{Q: 1, Gamma: -20}, 324.090},
		// The paper does not give its Powell–Sabin split; these are the prototype's, with incentres.
		{ps, derivative.Energy{Plate: ps}, 500.565},
		{ps, derivative.GlobalEnergy{Plate: ps}, 223.114},
	} {
		jets, fellBack := s.estimate(c.estimator)
		if got := s.energy(c.built.Element(), jets); math.Abs(got-c.want) > 0.0005 || len(fellBack) > 0 {
			t.Errorf("%T from %#v: energy %.4f with %d fallbacks, want %.3f", c.built.Element(), c.estimator, got, len(fellBack), c.want)
		}
	}
}
