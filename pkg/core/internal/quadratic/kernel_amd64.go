//go:build !purego

package quadratic

import (
	"golang.org/x/sys/cpu"

	"github.com/splined/splined/pkg/core/geom"
)

var hasKernel = cpu.X86.HasAVX2

// padLanes fills each lane's lists with its centre.
//
//go:noescape
func padLanes(l *lanes)

// fitLanes is fitOne on every lane.
//
//go:noescape
func fitLanes(points *geom.Point, heights *float64, l *lanes, fits *[Lanes]Fit)

// secondStar lists star² of the centre and returns its length, or 0 if it takes more than maxBlocks.
//
//go:noescape
func secondStar(start, neighbours *int32, centre int, tables *starTables, list *StarList) int
