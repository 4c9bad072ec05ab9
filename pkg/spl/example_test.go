package spl_test

import (
	"context"
	"fmt"
	"log"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/spl"
)

func Example() {
	// splinectl fit made this from the corners of a ramp, 10 m by 10 m.
	f, err := spl.Open("testdata/ramp.spl", spl.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer f.Close()

	jets, err := f.Evaluate(context.Background(), geom.Point{X: 4, Y: 5}, geom.Point{X: 40, Y: 5})
	if err != nil {
		log.Fatal(err)
	}
	for _, jet := range jets {
		fmt.Printf("height %.1f, gradient %.1f, %.1f\n", jet.Z, jet.DX, jet.DY)
	}

	window := geom.Rect{Min: geom.Point{X: 4.9, Y: 0.1}, Max: geom.Point{X: 5.1, Y: 0.2}}
	for patch, err := range f.Triangles(context.Background(), window) {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println("a patch of degree", patch.Degree)
	}
	// Output:
	// height 101.0, gradient 0.5, -0.2
	// height NaN, gradient NaN, NaN
	// a patch of degree 3
}
