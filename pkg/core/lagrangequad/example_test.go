package lagrangequad_test

import (
	"fmt"
	"log"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/lagrangequad"
	"github.com/splined/splined/pkg/core/mesh"
)

func Example() {
	cells, err := lagrangequad.NewQuadrangulation(&mesh.Cells{
		Shape:    mesh.Quadrilateral,
		Vertices: []geom.Point3{{}, {X: 2}, {X: 5, Y: -1}, {Y: 2}, {X: 3, Y: 3}, {X: 5, Y: 2}},
		Corners:  []int32{0, 1, 4, 3, 1, 2, 5, 4},
	})
	if err != nil {
		log.Fatal(err)
	}
	pair, err := lagrangequad.NewPair(cells, lagrangequad.Options{})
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
	var net lagrangequad.Net
	spline.Net(1, &net)
	p := geom.Point{X: 4, Y: 1.5}
	patch := net.Patch(net.Locate(p))
	fmt.Printf("%d sites; f(4, 1.5) = %.6f\n", pair.Count(), patch.Value(p))
	// Output: 22 sites; f(4, 1.5) = 24.000000
}

// A window of a huge grid costs only its own cells and two rings around them.
func ExampleGrid() {
	grid := lagrangequad.Grid{Step: geom.Point{X: 1, Y: 1}, Columns: 1e6, Rows: 1e6}
	window := geom.Window{Column: 10, Row: 20, Columns: 4, Rows: 4}
	var values []float64
	for site := range grid.Sites(window) {
		values = append(values, site.At.X*site.At.Y)
	}
	spline, err := grid.Interpolate(window, values)
	if err != nil {
		log.Fatal(err)
	}
	var net lagrangequad.Net
	spline.Net(11, 22, &net)
	p := geom.Point{X: 11.5, Y: 22.25}
	patch := net.Patch(net.Locate(p))
	fmt.Printf("%.6f\n", patch.Value(p))
	// Output: 255.875000
}
