package client

import (
	"fmt"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/pkg/core/bezier"
)

// Triangles returns the patches of a surface, which share the message's memory. nil has none.
func Triangles(batch *pb.Patches) ([]bezier.Triangle, error) {
	return unpack(batch, 2, bezier.Count, wire.Triangle)
}

// Tetrahedra is Triangles for a volume.
func Tetrahedra(batch *pb.Patches) ([]bezier.Tetrahedron, error) {
	return unpack(batch, 3, bezier.Count3, wire.Tetrahedron)
}

func unpack[T any](batch *pb.Patches, dimension int, coefficients func(degree int) int, patch func(*pb.Patches, int) T) ([]T, error) {
	if batch == nil {
		return nil, nil
	}
	perPatch := dimension * (dimension + 1)
	count, weights := len(batch.Vertices)/perPatch, len(batch.Weights)
	switch {
	case int(batch.Dimension) != dimension:
		return nil, fmt.Errorf("the patches have dimension %d, not %d", batch.Dimension, dimension)
	case batch.Degree < 1 || batch.Degree > bezier.MaxDegree:
		return nil, fmt.Errorf("the patches have degree %d; only 1 to %d can be evaluated", batch.Degree, bezier.MaxDegree)
	case len(batch.Vertices)%perPatch != 0 || len(batch.Coefficients) != count*coefficients(int(batch.Degree)),
		weights > 0 && (weights != len(batch.Coefficients) || dimension != 2):
		return nil, fmt.Errorf("%d coordinates, %d coefficients and %d weights make no patches of degree %d", len(batch.Vertices), len(batch.Coefficients), weights, batch.Degree)
	}
	patches := make([]T, count)
	for i := range patches {
		patches[i] = patch(batch, i)
	}
	return patches, nil
}
