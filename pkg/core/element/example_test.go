package element_test

import (
	"fmt"

	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/element"
	"github.com/splined/splined/pkg/core/geom"
)

// Heights and gradients of z = x·y at three corners give back x·y between them.
// For a face of a mesh, Gather fills the triangle.
func Example() {
	triangle := element.Triangle{Vertices: [3]geom.Point{{}, {X: 4, Y: 1}, {X: 1, Y: 4}}}
	for i, p := range triangle.Vertices {
		triangle.Jets[i] = bezier.Jet{Z: p.X * p.Y, DX: p.Y, DY: p.X}
	}
	var net element.Net
	element.CloughTocher{}.Build(&triangle, &net)

	// These barycentric coordinates are those of (2.25, 1.5).
	jet := net.Jet(&triangle.Vertices, [3]float64{0.25, 0.5, 0.25})
	fmt.Printf("%d patches of degree %d; %.3f %.3f\n", net.Pieces, net.Degree, jet.Z, jet.Gradient())
	// Output: 3 patches of degree 3; 3.375 {1.500 2.250}
}
