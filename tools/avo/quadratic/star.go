package main

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	v "github.com/splined/splined/tools/avo/vector"
)

// The layout of quadratic.starTables, and quadratic.maxBlocks.
const ordersAt, masksAt, maxBlocks = 0, 256 * 8, 16

// secondStar takes the rings in blocks of eight vertices. As 16-bit numbers from 1, a block is a string,
// and one instruction finds which of its vertices an earlier block has.
func secondStar() {
	b.TEXT("secondStar", b.NOSPLIT, "func(start, neighbours *int32, centre int, tables, list *int32) int")
	start, neighbours := b.Load(b.Param("start"), b.GP64()), b.Load(b.Param("neighbours"), b.GP64())
	tables, out := b.Load(b.Param("tables"), b.GP64()), b.Load(b.Param("list"), b.GP64())
	vertex, centre := b.Load(b.Param("centre"), b.GP64()), b.YMM()
	b.VMOVQ(vertex, centre.AsX())
	b.VPBROADCASTD(centre.AsX(), centre)
	blocks := b.AllocLocal(16 * maxBlocks)
	blocksEnd, count := v.Address(blocks), b.GP64()
	b.XORQ(count, count)
	ringOf := func(first, end reg.GPVirtual) {
		b.MOVL(op.Mem{Base: start, Index: vertex, Scale: 4}, first.As32())
		b.MOVL(op.Mem{Base: start, Index: vertex, Scale: 4, Disp: 4}, end.As32())
	}
	next, last, at, left := b.GP64(), b.GP64(), b.GP64(), b.GP64()
	ringOf(next, last)

	b.Label("ring")
	ringOf(at, left)
	b.SUBQ(at, left)

	b.Label("block")
	b.CMPQ(blocksEnd, v.Address(blocks.Offset(16*maxBlocks)))
	b.JAE(op.LabelRef("full"))
	missing, none, mask, numbers, words, high := b.GP64(), b.GP64(), b.YMM(), b.YMM(), b.YMM(), b.XMM()
	b.XORQ(none, none)
	b.MOVQ(op.U32(8), missing)
	b.SUBQ(left, missing)
	b.CMOVQLT(none, missing)
	b.VMOVDQU(op.Mem{Base: tables, Index: missing, Scale: 4, Disp: masksAt}, mask)
	b.VPMASKMOVD(op.Mem{Base: neighbours, Index: at, Scale: 4}, mask, numbers)
	b.VPSUBD(mask, numbers, words)
	b.VEXTRACTI128(op.U8(1), words, high)
	b.VPACKUSDW(high, words.AsX(), words.AsX())
	b.VMOVDQU(words.AsX(), op.Mem{Base: blocksEnd})

	seen, earlier := b.XMM(), v.Address(blocks)
	b.VPXOR(seen, seen, seen)
	v.Loop("earlier", earlier, blocksEnd, 16, func() {
		const anyEqualWord = 1
		set := b.XMM()
		b.VMOVDQU(op.Mem{Base: earlier}, set)
		b.VPCMPISTRM(op.U8(anyEqualWord), words.AsX(), set)
		b.VPOR(reg.X0, seen, seen)
	})
	b.ADDQ(op.U8(16), blocksEnd)

	fresh, old, order := b.GP64(), b.GP64(), b.YMM()
	b.VPCMPEQD(numbers, centre, words)
	b.VPANDN(mask, words, mask)
	b.VMOVMSKPS(mask, fresh.As32())
	b.VMOVD(seen, old.As32())
	b.NOTL(old.As32())
	b.ANDL(old.As32(), fresh.As32())
	b.VPMOVZXBD(op.Mem{Base: tables, Index: fresh, Scale: 8, Disp: ordersAt}, order)
	b.VPERMD(numbers, order, numbers)
	b.VMOVDQU(numbers, op.Mem{Base: out, Index: count, Scale: 4})
	b.POPCNTQ(fresh, fresh)
	b.ADDQ(fresh, count)
	b.ADDQ(op.U8(8), at)
	b.SUBQ(op.U8(8), left)
	b.JG(op.LabelRef("block"))

	b.CMPQ(next, last)
	b.JAE(op.LabelRef("done"))
	b.MOVLQZX(op.Mem{Base: neighbours, Index: next, Scale: 4}, vertex)
	b.INCQ(next)
	b.JMP(op.LabelRef("ring"))

	b.Label("full")
	b.XORQ(count, count)
	b.Label("done")
	b.Store(count, b.ReturnIndex(0))
	b.VZEROUPPER()
	b.RET()
}
