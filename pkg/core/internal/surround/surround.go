// Package surround finds the control points of a Powell–Sabin spline around a vertex.
package surround

import (
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

// Append appends, as offsets from vertex v, the control points next to it: halfway to
// each incentre, and to the middle of each boundary edge. Those on inner edges are left
// out, since each lies between two of these.
func Append(offsets []geom.Point, stars *mesh.Stars, v int32) []geom.Point {
	centre, ring := stars.Points[v], stars.Neighbours(v)
	for i, spoke := range stars.Spokes(v) {
		a := stars.Points[ring[i]].Sub(centre)
		if spoke == mesh.NoEdge || stars.Twin(spoke) == mesh.NoEdge {
			offsets = append(offsets, a.Scale(0.25))
		}
		if spoke != mesh.NoEdge {
			b := stars.Points[stars.From(spoke.Prev())].Sub(centre)
			toA, toB := a.Norm(), b.Norm()
			offsets = append(offsets, a.Scale(toB).Add(b.Scale(toA)).Scale(0.5/(toA+toB+a.Sub(b).Norm())))
		}
	}
	return offsets
}
