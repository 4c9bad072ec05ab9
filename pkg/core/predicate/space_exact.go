package predicate

import (
	"math"
	"math/bits"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/internal/expansion"
)

// grains returns for each axis a power of two that divides every coordinate. On a
// grid of round numbers they are large, which settles ties without long arithmetic.
func grains(points ...geom.Point3) (x, y, z float64) {
	const coarsest = 1023 + 100 // keeps a product of five grains finite
	ex, ey, ez := coarsest, coarsest, coarsest
	for _, p := range points {
		ex, ey, ez = min(ex, lastBit(p.X)), min(ey, lastBit(p.Y)), min(ez, lastBit(p.Z))
	}
	power := func(biased int) float64 { return math.Float64frombits(uint64(max(biased, 0)) << 52) }
	return power(ex), power(ey), power(ez)
}

// lastBit returns the biased exponent of the lowest set bit of v.
func lastBit(v float64) int {
	if v == 0 {
		return math.MaxInt
	}
	word := math.Float64bits(v)
	return int(word>>52&0x7ff) - 52 + bits.TrailingZeros64(word|1<<52)
}

type exactVector struct{ x, y, z expansion.Number }

func exactDifference3(m *expansion.Arena, p, q geom.Point3) exactVector {
	return exactVector{m.Difference(p.X, q.X), m.Difference(p.Y, q.Y), m.Difference(p.Z, q.Z)}
}

func exactCrossXY(m *expansion.Arena, p, q exactVector) expansion.Number {
	return m.Minor(p.x, p.y, q.x, q.y)
}

// exactTriple expands the determinant of p, q, r along z, given the minors in x and y.
func exactTriple(m *expansion.Arena, p, q, r exactVector, qr, pr, pq expansion.Number) expansion.Number {
	return m.Add(m.Minor(p.z, q.z, pr, qr), m.Mul(r.z, pq))
}

func exactOrient3(a, b, c, d geom.Point3) float64 {
	m := arenas.Get().(*expansion.Arena)
	m.Reset()
	p, q, r := exactDifference3(m, b, a), exactDifference3(m, c, a), exactDifference3(m, d, a)
	det := exactTriple(m, p, q, r, exactCrossXY(m, q, r), exactCrossXY(m, p, r), exactCrossXY(m, p, q)).Float()
	arenas.Put(m)
	return det
}

func exactInSphere(a, b, c, d, e geom.Point3) int {
	m := arenas.Get().(*expansion.Arena)
	m.Reset()
	p, q, r, s := exactDifference3(m, a, e), exactDifference3(m, b, e), exactDifference3(m, c, e), exactDifference3(m, d, e)
	pq, pr, ps := exactCrossXY(m, p, q), exactCrossXY(m, p, r), exactCrossXY(m, p, s)
	qr, qs, rs := exactCrossXY(m, q, r), exactCrossXY(m, q, s), exactCrossXY(m, r, s)
	lift := func(v exactVector) expansion.Number {
		return m.Add(m.Add(m.Mul(v.x, v.x), m.Mul(v.y, v.y)), m.Mul(v.z, v.z))
	}
	sign := m.Add(
		m.Minor(lift(p), lift(q), exactTriple(m, p, r, s, rs, ps, pr), exactTriple(m, q, r, s, rs, qs, qr)),
		m.Minor(lift(r), lift(s), exactTriple(m, p, q, r, qr, pr, pq), exactTriple(m, p, q, s, qs, ps, pq)),
	).Sign()
	arenas.Put(m)
	return sign
}
