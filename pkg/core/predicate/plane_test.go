package predicate

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/pkg/core/geom"
)

var planeOrigins = []geom.Point{{}, {X: 500000, Y: 5000000}, {X: -1e-9, Y: 3e-12}}

func TestOrientAndAreaOnNearlyStraightLines(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	zeros := 0
	for i := range 6000 {
		step := geom.Point{X: float64(random.IntN(9)) / 10, Y: float64(random.IntN(9)) / 10}
		along := func() geom.Point { return planeOrigins[i%3].Add(step.Scale(float64(random.IntN(100)))) }
		a, b, c := along(), along(), along()
		want := testkit.ExactArea(a, b, c)
		if got := Orient(a, b, c); (got > 0) != (want > 0) || (got < 0) != (want < 0) {
			t.Fatalf("Orient(%v, %v, %v) = %g, want the sign of %g", a, b, c, got, want)
		}
		if got := Area(a, b, c); math.Abs(got-want) > 1e-12*math.Abs(want) {
			t.Fatalf("Area(%v, %v, %v) = %g, want %g", a, b, c, got, want)
		}
		if want == 0 {
			zeros++
		}
	}
	if zeros < 100 || zeros > 5000 {
		t.Errorf("%d exact zeros: the cases miss one side of the test", zeros)
	}
}

func TestInCircleOnNearlyRoundPoints(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 1))
	for i := range 6000 {
		var p [4]geom.Point
		for j := range p {
			p[j].Y, p[j].X = math.Sincos(7 * random.Float64())
			if i%2 == 0 {
				p[j] = geom.Point{X: float64(random.IntN(4)) / 10, Y: float64(random.IntN(4)) / 10}
			}
			p[j] = p[j].Add(planeOrigins[i%3])
		}
		if got, want := InCircle(p[0], p[1], p[2], p[3]), testkit.ExactInCircle(p[0], p[1], p[2], p[3]); got != want {
			t.Fatalf("InCircle%v = %d, want %d", p, got, want)
		}
	}
}

func TestConflictsChoosesOneDiagonalOfATie(t *testing.T) {
	ring := []geom.Point{{X: 5}, {X: 4, Y: 3}, {X: 3, Y: 4}, {Y: 5}, {X: -3, Y: 4}, {X: -5}, {X: -4, Y: -3}, {Y: -5}, {X: 4, Y: -3}}
	for mask := range 1 << len(ring) {
		var q []geom.Point
		for i, p := range ring {
			if mask>>i&1 == 1 {
				q = append(q, p)
			}
		}
		if len(q) != 4 {
			continue
		}
		a, b, c, d := q[0], q[1], q[2], q[3]
		ac, bd := Conflicts(a, b, c, d), Conflicts(b, c, d, a)
		if ac == bd || Conflicts(c, d, a, b) != ac || Conflicts(d, a, b, c) != bd || Conflicts(b, c, a, d) != ac {
			t.Fatalf("the answers on %v disagree", q)
		}
	}
}

func TestMeets(t *testing.T) {
	triangle := [3]geom.Point{{}, {X: 4}, {Y: 4}}
	for _, c := range []struct {
		r    geom.Rect
		want bool
	}{
		{geom.Bounds(geom.Point{X: 2, Y: 2}, geom.Point{X: 3, Y: 3}), true},
		{geom.Bounds(geom.Point{X: 2, Y: 2.000001}, geom.Point{X: 3, Y: 3}), false},
		{geom.Bounds(geom.Point{X: 1, Y: 1}), true},
		{geom.Bounds(geom.Point{X: 1, Y: -9}, geom.Point{X: 2, Y: 9}), true},
		{geom.Bounds(geom.Point{X: -1, Y: 1}), false},
		{geom.Plane(), true},
	} {
		if got := Meets(triangle, c.r); got != c.want {
			t.Errorf("Meets(%v) = %v", c.r, got)
		}
	}
}
