package triangle

import (
	"encoding/binary"
	"math"

	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/element"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

// followLines gives each vertex on a line the line's own slope along it. Where the line is straight,
// the surface then holds it with no help from straighten.
func followLines(stars *mesh.Stars, marks []uint8, wanted []int32, jets []bezier.Jet) {
	for _, v := range wanted {
		if along, slope, found := slopeAlong(stars, marks, v, jets); found && bearable(stars, v, jets, along.Scale(slope)) {
			change := along.Scale(slope - jets[v].Gradient().Dot(along))
			jets[v].DX, jets[v].DY = jets[v].DX+change.X, jets[v].DY+change.Y
		}
	}
}

// slopeAlong returns the direction of the line at v, and its slope that way.
func slopeAlong(stars *mesh.Stars, marks []uint8, v int32, jets []bezier.Jet) (along geom.Point, slope float64, found bool) {
	// A piece shorter than this part of the vertex's longest edge may have its slope from rounding.
	const stub = 1e-4
	pieces, spokes, longest := 0, stars.Spokes(v), 0.0
	for i, e := range spokes {
		if e == mesh.NoEdge {
			e = spokes[i-1].Prev()
		}
		if marks[e] == 0 {
			continue
		}
		if longest == 0 { // most vertices are on no line, and never need it
			longest = longestEdge(stars, v)
		}
		// The unit vectors along the first two pieces, the second reversed, add up to along.
		u := stars.Neighbours(v)[i]
		if offset := stars.Points[u].Sub(stars.Points[v]); offset.Norm() > stub*longest {
			scale := float64(1-2*pieces) / offset.Norm()
			along, slope = along.Add(offset.Scale(scale)), slope+float64(scale*(jets[u].Z-jets[v].Z))
			pieces++
		}
	}
	// A junction, or a corner sharper than 60°, has no one direction.
	length := along.Norm()
	return along.Scale(1 / length), slope / length, pieces <= 2 && length > 0.995
}

func longestEdge(stars *mesh.Stars, v int32) (longest float64) {
	for _, u := range stars.Neighbours(v) {
		longest = max(longest, stars.Points[u].Sub(stars.Points[v]).Norm())
	}
	return longest
}

// bearable reports whether a gradient keeps the control values around v within the range of its neighbours' heights.
// That of a short piece between lines that disagree in height would throw up a spike.
func bearable(stars *mesh.Stars, v int32, jets []bezier.Jet, gradient geom.Point) bool {
	var low, high, swing float64
	for _, u := range stars.Neighbours(v) {
		low, high = min(low, jets[u].Z-jets[v].Z), max(high, jets[u].Z-jets[v].Z)
		swing = max(swing, math.Abs(gradient.Dot(stars.Points[u].Sub(stars.Points[v]))))
	}
	return swing <= 3*(high-low)
}

// creases reports whether straighten can work on an element's nets.
func creases(e element.Element) bool {
	return e == element.CloughTocher{} || e == element.ClassicCloughTocher{} || e == element.PowellSabin{}
}

// straighten puts the control points of a face's creased sides on their lines.
//
// The gradients on one side of a bend cannot both follow it and differ from those on the other: two
// directions settle a gradient. So they stay free, and the face gives up C1 between its own pieces.
func (t *Tile) straighten(b *builder, face int32) {
	net, e := &b.net, t.mesh.First(face)
	for side := range 3 {
		if t.marks[e]&scheme.OnCrease != 0 {
			straightenSide(&b.triangle, net, side)
		}
		e = e.Next()
	}
}

// straightenSide takes a net of three or six pieces. With no neighbour, a side of two pieces is cut in the middle.
func straightenSide(t *element.Triangle, net *element.Net, side int) {
	pieces, next := net.Pieces/3, (side+1)%3
	steps, from, to := pieces*net.Degree, t.Jets[side].Z, t.Jets[next].Z
	for piece := range pieces {
		coefficients := net.Coefficients[(side*pieces+piece)*bezier.Count(net.Degree):]
		for j := range net.Degree + 1 {
			// Both neighbours work from the lesser end.
			step, from, to := piece*net.Degree+j, from, to
			if t.Vertices[next].Less(t.Vertices[side]) {
				step, from, to = steps-step, to, from
			}
			if 0 < step && step < steps {
				coefficients[bezier.Index(j, 0)] = from + float64((to-from)*float64(step))/float64(steps)
			}
		}
	}
}

func (t *Tile) hasCrease(face int32) bool {
	marks := t.marks[mesh.EdgeOf(face, 0):]
	return (marks[0]|marks[1]|marks[2])&scheme.OnCrease != 0
}

// Creased implements tile.Creaser.
func (t *Tile) Creased(p geom.Point) (creased bool) {
	if t.marks != nil {
		t.eachFaceAt(p, func(f int32, _ [3]geom.Point, _ [3]float64) { creased = creased || t.hasCrease(f) })
	}
	return creased
}

// appendCreases lists the creased sides of the faces, which are in their stored order.
func (t *Tile) appendCreases(dst []byte, faces []int32) []byte {
	previous := 0
	for i, f := range faces {
		for side, e := 0, t.mesh.First(f); side < 3; side, e = side+1, e.Next() {
			if t.marks[e]&scheme.OnCrease != 0 {
				dst, previous = binary.AppendUvarint(dst, uint64(3*i+side-previous)), 3*i+side
			}
		}
	}
	return dst
}

// decodeCreases also parts two faces that share the only piece of a line, and so both its vertices.
func (t *Tile) decodeCreases(data []byte) error {
	if !creases(t.element) {
		return errMalformed
	}
	t.marks = make([]uint8, 4*len(t.mesh.Faces))
	for at := uint64(0); len(data) > 0; {
		step, n := binary.Uvarint(data)
		if n <= 0 || step >= uint64(3*len(t.faces))-at {
			return errMalformed
		}
		at, data = at+step, data[n:]
		e := mesh.EdgeOf(int32(at/3), int(at%3))
		t.marks[e] = scheme.OnCrease
		if twin := t.mesh.Twin(e); twin != mesh.NoEdge {
			t.mesh.Faces[e.Face()].Twins[e.Side()], t.mesh.Faces[twin.Face()].Twins[twin.Side()] = mesh.NoEdge, mesh.NoEdge
		}
	}
	return nil
}
