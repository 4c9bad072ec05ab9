package wire

import (
	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

// Triangle returns patch i of a well-formed message of dimension 2. It shares the message's memory.
func Triangle(batch *pb.Patches, i int) bezier.Triangle {
	v, count := batch.Vertices[6*i:], bezier.Count(int(batch.Degree))
	patch := bezier.Triangle{
		Degree: int(batch.Degree), Vertices: [3]geom.Point{{X: v[0], Y: v[1]}, {X: v[2], Y: v[3]}, {X: v[4], Y: v[5]}},
		Coefficients: batch.Coefficients[i*count : (i+1)*count],
	}
	if len(batch.Weights) > 0 {
		patch.Weights = batch.Weights[i*count : (i+1)*count]
	}
	return patch
}

// Tetrahedron is Triangle for dimension 3.
func Tetrahedron(batch *pb.Patches, i int) bezier.Tetrahedron {
	count := bezier.Count3(int(batch.Degree))
	patch := bezier.Tetrahedron{Degree: int(batch.Degree), Coefficients: batch.Coefficients[i*count : (i+1)*count]}
	for corner := range patch.Vertices {
		v := batch.Vertices[12*i+3*corner:]
		patch.Vertices[corner] = geom.Point3{X: v[0], Y: v[1], Z: v[2]}
	}
	return patch
}
