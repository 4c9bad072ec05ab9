// Command quadratic writes the AVX2 kernel of pkg/core/internal/quadratic. It follows fitOne step by step,
// with one vertex in each of the four lanes, and never fuses a multiply with an add.
package main

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	v "github.com/splined/splined/tools/avo/vector"
)

// The layout of quadratic.lanes and the size of quadratic.Fit.
const (
	lanes, maxInner, maxOuter = 4, 12, 28

	countsAt, innerRowsAt, outerRowsAt, centresAt, innerAt = 0, 32, 40, 48, 64
	outerAt                                                = innerAt + 4*lanes*maxInner
	fitSize                                                = 12 * 8
)

func main() {
	b.ConstraintExpr("!purego")
	padLanes()
	fitLanes()
	secondStar()
	b.Generate()
}

func padLanes() {
	b.TEXT("padLanes", b.NOSPLIT, "func(l *byte)")
	in := op.Mem{Base: b.Load(b.Param("l"), b.GP64())}
	for lane := range lanes {
		centre := b.XMM()
		b.VPBROADCASTD(in.Offset(centresAt+4*lane), centre)
		for _, list := range [][2]int{{innerAt, maxInner}, {outerAt, maxOuter}} {
			for i := 0; i < list[1]; i += 4 {
				b.VMOVDQU(centre, in.Offset(list[0]+4*(lane*list[1]+i)))
			}
		}
	}
	b.RET()
}

// kernel has the registers that live throughout.
type kernel struct {
	points, heights reg.Register
	in              op.Mem
	v.Scratch
}

const scratchSize = 32 * (64 + 3*(maxInner+maxOuter))

// fetch returns x, y and z of the vertices whose numbers lie stride bytes apart.
func (k *kernel) fetch(numbers op.Mem, stride int) (x, y, z op.Op) {
	pairs, heights := [2]reg.VecVirtual{b.YMM(), b.YMM()}, [2]reg.VecVirtual{b.YMM(), b.YMM()}
	for lane := range lanes {
		n := b.GP64()
		b.MOVL(numbers.Offset(lane*stride), n.As32())
		height := op.Mem{Base: k.heights, Index: n, Scale: 8}
		if lane%2 == 0 {
			b.VMOVSD(height, heights[lane/2].AsX())
		} else {
			b.VMOVHPD(height, heights[lane/2].AsX(), heights[lane/2].AsX())
		}
		b.ADDQ(n, n)
		point := op.Mem{Base: k.points, Index: n, Scale: 8}
		if lane < 2 {
			b.VMOVUPD(point, pairs[lane].AsX())
		} else {
			b.VINSERTF128(op.U8(1), point, pairs[lane-2], pairs[lane-2])
		}
	}
	b.VINSERTF128(op.U8(1), heights[1].AsX(), heights[0], heights[0])
	return v.Apply(b.VUNPCKLPD, pairs[0], pairs[1]), v.Apply(b.VUNPCKHPD, pairs[0], pairs[1]), heights[0]
}

// eachOffset runs body on the rows of x, y and z offsets up to end.
func (k *kernel) eachOffset(name string, end reg.Register, body func(x, y, z op.Op)) {
	row := op.Mem{Base: v.Address(k.Memory.Offset(32 * 64))}
	v.Loop(name, row.Base, end, 96, func() { body(row, row.Offset(32), row.Offset(64)) })
}

// gatherOffsets writes the offsets from the centres, and returns where the neighbours' and all of them end.
func (k *kernel) gatherOffsets() (innerEnd, end reg.Register) {
	cx, cy, cz := k.fetch(k.in.Offset(centresAt), 4)
	row := op.Mem{Base: v.Address(k.Memory.Offset(32 * 64))}
	gather := func(name string, list, length, rowsAt int) {
		numbers, last := op.Mem{Base: v.Address(k.in.Offset(list))}, b.GP64()
		b.MOVQ(k.in.Offset(rowsAt), last)
		b.LEAQ(numbers.Idx(last, 4), last)
		v.Loop(name, numbers.Base, last, 4, func() {
			x, y, z := k.fetch(numbers, 4*length)
			v.Set(row, v.Sub(x, cx))
			v.Set(row.Offset(32), v.Sub(y, cy))
			v.Set(row.Offset(64), v.Sub(z, cz))
			b.ADDQ(op.U8(96), row.Base)
		})
	}
	gather("inner", innerAt, maxInner, innerRowsAt)
	innerEnd = v.Address(row)
	gather("outer", outerAt, maxOuter, outerRowsAt)
	return innerEnd, row.Base
}

func fitLanes() {
	b.TEXT("fitLanes", 0, "func(points, heights, l, fits *byte)")
	k := &kernel{points: b.Load(b.Param("points"), b.GP64()), heights: b.Load(b.Param("heights"), b.GP64())}
	k.in = op.Mem{Base: b.Load(b.Param("l"), b.GP64())}
	k.Scratch = v.NewScratch(scratchSize)
	one, quarter := k.Constant("one", 1), k.Constant("quarter", 0.25)
	innerEnd, end := k.gatherOffsets()

	length := v.Zero()
	k.eachOffset("length", innerEnd, func(x, y, _ op.Op) {
		square := v.Add(v.Mul(x, x), v.Mul(y, y))
		b.VSQRTPD(square, square)
		b.VADDPD(square, length, length)
	})
	scale := k.Keep(v.Div(k.in.Offset(countsAt), length))

	// m[i][j] is Σ w·xⁱyʲ, and rhs is Σ w·z times x, y, x², xy, y².
	var m [5][5]op.Op
	var rhs [5]op.Op
	for i := range 5 {
		for j := max(2-i, 0); i+j <= 4; j++ {
			m[i][j] = k.Keep(v.Zero())
		}
		rhs[i] = k.Keep(v.Zero())
	}
	low, high := v.Zero(), v.Zero()
	k.eachOffset("sums", end, func(x, y, z op.Op) {
		sum := func(into, term op.Op) { v.Set(into, v.Add(term, into)) }
		x, y, z = v.Mul(x, scale), v.Mul(y, scale), v.Load(z)
		xx, xy, yy := v.Mul(x, x), v.Mul(x, y), v.Mul(y, y)
		near := v.Add(v.Add(xx, yy), quarter)
		w := v.Div(one, v.Mul(near, near))
		wxx, wyy, wz := v.Mul(w, xx), v.Mul(w, yy), v.Mul(w, z)
		sum(m[2][0], wxx)
		sum(m[0][2], wyy)
		for _, t := range [][3]op.Op{
			{m[1][1], w, xy}, {m[3][0], wxx, x}, {m[2][1], wxx, y}, {m[1][2], wyy, x}, {m[0][3], wyy, y},
			{m[4][0], wxx, xx}, {m[3][1], wxx, xy}, {m[2][2], wxx, yy}, {m[1][3], wyy, xy}, {m[0][4], wyy, yy},
			{rhs[0], wz, x}, {rhs[1], wz, y}, {rhs[2], wz, xx}, {rhs[3], wz, xy}, {rhs[4], wz, yy},
		} {
			sum(t[0], v.Mul(t[1], t[2]))
		}
		b.VMINPD(low, z, low)
		b.VMAXPD(high, z, high)
	})
	low, high = k.Keep(low), k.Keep(high)
	trace := k.Keep(v.Add(m[2][0], m[0][2]))
	a := k.solve(one, [6][]op.Op{
		{m[2][0]}, {m[1][1], m[0][2]}, {m[3][0], m[2][1], m[4][0]}, {m[2][1], m[1][2], m[3][1], m[2][2]},
		{m[1][2], m[0][3], m[2][2], m[1][3], m[0][4]}, rhs[:],
	})

	gx, gy, down, up := v.Mul(a[5][0], scale), v.Mul(a[5][1], scale), v.Zero(), v.Zero()
	k.eachOffset("tangents", innerEnd, func(x, y, _ op.Op) {
		rise := v.Add(v.Mul(gx, x), v.Mul(gy, y))
		b.VMINPD(down, rise, down)
		b.VMAXPD(up, rise, up)
	})
	storeFits(append(a[5], scale, v.Div(v.Lesser(a[1][1], a[0][0]), trace), v.Lesser(a[4][4], v.Lesser(a[3][3], a[2][2])), low, high, down, up))
	b.VZEROUPPER()
	b.RET()
}

// solve leaves the pivots on the diagonal and the solution in the last row.
func (k *kernel) solve(one op.Op, a [6][]op.Op) [6][]op.Op {
	for _, row := range a {
		for j := range row {
			row[j] = k.Keep(row[j])
		}
	}
	for p := range 5 {
		inverse := v.Div(one, a[p][p])
		for i := 5; i > p; i-- {
			multiple := v.Mul(inverse, a[i][p])
			for j := p + 1; j <= min(i, 4); j++ {
				v.Set(a[i][j], v.Sub(a[i][j], v.Mul(multiple, a[j][p])))
			}
			v.Set(a[i][p], multiple)
		}
	}
	c := a[5]
	for p := 3; p >= 0; p-- {
		for i := p + 1; i < 5; i++ {
			c[p] = v.Sub(c[p], v.Mul(c[i], a[i][p]))
		}
	}
	return a
}

// storeFits turns one vector a field into one struct a lane.
func storeFits(fields []op.Op) {
	fits := op.Mem{Base: b.Load(b.Param("fits"), b.GP64())}
	for i := 0; i < len(fields); i += 2 {
		for lane, unpack := range []func(...op.Op){b.VUNPCKLPD, b.VUNPCKHPD} {
			pairs := v.Apply(unpack, fields[i], fields[i+1]).(reg.VecVirtual)
			b.VMOVUPD(pairs.AsX(), fits.Offset(lane*fitSize+8*i))
			b.VEXTRACTF128(op.U8(1), pairs, fits.Offset((lane+2)*fitSize+8*i))
		}
	}
}
