package predicate_test

import (
	"fmt"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/predicate"
)

func ExampleOrient() {
	a, b, c := geom.Point{X: 12, Y: 12}, geom.Point{X: 24, Y: 24}, geom.Point{X: 0.5, Y: 0.5 + 0x1p-53}
	fmt.Println("rounded:", a.Sub(c).Cross(b.Sub(c)) > 0)
	fmt.Println("exact:", predicate.Orient(a, b, c) > 0)
	// Output:
	// rounded: false
	// exact: true
}
