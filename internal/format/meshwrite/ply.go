package meshwrite

import (
	"cmp"
	"fmt"
	"io"

	"github.com/splined/splined/internal/derive/tessellate"
)

const plyHeader = `ply
format binary_little_endian 1.0
%selement vertex %d
property double x
property double y
property double z
property float nx
property float ny
property float nz
element face %d
property list uchar int vertex_indices
end_header
`

type ply struct {
	frame
	vertices, faces *spool
}

func newPLY(s *spools, f frame) encoder[tessellate.Vertex] { return &ply{f, s.add(), s.add()} }

func (p *ply) Vertex(v tessellate.Vertex) error {
	at, normal := p.place(v)
	return cmp.Or(p.vertices.doubles(at.X, at.Y, at.Z), p.vertices.singles(normal))
}

func (p *ply) Cell(vertices []uint32) error {
	p.faces.pending = append(p.faces.pending, byte(len(vertices)))
	return p.faces.indices(vertices...)
}

func (p *ply) finish(out io.Writer, counts Counts) error {
	var comments string
	for _, note := range p.notes() {
		comments += "comment " + note + "\n"
	}
	if err := p.vertices.after(out, fmt.Appendf(nil, plyHeader, comments, counts.Vertices, counts.Cells)); err != nil {
		return err
	}
	return p.faces.after(out, nil)
}
