// Command paint writes the AVX2 kernels of internal/scheme/triangle/kernel. They follow predicate.Barycentric,
// the element's Build and Net.Value step by step, with one face in each of the four lanes.
package main

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	v "github.com/splined/splined/tools/avo/vector"
)

// The layout of kernel.Batch, and the size of bezier.Jet.
const (
	cornersAt, acrossAt, rowsAt, rowSize = 0, 48, 96, 96
	jetSize                              = 48
)

// The numbers of the same names in predicate and element.
const orientError, margin = 5 * 0x1p-53, 0x1p-40

func main() {
	b.ConstraintExpr("!purego")
	planes := start("planes")
	planes.eachCell(func(at triple) op.Op {
		base := nearest(at, planes.z)
		return v.Add(base, blend(at, v.Sub(planes.z[0], base), v.Sub(planes.z[1], base), v.Sub(planes.z[2], base)))
	})
	cubics := start("cubics")
	cubics.eachCell(cubics.buildCubics().value)
	b.Generate()
}

type (
	point  struct{ x, y op.Op }
	triple [3]op.Op
)

func (p point) sub(q point) point   { return point{v.Sub(p.x, q.x), v.Sub(p.y, q.y)} }
func (p point) dot(q point) op.Op   { return v.Add(v.Mul(p.x, q.x), v.Mul(p.y, q.y)) }
func (p point) cross(q point) op.Op { return v.Sub(v.Mul(p.x, q.y), v.Mul(p.y, q.x)) }

func (p point) norm() op.Op {
	square := p.dot(p)
	b.VSQRTPD(square, square)
	return square
}

// compare returns a mask of all ones where x and y are so related.
func compare(relation uint8, x, y op.Op) op.Op {
	mask := b.YMM()
	b.VCMPPD(op.U8(relation), y, v.Load(x), mask)
	return mask
}

func less(x, y op.Op) op.Op    { return compare(1, x, y) }
func atLeast(x, y op.Op) op.Op { return compare(13, x, y) }
func or(x, y op.Op) op.Op      { return v.Apply(b.VORPD, x, y) }

func choose(mask, yes, no op.Op) op.Op {
	result := b.YMM()
	b.VBLENDVPD(v.Load(mask), yes, v.Load(no), result)
	return result
}

func blend(at triple, p, q, r op.Op) op.Op {
	return v.Add(v.Add(v.Mul(at[0], p), v.Mul(at[1], q)), v.Mul(at[2], r))
}

// nearest returns the value of the corner with the greatest coordinate.
func nearest(at, values triple) op.Op {
	first := v.Apply(b.VANDPD, atLeast(at[0], at[1]), atLeast(at[0], at[2]))
	return choose(first, values[0], choose(atLeast(at[1], at[2]), values[1], values[2]))
}

type kernel struct {
	v.Scratch
	name         string
	batch        op.Mem
	points, jets reg.Register
	corners      [3]point
	z            triple
	// unsure is all ones in the lanes whose faces need exact arithmetic.
	unsure op.Op
}

func start(name string) *kernel {
	b.TEXT(name, 0, "func(batch, points, jets *byte, rows int)")
	k := &kernel{Scratch: v.NewScratch(32 * 112), name: name, batch: op.Mem{Base: b.Load(b.Param("batch"), b.GP64())}}
	k.points, k.jets, k.unsure = b.Load(b.Param("points"), b.GP64()), b.Load(b.Param("jets"), b.GP64()), k.Keep(v.Zero())
	for i := range 3 {
		k.corners[i] = k.keepPoint(k.fetch(cornersAt+16*i, k.points, 16, 0))
		k.z[i] = k.Keep(k.fetch(cornersAt+16*i, k.jets, jetSize, 0).x)
	}
	return k
}

func (k *kernel) keepPoint(p point) point { return point{k.Keep(p.x), k.Keep(p.y)} }

// fetch returns a pair of fields of the four records whose numbers are at a place in the batch.
func (k *kernel) fetch(numbersAt int, records reg.Register, size, field int) point {
	pairs := [2]reg.VecVirtual{b.YMM(), b.YMM()}
	for lane := range 4 {
		n := b.GP64()
		b.MOVL(k.batch.Offset(numbersAt+4*lane), n.As32())
		b.IMUL3Q(op.U8(size), n, n)
		pair := op.Mem{Base: records, Index: n, Scale: 1, Disp: field}
		if lane < 2 {
			b.VBROADCASTF128(pair, pairs[lane]) // to avo, half a write would leave the register live
		} else {
			b.VINSERTF128(op.U8(1), pair, pairs[lane-2], pairs[lane-2])
		}
	}
	return point{v.Apply(b.VUNPCKLPD, pairs[0], pairs[1]), v.Apply(b.VUNPCKHPD, pairs[0], pairs[1])}
}

// eachCell writes the value at the barycentric coordinates of each row's centres, and ends the function.
func (k *kernel) eachCell(value func(at triple) op.Op) {
	rounding, sliver := k.Constant(k.name+"Rounding", orientError), k.Constant(k.name+"Sliver", 1e-4)
	row, end := op.Mem{Base: v.Address(k.batch.Offset(rowsAt))}, b.Load(b.Param("rows"), b.GP64())
	b.IMUL3Q(op.U8(rowSize), end, end)
	b.ADDQ(row.Base, end)
	v.Loop("row", row.Base, end, rowSize, func() {
		centre := point{row, row.Offset(32)}
		q, r, s := k.corners[0].sub(centre), k.corners[1].sub(centre), k.corners[2].sub(centre)
		at, size := triple{r.cross(s), s.cross(q), q.cross(r)}, v.Add(v.Add(q.dot(q), r.dot(r)), s.dot(s))
		sum := v.Add(v.Add(at[0], at[1]), at[2])
		onSide := atLeast(v.Mul(size, rounding), v.Lesser(v.Lesser(at[0], at[1]), at[2]))
		unsure := k.Keep(or(or(onSide, less(sum, v.Mul(size, sliver))), k.unsure))
		v.Set(row.Offset(64), or(value(triple{v.Div(at[0], sum), v.Div(at[1], sum), v.Div(at[2], sum)}), unsure))
	})
	b.VZEROUPPER()
	b.RET()
}
