package input

import (
	"fmt"
	"math"

	"github.com/splined/splined/internal/format/meshread"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/pkg/core/mesh"
)

// readTINs joins the triangles of all files. The server welds the vertices that they share.
func readTINs(files []File) (*mesh.Cells, error) {
	joined := &mesh.Cells{Shape: mesh.Triangle}
	for _, f := range files {
		cells, err := meshread.Read(f.Path)
		switch {
		case err != nil:
			return nil, err
		case cells.Shape == mesh.Tetrahedron:
			return nil, fmt.Errorf("%s has tetrahedra, which are no terrain; give it as the --mesh of --scheme lagrange-tet", f.Name())
		case len(joined.Vertices)+len(cells.Vertices) > math.MaxInt32:
			return nil, fmt.Errorf("%s: the TINs have over %d vertices in all", f.Name(), math.MaxInt32)
		}
		first := int32(len(joined.Vertices))
		for _, corner := range meshread.Triangulated(cells).Corners {
			joined.Corners = append(joined.Corners, first+corner)
		}
		joined.Vertices = append(joined.Vertices, cells.Vertices...)
	}
	return joined, nil
}

// vertexBatch returns the vertices that belong to a triangle.
func vertexBatch(tin *mesh.Cells) *source.Batch {
	used := make([]bool, len(tin.Vertices))
	for _, corner := range tin.Corners {
		used[corner] = true
	}
	b := &source.Batch{Done: 1}
	for i, v := range tin.Vertices {
		if used[i] {
			b.X, b.Y, b.Z = append(b.X, v.X), append(b.Y, v.Y), append(b.Z, v.Z)
		}
	}
	return b
}
