package testkit

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// Bernstein3 evaluates a Bézier tetrahedron and its gradient at p from the definition
// of the basis. It shares no code with package bezier.
func Bernstein3(degree int, vertices [4][3]float64, coefficients []float64, p [3]float64) (value float64, gradient [3]float64) {
	vec := func(v [3]float64) r3.Vec { return r3.Vec{X: v[0], Y: v[1], Z: v[2]} }
	var b [4]float64
	var slope [4]r3.Vec
	for i := range 4 {
		origin := vec(vertices[(i+1)%4])
		from := func(v [3]float64) r3.Vec { return r3.Sub(vec(v), origin) }
		normal := r3.Cross(from(vertices[(i+2)%4]), from(vertices[(i+3)%4]))
		slope[i] = r3.Scale(1/r3.Dot(normal, from(vertices[i])), normal)
		b[i] = r3.Dot(slope[i], from(p))
	}
	var sum r3.Vec
	n := 0
	for i := degree; i >= 0; i-- {
		for j := degree - i; j >= 0; j-- {
			for k := degree - i - j; k >= 0; k-- {
				powers := [4]int{i, j, k, degree - i - j - k}
				weight := coefficients[n] * factorial(degree) / (factorial(i) * factorial(j) * factorial(k) * factorial(powers[3]))
				value += weight * monomial3(b, powers)
				for m, power := range powers {
					if lower := powers; power > 0 {
						lower[m]--
						sum = r3.Add(sum, r3.Scale(weight*float64(power)*monomial3(b, lower), slope[m]))
					}
				}
				n++
			}
		}
	}
	return value, [3]float64{sum.X, sum.Y, sum.Z}
}

func monomial3(b [4]float64, powers [4]int) float64 {
	product := 1.0
	for i, power := range powers {
		for range power {
			product *= b[i]
		}
	}
	return product
}

// Franke3 is Franke's test function on the unit cube.
func Franke3(x, y, z float64) float64 {
	x, y, z = 9*x, 9*y, 9*z
	square := func(v float64) float64 { return v * v }
	return 0.75*math.Exp(-(square(x-2)+square(y-2)+square(z-2))/4) +
		0.75*math.Exp(-square(x+1)/49-(y+1)/10-(z+1)/10) +
		0.5*math.Exp(-(square(x-7)+square(y-3)+square(z-5))/4) -
		0.2*math.Exp(-square(x-4)-square(y-7)-square(z-5))
}
