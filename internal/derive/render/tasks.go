package render

import (
	"cmp"
	"slices"
	"sort"

	"github.com/splined/splined/internal/surface"
	"github.com/splined/splined/pkg/core/geom"
)

// task is a window of the lattice. The windows of all tasks cover the raster once.
type task struct {
	window geom.Window
	// tile has the centres of the window's cells, or is anyTiles. holds is the part of the plane that it answers for.
	tile  int
	holds geom.Rect
}

const anyTiles = -1

// tileTasks gives each tile the cells of its region, and the outer ones those beyond.
func tileTasks(f Frame, layout *surface.Layout, sliceZ float64) (tasks []task) {
	whole, outer := f.window(), layout.Bounds
	x := func(i int) float64 { return f.Lattice.Centre(whole.Column+i, whole.Row).X }
	y := func(i int) float64 { return f.Lattice.Centre(whole.Column, whole.Row+i).Y }
	sliceZ = min(max(sliceZ, outer.Min.Z), outer.Max.Z)
	for i, region := range layout.Regions {
		if sliceZ < region.Min.Z || sliceZ >= region.Max.Z && region.Max.Z < outer.Max.Z {
			continue
		}
		column, columns := cellsBetween(whole.Columns, x, region.Min.X, region.Max.X, outer.Min.X, outer.Max.X)
		row, rows := cellsBetween(whole.Rows, y, region.Min.Y, region.Max.Y, outer.Min.Y, outer.Max.Y)
		if columns > 0 && rows > 0 {
			tasks = append(tasks, task{geom.Window{Column: whole.Column + column, Row: whole.Row + row, Columns: columns, Rows: rows}, i, region.XY()})
		}
	}
	return tasks
}

// cellsBetween returns the run of n cells with low ≤ centre < high, where an outer edge is no limit.
func cellsBetween(n int, centre func(int) float64, low, high, outerLow, outerHigh float64) (first, count int) {
	falling := centre(n-1) < centre(0)
	below := func(edge float64) int {
		if falling {
			return sort.Search(n, func(i int) bool { return centre(n-1-i) >= edge })
		}
		return sort.Search(n, func(i int) bool { return centre(i) >= edge })
	}
	first, end := 0, n
	if low > outerLow {
		first = below(low)
	}
	if high < outerHigh {
		end = below(high)
	}
	if falling {
		return n - end, end - first
	}
	return first, end - first
}

// blockTasks cuts the raster into squares, in bands of a few rows of them, column by column,
// so that the tiles which one square needs are still at hand for the next.
func blockTasks(f Frame) (tasks []task) {
	const bandRows, mostTasks = 4, 1 << 18
	whole, side := f.window(), 512/max(f.SamplesAcross, 1)
	for whole.Cells()/(side*side) > mostTasks {
		side *= 2
	}
	for row := whole.Row - whole.Row%side; row < whole.Row+whole.Rows; row += side {
		for column := whole.Column - whole.Column%side; column < whole.Column+whole.Columns; column += side {
			tasks = append(tasks, task{geom.Window{Column: column, Row: row, Columns: side, Rows: side}.Intersect(whole), anyTiles, geom.EmptyRect()})
		}
	}
	slices.SortStableFunc(tasks, func(a, b task) int {
		return cmp.Or(a.window.Row/(bandRows*side)-b.window.Row/(bandRows*side), a.window.Column-b.window.Column)
	})
	return tasks
}
