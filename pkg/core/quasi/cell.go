package quasi

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"github.com/splined/splined/pkg/core/element"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/internal/surround"
	"github.com/splined/splined/pkg/core/mesh"
)

// rounding is the relative error by which a point on a line may seem to be off it.
const rounding = 1e-12

// cell is the triangles around a vertex, as offsets from it.
type cell struct {
	spokes []geom.Point
	// faces holds the two spokes of each triangle, counter-clockwise.
	faces [][2]geom.Point
	// surround is the points that a control triangle must contain, the vertex among them.
	surround []geom.Point
}

func (c *cell) load(stars *mesh.Stars, v int32) {
	c.spokes, c.faces = c.spokes[:0], c.faces[:0]
	for _, u := range stars.Neighbours(v) {
		c.spokes = append(c.spokes, stars.Points[u].Sub(stars.Points[v]))
	}
	for i, spoke := range stars.Spokes(v) {
		if spoke != mesh.NoEdge {
			c.faces = append(c.faces, [2]geom.Point{c.spokes[i], c.spokes[(i+1)%len(c.spokes)]})
		}
	}
	c.surround = append(surround.Append(c.surround[:0], stars, v), geom.Point{})
}

// appendShape appends bytes that are equal for two vertices only if their cells are.
func appendShape(key []byte, stars *mesh.Stars, v int32) []byte {
	spokes := stars.Spokes(v)
	for i, u := range stars.Neighbours(v) {
		spoke := stars.Points[u].Sub(stars.Points[v])
		key = binary.LittleEndian.AppendUint64(key, math.Float64bits(spoke.X))
		key = binary.LittleEndian.AppendUint64(key, math.Float64bits(spoke.Y))
		key = append(key, 0)
		if spokes[i] == mesh.NoEdge {
			key[len(key)-1] = 1
		}
	}
	return key
}

// reach returns the greatest multiple of d that is in the cell.
func (c *cell) reach(d geom.Point) float64 {
	for _, face := range c.faces {
		if a, b := coordinates(d, face[0], face[1]); a+b > 0 && min(a, b) >= -rounding*(a+b) {
			return 1 / (a + b)
		}
	}
	return 0
}

func (c *cell) holds(p geom.Point) bool { return p == geom.Point{} || c.reach(p) >= 1 }

// widest returns the face with the greatest area.
func (c *cell) widest() [2]geom.Point { return widest(c.faces) }

// widestPiece returns the largest piece of the split at the vertex, as its other two corners.
func (c *cell) widestPiece() [2]geom.Point {
	var pieces [][2]geom.Point
	var net element.Net
	n := len(c.faces)
	for i, face := range c.faces {
		t := element.Triangle{Vertices: [3]geom.Point{{}, face[0], face[1]}}
		before, after := c.faces[(i+n-1)%n], c.faces[(i+1)%n]
		t.Across[0], t.HasAcross[0] = before[0], before[1] == face[0]
		t.Across[2], t.HasAcross[2] = after[1], after[0] == face[1]
		element.PowellSabin{}.Build(&t, &net)
		first, last := net.Piece(&t.Vertices, 0).Vertices, net.Piece(&t.Vertices, 5).Vertices
		pieces = append(pieces, [2]geom.Point{first[1], first[2]}, [2]geom.Point{last[2], last[0]})
	}
	return widest(pieces)
}

func widest(pairs [][2]geom.Point) [2]geom.Point {
	return slices.MaxFunc(pairs, func(a, b [2]geom.Point) int { return cmp.Compare(a[0].Cross(a[1]), b[0].Cross(b[1])) })
}

// coordinates returns the a and b for which p = a·u + b·w.
func coordinates(p, u, w geom.Point) (a, b float64) {
	area := u.Cross(w)
	return p.Cross(w) / area, u.Cross(p) / area
}
