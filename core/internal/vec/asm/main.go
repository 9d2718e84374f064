// Command asm writes the assembly of package vec. Every routine does the same
// operations in the same order as its pure-Go twin, so they agree bit for bit.
package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/attr"
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	b.ConstraintExpr("!purego")
	for _, set := range []isa{avx2, avx512} {
		set.elementwise("exp", set.exp)
		set.elementwise("log", set.log)
		set.shade()
	}
	factors()
	sweep("sweepAVX2", false, false)
	sweep("sweepSharedAVX2", false, true)
	sweep("sweepSlopesAVX2", true, false)
	sweep("sweepSharedSlopesAVX2", true, true)
	combine()
	invert()
	weigh()
	multiplyLanes()
	transpose()
	for width := 1; width <= 3; width++ {
		gram(width)
	}
	butterflies("forwardAVX2", false)
	butterflies("backwardAVX2", true)
	neural()
	prefetch()
	selectRing()
	selectWide()
	ratio()
	readRuler()
	omoriBases()
	omoriExponents()
	omoriSums()
	b.Generate()
}

// isa is an instruction set: its name and the float64 values in a register.
type isa struct {
	name  string
	lanes int
}

var (
	avx2   = isa{"AVX2", 4}
	avx512 = isa{"AVX512", 8}
)

func (s isa) vector() reg.VecVirtual {
	if s == avx512 {
		return b.ZMM()
	}
	return b.YMM()
}

func (s isa) load(from op.Op) reg.VecVirtual {
	v := s.vector()
	b.VMOVUPD(from, v)
	return v
}

func zero() reg.VecVirtual {
	v := b.YMM()
	b.VXORPD(v, v, v)
	return v
}

var constants = map[uint64]op.Mem{}

// bits returns the address of a value repeated across the widest register.
func bits(value uint64) op.Mem {
	if _, ok := constants[value]; !ok {
		constants[value] = b.GLOBL(fmt.Sprintf("c%016x", value), attr.RODATA|attr.NOPTR)
		for lane := range avx512.lanes {
			b.DATA(8*lane, op.U64(value))
		}
	}
	return constants[value]
}

func number(value float64) op.Mem { return bits(math.Float64bits(value)) }

func begin(name, signature string) {
	b.TEXT(name, attr.NOSPLIT, signature)
	b.Pragma("noescape")
}

func argument(name string) reg.Register { return b.Load(b.Param(name), b.GP64()) }

func at(base reg.Register, offset int) op.Mem { return op.Mem{Base: base, Disp: offset} }

// repeat emits a loop that runs body while count, less step each time, is positive.
func repeat(label string, count reg.Register, step int, body func()) {
	b.Label(label)
	body()
	b.SUBQ(op.U32(step), count)
	b.JG(op.LabelRef(label))
}

func advance(bytes int, pointers ...reg.Register) {
	for _, p := range pointers {
		b.ADDQ(op.U32(bytes), p)
	}
}

func finish() {
	b.VZEROUPPER()
	b.RET()
}
