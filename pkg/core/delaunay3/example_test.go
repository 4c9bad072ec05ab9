package delaunay3_test

import (
	"context"
	"fmt"
	"log"

	"github.com/splined/splined/pkg/core/delaunay3"
	"github.com/splined/splined/pkg/core/geom"
)

func Example() {
	points := []geom.Point3{{}, {X: 4}, {Y: 4}, {Z: 4}, {X: 1, Y: 1, Z: 1}}
	partition, err := delaunay3.Triangulate(context.Background(), points, 0)
	if err != nil {
		log.Fatal(err)
	}
	linear, err := partition.Linear([]float64{0, 8, 0, 0, 10})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(partition.Cells().Len(), "tetrahedra")
	fmt.Println(linear.At(geom.Point3{X: 0.5, Y: 0.5, Z: 0.5}))
	fmt.Println(linear.At(geom.Point3{X: 1, Y: -3}))
	// Output:
	// 4 tetrahedra
	// 5 true
	// 2 false
}
