package lagrangequad_test

import (
	"fmt"
	"log"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/lagrangequad"
	"github.com/splined/splined/pkg/core/mesh"
)

func Example() {
	pair, err := lagrangequad.NewPair(&mesh.Cells{
		Shape:    mesh.Quadrilateral,
		Vertices: []geom.Point3{{}, {X: 2}, {X: 5, Y: -1}, {Y: 2}, {X: 3, Y: 3}, {X: 5, Y: 2}},
		Corners:  []int32{0, 1, 4, 3, 1, 2, 5, 4},
	})
	if err != nil {
		log.Fatal(err)
	}
	var values []float64
	for _, p := range pair.Sites() {
		values = append(values, p.X*p.X*p.Y)
	}
	spline, err := pair.Interpolate(values)
	if err != nil {
		log.Fatal(err)
	}
	value, gradient, _ := spline.At(geom.Point{X: 4, Y: 1.5})
	fmt.Printf("%d sites; %.3f %.3f\n", len(values), value, gradient)
	// Output: 22 sites; 24.000 {12.000 16.000}
}

// A block of a huge grid costs only its own cells and two rings around them.
func ExampleGrid() {
	grid := lagrangequad.Grid{Step: geom.Point{X: 1, Y: 1}, Cells: [2]int{1e6, 1e6}}
	block, err := grid.Block([2]int{10, 20}, [2]int{14, 24})
	if err != nil {
		log.Fatal(err)
	}
	var values []float64
	for _, p := range block.Sites() {
		values = append(values, p.X*p.Y)
	}
	spline, err := block.Interpolate(values)
	if err != nil {
		log.Fatal(err)
	}
	for patch := range spline.CellPatches(0) {
		fmt.Printf("%v: %.0f at the first corner\n", patch.Vertices, patch.Coefficients[0])
	}
	// Output:
	// [{10 20} {11 20} {11 21}]: 200 at the first corner
	// [{11 21} {10 21} {10 20}]: 231 at the first corner
}
