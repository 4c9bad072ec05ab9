//go:build !purego

package kernel

import (
	"golang.org/x/sys/cpu"

	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

func init() {
	if cpu.X86.HasAVX2 {
		linear, cloughTocher = planes, cubics
	}
}

//go:noescape
func planes(batch *Batch, points *geom.Point, jets *bezier.Jet, rows int)

//go:noescape
func cubics(batch *Batch, points *geom.Point, jets *bezier.Jet, rows int)
