package input

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/splined/splined/pkg/core/geom"
)

// Narrow leaves out of the job's raster all but the cells in a rectangle and a margin of cells around it.
// It does nothing where that would spare no reading.
func (s *Set) Narrow(ctx context.Context, wanted geom.Rect, margin int) error {
	if s.Kind != Raster || len(s.Files) == 1 && s.Files[0].format != tiffFormat {
		return nil
	}
	defer func() { s.screen = newScreen() }()
	cells := geom.EmptyRect()
	for _, p := range wanted.Corners() {
		column, row := s.Grid.Locate(p)
		cells = cells.Extend(geom.Point{X: min(max(column, 0), float64(s.Grid.Columns)), Y: min(max(row, 0), float64(s.Grid.Rows))})
	}
	column, row := int(cells.Min.X), int(cells.Min.Y)
	core := geom.Window{Column: column, Row: row, Columns: int(cells.Max.X) + 1 - column, Rows: int(cells.Max.Y) + 1 - row}
	// A job needs some surface, though none may be in the rectangle.
	for ; ; margin *= 4 {
		s.window = core.Grow(margin).Intersect(s.Grid.Whole())
		if s.window == s.Grid.Whole() || s.window.Cells() == 0 {
			s.window = s.Grid.Whole()
			return nil
		}
		if found, err := s.hasSurface(ctx); found || err != nil {
			return err
		}
	}
}

// hasSurface reads the window as far as the first square of four samples.
func (s *Set) hasSurface(ctx context.Context) (bool, error) {
	raster, err := s.openWindow()
	if err != nil {
		return false, err
	}
	defer raster.Close()
	found := errors.New("found")
	above := slices.Repeat([]float64{math.NaN()}, s.window.Columns)
	err = eachRows(ctx, raster, func(_ int, samples []float64) error {
		for line := range slices.Chunk(samples, len(above)) {
			for i := 1; i < len(line); i++ {
				if !math.IsNaN(line[i-1] + line[i] + above[i-1] + above[i]) {
					return found
				}
			}
			copy(above, line)
		}
		return nil
	})
	if errors.Is(err, found) {
		return true, nil
	}
	return false, err
}
