// Package wire converts between the API's messages and the types of pkg/core.
package wire

import (
	"strconv"
	"strings"

	"google.golang.org/protobuf/reflect/protoreflect"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

// MaxPayload is the most bytes of bulk data in one message, which keeps it under 1 MiB.
const MaxPayload = 1000 << 10

// Rect returns the whole plane for nil.
func Rect(r *pb.Rect) geom.Rect {
	if r == nil {
		return geom.Plane()
	}
	return geom.Rect{Min: geom.Point{X: r.MinX, Y: r.MinY}, Max: geom.Point{X: r.MaxX, Y: r.MaxY}}
}

// FromRect is the inverse of Rect.
func FromRect(r geom.Rect) *pb.Rect {
	if r == geom.Plane() {
		return nil
	}
	return &pb.Rect{MinX: r.Min.X, MinY: r.Min.Y, MaxX: r.Max.X, MaxY: r.Max.Y}
}

// Grid returns the zero Grid for nil.
func Grid(g *pb.Grid) geom.Grid {
	return geom.Grid{
		Columns: int(g.GetColumns()), Rows: int(g.GetRows()),
		Origin:     geom.Point{X: g.GetOriginX(), Y: g.GetOriginY()},
		ColumnStep: geom.Point{X: g.GetColumnStepX(), Y: g.GetColumnStepY()},
		RowStep:    geom.Point{X: g.GetRowStepX(), Y: g.GetRowStepY()},
	}
}

// FromGrid is the inverse of Grid, for a grid with no offset.
func FromGrid(g geom.Grid) *pb.Grid {
	return &pb.Grid{
		Columns: int64(g.Columns), Rows: int64(g.Rows), OriginX: g.Origin.X, OriginY: g.Origin.Y,
		ColumnStepX: g.ColumnStep.X, ColumnStepY: g.ColumnStep.Y, RowStepX: g.RowStep.X, RowStepY: g.RowStep.Y,
	}
}

// Part returns a window of a grid as a grid whose cells have the same centres, bit for bit.
func Part(g geom.Grid, w geom.Window) geom.Grid {
	g.Columns, g.Rows, g.ColumnOffset, g.RowOffset = w.Columns, w.Rows, g.ColumnOffset+w.Column, g.RowOffset+w.Row
	return g
}

// SentGrid returns the grid of the cells that are sent of an input raster.
func SentGrid(input *pb.RasterInput) geom.Grid {
	if w := input.GetWindow(); w != nil {
		return Part(Grid(input.Grid), geom.Window{Column: int(w.Column), Row: int(w.Row), Columns: int(w.Columns), Rows: int(w.Rows)})
	}
	return Grid(input.GetGrid())
}

// Window returns the cells of a block.
func Window(b *pb.RasterBlock) geom.Window {
	return geom.Window{Column: int(b.GetColumn()), Row: int(b.GetRow()), Columns: int(b.GetColumns()), Rows: int(b.GetRows())}
}

// AppendSamples appends a block's samples; an empty block has none.
func AppendSamples(dst []float64, b *pb.RasterBlock) []float64 {
	for _, sample := range b.GetFloat32Samples() {
		dst = append(dst, float64(sample))
	}
	return append(dst, b.GetFloat64Samples()...)
}

// Region returns the box of a compact tile.
func Region(c *pb.Compact) geom.Box {
	box := Rect(c.GetRegion()).Box()
	box.Min.Z, box.Max.Z = c.GetMinZ(), c.GetMaxZ()
	return box
}

// MeshPieces cuts a mesh into messages.
func MeshPieces(cells *mesh.Cells) (pieces []*pb.Mesh) {
	const length = MaxPayload / (3*8 + 4*5)
	vertices, corners := cells.Vertices, cells.Corners
	for len(pieces) == 0 || len(vertices)+len(corners) > 0 {
		n, m := min(len(vertices), length), min(len(corners), 4*length)
		piece := &pb.Mesh{Shape: pb.CellShape(cells.Shape), Corners: corners[:m]}
		for _, v := range vertices[:n] {
			piece.X, piece.Y, piece.Z = append(piece.X, v.X), append(piece.Y, v.Y), append(piece.Z, v.Z)
		}
		pieces, vertices, corners = append(pieces, piece), vertices[n:], corners[m:]
	}
	return pieces
}

// Name returns an enum value as the command line spells it: SCHEME_POWELL_SABIN is "powell-sabin".
func Name(value protoreflect.Enum) string {
	values := value.Descriptor().Values()
	named := values.ByNumber(value.Number())
	if named == nil {
		return strconv.Itoa(int(value.Number()))
	}
	prefix := strings.TrimSuffix(string(values.Get(0).Name()), "UNSPECIFIED")
	return strings.ReplaceAll(strings.ToLower(strings.TrimPrefix(string(named.Name()), prefix)), "_", "-")
}
