package moments

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func (s *Sums) addAt(weight, x, y, z float64) {
	var across, up Powers
	across.Set(weight, x)
	up.Set(1, y)
	s.Add(&across, &up, z)
}

func TestSolveAgreesWithQR(t *testing.T) {
	const n, ridge = 30, 0.7
	random := rand.New(rand.NewPCG(1, 2))
	for _, terms := range []int{PlaneTerms, QuadraticTerms} {
		var sums Sums
		a, b := mat.NewDense(n+3, terms, nil), mat.NewVecDense(n+3, nil)
		for i := range n {
			root, x, y, z := random.Float64(), random.NormFloat64(), random.NormFloat64(), random.NormFloat64()
			sums.addAt(root*root, x, y, z)
			a.SetRow(i, []float64{root, root * x, root * y, root * x * x, root * x * y, root * y * y}[:terms])
			b.SetVec(i, root*z)
		}
		for k, cost := range []float64{ridge, ridge / 2, ridge}[:terms-PlaneTerms] {
			a.Set(n+k, PlaneTerms+k, math.Sqrt(cost))
		}
		var want mat.VecDense
		if err := want.SolveVec(a, b); err != nil {
			t.Fatal(err)
		}
		got, settled := sums.Solve(terms, ridge)
		if !settled || !mat.EqualApprox(mat.NewVecDense(terms, got[:terms]), &want, 1e-12) {
			t.Errorf("got %v, settled %v; want %v", got, settled, want.RawVector().Data)
		}
	}
}

func TestPointsOnALineSettleOnlyThatLine(t *testing.T) {
	var sums Sums
	for _, s := range []float64{-1, 0.1, 0.3, 0.9} {
		sums.addAt(1, s, 0.2+0.3*s, 5+2*s)
	}
	if q, settled := sums.Solve(PlaneTerms, 0); settled || math.Abs(q.At(0.5, 0.35)-6) > 1e-12 {
		t.Errorf("got %v, settled %v", q, settled)
	}
}
