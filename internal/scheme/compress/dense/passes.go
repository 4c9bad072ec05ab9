package dense

import (
	"slices"

	"github.com/splined/splined/internal/scheme/compress/entropy"
)

// A level's new nodes are coded in three passes, each of which may lean on those before.
//
//	o---X---o     o  old node
//	|       |     X  passAlongX
//	Y   C   |     Y  passAlongY
//	|       |     C  passCentre
//	o-------o
const (
	passAlongX = iota
	passAlongY
	passCentre
	passCount = 3
)

func detail(pass int) plane { return firstDetail + plane(pass) }
func size(pass int) plane   { return firstSize + plane(pass) }

// A term is a weight on a plane, at an offset from the place (i, j) being coded.
type term struct {
	plane  plane
	di, dj int
	weight float64
}

// A feature is a sum of terms that the prediction weighs as one.
type feature []term

type pass struct {
	// x and y place the pass's node in its cell, in half cells.
	x, y int
	// spline is the coarse spline's value at the node.
	spline []term
	// features predict the detail; usual has their weights, in 64ths, where a block sends none.
	features []feature
	usual    []int64
	// activity is the symbol's expected size, in entropy.Units, from those coded nearby. rough
	// is what the spline's shape adds, and echo what the last symbols of the row add.
	activity, rough []term
	echo            entropy.Echo
}

// at returns terms of one weight on a plane, at the given pairs of offsets.
func at(p plane, weight float64, offsets ...int) []term {
	var terms []term
	for k := 0; k < len(offsets); k += 2 {
		terms = append(terms, term{p, offsets[k], offsets[k+1], weight})
	}
	return terms
}

func join(lists ...[]term) []term { return slices.Concat(lists...) }

const (
	detailX, detailY, detailC = firstDetail + passAlongX, firstDetail + passAlongY, firstDetail + passCentre
	sizeX, sizeY, sizeC       = firstSize + passAlongX, firstSize + passAlongY, firstSize + passCentre
)

var passes = [passCount]pass{
	passAlongX: {
		x: 1, y: 0,
		spline: join(at(planeZ, 0.5, 0, 0, 1, 0), at(sagX, 1, 0, 0)),
		features: []feature{
			at(detailX, 1, 0, -1),
			at(sagX, 1, 0, 0), at(sagX, 1, -1, 0, 1, 0), at(sagX, 1, 0, -1),
			at(curveX, 1, 0, 0, 1, 0), at(curveX, 1, 0, -1, 1, -1, 0, 1, 1, 1), at(curveY, 1, 0, 0, 1, 0),
		},
		usual: []int64{6, -58, -6, 3, 18, 8, -15},
		activity: join(at(sizeX, 200, 0, -1), at(sizeX, 80, -1, -1, 1, -1), at(sizeX, 40, -2, -1, 2, -1),
			at(parentSize, 40, 0, 0, 1, 0), at(parentSize, 30, 0, 1, 1, 1)),
		rough: at(roughness, 380, 0, 0, 1, 0),
		echo:  entropy.Echo{Last: 135, Before: 80},
	},
	passAlongY: {
		x: 0, y: 1,
		spline: join(at(planeZ, 0.5, 0, 0, 0, 1), at(sagY, 1, 0, 0)),
		features: []feature{
			at(detailY, 1, 0, -1),
			at(detailX, 1, -1, 0, 0, 1), at(detailX, 1, 0, 0, -1, 1),
			at(sagX, 1, -1, 0, 0, 1), at(sagX, 1, 0, 0, -1, 1),
			at(sagY, 1, 0, 0), at(sagY, 1, 0, -1, 0, 1),
			at(curveY, 1, 0, 0, 0, 1), at(curveY, 1, -1, 0, 1, 1, 1, 0, -1, 1), at(curveX, 1, 0, 0, 0, 1),
		},
		usual: []int64{-8, 8, 8, 8, 8, -50, -11, 18, 8, -19},
		activity: join(at(sizeY, 100, 0, -1), at(sizeY, 40, -1, -1, 1, -1), at(sizeX, 90, -1, 0, 0, 0, -1, 1, 0, 1),
			at(sizeX, 15, -2, 1, 1, 0, 1, 1), at(parentSize, 20, 0, 0, 0, 1)),
		rough: at(roughness, 230, 0, 0, 0, 1),
		echo:  entropy.Echo{Last: 150, Before: 40},
	},
	passCentre: {
		x: 1, y: 1,
		spline: join(at(planeZ, 0.25, 0, 0, 1, 0, 0, 1, 1, 1), at(sagX, 0.5, 0, 0, 0, 1), at(sagY, 0.5, 0, 0, 1, 0),
			at(planeBowX, 1.0/12, 0, 0), at(planeBowX, -1.0/12, 0, 1), at(planeBowY, 1.0/12, 0, 0), at(planeBowY, -1.0/12, 1, 0)),
		features: []feature{
			at(detailX, 1, 0, 0, 0, 1), at(detailY, 1, 0, 0, 1, 0),
			join(at(detailX, 1, -1, 0, 1, 1), at(detailY, 1, 0, -1, 1, 1)), join(at(detailX, 1, 1, 0, -1, 1), at(detailY, 1, 1, -1, 0, 1)),
			join(at(detailX, 1, 0, -1, 0, 2), at(detailY, 1, -1, 0, 2, 0)),
			at(sagX, 1, 0, 0, 0, 1), at(sagY, 1, 0, 0, 1, 0),
		},
		usual: []int64{20, 20, -2, -2, -1, -4, -4},
		activity: join(at(sizeC, 60, 0, -1), at(sizeC, 30, -1, -1, 1, -1), at(sizeX, 110, 0, 0, 0, 1), at(sizeY, 110, 0, 0, 1, 0),
			at(sizeX, 23, -1, 1, 1, 1), at(sizeY, 23, 0, 1, 1, 1)),
		rough: at(roughness, 115, 0, 0, 1, 0, 0, 1, 1, 1),
		echo:  entropy.Echo{Last: 60, Before: 20},
	},
}
