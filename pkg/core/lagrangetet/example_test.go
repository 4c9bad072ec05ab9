package lagrangetet_test

import (
	"fmt"
	"log"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/lagrangetet"
	"github.com/splined/splined/pkg/core/mesh"
)

func Example() {
	pair, err := lagrangetet.NewPair(&mesh.Cells{
		Shape:    mesh.Tetrahedron,
		Vertices: []geom.Point3{{}, {X: 4}, {Y: 4}, {Z: 4}, {X: 3, Y: 3, Z: 3}},
		Corners:  []int32{0, 1, 2, 3, 1, 2, 3, 4},
	})
	if err != nil {
		log.Fatal(err)
	}
	var values []float64
	for _, p := range pair.Sites() {
		values = append(values, p.X*p.Y*p.Z)
	}
	spline, err := pair.Interpolate(values)
	if err != nil {
		log.Fatal(err)
	}
	value, gradient, _ := spline.At(geom.Point3{X: 1, Y: 2, Z: 1.5})
	fmt.Printf("%d sites; %.3f %.3f\n", len(values), value, gradient)
	// Output: 24 sites; 3.000 {3.000 1.500 2.000}
}
