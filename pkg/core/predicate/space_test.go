package predicate

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/splined/splined/pkg/core/geom"
)

// wide has enough bits for every product in these tests to be exact.
func wide(v float64) *big.Float { return new(big.Float).SetPrec(2000).SetFloat64(v) }

// laplace returns a determinant by expansion along the first row.
func laplace(rows [][]*big.Float, columns []int) *big.Float {
	if len(rows) == 0 {
		return wide(1)
	}
	sum := wide(0)
	for i, column := range columns {
		term := laplace(rows[1:], append(append([]int{}, columns[:i]...), columns[i+1:]...))
		if term.Mul(term, rows[0][column]); i%2 == 1 {
			term.Neg(term)
		}
		sum.Add(sum, term)
	}
	return sum
}

// liftedRows returns x, y, z and the squared length of each point less origin.
func liftedRows(origin geom.Point3, points ...geom.Point3) (rows [][]*big.Float) {
	for _, p := range points {
		row := []*big.Float{wide(p.X), wide(p.Y), wide(p.Z), wide(0)}
		for i, o := range []float64{origin.X, origin.Y, origin.Z} {
			row[i].Sub(row[i], wide(o))
			row[3].Add(row[3], wide(0).Mul(row[i], row[i]))
		}
		rows = append(rows, row)
	}
	return rows
}

// nearTies returns five points of a small grid, on which ties abound, maybe one ulp off.
func nearTies(random *rand.Rand) (p [5]geom.Point3) {
	step := []float64{1, 0.1, 1e-20, 3e20, 1 << 20, 12345}[random.IntN(6)]
	origin := []geom.Point3{{}, {X: 0.5, Y: -7, Z: 3}, {X: 500000, Y: 5000000, Z: 100}}[random.IntN(3)].Scale(step)
	for i := range p {
		p[i] = origin.Add(geom.Point3{X: float64(random.IntN(3)), Y: float64(random.IntN(3)), Z: float64(random.IntN(3))}.Scale(step))
	}
	if q := &p[random.IntN(5)]; random.IntN(3) == 0 && q.X != 0 {
		q.X = math.Nextafter(q.X, 0)
	}
	return p
}

func TestSpacePredicatesAreExactNearTies(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	flat, cospherical := 0, 0
	for range 6000 {
		p := nearTies(random)
		volume, _ := laplace(liftedRows(p[0], p[1:4]...), []int{0, 1, 2}).Float64()
		if got := Orient3(p[0], p[1], p[2], p[3]); got > 0 != (volume > 0) || got < 0 != (volume < 0) {
			t.Fatalf("Orient3(%v) = %v, want the sign of %v", p[:4], got, volume)
		}
		if got := Volume(p[0], p[1], p[2], p[3]); math.Abs(got-volume) > 1e-12*math.Abs(volume) {
			t.Fatalf("Volume(%v) = %v, want %v", p[:4], got, volume)
		}
		want := -laplace(liftedRows(p[4], p[:4]...), []int{0, 1, 2, 3}).Sign()
		if got := InSphere(p[0], p[1], p[2], p[3], p[4]); got != want {
			t.Fatalf("InSphere(%v) = %v, want %v", p, got, want)
		}
		if volume == 0 {
			flat++
		} else if want == 0 {
			cospherical++
		}
	}
	if flat < 300 || cospherical < 300 {
		t.Errorf("only %d flat and %d cospherical cases", flat, cospherical)
	}
}

func TestConflicts3IsInSphereWithTheGreatestPointLiftedMost(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for ties := 0; ties < 400; {
		p := nearTies(random)
		if Orient3(p[0], p[1], p[2], p[3]) <= 0 || p[4] == p[0] || p[4] == p[1] || p[4] == p[2] || p[4] == p[3] ||
			InSphere(p[0], p[1], p[2], p[3], p[4]) != 0 {
			continue
		}
		ties++
		lift := func(q geom.Point3) *big.Float {
			rank := 0
			for _, other := range p {
				if other.Less(q) {
					rank++
				}
			}
			return wide(math.Ldexp(1, 100*rank-900))
		}
		rows := liftedRows(p[4], p[:4]...)
		for i, row := range rows {
			row[3].Add(row[3], lift(p[i])).Sub(row[3], lift(p[4]))
		}
		if got, want := Conflicts3(p[0], p[1], p[2], p[3], p[4]), laplace(rows, []int{0, 1, 2, 3}).Sign() < 0; got != want {
			t.Fatalf("Conflicts3(%v) = %v", p, got)
		}
	}
}

func TestBarycentric3(t *testing.T) {
	for _, height := range []float64{4, -4, 0x1p-30} {
		cell := [4]geom.Point3{{}, {X: 4}, {Y: 4}, {Z: height}}
		if b, ok := Barycentric3(&cell, geom.Point3{X: 1, Z: height / 2}); !ok || b != [4]float64{0.25, 0.25, 0, 0.5} {
			t.Errorf("height %v: got %v, %v on a face", height, b, ok)
		}
		if _, ok := Barycentric3(&cell, geom.Point3{X: 1, Y: -1e-20, Z: height / 2}); ok {
			t.Errorf("height %v: a point outside is inside", height)
		}
		if InSphere(cell[0], cell[1], cell[2], geom.Point3{Z: math.Abs(height)}, geom.Point3{X: 1, Y: 1}) != 1 {
			t.Errorf("height %v: a point of a face is not in the sphere", height)
		}
	}
}
