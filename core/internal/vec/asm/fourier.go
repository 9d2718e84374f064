package main

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// butterflies is one stage of a Fourier transform, over blocks of twice half values.
func butterflies(name string, inverse bool) {
	begin(name, "func(x *float64, blocks, half int, twiddles *float64)")
	low, blocks, half, twiddles := argument("x"), argument("blocks"), argument("half"), argument("twiddles")
	offset := clone(half)
	b.SHLQ(op.U8(6), offset)
	repeat("blocks", blocks, 1, func() {
		high, twiddle := clone(low), clone(twiddles)
		b.ADDQ(offset, high)
		repeat("pairs", clone(half), 1, func() {
			cos, sin := broadcast(at(twiddle, 0)), broadcast(at(twiddle, 8))
			first := [2]reg.VecVirtual{avx2.load(at(low, 0)), avx2.load(at(low, 32))}
			second := [2]reg.VecVirtual{avx2.load(at(high, 0)), avx2.load(at(high, 32))}
			if inverse {
				re, im := b.YMM(), b.YMM()
				b.VMULPD(second[0], cos, re)
				b.VMULPD(second[1], cos, im)
				b.VFNMADD231PD(second[1], sin, re)
				b.VFMADD231PD(second[0], sin, im)
				second = [2]reg.VecVirtual{re, im}
			}
			for part := range first {
				sum := b.YMM()
				b.VADDPD(second[part], first[part], sum)
				b.VSUBPD(second[part], first[part], second[part])
				b.VMOVUPD(sum, at(low, 32*part))
			}
			if !inverse {
				re, im := b.YMM(), b.YMM()
				b.VMULPD(second[0], cos, re)
				b.VMULPD(second[1], cos, im)
				b.VFMADD231PD(second[1], sin, re)
				b.VFNMADD231PD(second[0], sin, im)
				second = [2]reg.VecVirtual{re, im}
			}
			b.VMOVUPD(second[0], at(high, 0))
			b.VMOVUPD(second[1], at(high, 32))
			advance(64, low, high)
			advance(16, twiddle)
		})
		b.MOVQ(high, low)
	})
	finish()
}
