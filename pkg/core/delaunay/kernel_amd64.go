//go:build !purego

package delaunay

import (
	"golang.org/x/sys/cpu"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

//go:generate go -C ../../../tools run ./avo/delaunay -out ../pkg/core/delaunay/kernel_amd64.s

var useKernel = cpu.X86.HasAVX2 && cpu.X86.HasBMI2

// insertInside is Insert, which is its twin but for the numbers of the faces. It writes two more after the first count.
// It declines if a filter is in doubt, or the cavity is large or reaches the boundary.
//
//go:noescape
func insertInside(points *geom.Point, faces *mesh.Face, count, vertex int, last *int32) bool
