package dense

import (
	"math"

	"github.com/splined/splined/internal/scheme/compress/kernel"
	"github.com/splined/splined/pkg/core/hierarchy"
)

// lean turns the difference of the details on both sides of a node into the detail of its slope.
const lean = 0.625

// refinement[p][y][x] gives plane p of the next level, at place (2i+x, 2j+y), from this
// level around place (i, j). Heights are not among them: the passes write those.
var refinement = func() (terms [planeBowY + 1][2][2][]term) {
	// Splitting is linear, so its weights are what it makes of each of a cell's 16 numbers.
	var cell hierarchy.Cell
	probe := func(number *float64, p plane, di, dj int) {
		var s hierarchy.Split
		*number = 1
		cell.Split(&s)
		*number = 0
		for k := range 4 {
			x, y := k&1, k>>1
			for to, weight := range []float64{planeDX: s.Nodes[y][x].DX, s.Nodes[y][x].DY, s.AlongX[y][x], s.AlongY[y][x]} {
				if weight != 0 {
					terms[to][y][x] = append(terms[to][y][x], term{p, di, dj, weight})
				}
			}
		}
	}
	for k := range 4 {
		probe(&cell.Corners[k].Z, planeZ, k&1, k>>1)
	}
	for k := range 4 {
		probe(&cell.Corners[k].DX, planeDX, k&1, k>>1)
	}
	for k := range 4 {
		probe(&cell.Corners[k].DY, planeDY, k&1, k>>1)
	}
	probe(&cell.Bows[hierarchy.Bottom], planeBowX, 0, 0)
	probe(&cell.Bows[hierarchy.Top], planeBowX, 0, 1)
	probe(&cell.Bows[hierarchy.Left], planeBowY, 0, 0)
	probe(&cell.Bows[hierarchy.Right], planeBowY, 1, 0)
	for k := range 4 {
		x, y := k&1, k>>1
		terms[planeDX][y][x] = append(terms[planeDX][y][x], slopeDetails[0][y][x]...)
		terms[planeDY][y][x] = append(terms[planeDY][y][x], slopeDetails[1][y][x]...)
	}
	return terms
}()

// slopeDetails[axis][y][x] gives the detail of the slope at node (2i+x, 2j+y) of the next
// level. Old nodes have no detail of height, so a node between two has none of slope.
var slopeDetails = [2][2][2][]term{
	{
		{{{detailX, 0, 0, lean}, {detailX, -1, 0, -lean}}, nil},
		{{{detailC, 0, 0, lean}, {detailC, -1, 0, -lean}}, {{detailY, 1, 0, lean}, {detailY, 0, 0, -lean}}},
	}, {
		{{{detailY, 0, 0, lean}, {detailY, 0, -1, -lean}}, {{detailC, 0, 0, lean}, {detailC, 0, -1, -lean}}},
		{nil, {{detailX, 0, 1, lean}, {detailX, 0, 0, -lean}}},
	},
}

// refine fills in next, all but its heights. step is that of this level's symbols, and
// row is scratch.
func (l *lattice) refine(next *lattice, row *kernel.Row, step float64) {
	type output struct {
		plane plane
		taps  [2][2][]kernel.Tap
	}
	outputs := []output{{plane: parentSize}, {plane: planeDX}, {plane: planeDY}, {plane: planeBowX}, {plane: planeBowY}}
	for p, pass := range &passes {
		outputs[0].taps[pass.y][pass.x] = l.taps(nil, at(size(p), 1, 0, 0), step)
	}
	for o := 1; o < len(outputs); o++ {
		for k := range 4 {
			outputs[o].taps[k>>1][k&1] = l.taps(nil, refinement[outputs[o].plane][k>>1][k&1], 1)
		}
	}
	even, odd := row.Spline[:l.nx+1], row.Guess[:l.nx]
	for y := range next.ny + 1 {
		for o := range outputs {
			out := &outputs[o]
			// No side leaves the last node of a row along x, nor those of the last row along y.
			dst := next.row(out.plane, y)
			if out.plane == planeBowX {
				dst = dst[:next.nx]
			} else if out.plane == planeBowY && y == next.ny {
				continue
			}
			l.filter(even, 0, y/2, out.taps[y&1][0])
			l.filter(odd, 0, y/2, out.taps[y&1][1])
			kernel.Interleave(dst, even, odd)
		}
	}
	for side, across := range l.across {
		from, to := l.seam(side), next.seam(side)
		for m := range min(len(across), to.cells+1) {
			next.data[to.index(next, to.slope, m)] = l.slopeAcross(from, m) + across[m]
		}
	}
}

// describe fills the planes that tell the spline's shape.
func (l *lattice) describe() {
	const eighth = 1.0 / 8
	var taps [4][]kernel.Tap
	for k, terms := range [][]term{
		{{planeDX, 0, 0, 1}, {planeDX, 1, 0, -1}},
		{{planeDY, 0, 0, 1}, {planeDY, 0, 1, -1}},
		{{planeZ, 0, 0, 2}, {planeZ, -1, 0, -1}, {planeZ, 1, 0, -1}},
		{{planeZ, 0, 0, 2}, {planeZ, 0, -1, -1}, {planeZ, 0, 1, -1}},
	} {
		taps[k] = l.taps(nil, terms, eighth)
	}
	for j := range l.ny + 1 {
		across, down, rough := l.row(curveX, j), l.row(curveY, j), l.row(roughness, j)
		l.filter(l.row(sagX, j)[:l.nx], 0, j, taps[0])
		l.filter(across[1:l.nx], 1, j, taps[2])
		if j < l.ny {
			l.filter(l.row(sagY, j), 0, j, taps[1])
		}
		if 0 < j && j < l.ny {
			l.filter(down, 0, j, taps[3])
		}
		for i := range rough {
			rough[i] = math.Abs(across[i]) + math.Abs(down[i])
		}
	}
}
