//go:build !amd64 || purego

package quadratic

import "github.com/splined/splined/pkg/core/geom"

const hasKernel = false

func padLanes(*lanes) { panic("no vector kernel on this processor") }
func fitLanes(*geom.Point, *float64, *lanes, *[Lanes]Fit) {
	panic("no vector kernel on this processor")
}

func secondStar(_, _ *int32, _ int, _ *starTables, _ *StarList) int { return 0 }
