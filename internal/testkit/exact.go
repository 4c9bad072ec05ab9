package testkit

import (
	"math/big"

	"github.com/splined/splined/pkg/core/geom"
)

// wide has room for any product of four differences of the coordinates that tests use.
func wide() *big.Float { return new(big.Float).SetPrec(1200) }

func difference(a, b float64) *big.Float { return wide().Sub(big.NewFloat(a), big.NewFloat(b)) }

func exactCross(a, b, origin geom.Point) *big.Float {
	left := wide().Mul(difference(a.X, origin.X), difference(b.Y, origin.Y))
	return left.Sub(left, wide().Mul(difference(a.Y, origin.Y), difference(b.X, origin.X)))
}

// ExactArea is twice the signed area of a triangle, worked out in math/big and rounded once.
func ExactArea(a, b, c geom.Point) float64 {
	area, _ := exactCross(a, b, c).Float64()
	return area
}

// ExactInCircle is the sign of the in-circle determinant, worked out in math/big.
func ExactInCircle(a, b, c, d geom.Point) int {
	sum := wide()
	for range 3 {
		x, y := difference(a.X, d.X), difference(a.Y, d.Y)
		lift := wide().Add(x.Mul(x, x), y.Mul(y, y))
		sum.Add(sum, lift.Mul(lift, exactCross(b, c, d)))
		a, b, c = b, c, a
	}
	return sum.Sign()
}
