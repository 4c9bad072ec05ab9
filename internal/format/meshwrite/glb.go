package meshwrite

import (
	"cmp"
	"encoding/binary"
	"encoding/json"
	"errors"
	"io"
	"math"

	"github.com/splined/splined/internal/derive/tessellate"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/pkg/core/geom"
)

// glTF's codes for types and buffer targets.
const (
	gltfUint32, gltfFloat32   = 5125, 5126
	gltfVertices, gltfIndices = 34962, 34963

	// maxGLBData leaves room for the JSON in a file whose length is 32 bits.
	maxGLBData = math.MaxUint32 - 1<<20
)

type glb struct {
	frame
	positions, normals, triangles *spool
	bounds                        geom.Box
}

func newGLB(s *spools, f frame) encoder[tessellate.Vertex] {
	return &glb{f, s.add(), s.add(), s.add(), geom.Bounds3()}
}

// yUp turns east, north, up into glTF's east, up, south, as float32 holds them.
func yUp(p geom.Point3) geom.Point3 {
	return geom.Point3{X: float64(float32(p.X)), Y: float64(float32(p.Z)), Z: float64(float32(-p.Y))}
}

func (g *glb) size() int64 { return g.positions.size() + g.normals.size() + g.triangles.size() }

func (g *glb) Vertex(v tessellate.Vertex) error {
	position, normal := g.place(v)
	position = yUp(position)
	g.bounds = g.bounds.Union(geom.Box{Min: position, Max: position})
	return cmp.Or(g.positions.singles(position), g.normals.singles(yUp(normal)))
}

func (g *glb) Cell(vertices []uint32) error {
	if g.size() > maxGLBData {
		return errors.New("a .glb holds at most 4 GiB; ask for fewer subdivisions, or for .ply")
	}
	return g.triangles.indices(vertices...)
}

// finish writes
//
//	"glTF" 2 length | length "JSON" text | length "BIN\0" positions normals triangles
func (g *glb) finish(out io.Writer, counts Counts) error {
	text, err := json.Marshal(g.document(counts))
	if err != nil {
		return err
	}
	text = append(text, "   "[:-len(text)&3]...)
	add := func(b []byte, length int64, kind string) []byte {
		return append(binary.LittleEndian.AppendUint32(b, uint32(length)), kind...)
	}
	head := add(add([]byte("glTF"), 2, ""), 28+int64(len(text))+g.size(), "")
	head = add(append(add(head, int64(len(text)), "JSON"), text...), g.size(), "BIN\x00")
	return cmp.Or(g.positions.after(out, head), g.normals.after(out, nil), g.triangles.after(out, nil))
}

func (g *glb) document(counts Counts) any {
	type object = map[string]any
	triple := func(p geom.Point3) []float64 { return []float64{p.X, p.Y, p.Z} }
	return object{
		"asset": object{"version": "2.0", "generator": "splined"},
		"scene": 0, "scenes": []object{{"nodes": []int{0}}},
		"nodes": []object{{"name": "terrain", "mesh": 0, "extras": object{
			"crs": crs.Name(g.crs), "origin": triple(g.origin), "scale": triple(g.scale), "map": "origin + (x, -z, y) / scale",
		}}},
		"meshes": []object{{"primitives": []object{{"attributes": object{"POSITION": 0, "NORMAL": 1}, "indices": 2, "material": 0}}}},
		"materials": []object{{"doubleSided": true, "pbrMetallicRoughness": object{
			"baseColorFactor": []float64{0.55, 0.5, 0.4, 1}, "metallicFactor": 0, "roughnessFactor": 0.9,
		}}},
		"buffers": []object{{"byteLength": g.size()}},
		"bufferViews": []object{
			{"buffer": 0, "byteLength": g.positions.size(), "target": gltfVertices},
			{"buffer": 0, "byteLength": g.normals.size(), "byteOffset": g.positions.size(), "target": gltfVertices},
			{"buffer": 0, "byteLength": g.triangles.size(), "byteOffset": g.positions.size() + g.normals.size(), "target": gltfIndices},
		},
		"accessors": []object{
			{"bufferView": 0, "componentType": gltfFloat32, "type": "VEC3", "count": counts.Vertices, "min": triple(g.bounds.Min), "max": triple(g.bounds.Max)},
			{"bufferView": 1, "componentType": gltfFloat32, "type": "VEC3", "count": counts.Vertices},
			{"bufferView": 2, "componentType": gltfUint32, "type": "SCALAR", "count": 3 * counts.Cells},
		},
	}
}
