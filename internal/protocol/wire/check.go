package wire

import (
	"math"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/pkg/core/predicate"
)

// Check refuses a message of settings that has, at any depth, an unknown field or enum value, a
// negative integer, or a number that is not finite and within the range of coordinates.
func Check(path string, message proto.Message) error {
	m := message.ProtoReflect()
	if err := CheckKnown(path, message); err != nil {
		return err
	}
	for i, fields := 0, m.Descriptor().Fields(); i < fields.Len(); i++ {
		field := fields.Get(i)
		if !m.Has(field) {
			continue
		}
		values := []protoreflect.Value{m.Get(field)}
		if field.IsList() {
			list := values[0].List()
			values = make([]protoreflect.Value, list.Len())
			for j := range values {
				values[j] = list.Get(j)
			}
		}
		for _, value := range values {
			if err := checkValue(path+"."+string(field.Name()), field, value); err != nil {
				return err
			}
		}
	}
	return nil
}

const needsNewer = "a newer version of splined is needed"

// CheckKnown refuses a message that has a field of a later release, which would be ignored in silence.
func CheckKnown(path string, message proto.Message) error {
	if unknown := message.ProtoReflect().GetUnknown(); len(unknown) > 0 {
		number, _, _ := protowire.ConsumeTag(unknown)
		return fault.Invalidf(path, "%s has the unknown field %d; %s", path, number, needsNewer)
	}
	return nil
}

func checkValue(path string, field protoreflect.FieldDescriptor, value protoreflect.Value) error {
	switch field.Kind() {
	case protoreflect.MessageKind:
		return Check(path, value.Message().Interface())
	case protoreflect.EnumKind:
		if field.Enum().Values().ByNumber(value.Enum()) == nil {
			return fault.Invalidf(path, "%s has the unknown value %d; %s", path, value.Enum(), needsNewer)
		}
	case protoreflect.Int32Kind, protoreflect.Int64Kind:
		if value.Int() < 0 {
			return fault.Invalidf(path, "%s is %d, but cannot be negative", path, value.Int())
		}
	case protoreflect.DoubleKind:
		if !(math.Abs(value.Float()) <= predicate.MaxCoordinate) {
			return fault.Invalidf(path, "%s is %g, but must be a finite number below 1e30 in magnitude", path, value.Float())
		}
	}
	return nil
}

// CheckRect refuses a rectangle with no area. nil is the whole plane.
func CheckRect(path string, r *pb.Rect) error {
	if r != nil && !(r.MinX < r.MaxX && r.MinY < r.MaxY) {
		return fault.Invalidf(path, "the bounds %v,%v,%v,%v have no area: they are xmin,ymin,xmax,ymax", r.MinX, r.MinY, r.MaxX, r.MaxY)
	}
	return nil
}

// CheckGrid refuses a grid without cells, or whose cells cannot be told apart.
func CheckGrid(path string, g *pb.Grid) error {
	grid := Grid(g)
	if grid.Columns < 1 || grid.Rows < 1 || grid.Columns > math.MaxInt32 || grid.Rows > math.MaxInt32 {
		return fault.Invalidf(path, "a raster cannot have %d × %d cells", grid.Columns, grid.Rows)
	}
	bounds := grid.Bounds()
	reach := max(bounds.Min.Norm(), bounds.Max.Norm())
	thickness := math.Abs(grid.ColumnStep.Cross(grid.RowStep)) / max(grid.ColumnStep.Norm(), grid.RowStep.Norm())
	if !(thickness > 1e-13*reach && thickness > 1e-20 && reach <= predicate.MaxCoordinate) {
		return fault.Invalidf(path, "cells with the sides %v and %v are too small for coordinates as large as %g", grid.ColumnStep, grid.RowStep, reach)
	}
	return nil
}

// CheckRasterInput checks the grid of an input raster, and its window. A stored surface has none, since it keeps the input's grid.
func CheckRasterInput(input *pb.RasterInput, output pb.Output) error {
	const path = "header.raster_input"
	switch err, w, g := CheckGrid(path+".grid", input.Grid), input.Window, input.Grid; {
	case err != nil || w == nil:
		return err
	case output != pb.Output_OUTPUT_RASTER:
		return fault.Invalidf(path+".window", "a part of an input raster gives only a raster")
	case min(w.Column, w.Row) < 0 || min(w.Columns, w.Rows) < 1 || w.Columns > g.Columns-w.Column || w.Rows > g.Rows-w.Row:
		return fault.Invalidf(path+".window", "%d × %d cells from column %d, row %d are not within the raster's %d × %d", w.Columns, w.Rows, w.Column, w.Row, g.Columns, g.Rows)
	}
	return nil
}
