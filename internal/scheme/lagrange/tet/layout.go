package tet

import (
	"encoding/binary"

	"github.com/splined/splined/internal/scheme/lagrange/tetspline"
	"github.com/splined/splined/internal/scheme/secondstage"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

// A piece of a user's mesh is stored as:
//
//	tetrahedra, vertices    4 bytes each
//	a rank byte for each    bit 6: not halo; bits 3 to 5: class by edges; bits 0 to 2: by vertices
//	corners                 four columns, each by secondstage.AppendInts
//	x, y, z                 three columns, each by secondstage.AppendFloats
const (
	classBits = 3
	classMask = 1<<classBits - 1
	ownBit    = 1 << (2 * classBits)
)

func appendRanks(dst []byte, layout tetspline.Layout) []byte {
	start := len(dst)
	for _, rank := range layout.Ranks {
		dst = append(dst, rank.Vertex|rank.Edge<<classBits)
	}
	for _, t := range layout.Own {
		dst[start+int(t)] |= ownBit
	}
	return dst
}

func restore(cells *mesh.Cells, rankBytes []byte) (*tetspline.Pair, error) {
	layout := tetspline.Layout{Mesh: cells, Ranks: make([]tetspline.Rank, len(rankBytes))}
	for t, b := range rankBytes {
		layout.Ranks[t] = tetspline.Rank{Vertex: b & classMask, Edge: b >> classBits & classMask}
		if b&ownBit != 0 {
			layout.Own = append(layout.Own, int32(t))
		}
	}
	return tetspline.Restore(layout)
}

func layoutAppender(pair *tetspline.Pair) func([]byte) []byte {
	return func(dst []byte) []byte {
		layout, _ := pair.Layout() // only a grid has none
		cells := layout.Mesh
		dst = binary.LittleEndian.AppendUint32(dst, uint32(cells.Len()))
		dst = binary.LittleEndian.AppendUint32(dst, uint32(len(cells.Vertices)))
		dst = appendRanks(dst, layout)
		corners := make([]int32, cells.Len())
		for k := range 4 {
			for t := range corners {
				corners[t] = cells.Corners[4*t+k]
			}
			dst = secondstage.AppendInts(dst, corners)
		}
		column := make([]float64, len(cells.Vertices))
		for axis := range 3 {
			for v := range column {
				column[v] = *coordinate(&cells.Vertices[v], axis)
			}
			dst = secondstage.AppendFloats(dst, column)
		}
		return dst
	}
}

func coordinate(p *geom.Point3, axis int) *float64 { return [3]*float64{&p.X, &p.Y, &p.Z}[axis] }

func decodeMeshTile(data []byte) (tile.Tile, error) {
	if len(data) < 8 {
		return nil, secondstage.ErrDamaged
	}
	count, vertices := uint64(binary.LittleEndian.Uint32(data)), uint64(binary.LittleEndian.Uint32(data[4:]))
	if count > uint64(len(data)-8) || vertices > 4*count {
		return nil, secondstage.ErrDamaged
	}
	rankBytes, data := data[8:8+count], data[8+count:]
	cells := &mesh.Cells{Shape: mesh.Tetrahedron, Corners: make([]int32, 4*count), Vertices: make([]geom.Point3, vertices)}
	for k := range 4 {
		corners, rest, err := secondstage.ReadInts(data, int(count))
		if err != nil {
			return nil, err
		}
		for t, v := range corners {
			cells.Corners[4*t+k] = v
		}
		data = rest
	}
	for axis := range 3 {
		column, rest, err := secondstage.ReadFloats(data, int(vertices))
		if err != nil {
			return nil, err
		}
		for v, x := range column {
			*coordinate(&cells.Vertices[v], axis) = x
		}
		data = rest
	}
	pair, err := restore(cells, rankBytes)
	if err != nil {
		return nil, secondstage.ErrDamaged
	}
	return decodeVolume(pair, layoutAppender(pair), data)
}
