package main

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
)

func prefetch() {
	begin("prefetchSSE", "func(base *byte, size uintptr, indices *int32, n int)")
	base, size, indices, n := argument("base"), argument("size"), argument("indices"), argument("n")
	offset := b.GP64()
	repeat("next", n, 1, func() {
		b.MOVLQSX(at(indices, 0), offset)
		b.IMULQ(size, offset)
		b.PREFETCHT0(op.Mem{Base: base, Index: offset, Scale: 1})
		advance(4, indices)
	})
	b.RET()
}
