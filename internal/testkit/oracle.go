package testkit

import "math"

// Bernstein evaluates a Bézier triangle and its gradient at (x, y) from the definition
// of the basis. It shares no code with package bezier. weights may be nil.
func Bernstein(degree int, vertices [3][2]float64, coefficients, weights []float64, x, y float64) (z, dx, dy float64) {
	var b, bx, by [3]float64
	area := (vertices[1][0]-vertices[0][0])*(vertices[2][1]-vertices[0][1]) -
		(vertices[2][0]-vertices[0][0])*(vertices[1][1]-vertices[0][1])
	for i := range 3 {
		p, q := vertices[(i+1)%3], vertices[(i+2)%3]
		b[i] = ((p[0]-x)*(q[1]-y) - (q[0]-x)*(p[1]-y)) / area
		bx[i], by[i] = (p[1]-q[1])/area, (q[0]-p[0])/area
	}
	var top, bottom [3]float64
	n := 0
	for i := degree; i >= 0; i-- {
		for j := degree - i; j >= 0; j-- {
			powers := [3]int{i, j, degree - i - j}
			basis := [3]float64{monomial(b, powers), 0, 0}
			for m, power := range powers {
				if lower := powers; power > 0 {
					lower[m]--
					basis[1] += float64(power) * monomial(b, lower) * bx[m]
					basis[2] += float64(power) * monomial(b, lower) * by[m]
				}
			}
			weight := factorial(degree) / (factorial(i) * factorial(j) * factorial(powers[2]))
			if weights != nil {
				weight *= weights[n]
			}
			for m := range 3 {
				top[m] += weight * basis[m] * coefficients[n]
				bottom[m] += weight * basis[m]
			}
			n++
		}
	}
	z = top[0] / bottom[0]
	return z, (top[1] - z*bottom[1]) / bottom[0], (top[2] - z*bottom[2]) / bottom[0]
}

func monomial(b [3]float64, powers [3]int) float64 {
	product := 1.0
	for i, power := range powers {
		for range power {
			product *= b[i]
		}
	}
	return product
}

func factorial(n int) float64 { return math.Round(math.Gamma(float64(n + 1))) }
