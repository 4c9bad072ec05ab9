// Command delaunay writes the AVX2 kernel of pkg/core/delaunay: the insertion of a point about which no filter
// is in doubt. It grows the cavity breadth first, so that no branch depends on whether a circle holds the point.
package main

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	v "github.com/splined/splined/tools/avo/vector"
)

// The layout of mesh.Face.
const twinsAt = 12

// A spoke leads to a corner of the cavity. It has the corner's offset from the new point, the square of
// that twice, the corner's number, the new face on its left as an edge, and the latest cavity edge to leave it.
const offsetAt, liftAt, vertexAt, fanAt, nextAt, rimAt, spokeSize, maxSpokes = 0, 16, 32, 36, 40, 48, 64, 32

// An edge of the cavity has the addresses of its spokes, and itself as the face beyond has it.
const fromAt, toAt, beyondAt, edgeSize = 0, 8, 16, 32

type kernel struct {
	points, faces reg.Register
	// minus is the new point, negated. magnitude clears signs.
	minus, magnitude reg.VecVirtual
}

func main() {
	b.ConstraintExpr("!purego")
	b.TEXT("insertInside", 0, "func(points, faces *byte, count, vertex int, last *int32) bool")
	k := &kernel{points: param("points"), faces: param("faces"), minus: b.YMM(), magnitude: b.YMM()}
	b.VPCMPEQD(k.magnitude, k.magnitude, k.magnitude)
	b.VPSRLQ(op.U8(1), k.magnitude, k.magnitude)
	b.VBROADCASTF128(k.point(param("vertex")), k.minus)
	b.VSUBPD(k.minus, v.Zero(), k.minus)
	spokes, end := k.grow(k.walk())
	k.fill(spokes, end)
	finish(1)
	b.Label("unsure")
	finish(0)
	b.Generate()
}

func finish(inserted uint8) {
	result := b.GP8()
	b.MOVB(op.U8(inserted), result)
	b.Store(result, b.ReturnIndex(0))
	b.VZEROUPPER()
	b.RET()
}

func param(name string) reg.GPVirtual { return b.Load(b.Param(name), b.GP64()).(reg.GPVirtual) }

func load32(from op.Op) reg.GPVirtual {
	r := b.GP64()
	b.MOVL(from, r.As32())
	return r
}

func load64(from op.Op) reg.GPVirtual {
	r := b.GP64()
	b.MOVQ(from, r)
	return r
}

func pair(instruction func(...op.Op), x, y op.Op) reg.VecVirtual {
	result := b.XMM()
	instruction(y, x, result)
	return result
}

func swap(x op.Op) reg.VecVirtual { return pair(b.VPERMILPD, x, op.U8(1)) }

// point spoils the vertex's register.
func (k *kernel) point(vertex reg.GPVirtual) op.Mem {
	b.ADDQ(vertex, vertex)
	return op.Mem{Base: k.points, Index: vertex, Scale: 8}
}

// face returns the face of an edge on side 0.
func (k *kernel) face(edge reg.Register) op.Mem {
	return op.Mem{Base: v.Address(op.Mem{Base: k.faces, Index: v.Address(op.Mem{Base: edge, Index: edge, Scale: 2}), Scale: 2})}
}

// walk is Incremental's. It returns side 0 of the face that holds the point, and the offsets of its corners.
func (k *kernel) walk() (edge reg.GPVirtual, corners [3]reg.VecVirtual) {
	edge, doubt := load32(op.Mem{Base: param("last")}), b.YMM()
	b.SHLL(op.U8(2), edge.As32())
	b.VBROADCASTSD(b.ConstData("orientError", op.F64(1e-15)), doubt)
	b.Label("step")
	face := k.face(edge)
	for i := range corners {
		corners[i] = b.YMM()
		b.VBROADCASTF128(k.point(load32(face.Offset(4*i))), corners[i])
		b.VADDPD(k.minus, corners[i], corners[i])
	}
	// The lanes are the sides 0, 1, 2 and 0.
	halves := func(low, high int) op.Op {
		both := b.YMM()
		b.VBLENDPD(op.U8(0b1100), corners[high], corners[low], both)
		return both
	}
	ac, ba, cb := halves(0, 2), halves(1, 0), halves(2, 1)
	left := v.Mul(v.Apply(b.VUNPCKLPD, ac, ba), v.Apply(b.VUNPCKHPD, ba, cb))
	right := v.Mul(v.Apply(b.VUNPCKHPD, ac, ba), v.Apply(b.VUNPCKLPD, ba, cb))
	det, bound := v.Sub(left, right), v.Mul(v.Apply(b.VANDPD, v.Add(left, right), k.magnitude), doubt)
	sides := b.GP64()
	b.VCMPPD(op.U8(1), v.Apply(b.VANDPD, det, k.magnitude), bound, bound) // less
	b.VMOVMSKPD(bound, sides.As32())
	b.CMPL(sides.As32(), op.U8(15))
	b.JNE(op.LabelRef("unsure"))
	b.VMOVMSKPD(det, sides.As32())
	b.TESTL(sides.As32(), sides.As32())
	b.JZ(op.LabelRef("found"))
	b.TZCNTL(sides.As32(), sides.As32())
	b.MOVL(face.Offset(twinsAt).Idx(sides, 4), edge.As32())
	b.ANDL(op.I8(-4), edge.As32())
	b.JNS(op.LabelRef("step"))
	b.JMP(op.LabelRef("unsure"))
	b.Label("found")
	last := load32(edge.As32())
	b.SHRL(op.U8(2), last.As32())
	b.MOVL(last.As32(), op.Mem{Base: param("last")})
	return edge, corners
}

func setSpoke(spoke op.Mem, offset op.Op) (lift reg.VecVirtual) {
	square := pair(b.VMULPD, offset, offset)
	lift = pair(b.VADDPD, square, swap(square))
	b.VMOVUPD(offset, spoke.Offset(offsetAt))
	b.VMOVUPD(lift, spoke.Offset(liftAt))
	return lift
}

func setEdge(edge op.Mem, from, to reg.Register, beyond reg.GPVirtual) {
	b.MOVQ(from, edge.Offset(fromAt))
	b.MOVQ(to, edge.Offset(toAt))
	b.MOVL(beyond.As32(), edge.Offset(beyondAt))
}

// grow finds the cavity, and changes no face. It always writes the next spoke and its two edges, and keeps them if there is a conflict.
func (k *kernel) grow(first reg.GPVirtual, corners [3]reg.VecVirtual) (spokes op.Mem, end reg.Register) {
	const edgesAt = spokeSize * (maxSpokes + 1)
	spokes = v.NewScratch(2*edgesAt + edgeSize).Memory
	face, added := k.face(first), param("count")
	b.SHLQ(op.U8(2), added)
	for i, fan := range []reg.GPVirtual{first, added, v.Address(op.Mem{Base: added, Disp: 4}).(reg.GPVirtual)} {
		spoke := spokes.Offset(i * spokeSize)
		setSpoke(spoke, corners[i].AsX())
		b.MOVL(load32(face.Offset(4*i)).As32(), spoke.Offset(vertexAt))
		b.MOVL(fan.As32(), spoke.Offset(fanAt))
		setEdge(spokes.Offset(edgesAt+i*edgeSize), v.Address(spoke), v.Address(spokes.Offset((i+1)%3*spokeSize)), load32(face.Offset(twinsAt+4*i)))
	}
	// A spoke is as large as two edges, so the end of the edges is a fixed distance from that of the spokes.
	const edgesEnd = edgesAt - 3*edgeSize
	end = v.Address(spokes.Offset(3 * spokeSize))
	spoke, edge, doubt := op.Mem{Base: end}, op.Mem{Base: v.Address(spokes.Offset(edgesAt))}, b.XMM()
	b.VMOVSD(b.ConstData("circleError", op.F64(13*0x1p-53)), doubt)

	b.Label("edge")
	from, to, beyond := op.Mem{Base: load64(edge.Offset(fromAt))}, op.Mem{Base: load64(edge.Offset(toAt))}, load32(edge.Offset(beyondAt))
	shift, fan := b.GP64(), load32(beyond.As32())
	b.ANDL(op.I8(-4), fan.As32())
	b.JS(op.LabelRef("unsure"))
	b.MOVL(beyond.As32(), shift.As32())
	b.SHLL(op.U8(3), shift.As32())
	face = k.face(fan)
	// The bytes of sides say where the sides 0, 1 and 2 turn to.
	turn := func(sides uint32) op.Mem {
		side := load32(op.U32(sides))
		b.SHRXL(shift.As32(), side.As32(), side.As32())
		b.ANDL(op.U8(3), side.As32())
		return face.Idx(side, 4)
	}
	before := turn(0x010002)
	corner, right, left := load32(before), load32(before.Offset(twinsAt)), load32(turn(0x000201).Offset(twinsAt))
	c := pair(b.VADDPD, k.minus.AsX(), k.point(load32(corner.As32())))
	aa, bb := b.XMM(), b.XMM()
	b.VMOVUPD(from.Offset(liftAt), aa)
	b.VMOVUPD(to.Offset(liftAt), bb)
	// This is carve's determinant, negated. No term has more roundings than there, so its bound holds.
	pull := pair(b.VSUBPD, pair(b.VMULPD, bb, from), pair(b.VMULPD, aa, to))
	area := pair(b.VMULPD, swap(from), to)

	// The stores come last, for a load would wait to learn their addresses, and so for the previous test.
	b.MOVQ(to.Base, from.Offset(nextAt))
	b.MOVL(beyond.As32(), from.Offset(rimAt))
	b.MOVL(fan.As32(), spoke.Offset(fanAt))
	b.MOVL(corner.As32(), spoke.Offset(vertexAt))
	setEdge(spoke.Offset(edgesEnd), from.Base, end, left)
	setEdge(spoke.Offset(edgesEnd+edgeSize), end, to.Base, right)
	cc := setSpoke(spoke, c)
	terms := pair(b.VADDPD, pair(b.VMULPD, pull, swap(c)), pair(b.VMULPD, area, cc))
	det := pair(b.VSUBSD, swap(terms), terms)
	bound := pair(b.VMULSD, pair(b.VADDSD, pair(b.VMULSD, aa, bb), pair(b.VMULSD, cc, pair(b.VADDSD, aa, bb))), doubt)
	b.VUCOMISD(bound, pair(b.VANDPD, det, k.magnitude.AsX()))
	b.JBE(op.LabelRef("unsure"))
	conflict := b.GP64()
	b.VMOVQ(det, conflict)
	b.SARQ(op.U8(63), conflict)
	b.ANDL(op.U8(spokeSize), conflict.As32())
	b.ADDQ(conflict, end)
	b.CMPQ(end, v.Address(spokes.Offset(maxSpokes*spokeSize)))
	b.JA(op.LabelRef("unsure"))
	b.ADDQ(op.U8(edgeSize), edge.Base)
	b.CMPQ(edge.Base, v.Address(spoke.Offset(edgesEnd)))
	b.JB(op.LabelRef("edge"))
	return spokes, end
}

// fill writes the fan.
func (k *kernel) fill(spoke op.Mem, end reg.Register) {
	vertex := param("vertex")
	v.Loop("fan", spoke.Base, end, spokeSize, func() {
		next, own, rim := op.Mem{Base: load64(spoke.Offset(nextAt))}, load32(spoke.Offset(fanAt)), load32(spoke.Offset(rimAt))
		face, following := k.face(own), load32(next.Offset(fanAt))
		from, to := load32(spoke.Offset(vertexAt)), load32(next.Offset(vertexAt))
		b.MOVL(from.As32(), face)
		b.MOVL(to.As32(), face.Offset(4))
		b.MOVL(vertex.As32(), face.Offset(8))
		b.MOVL(rim.As32(), face.Offset(twinsAt))
		side := load32(rim.As32())
		b.ANDL(op.U8(3), side.As32())
		b.SUBL(side.As32(), rim.As32())
		b.MOVL(own.As32(), k.face(rim).Offset(twinsAt).Idx(side, 4))
		b.INCL(own.As32())
		b.MOVL(own.As32(), k.face(following).Offset(twinsAt+8))
		b.ADDL(op.U8(2), following.As32())
		b.MOVL(following.As32(), face.Offset(twinsAt+4))
	})
}
