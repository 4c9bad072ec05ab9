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

// A block of a huge grid costs only its own boxes and three layers around them.
func ExampleGrid() {
	grid := lagrangetet.Grid{Step: geom.Point3{X: 1, Y: 1, Z: 0.5}, Cells: [3]int{1e4, 1e4, 1e4}}
	block, err := grid.Block([3]int{10, 20, 2}, [3]int{12, 22, 4})
	if err != nil {
		log.Fatal(err)
	}
	var values []float64
	for _, p := range block.Sites() {
		values = append(values, p.X*p.Y*p.Z)
	}
	spline, err := block.Interpolate(values)
	if err != nil {
		log.Fatal(err)
	}
	value, _, _ := spline.At(geom.Point3{X: 11, Y: 21, Z: 1.25})
	fmt.Printf("%d cells; %.3f\n", block.Len(), value)
	// Output: 48 cells; 288.750
}
