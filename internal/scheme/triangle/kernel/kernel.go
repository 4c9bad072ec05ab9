// Package kernel builds and samples the patches of four faces at once, one to a lane of a vector.
// It does what predicate.Barycentric and the element do, in the same order, so it gives their bits.
package kernel

import (
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/element"
	"github.com/splined/splined/pkg/core/geom"
)

//go:generate go -C ../../../../tools run ./avo/paint -out ../internal/scheme/triangle/kernel/kernel_amd64.s

// A batch has Lanes faces, and up to Rows places in each.
const Lanes, Rows = 4, 16

// Batch is a kernel's input and output. tools/avo/paint relies on its layout.
type Batch struct {
	// Corners and Across number the points of element.Triangle. The kernel does not check them.
	Corners, Across [3][Lanes]int32
	// Z becomes the height at X and Y, or NaN if that takes exact arithmetic or lies outside the face.
	Rows [Rows]struct{ X, Y, Z [Lanes]float64 }
}

// Func fills in Z in the first rows of a batch. A zero may have either sign.
type Func func(batch *Batch, points *geom.Point, jets *bezier.Jet, rows int)

// For returns the kernel of an element, or nil if this processor has none.
func For(e element.Element) Func {
	switch e.(type) {
	case element.Linear:
		return linear
	case element.CloughTocher:
		return cloughTocher
	}
	return nil
}

var linear, cloughTocher Func
