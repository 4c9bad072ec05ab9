// Package vector writes AVX2 arithmetic on four float64 lanes as expressions. It never fuses a multiply with an add.
package vector

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Apply returns x∘y in a new register. Either may be in memory.
func Apply(instruction func(...op.Op), x, y op.Op) op.Op {
	result := b.YMM()
	instruction(y, Load(x), result)
	return result
}

// Add returns x + y.
func Add(x, y op.Op) op.Op { return Apply(b.VADDPD, x, y) }

// Sub returns x − y.
func Sub(x, y op.Op) op.Op { return Apply(b.VSUBPD, x, y) }

// Mul returns x·y.
func Mul(x, y op.Op) op.Op { return Apply(b.VMULPD, x, y) }

// Div returns x/y.
func Div(x, y op.Op) op.Op { return Apply(b.VDIVPD, x, y) }

// Lesser returns y unless x is less.
func Lesser(x, y op.Op) op.Op { return Apply(b.VMINPD, x, y) }

// Load returns x in a register.
func Load(x op.Op) op.Op {
	if !op.IsMem(x) {
		return x
	}
	value := b.YMM()
	b.VMOVUPD(x, value)
	return value
}

// Set stores a value.
func Set(place, value op.Op) { b.VMOVUPD(Load(value), place) }

// Zero returns a new register of zeros.
func Zero() op.Op {
	vector := b.YMM()
	b.VXORPD(vector, vector, vector)
	return vector
}

// Address returns a new register that points at a place.
func Address(of op.Mem) reg.Register {
	r := b.GP64()
	b.LEAQ(of, r)
	return r
}

// Loop runs body while cursor, which rises by step, is below end.
func Loop(name string, cursor, end reg.Register, step int, body func()) {
	b.JMP(op.LabelRef(name + "Test"))
	b.Label(name)
	body()
	b.ADDQ(op.U8(step), cursor)
	b.Label(name + "Test")
	b.CMPQ(cursor, end)
	b.JB(op.LabelRef(name))
}

// Scratch is aligned memory on the stack, for there are only sixteen registers.
type Scratch struct {
	Memory     op.Mem
	used, size int
}

// NewScratch reserves size bytes.
func NewScratch(size int) Scratch {
	base := Address(b.AllocLocal(size + 32).Offset(31))
	b.ANDQ(op.I8(-32), base)
	return Scratch{Memory: op.Mem{Base: base}, size: size}
}

// Keep puts a vector in the next free place.
func (s *Scratch) Keep(value op.Op) op.Op {
	place := s.Memory.Offset(s.used)
	s.used += 32
	if s.used > s.size {
		panic("the scratch memory is full")
	}
	Set(place, value)
	return place
}

// Constant keeps a number in every lane. Its name must be the only such in the file.
func (s *Scratch) Constant(name string, value float64) op.Op {
	vector := b.YMM()
	b.VBROADCASTSD(b.ConstData(name, op.F64(value)), vector)
	return s.Keep(vector)
}
