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

func transpose() {
	begin("transposeAVX2", "func(to, from *float64, toBytes, fromBytes, n int)")
	to, from, toBytes, fromBytes, n := argument("to"), argument("from"), argument("toBytes"), argument("fromBytes"), argument("n")
	repeat("next", n, 1, func() {
		for _, part := range []int{0, 32} {
			for lane := 0; lane < 4; lane += 2 {
				// Each of these has two lanes of one row, and of the next but one.
				var halves [2]reg.VecVirtual
				for row := range halves {
					halves[row] = b.YMM()
					b.VMOVUPD(at(from, 64*row+part+8*lane), halves[row].AsX())
					b.VINSERTF128(op.U8(1), at(from, 64*(row+2)+part+8*lane), halves[row], halves[row])
				}
				low, high := b.YMM(), b.YMM()
				b.VUNPCKLPD(halves[1], halves[0], low)
				b.VUNPCKHPD(halves[1], halves[0], high)
				b.VMOVUPD(low, at(to, 64*lane+part))
				b.VMOVUPD(high, at(to, 64*(lane+1)+part))
			}
		}
		b.ADDQ(toBytes, to)
		b.ADDQ(fromBytes, from)
	})
	finish()
}
