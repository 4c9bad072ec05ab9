package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The constants of package kernel, and the offsets of the fields of its Row.
const (
	maxRow      = 520
	rounder     = 3 << 51
	maxExpected = 1 << 20

	spline   = 0
	guess    = spline + 8*maxRow
	activity = guess + 8*maxRow
	rough    = activity + 8*maxRow
	samples  = rough + 8*maxRow
	heights  = samples + 8*maxRow
	symbols  = heights + 8*maxRow
	expected = symbols + 8*maxRow
	step     = expected + 4*maxRow
	slack    = step + 8
	whole    = slack + 8
	worst    = whole + 8
	squares  = worst + 8*lanes

	signBit = 1 << 63
)

// row is the registers that every method of Row starts with.
type row struct{ base, i, end reg.Register }

func method(name, more string) row {
	build.TEXT(name, build.NOSPLIT, "func(r *byte, from, to int"+more+")")
	return row{param("r"), param("from"), param("to")}
}

func (r row) at(field int) operand.Mem { return element(r.base, r.i, 0).Offset(field) }

func (r row) field(offset int) operand.Mem { return operand.Mem{Base: r.base, Disp: offset} }

func (r row) broadcast(field int) reg.VecVirtual {
	v := build.YMM()
	build.VBROADCASTSD(r.field(field), v)
	return v
}

func constant(bits uint64) reg.VecVirtual {
	word, v := build.GP64(), build.YMM()
	build.MOVQ(operand.U64(bits), word)
	build.VMOVQ(word, v.AsX())
	build.VBROADCASTSD(v.AsX(), v)
	return v
}

// copysign gives size, which is not negative, the sign of from.
func copysign(size, sign reg.VecVirtual, from operand.Op) reg.VecVirtual {
	v := build.YMM()
	build.VANDPD(from, sign, v)
	build.VORPD(size, v, v)
	return v
}

func (r row) predicted(shift reg.VecVirtual) reg.VecVirtual {
	v := load(r.at(spline))
	build.VADDPD(r.at(guess), v, v)
	build.VADDPD(shift, v, v)
	build.VSUBPD(shift, v, v)
	return v
}

func expect() {
	const notEqual = 4
	r := method("expectAVX2", "")
	none, most := zero(), constant(math.Float64bits(maxExpected))
	repeat(r.i, r.end, lanes, func() {
		sum, kept, words := load(r.at(activity)), build.YMM(), build.XMM()
		build.VCMPPD(operand.U8(notEqual), none, sum, kept)
		build.VANDPD(r.at(guess), kept, kept)
		build.VMOVUPD(kept, r.at(guess))
		build.VADDPD(r.at(rough), sum, sum)
		build.VMINPD(most, sum, sum) // NaN gives most
		build.VCVTTPD2DQY(sum, words)
		build.VMOVDQU(words, operand.Mem{Base: r.base, Index: r.i, Scale: 4, Disp: expected})
	})
	finish()
}

func quantise() {
	r := method("quantiseAVX2", ", samples *float64, stride int, inverse float64")
	from, stride, inverse := param("samples"), param("stride"), build.YMM()
	build.SHLQ(operand.U8(3), stride)
	address, err := build.Param("inverse").Resolve()
	if err != nil {
		panic(err)
	}
	build.VBROADCASTSD(address.Addr, inverse)
	shift, margin, sign, round := r.broadcast(whole), r.broadcast(slack), constant(signBit), constant(math.Float64bits(rounder))
	repeat(r.i, r.end, lanes, func() {
		v, upper := build.YMM(), build.XMM()
		for _, half := range []reg.Register{v.AsX(), upper} {
			build.VMOVSD(operand.Mem{Base: from}, half)
			build.VMOVHPD(operand.Mem{Base: from, Index: stride, Scale: 1}, half, half)
			build.LEAQ(operand.Mem{Base: from, Index: stride, Scale: 2}, from)
		}
		build.VINSERTF128(operand.U8(1), upper, v, v)
		build.VMOVUPD(v, r.at(samples))
		build.VSUBPD(r.predicted(shift), v, v)
		build.VMULPD(copysign(inverse, sign, r.at(guess)), v, v)
		build.VSUBPD(copysign(margin, sign, v), v, v)
		build.VADDPD(round, v, v)
		build.VPSUBQ(round, v, v)
		build.VMOVDQU(v, r.at(symbols))
	})
	finish()
}

func rebuild() {
	r := method("rebuildAVX2", ", details, sizes *float64")
	details, sizes := param("details"), param("sizes")
	shift, size, sign, round := r.broadcast(whole), r.broadcast(step), constant(signBit), constant(math.Float64bits(rounder))
	repeat(r.i, r.end, lanes, func() {
		symbol, v := build.YMM(), build.YMM()
		build.VPADDQ(r.at(symbols), round, symbol)
		build.VSUBPD(round, symbol, symbol)
		build.VANDNPD(symbol, sign, v)
		build.VMOVUPD(v, element(sizes, r.i, 0))
		build.VMULPD(copysign(size, sign, r.at(guess)), symbol, v)
		build.VADDPD(v, r.predicted(shift), v)
		build.VMOVUPD(v, r.at(heights))
		build.VSUBPD(r.at(spline), v, v)
		build.VMOVUPD(v, element(details, r.i, 0))
	})
	finish()
}

func measure() {
	r := method("measureAVX2", "")
	sign, most, sum := constant(signBit), load(r.field(worst)), load(r.field(squares))
	repeat(r.i, r.end, lanes, func() {
		miss := load(r.at(heights))
		build.VSUBPD(r.at(samples), miss, miss)
		build.VANDNPD(miss, sign, miss)
		build.VMAXPD(most, miss, most)
		build.VMULPD(miss, miss, miss)
		build.VADDPD(miss, sum, sum)
	})
	build.VMOVUPD(most, r.field(worst))
	build.VMOVUPD(sum, r.field(squares))
	finish()
}
