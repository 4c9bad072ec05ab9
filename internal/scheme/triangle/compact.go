package triangle

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"slices"

	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/element"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
	"github.com/splined/splined/pkg/core/predicate"
)

// The compact form:
//
//	uvarint   points
//	uvarint   faces that have patches
//	uvarint   further faces, which only tell those what lies across their sides
//	float64   for each point: x, y, z, and the 0, 2 or 5 derivatives that the element reads
//	varint    for each face: its first corner less the previous face's, then the other two less the first
//	uvarint   to the end, for each creased side: 3·face + side, less the same of the previous one

func jetFields(e element.Element) int { return bezier.Count(e.Order()) }

func (t *Tile) appendPlain(dst []byte) []byte {
	faces := t.orderedFaces(t.faces)
	fitted := t.usedPoints(faces)
	if t.element.Order() > 0 {
		faces = append(faces, t.orderedFaces(t.neighbours())...)
	}
	used := t.usedPoints(faces)
	numbers, count := make([]int32, len(used)), int32(0)
	for v := range used {
		numbers[v] = count
		if used[v] {
			count++
		}
	}
	fields := jetFields(t.element)
	dst = slices.Grow(dst, 30+int(count)*8*(2+fields)+5*len(faces))
	for _, n := range []int{int(count), len(t.faces), len(faces) - len(t.faces)} {
		dst = binary.AppendUvarint(dst, uint64(n))
	}
	for v, p := range t.mesh.Points {
		if !used[v] {
			continue
		}
		record := [8]float64{p.X, p.Y}
		if j := &t.jets[v]; fitted[v] {
			record = [8]float64{p.X, p.Y, j.Z, j.DX, j.DY, j.DXX, j.DXY, j.DYY}
		}
		for _, value := range record[:2+fields] {
			dst = binary.LittleEndian.AppendUint64(dst, math.Float64bits(value))
		}
	}
	previous := int32(0)
	for _, f := range faces {
		e := t.mesh.First(f)
		first := numbers[t.mesh.From(e)]
		dst = binary.AppendVarint(dst, int64(first-previous))
		dst = binary.AppendVarint(dst, int64(numbers[t.mesh.To(e)]-first))
		dst = binary.AppendVarint(dst, int64(numbers[t.mesh.From(e.Prev())]-first))
		previous = first
	}
	if t.marks != nil {
		dst = t.appendCreases(dst, faces[:len(t.faces)])
	}
	return dst
}

func (t *Tile) usedPoints(faces []int32) []bool {
	used := make([]bool, len(t.mesh.Points))
	for _, f := range faces {
		c := &t.mesh.Faces[f].Corners
		used[c[0]], used[c[1]], used[c[2]] = true, true, true
	}
	return used
}

// neighbours lists the faces beside the tile's own.
func (t *Tile) neighbours() (beside []int32) {
	listed := make([]bool, len(t.mesh.Faces))
	for _, f := range t.faces {
		listed[f] = true
	}
	for _, f := range t.faces {
		for _, twin := range t.mesh.Faces[f].Twins {
			if twin != mesh.NoEdge && !listed[twin.Face()] {
				beside, listed[twin.Face()] = append(beside, twin.Face()), true
			}
		}
	}
	return beside
}

var errMalformed = errors.New("the tile is malformed")

// NewDecoder returns the decoder of the tiles of an element.
func NewDecoder(e element.Element) scheme.Decoder {
	return func(data []byte) (tile.Tile, error) {
		size := 8 * (2 + jetFields(e))
		if bytes.HasPrefix(data, []byte(packedMark)) {
			data = unpack(data, size)
		}
		var counts [3]int
		for i := range counts {
			count, n := binary.Uvarint(data)
			if n <= 0 || count > uint64(min(len(data)/3, 1<<27)) {
				return nil, errMalformed
			}
			counts[i], data = int(count), data[n:]
		}
		if counts[0]*size+3*(counts[1]+counts[2]) > len(data) {
			return nil, errMalformed
		}
		points, jets, err := decodePoints(data[:counts[0]*size], size)
		if err != nil {
			return nil, err
		}
		corners, rest, err := decodeCorners(data[counts[0]*size:], counts[1]+counts[2])
		if err != nil {
			return nil, err
		}
		m, err := mesh.Link(points, corners)
		if err != nil {
			return nil, errors.Join(errMalformed, err)
		}
		faces := make([]int32, counts[1])
		for f := range faces {
			faces[f] = int32(f)
		}
		t := NewTile(e, m, jets, faces)
		if len(rest) == 0 {
			return t, nil
		}
		return t, t.decodeCreases(rest)
	}
}

func decodePoints(data []byte, size int) ([]geom.Point, []bezier.Jet, error) {
	points, jets := make([]geom.Point, len(data)/size), make([]bezier.Jet, len(data)/size)
	for v := range points {
		var r [8]float64
		for i := range size / 8 {
			r[i] = math.Float64frombits(binary.LittleEndian.Uint64(data[v*size+8*i:]))
		}
		if !(math.Abs(r[0]) <= predicate.MaxCoordinate && math.Abs(r[1]) <= predicate.MaxCoordinate) {
			return nil, nil, errMalformed
		}
		points[v], jets[v] = geom.Point{X: r[0], Y: r[1]}, bezier.Jet{Z: r[2], DX: r[3], DY: r[4], DXX: r[5], DXY: r[6], DYY: r[7]}
	}
	return points, jets, nil
}

func decodeCorners(data []byte, faces int) (corners []int32, rest []byte, err error) {
	corners, first := make([]int32, 3*faces), int32(0)
	for i := range corners {
		var step int64
		n := 1
		if len(data) > 0 && data[0] < 0x80 { // as nearly all are
			step = int64(data[0]>>1) ^ -int64(data[0]&1)
		} else if step, n = binary.Varint(data); n <= 0 {
			return nil, nil, errMalformed
		}
		corners[i], data = first+int32(step), data[n:]
		if i%3 == 0 {
			first = corners[i]
		}
	}
	return corners, data, nil
}
