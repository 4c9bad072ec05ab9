package delaunay_test

import (
	"fmt"

	"github.com/splined/splined/pkg/core/delaunay"
	"github.com/splined/splined/pkg/core/geom"
)

func ExampleTriangulate() {
	points := []geom.Point{{X: 0, Y: 0}, {X: 2, Y: 0}, {X: 2, Y: 2}, {X: 0, Y: 2}, {X: 1, Y: 1}}
	m, err := delaunay.Triangulate(points)
	if err != nil {
		panic(err)
	}
	fmt.Println(len(m.Faces), "triangles inside the hull", delaunay.Hull(points))
	// Output: 4 triangles inside the hull [0 1 2 3]
}
