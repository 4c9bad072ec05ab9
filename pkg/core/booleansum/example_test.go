package booleansum_test

import (
	"fmt"
	"log"

	"github.com/splined/splined/pkg/core/booleansum"
	"github.com/splined/splined/pkg/core/geom"
)

// The sides of z = x²y³ are enough to give it back inside.
func Example() {
	vertices := [3]geom.Point{{}, {X: 2}, {Y: 2}}
	var sides [3]func(t float64) booleansum.Sample
	for i := range sides {
		edge := vertices[(i+1)%3].Sub(vertices[i])
		sides[i] = func(t float64) booleansum.Sample {
			p := vertices[i].Add(edge.Scale(t))
			x, y := p.X, p.Y
			xx, xy, yy := 2*y*y*y, 6*x*y*y, 6*x*x*y
			return booleansum.Sample{
				Z:        x * x * y * y * y,
				Gradient: geom.Point{X: 2 * x * y * y * y, Y: 3 * x * x * y * y},
				Turn:     geom.Point{X: xx*edge.X + xy*edge.Y, Y: xy*edge.X + yy*edge.Y},
			}
		}
	}
	boundary, err := booleansum.FromFunctions(vertices, sides)
	if err != nil {
		log.Fatal(err)
	}
	z, gradient := boundary.Interpolant().At(geom.Point{X: 0.5, Y: 1})
	fmt.Printf("%.6f %.6f\n", z, gradient)
	// Output: 0.250000 {1.000000 0.750000}
}
