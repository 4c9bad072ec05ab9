package quad

import (
	"encoding/binary"
	"math"

	"github.com/splined/splined/internal/scheme/lagrange/quadspline"
	"github.com/splined/splined/internal/scheme/secondstage"
	"github.com/splined/splined/internal/scheme/secondstage/planemesh"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/predicate"
)

// A tile of a user's mesh is stored solved, so it needs neither a halo nor the colouring:
//
//	uvarint × 2   the numbers of cells and of vertices
//	floats        the region: least x and y, greatest x and y
//	ints          four corners for each cell
//	ints          the split of each cell
//	floats × 5    of each vertex: x; y; z; dz/dx; dz/dy
//	floats        the twist of each side whose edge is not on an earlier cell

const vertexColumns = 5

func vertexFields(v *quadspline.Vertex) [vertexColumns]*float64 {
	return [...]*float64{&v.At.X, &v.At.Y, &v.Z, &v.Gradient.X, &v.Gradient.Y}
}

// earlierTwins returns, for each side, the same edge on an earlier cell, or −1.
func earlierTwins(corners []int32, vertices int) ([]int32, error) {
	m := planemesh.Mesh{Sides: 4, Points: make([]geom.Point, vertices), Corners: corners}
	err := m.PairSides()
	for side, twin := range m.Twins {
		if int(twin) > side {
			m.Twins[side] = -1
		}
	}
	return m.Twins, err
}

func (t *meshTile) AppendCompact(dst []byte) []byte {
	cells, vertices := t.spline.Cells, t.spline.Vertices
	dst = binary.AppendUvarint(binary.AppendUvarint(dst, uint64(len(cells))), uint64(len(vertices)))
	dst = secondstage.AppendFloats(dst, []float64{t.region.Min.X, t.region.Min.Y, t.region.Max.X, t.region.Max.Y})
	corners, splits := make([]int32, 0, 4*len(cells)), make([]int32, len(cells))
	for i := range cells {
		corners, splits[i] = append(corners, cells[i].Corners[:]...), int32(cells[i].Split)
	}
	dst = secondstage.AppendInts(secondstage.AppendInts(dst, corners), splits)
	column := make([]float64, len(vertices))
	for field := range vertexColumns {
		for v := range vertices {
			column[v] = *vertexFields(&vertices[v])[field]
		}
		dst = secondstage.AppendFloats(dst, column)
	}
	twins, _ := earlierTwins(corners, len(vertices)) // a tile's cells have been checked
	twists := column[:0]
	for side, twin := range twins {
		if twin < 0 {
			twists = append(twists, cells[side/4].Twists[side%4])
		}
	}
	return secondstage.AppendFloats(dst, twists)
}

// reader keeps the first error, after which it reads nothing.
type reader struct {
	data []byte
	err  error
}

func read[T any](r *reader, n int, from func([]byte, int) (T, []byte, error)) (v T) {
	if r.err == nil {
		v, r.data, r.err = from(r.data, n)
	}
	return v
}

func decodeMesh(data []byte) (tile.Tile, error) {
	r := &reader{data: data}
	// The steps between a cell's corners are not all equal, so each takes a bit or more.
	cells := read(r, min(2*len(data), planemesh.MaxCells), readCount)
	vertices := read(r, 4*cells, readCount)
	box := read(r, 4, secondstage.ReadFloats)
	corners, splits := read(r, 4*cells, secondstage.ReadInts), read(r, cells, secondstage.ReadInts)
	if r.err != nil {
		return nil, r.err
	}
	spline := quadspline.Spline{Vertices: make([]quadspline.Vertex, vertices), Cells: make([]quadspline.Cell, cells)}
	for field := range vertexColumns {
		for v, value := range read(r, vertices, secondstage.ReadFloats) {
			*vertexFields(&spline.Vertices[v])[field] = value
		}
	}
	t := newMeshTile(geom.Rect{Min: geom.Point{X: box[0], Y: box[1]}, Max: geom.Point{X: box[2], Y: box[3]}}, spline)
	if !t.setCells(corners, splits) || !t.readTwists(r, corners) || len(r.data) > 0 {
		return nil, secondstage.ErrDamaged
	}
	return surface{t}, nil
}

func (t *meshTile) setCells(corners, splits []int32) bool {
	for _, v := range t.spline.Vertices {
		if max(math.Abs(v.At.X), math.Abs(v.At.Y)) > predicate.MaxCoordinate {
			return false
		}
	}
	for _, v := range corners {
		if v < 0 || int(v) >= len(t.spline.Vertices) {
			return false
		}
	}
	for i, split := range splits {
		t.spline.Cells[i] = quadspline.Cell{Corners: [4]int32(corners[4*i:]), Split: quadspline.Split(split)}
		if split < 0 || split > int32(quadspline.BothDiagonals) || !quadspline.Splittable(t.corners(i)) {
			return false
		}
	}
	return true
}

func (t *meshTile) readTwists(r *reader, corners []int32) bool {
	twins, err := earlierTwins(corners, len(t.spline.Vertices))
	edges := 0
	for _, twin := range twins {
		if twin < 0 {
			edges++
		}
	}
	twists, cells := read(r, edges, secondstage.ReadFloats), t.spline.Cells
	if err != nil || r.err != nil {
		return false
	}
	for side, twin := range twins {
		if twin < 0 {
			cells[side/4].Twists[side%4], twists = twists[0], twists[1:]
		} else {
			cells[side/4].Twists[side%4] = -cells[twin/4].Twists[twin%4]
		}
	}
	return true
}
