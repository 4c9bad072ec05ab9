package geom_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/splined/splined/pkg/core/geom"
)

func ExampleGrid_Centre() {
	grid := geom.Grid{Columns: 4, Rows: 3, Origin: geom.Point{X: 100, Y: 50}, ColumnStep: geom.Point{X: 2}, RowStep: geom.Point{Y: -2}}
	fmt.Println(grid.Centre(0, 0), grid.Bounds())
	// Output: {101 49} {{100 44} {108 50}}
}

func TestCoverHasEveryCentreInTheRectangle(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for round := range 300 {
		sin, cos := math.Sincos(float64(round%4) * 0.7)
		grid := geom.Grid{
			Columns: 9, Rows: 7, Origin: geom.Point{X: 500000.1, Y: 5000000.3}, ColumnOffset: round % 3,
			ColumnStep: geom.Point{X: cos, Y: sin}.Scale(0.1), RowStep: geom.Point{X: sin, Y: -cos}.Scale(0.3),
		}
		r := geom.Bounds(grid.Centre(random.IntN(13)-2, random.IntN(11)-2), grid.Centre(random.IntN(9), random.IntN(7)))
		cover := grid.Cover(r)
		for i := range grid.Whole().Cells() {
			cell := geom.Window{Column: i % 9, Row: i / 9, Columns: 1, Rows: 1}
			if r.Contains(grid.Centre(cell.Column, cell.Row)) && cover.Intersect(cell) != cell {
				t.Fatalf("%v of %v misses %v", cover, r, cell)
			}
		}
	}
}
