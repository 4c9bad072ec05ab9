// Command compress generates the AVX2 twins of the loops in internal/scheme/compress/kernel.
// None may use fused multiply-add: the Go twins round every product.
package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const lanes = 4

func main() {
	build.ConstraintExpr("!purego")
	filter()
	dot()
	interleave()
	expect()
	quantise()
	rebuild()
	measure()
	build.Generate()
}

func param(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

// element is the memory at base[i], and the given number of vectors beyond.
func element(base, i reg.Register, vectors int) operand.Mem {
	return operand.Mem{Base: base, Index: i, Scale: 8, Disp: 8 * lanes * vectors}
}

func zero() reg.VecVirtual {
	v := build.YMM()
	build.VXORPD(v, v, v)
	return v
}

func load(from operand.Mem) reg.VecVirtual {
	v := build.YMM()
	build.VMOVUPD(from, v)
	return v
}

// repeat runs body for i from its present value up to end, at least once.
func repeat(i, end reg.Register, step int, body func()) {
	build.Label("loop")
	body()
	build.ADDQ(operand.U8(step), i)
	build.CMPQ(i, end)
	build.JL(operand.LabelRef("loop"))
}

func counter() reg.Register {
	i := build.GP64()
	build.XORQ(i, i)
	return i
}

func finish() {
	build.VZEROUPPER()
	build.RET()
}

func filter() {
	const tapBytes = 16 // an offset and a weight
	build.TEXT("filterAVX2", build.NOSPLIT, "func(dst, src *float64, n int, taps *byte, count int)")
	dst, src, n, taps, end := param("dst"), param("src"), param("n"), param("taps"), param("count")
	build.IMUL3Q(operand.U32(tapBytes), end, end)
	build.ADDQ(taps, end)
	// The order of the additions is fixed, so only many sums side by side hide their latency.
	for _, block := range []struct {
		name    string
		vectors int
	}{{"wide", 8}, {"narrow", 1}} {
		build.Label(block.name)
		build.CMPQ(n, operand.U8(block.vectors*lanes))
		build.JL(operand.LabelRef(block.name + "_done"))
		sums := make([]reg.VecVirtual, block.vectors)
		for k := range sums {
			sums[k] = zero()
		}
		tap, from, weight := build.GP64(), build.GP64(), build.YMM()
		build.MOVQ(taps, tap)

		build.Label(block.name + "_tap")
		build.MOVQ(operand.Mem{Base: tap}, from)
		build.LEAQ(element(src, from, 0), from)
		build.VBROADCASTSD(operand.Mem{Base: tap, Disp: 8}, weight)
		for k, sum := range sums {
			product := build.YMM()
			build.VMULPD(operand.Mem{Base: from, Disp: 8 * lanes * k}, weight, product)
			build.VADDPD(product, sum, sum)
		}
		build.ADDQ(operand.U8(tapBytes), tap)
		build.CMPQ(tap, end)
		build.JB(operand.LabelRef(block.name + "_tap"))

		for k, sum := range sums {
			build.VMOVUPD(sum, operand.Mem{Base: dst, Disp: 8 * lanes * k})
		}
		build.ADDQ(operand.U32(8*lanes*block.vectors), dst)
		build.ADDQ(operand.U32(8*lanes*block.vectors), src)
		build.SUBQ(operand.U8(block.vectors*lanes), n)
		build.JMP(operand.LabelRef(block.name))
		build.Label(block.name + "_done")
	}
	finish()
}

func dot() {
	build.TEXT("dotAVX2", build.NOSPLIT, "func(sums, a, b *float64, n int)")
	out, a, b, n, i := param("sums"), param("a"), param("b"), param("n"), counter()
	sums := []reg.VecVirtual{zero(), zero(), zero(), zero()}
	repeat(i, n, len(sums)*lanes, func() {
		for k, sum := range sums {
			product := load(element(a, i, k))
			build.VMULPD(element(b, i, k), product, product)
			build.VADDPD(product, sum, sum)
		}
	})
	for k, sum := range sums {
		build.VMOVUPD(sum, operand.Mem{Base: out, Disp: 8 * lanes * k})
	}
	finish()
}

func interleave() {
	build.TEXT("interleaveAVX2", build.NOSPLIT, "func(dst, even, odd *float64, n int)")
	dst, even, odd, n, i := param("dst"), param("even"), param("odd"), param("n"), counter()
	repeat(i, n, lanes, func() {
		const swapMiddle = 0b11_01_10_00
		a, b, out := build.YMM(), build.YMM(), build.YMM()
		build.VPERMPD(operand.U8(swapMiddle), element(even, i, 0), a)
		build.VPERMPD(operand.U8(swapMiddle), element(odd, i, 0), b)
		build.VUNPCKLPD(b, a, out)
		build.VMOVUPD(out, operand.Mem{Base: dst})
		build.VUNPCKHPD(b, a, out)
		build.VMOVUPD(out, operand.Mem{Base: dst, Disp: 8 * lanes})
		build.ADDQ(operand.U8(2*8*lanes), dst)
	})
	finish()
}
