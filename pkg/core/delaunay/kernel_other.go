//go:build !amd64 || purego

package delaunay

import (
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

var useKernel = false

func insertInside(*geom.Point, *mesh.Face, int, int, *int32) bool { return false }
