package meshwrite

import (
	"io"
	"strconv"

	"github.com/splined/splined/internal/derive/tessellate"
)

// obj keeps all vertices before all faces, which the simplest readers expect.
type obj struct {
	frame
	vertices, faces *spool
}

func newOBJ(s *spools, f frame) encoder[tessellate.Vertex] { return &obj{f, s.add(), s.add()} }

func (o *obj) Vertex(v tessellate.Vertex) error {
	p, n := o.place(v)
	b := append(o.vertices.pending, 'v')
	for _, c := range [3]float64{p.X, p.Y, p.Z} {
		b = strconv.AppendFloat(append(b, ' '), c, 'f', -1, 64)
	}
	b = append(b, "\nvn"...)
	for _, c := range [3]float64{n.X, n.Y, n.Z} {
		b = strconv.AppendFloat(append(b, ' '), c, 'g', -1, 32)
	}
	o.vertices.pending = append(b, '\n')
	return o.vertices.spill()
}

func (o *obj) Cell(vertices []uint32) error {
	b := append(o.faces.pending, 'f')
	for _, index := range vertices {
		b = strconv.AppendUint(append(b, ' '), uint64(index)+1, 10)
		b = strconv.AppendUint(append(b, "//"...), uint64(index)+1, 10)
	}
	o.faces.pending = append(b, '\n')
	return o.faces.spill()
}

func (o *obj) finish(out io.Writer, _ Counts) error {
	header := "# splined\n"
	for _, note := range o.notes() {
		header += "# " + note + "\n"
	}
	if err := o.vertices.after(out, []byte(header)); err != nil {
		return err
	}
	return o.faces.after(out, nil)
}
