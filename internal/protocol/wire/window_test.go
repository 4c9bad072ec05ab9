package wire

import (
	"math"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
)

func TestAWindowMustLieWithinItsRaster(t *testing.T) {
	check := func(w *pb.CellWindow, output pb.Output) error {
		return CheckRasterInput(&pb.RasterInput{Grid: &pb.Grid{Columns: 5, Rows: 4, ColumnStepX: 1, RowStepY: -1}, Window: w}, output)
	}
	last := &pb.CellWindow{Column: 4, Row: 3, Columns: 1, Rows: 1}
	if err := check(last, pb.Output_OUTPUT_RASTER); err != nil {
		t.Error(err)
	}
	if check(last, pb.Output_OUTPUT_COMPACT) == nil {
		t.Error("a window may be stored")
	}
	for _, w := range []*pb.CellWindow{
		{}, {Column: -1, Columns: 1, Rows: 1}, {Column: 4, Columns: 2, Rows: 1}, {Row: 3, Columns: 1, Rows: 2}, {Column: math.MaxInt64, Columns: math.MaxInt64, Rows: 1},
	} {
		if check(w, pb.Output_OUTPUT_RASTER) == nil {
			t.Errorf("%v passes", w)
		}
	}
}
