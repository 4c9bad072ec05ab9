package engine

import (
	"context"

	pb "github.com/splined/splined/gen/splined/v1"
)

// Early counts the tiles that were released before the last stage.
func (s *Stream) Early() (tiles int) {
	for _, a := range s.released {
		if a.stage < s.listed-1 {
			tiles++
		}
	}
	return tiles
}

// Kept counts the points that the last stage has.
func (s *Stream) Kept() (points int) {
	for _, cell := range s.stage(s.listed - 1).Manifest.Cells {
		points += cell.Points
	}
	return points
}

// CatchUp delivers the tiles that the input so far allows.
func (s *Stream) CatchUp(ctx context.Context, deliver func(*pb.TilePart, Totals) error) (err error) {
	for err == nil && (len(s.due) > 0 || s.input.Ahead()) {
		if len(s.due) > 0 {
			err = s.try(ctx, 0, deliver)
		} else {
			err = s.advance(ctx)
		}
	}
	return err
}
