package store

import (
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/pkg/tiling"
)

// Scattered is the terrain of scattered points, and the source of those points as they were stored.
type Scattered interface {
	scheme.Terrain
	tiling.Source
	// Over returns the terrain whose triangles stand on another source, with the same corners
	// of the hull. Its Visit still yields the stored points.
	Over(tiling.Source) scheme.Terrain
}

func (t *pointTerrain) Over(source tiling.Source) scheme.Terrain {
	over := *t
	over.survey.Index = tiling.NewIndex(source)
	return &over
}
