package quasi_test

import (
	"fmt"
	"log"

	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
	"github.com/splined/splined/pkg/core/quasi"
)

// A saddle comes back exactly, from its values alone.
func Example() {
	square, err := mesh.Link([]geom.Point{{}, {X: 1}, {X: 1, Y: 1}, {Y: 1}}, []int32{0, 1, 2, 0, 2, 3})
	if err != nil {
		log.Fatal(err)
	}
	saddle := func(p geom.Point) bezier.Jet { return bezier.Jet{Z: p.X*p.X - p.Y*p.Y} }
	spline, err := quasi.NewBasis(square, quasi.Minimal).Approximate(quasi.ThreePoint{}, saddle)
	if err != nil {
		log.Fatal(err)
	}
	jet := spline.At(0, geom.Point{X: 0.75, Y: 0.25})
	fmt.Printf("%.4f %.4f\n", jet.Z, jet.Gradient())
	// Output: 0.5000 {1.5000 -0.5000}
}
