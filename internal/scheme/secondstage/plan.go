package secondstage

import (
	"fmt"

	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/pkg/core/geom"
)

// MaxTileCells bounds a tile's own cells, whatever size of tile was asked for.
const MaxTileCells = 1 << 18

// TileCells says how many of a mesh's cells a tile should have. Where cells are far
// fewer than samples, a tile takes more than its share of samples, which it only
// streams: a tile of few cells would be mostly halo.
func TileCells(job *scheme.Job, cells int) int {
	most := min(job.TilePoints, MaxTileCells)
	if job.Input.Terrain == nil {
		return most
	}
	share := float64(job.TilePoints) * float64(cells) / float64(job.Input.Terrain.Count())
	return int(min(float64(most), max(share, min(8*share, 128*128), 16*16)))
}

// TileMemory allows for a tile's halo, and for the first stage's triangles.
func TileMemory(job *scheme.Job, cells, bytesPerCell int) int64 {
	bytes := int64(cells+cells/4+1000) * int64(bytesPerCell)
	if terrain := job.Input.Terrain; terrain != nil {
		bytes += 160 * min(int64(job.TilePoints), terrain.Count())
	}
	return bytes
}

// Coverage compares the bounds of a user's mesh with those of the job's terrain.
func Coverage(job *scheme.Job, meshBounds geom.Box) (warnings []string, err error) {
	covered, data := meshBounds.XY(), job.Input.Terrain.Bounds().XY()
	if !covered.Meets(data) {
		return nil, fault.Invalidf("mesh", "the mesh (%s) lies apart from the data (%s): are they in the same coordinates?", extent(covered), extent(data))
	}
	if !covered.Covers(data) {
		warnings = append(warnings, fmt.Sprintf(
			"the data (%s) reaches beyond the mesh (%s); samples outside the mesh are not on the surface", extent(data), extent(covered)))
	}
	return warnings, nil
}

func extent(r geom.Rect) string {
	return fmt.Sprintf("x %.10g to %.10g, y %.10g to %.10g", r.Min.X, r.Max.X, r.Min.Y, r.Max.Y)
}
