// Command quadratic writes the AVX2 kernel of pkg/core/internal/quadratic. It follows fitOne step by step,
// with one vertex in each of the four lanes, and never fuses a multiply with an add.
package main

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The layout of quadfit.lanes and the size of quadfit.Fit.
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

// apply returns x∘y in a new register. Either may be in memory.
func apply(instruction func(...op.Op), x, y op.Op) op.Op {
	result := b.YMM()
	instruction(y, load(x), result)
	return result
}

func add(x, y op.Op) op.Op    { return apply(b.VADDPD, x, y) }
func sub(x, y op.Op) op.Op    { return apply(b.VSUBPD, x, y) }
func mul(x, y op.Op) op.Op    { return apply(b.VMULPD, x, y) }
func div(x, y op.Op) op.Op    { return apply(b.VDIVPD, x, y) }
func lesser(x, y op.Op) op.Op { return apply(b.VMINPD, x, y) }

func load(x op.Op) op.Op {
	if !op.IsMem(x) {
		return x
	}
	value := b.YMM()
	b.VMOVUPD(x, value)
	return value
}

func set(place, value op.Op) { b.VMOVUPD(load(value), place) }

// kernel has the registers that live throughout.
type kernel struct {
	points, heights reg.Register
	in, scratch     op.Mem
	used            int
}

const scratchSize = 32 * (64 + 3*(maxInner+maxOuter))

// keep puts a vector in the scratch memory, for there are only sixteen registers.
func (k *kernel) keep(value op.Op) op.Op {
	place := k.scratch.Offset(k.used)
	k.used += 32
	set(place, value)
	return place
}

func (k *kernel) constant(name string, value float64) op.Op {
	vector := b.YMM()
	b.VBROADCASTSD(b.ConstData(name, op.F64(value)), vector)
	return k.keep(vector)
}

func zero() op.Op {
	vector := b.YMM()
	b.VXORPD(vector, vector, vector)
	return vector
}

// fetch returns x, y and z of the vertices whose numbers lie stride bytes apart.
func (k *kernel) fetch(numbers op.Mem, stride int) (x, y, z op.Op) {
	pairs, heights := [2]reg.VecVirtual{b.YMM(), b.YMM()}, [2]reg.VecVirtual{b.YMM(), b.YMM()}
	for lane := range lanes {
		v := b.GP64()
		b.MOVL(numbers.Offset(lane*stride), v.As32())
		height := op.Mem{Base: k.heights, Index: v, Scale: 8}
		if lane%2 == 0 {
			b.VMOVSD(height, heights[lane/2].AsX())
		} else {
			b.VMOVHPD(height, heights[lane/2].AsX(), heights[lane/2].AsX())
		}
		b.ADDQ(v, v)
		point := op.Mem{Base: k.points, Index: v, Scale: 8}
		if lane < 2 {
			b.VMOVUPD(point, pairs[lane].AsX())
		} else {
			b.VINSERTF128(op.U8(1), point, pairs[lane-2], pairs[lane-2])
		}
	}
	b.VINSERTF128(op.U8(1), heights[1].AsX(), heights[0], heights[0])
	return apply(b.VUNPCKLPD, pairs[0], pairs[1]), apply(b.VUNPCKHPD, pairs[0], pairs[1]), heights[0]
}

// loop runs body while cursor, which rises by step, is below end.
func loop(name string, cursor, end reg.Register, step int, body func()) {
	b.JMP(op.LabelRef(name + "Test"))
	b.Label(name)
	body()
	b.ADDQ(op.U8(step), cursor)
	b.Label(name + "Test")
	b.CMPQ(cursor, end)
	b.JB(op.LabelRef(name))
}

func address(of op.Mem) reg.Register {
	r := b.GP64()
	b.LEAQ(of, r)
	return r
}

// eachOffset runs body on the rows of x, y and z offsets up to end.
func (k *kernel) eachOffset(name string, end reg.Register, body func(x, y, z op.Op)) {
	row := op.Mem{Base: address(k.scratch.Offset(32 * 64))}
	loop(name, row.Base, end, 96, func() { body(row, row.Offset(32), row.Offset(64)) })
}

// gatherOffsets writes the offsets from the centres, and returns where the neighbours' and all of them end.
func (k *kernel) gatherOffsets() (innerEnd, end reg.Register) {
	cx, cy, cz := k.fetch(k.in.Offset(centresAt), 4)
	row := op.Mem{Base: address(k.scratch.Offset(32 * 64))}
	gather := func(name string, list, length, rowsAt int) {
		numbers, last := op.Mem{Base: address(k.in.Offset(list))}, b.GP64()
		b.MOVQ(k.in.Offset(rowsAt), last)
		b.LEAQ(numbers.Idx(last, 4), last)
		loop(name, numbers.Base, last, 4, func() {
			x, y, z := k.fetch(numbers, 4*length)
			set(row, sub(x, cx))
			set(row.Offset(32), sub(y, cy))
			set(row.Offset(64), sub(z, cz))
			b.ADDQ(op.U8(96), row.Base)
		})
	}
	gather("inner", innerAt, maxInner, innerRowsAt)
	innerEnd = address(row)
	gather("outer", outerAt, maxOuter, outerRowsAt)
	return innerEnd, row.Base
}

func fitLanes() {
	b.TEXT("fitLanes", 0, "func(points, heights, l, fits *byte)")
	k := &kernel{points: b.Load(b.Param("points"), b.GP64()), heights: b.Load(b.Param("heights"), b.GP64())}
	k.in = op.Mem{Base: b.Load(b.Param("l"), b.GP64())}
	k.scratch = op.Mem{Base: address(b.AllocLocal(scratchSize + 32).Offset(31))}
	b.ANDQ(op.I8(-32), k.scratch.Base)
	one, quarter := k.constant("one", 1), k.constant("quarter", 0.25)
	innerEnd, end := k.gatherOffsets()

	length := zero()
	k.eachOffset("length", innerEnd, func(x, y, _ op.Op) {
		square := add(mul(x, x), mul(y, y))
		b.VSQRTPD(square, square)
		b.VADDPD(square, length, length)
	})
	scale := k.keep(div(k.in.Offset(countsAt), length))

	// m[i][j] is Σ w·xⁱyʲ, and rhs is Σ w·z times x, y, x², xy, y².
	var m [5][5]op.Op
	var rhs [5]op.Op
	for i := range 5 {
		for j := max(2-i, 0); i+j <= 4; j++ {
			m[i][j] = k.keep(zero())
		}
		rhs[i] = k.keep(zero())
	}
	low, high := zero(), zero()
	k.eachOffset("sums", end, func(x, y, z op.Op) {
		sum := func(into, term op.Op) { set(into, add(term, into)) }
		x, y, z = mul(x, scale), mul(y, scale), load(z)
		xx, xy, yy := mul(x, x), mul(x, y), mul(y, y)
		near := add(add(xx, yy), quarter)
		w := div(one, mul(near, near))
		wxx, wyy, wz := mul(w, xx), mul(w, yy), mul(w, z)
		sum(m[2][0], wxx)
		sum(m[0][2], wyy)
		for _, t := range [][3]op.Op{
			{m[1][1], w, xy}, {m[3][0], wxx, x}, {m[2][1], wxx, y}, {m[1][2], wyy, x}, {m[0][3], wyy, y},
			{m[4][0], wxx, xx}, {m[3][1], wxx, xy}, {m[2][2], wxx, yy}, {m[1][3], wyy, xy}, {m[0][4], wyy, yy},
			{rhs[0], wz, x}, {rhs[1], wz, y}, {rhs[2], wz, xx}, {rhs[3], wz, xy}, {rhs[4], wz, yy},
		} {
			sum(t[0], mul(t[1], t[2]))
		}
		b.VMINPD(low, z, low)
		b.VMAXPD(high, z, high)
	})
	low, high = k.keep(low), k.keep(high)
	trace := k.keep(add(m[2][0], m[0][2]))
	a := k.solve(one, [6][]op.Op{
		{m[2][0]}, {m[1][1], m[0][2]}, {m[3][0], m[2][1], m[4][0]}, {m[2][1], m[1][2], m[3][1], m[2][2]},
		{m[1][2], m[0][3], m[2][2], m[1][3], m[0][4]}, rhs[:],
	})

	gx, gy, down, up := mul(a[5][0], scale), mul(a[5][1], scale), zero(), zero()
	k.eachOffset("tangents", innerEnd, func(x, y, _ op.Op) {
		rise := add(mul(gx, x), mul(gy, y))
		b.VMINPD(down, rise, down)
		b.VMAXPD(up, rise, up)
	})
	storeFits(append(a[5], scale, div(lesser(a[1][1], a[0][0]), trace), lesser(a[4][4], lesser(a[3][3], a[2][2])), low, high, down, up))
	b.VZEROUPPER()
	b.RET()
}

// solve leaves the pivots on the diagonal and the solution in the last row.
func (k *kernel) solve(one op.Op, a [6][]op.Op) [6][]op.Op {
	for _, row := range a {
		for j := range row {
			row[j] = k.keep(row[j])
		}
	}
	for p := range 5 {
		inverse := div(one, a[p][p])
		for i := 5; i > p; i-- {
			multiple := mul(inverse, a[i][p])
			for j := p + 1; j <= min(i, 4); j++ {
				set(a[i][j], sub(a[i][j], mul(multiple, a[j][p])))
			}
			set(a[i][p], multiple)
		}
	}
	c := a[5]
	for p := 3; p >= 0; p-- {
		for i := p + 1; i < 5; i++ {
			c[p] = sub(c[p], mul(c[i], a[i][p]))
		}
	}
	return a
}

// storeFits turns one vector a field into one struct a lane.
func storeFits(fields []op.Op) {
	fits := op.Mem{Base: b.Load(b.Param("fits"), b.GP64())}
	for i := 0; i < len(fields); i += 2 {
		for lane, unpack := range []func(...op.Op){b.VUNPCKLPD, b.VUNPCKHPD} {
			pairs := apply(unpack, fields[i], fields[i+1]).(reg.VecVirtual)
			b.VMOVUPD(pairs.AsX(), fits.Offset(lane*fitSize+8*i))
			b.VEXTRACTF128(op.U8(1), pairs, fits.Offset((lane+2)*fitSize+8*i))
		}
	}
}
