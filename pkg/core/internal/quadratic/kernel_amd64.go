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
