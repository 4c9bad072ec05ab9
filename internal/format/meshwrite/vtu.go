package meshwrite

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"strings"

	"github.com/splined/splined/internal/derive/tessellate"
)

// VTK's cell types, by their number of vertices.
var vtkCellTypes = [...]byte{3: 5, 4: 10}

// vtu has a scalar and a vector at each point. Its arrays follow the XML as raw bytes.
type vtu struct {
	frame
	scalarName, vectorName, vectorRole                     string
	scalars, vectors, points, connectivity, offsets, types *spool
}

func newVTU(s *spools, f frame, scalarName, vectorName, vectorRole string) vtu {
	return vtu{f, scalarName, vectorName, vectorRole, s.add(), s.add(), s.add(), s.add(), s.add(), s.add()}
}

type surfaceVTU struct{ vtu }

func newSurfaceVTU(s *spools, f frame) encoder[tessellate.Vertex] {
	return &surfaceVTU{newVTU(s, f, "height", "normal", "Normals")}
}

func (v *surfaceVTU) Vertex(vertex tessellate.Vertex) error {
	p, n := v.place(vertex)
	return cmp.Or(v.scalars.doubles(vertex.Z), v.vectors.doubles(n.X, n.Y, n.Z), v.points.doubles(p.X, p.Y, p.Z))
}

type volumeVTU struct{ vtu }

func newVolumeVTU(s *spools, f frame) encoder[tessellate.Node] {
	return &volumeVTU{newVTU(s, f, "value", "gradient", "Vectors")}
}

func (v *volumeVTU) Vertex(n tessellate.Node) error {
	g := n.Gradient
	return cmp.Or(v.scalars.doubles(n.Value), v.vectors.doubles(g.X, g.Y, g.Z), v.points.doubles(n.X, n.Y, n.Z))
}

func (v *vtu) Cell(vertices []uint32) error {
	v.types.pending = append(v.types.pending, vtkCellTypes[len(vertices)])
	return cmp.Or(v.types.spill(), v.connectivity.indices(vertices...), v.offsets.word(uint64(v.connectivity.size()/4)))
}

func (v *vtu) finish(out io.Writer, counts Counts) error {
	var xml strings.Builder
	var sections []*spool
	var offset int64
	array := func(s *spool, name, kind string, components int) {
		fmt.Fprintf(&xml, `<DataArray Name="%s" type="%s" NumberOfComponents="%d" format="appended" offset="%d"/>`+"\n", name, kind, components, offset)
		sections, offset = append(sections, s), offset+8+s.size()
	}
	xml.WriteString(`<?xml version="1.0"?>` + "\n" + `<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">` + "\n")
	for _, note := range v.notes() {
		// A comment cannot hold "--", and VTK finds the data by searching for its tag.
		fmt.Fprintf(&xml, "<!-- %s -->\n", strings.NewReplacer("--", `-\x2d`, "<", `\x3c`).Replace(note))
	}
	fmt.Fprintf(&xml, "<UnstructuredGrid>\n"+`<Piece NumberOfPoints="%d" NumberOfCells="%d">`+"\n", counts.Vertices, counts.Cells)
	fmt.Fprintf(&xml, `<PointData Scalars="%s" %s="%s">`+"\n", v.scalarName, v.vectorRole, v.vectorName)
	array(v.scalars, v.scalarName, "Float64", 1)
	array(v.vectors, v.vectorName, "Float64", 3)
	xml.WriteString("</PointData>\n<Points>\n")
	array(v.points, "points", "Float64", 3)
	xml.WriteString("</Points>\n<Cells>\n")
	array(v.connectivity, "connectivity", "Int32", 1)
	array(v.offsets, "offsets", "Int64", 1)
	array(v.types, "types", "UInt8", 1)
	xml.WriteString("</Cells>\n</Piece>\n</UnstructuredGrid>\n" + `<AppendedData encoding="raw">` + "\n_")

	prefix := []byte(xml.String())
	for _, s := range sections {
		if err := s.after(out, binary.LittleEndian.AppendUint64(prefix, uint64(s.size()))); err != nil {
			return err
		}
		prefix = nil
	}
	_, err := io.WriteString(out, "\n</AppendedData>\n</VTKFile>\n")
	return err
}
