// Package render makes rasters of surfaces: it settles the grid, cuts it into tasks and paints them.
package render

import (
	"math"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/pkg/core/geom"
)

// Frame is the grid of a raster.
type Frame struct {
	// Grid is what the raster's file says.
	Grid geom.Grid
	// The raster is the part of Lattice that starts at Column, Row. Windows of one lattice
	// have the same cell centres bit for bit, which separate origins would not give.
	Lattice     geom.Grid
	Column, Row int
	// SamplesAcross is how many heights are taken along each side of a cell, or 0 if its centre stands for it.
	SamplesAcross int
}

// CheckSpec refuses what is wrong with a raster before the data is known.
func CheckSpec(spec *pb.RasterSpec, volume bool) error {
	if err := wire.Check("raster", spec); err != nil {
		return err
	}
	switch {
	case spec.GetCell() < 0:
		return fault.Invalidf("raster.cell", "`cell` is %g, but must be above zero", spec.GetCell())
	case spec.GetGrid() != nil && (spec.Cell != 0 || spec.Bounds != nil):
		return fault.Invalidf("raster.grid", "an exact grid does not go with a cell size or bounds")
	case volume != (spec != nil && spec.SliceZ != nil):
		return fault.Invalidf("raster.slice_z", "a raster of a volume needs the z of its `slice_z`, and that of a surface takes none")
	case volume && spec.Layer > pb.Layer_LAYER_HEIGHT:
		return fault.Invalidf("raster.layer", "a slice of a volume has no %s", wire.Name(spec.Layer))
	case volume && spec.Boundary != nil:
		return fault.Invalidf("raster.boundary", "a slice of a volume cannot take `boundary`")
	case volume && spec.Sample == pb.Sampling_SAMPLING_MEAN:
		return fault.Invalidf("raster.sample", "a slice of a volume cannot take `sample` mean")
	case OfPoints(spec.GetLayer()) && spec.Sample != pb.Sampling_SAMPLING_UNSPECIFIED:
		return fault.Invalidf("raster.sample", "`layer` %s has no use for `sample`", wire.Name(spec.Layer))
	case spec.GetLayer() == pb.Layer_LAYER_DENSITY && !wire.Grid(spec.Grid).Aligned():
		return fault.Invalidf("raster.grid", "`layer` density needs a raster that is not turned")
	case spec.GetGrid() != nil:
		return wire.CheckGrid("raster.grid", spec.Grid)
	}
	return wire.CheckRect("raster.bounds", spec.GetBounds())
}

// NewFrame settles the grid of a checked spec, for the surface that a plan describes. A surface that
// was fitted for a window gives that window. The server's flag for maxCells is --max-raster-cells.
func NewFrame(spec *pb.RasterSpec, plan *pb.Plan, maxCells int64) (Frame, error) {
	if window := plan.GetHeader().GetWindow(); window != nil && spec.GetBounds() == nil {
		spec = proto.CloneOf(spec)
		spec.Bounds = window
	}
	f, err := chooseFrame(spec, plan)
	if err != nil {
		return f, err
	}
	if extent, own := wire.Rect(plan.Bounds), f.Grid.Bounds(); crs.Wraps(plan.GetHeader().GetCrs()) && !extent.Meets(own.Grow(-1e-9)) {
		// The window may name the surface's longitudes on another turn.
		middle := (own.Min.X + own.Max.X) / 2
		f.Lattice.Origin.X += 360 * math.Round(((extent.Min.X+extent.Max.X)/2-middle)/360)
	}
	f.SamplesAcross = samplesAcross(spec, f.Grid, plan)
	if int64(f.Grid.Rows) > maxCells/int64(f.Grid.Columns) {
		return f, fault.Exhaustedf("--max-raster-cells", "a raster of %d × %d cells is over the limit of %d; choose a larger `cell` or smaller `bounds`", f.Grid.Columns, f.Grid.Rows, maxCells)
	}
	return f, wire.CheckGrid("raster", wire.FromGrid(f.Grid))
}

func chooseFrame(spec *pb.RasterSpec, plan *pb.Plan) (Frame, error) {
	if exact := wire.Grid(spec.GetGrid()); spec.GetGrid() != nil {
		return Frame{Grid: exact, Lattice: exact}, nil
	}
	step, extent := geom.Point{X: spec.GetCell(), Y: -spec.GetCell()}, wire.Rect(plan.Bounds)
	lattices := []geom.Grid{{}}
	if input := plan.GetHeader().GetRasterInput(); input != nil {
		own := wire.Grid(input.Grid)
		ownStep := geom.Point{X: own.ColumnStep.X, Y: own.RowStep.Y}
		if spec.GetBounds() == nil && (step.X == 0 || own.Aligned() && step == ownStep) {
			return Frame{Grid: own, Lattice: own}, nil
		}
		extent = own.Bounds()
		if step.X == 0 && own.Aligned() {
			step = ownStep
		} else if step.X == 0 {
			step = geom.Point{X: own.ColumnStep.Norm(), Y: -own.ColumnStep.Norm()}
		}
		if own.Aligned() && step == ownStep {
			lattices = []geom.Grid{own, {}}
		}
	} else if step.X == 0 {
		cell := roundNumber(math.Sqrt(extent.Size().X * extent.Size().Y / float64(max(plan.Samples, 1))))
		step = geom.Point{X: cell, Y: -cell}
	}
	if spec.GetBounds() == nil {
		return snappedFrame(extent, step.X, plan.Samples)
	}
	return boundedFrame(wire.Rect(spec.Bounds), step, lattices)
}

// roundNumber returns the nearest of 1, 2 and 5 times a power of ten.
func roundNumber(v float64) float64 {
	if !(v > 0) {
		return 1
	}
	exponent := int(math.Floor(math.Log10(v)))
	digit := 10.0
	for _, choice := range [][2]float64{{7, 5}, {3.2, 2}, {1.4, 1}} {
		if v < choice[0]*math.Pow10(exponent) {
			digit = choice[1]
		}
	}
	if exponent < 0 {
		return digit / math.Pow10(-exponent)
	}
	return digit * math.Pow10(exponent)
}

// inCells divides a length by a cell size, forgiving the rounding of decimal coordinates.
func inCells(length, cell float64) float64 {
	cells := length / cell
	if whole := math.Round(cells); math.Abs(cells-whole) < 1e-6 {
		return whole
	}
	return cells
}

func snappedFrame(extent geom.Rect, cell float64, samples int64) (Frame, error) {
	west, north := math.Floor(inCells(extent.Min.X, cell)), math.Ceil(inCells(extent.Max.Y, cell))
	columns, rows := max(math.Ceil(inCells(extent.Max.X, cell))-west, 1), max(north-math.Floor(inCells(extent.Min.Y, cell)), 1)
	// A raster this much larger than its data comes from a stray point or a wrong unit.
	if !(columns*rows <= max(1e9, 200*float64(samples))) {
		return Frame{}, fault.Invalidf("raster.cell", "the raster would have %.10g × %.10g cells for %d samples, which span %.10g × %.10g; if a point is astray or this is meant, give `bounds`, or else a larger `cell`",
			columns, rows, samples, extent.Size().X, extent.Size().Y)
	}
	bounds := geom.Rect{Min: geom.Point{X: west * cell, Y: (north - rows) * cell}, Max: geom.Point{X: (west + columns) * cell, Y: north * cell}}
	return boundedFrame(bounds, geom.Point{X: cell, Y: -cell}, []geom.Grid{{}})
}

// boundedFrame puts the raster on the first of the lattices whose lines pass through its corner.
func boundedFrame(bounds geom.Rect, step geom.Point, lattices []geom.Grid) (Frame, error) {
	columns, rows := max(math.Ceil(inCells(bounds.Size().X, math.Abs(step.X))), 1), max(math.Ceil(inCells(bounds.Size().Y, math.Abs(step.Y))), 1)
	if !(max(columns, rows) <= math.MaxInt32) {
		return Frame{}, fault.Invalidf("raster.cell", "the raster would have %.10g × %.10g cells; choose a larger `cell` or smaller `bounds`", columns, rows)
	}
	grid := geom.Grid{Columns: int(columns), Rows: int(rows), Origin: bounds.Min, ColumnStep: geom.Point{X: step.X}, RowStep: geom.Point{Y: step.Y}}
	if step.X < 0 {
		grid.Origin.X = bounds.Max.X
	}
	if step.Y < 0 {
		grid.Origin.Y = bounds.Max.Y
	}
	for _, lattice := range lattices {
		offset := grid.Origin.Sub(lattice.Origin)
		column, row := inCells(offset.X, step.X), inCells(offset.Y, step.Y)
		if column != math.Round(column) || row != math.Round(row) || max(math.Abs(column), math.Abs(row)) > 1<<50 {
			continue
		}
		if w := (geom.Window{Column: int(column), Row: int(row), Columns: grid.Columns, Rows: grid.Rows}); w.Intersect(lattice.Whole()) == w {
			return Frame{Grid: grid, Lattice: lattice, Column: w.Column, Row: w.Row}, nil
		}
		shifted := grid
		shifted.Origin, shifted.ColumnOffset, shifted.RowOffset = lattice.Origin, int(column), int(row)
		return Frame{Grid: grid, Lattice: shifted}, nil
	}
	return Frame{Grid: grid, Lattice: grid}, nil
}

// window returns the raster's cells on the lattice.
func (f Frame) window() geom.Window {
	return geom.Window{Column: f.Column, Row: f.Row, Columns: f.Grid.Columns, Rows: f.Grid.Rows}
}
