package store

import (
	"slices"

	"github.com/splined/splined/internal/engine/gaps"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/smoothing"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/tiling"
)

// Scattered is the terrain of scattered points, and the source of those points as they were stored.
type Scattered interface {
	scheme.Terrain
	tiling.Source
	// Over returns the terrain whose triangles stand on another source, with the same corners
	// of the hull. Its Visit still yields the stored points.
	Over(tiling.Source) scheme.Terrain
	// Smoothed is smoothing.New for some of its points, but smooths nothing across its creases.
	Smoothed(points tiling.Source, width float64, memory int64) (tiling.Source, error)
	// CellSamples returns the outline of the cell of a region, and its points as they were sent.
	CellSamples(region int) (Outline, []geom.Point3, error)
}

func (t *pointTerrain) Over(source tiling.Source) scheme.Terrain {
	over := *t
	over.standOn(source)
	return &over
}

// standOn makes the triangles stand on a source, and on the vertices of any lines.
func (t *pointTerrain) standOn(source tiling.Source) {
	// Updates, and tiles that may have to wait, go by what their own proofs read.
	if !t.updatable && !slices.ContainsFunc(t.manifest.Cells, func(c Cell) bool { return c.Offset < 0 }) {
		t.survey.Shared = new(gaps.SharedHeights)
	}
	if t.manifest.Lines != nil {
		source = t.manifest.Lines.Over(source)
	}
	t.survey.Index, t.survey.Hull = tiling.NewIndex(source), gaps.NewHull(placesOf(nil, source.Hull(), source.Stride()))
}

func (t *pointTerrain) Smoothed(points tiling.Source, width float64, memory int64) (tiling.Source, error) {
	smoothed, err := smoothing.New(points, width, memory)
	if lines := t.survey.Lines; lines != nil && err == nil {
		return smoothed.PartedBy(lines.Creases, lines.Spacing)
	}
	return smoothed, err
}
