package main

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
)

// Byte offsets in vec.Traces and vec.Step.
const (
	tracesRate, tracesSource, tracesPending, tracesSums = 0, 32, 64, 96
	stepGap, stepSource, stepRow, stepSize              = 0, 8, 16, 24
)

const (
	traceFloor = 1e-100
	longestAge = 200
	equal      = 0
)

func sweep(name string, slopes bool) {
	begin(name, "func(traces, steps *float64, n int, value, slope, curve *float64)")
	traces, steps, n, value := argument("traces"), argument("steps"), argument("n"), argument("value")
	slope, curve := argument("slope"), argument("curve")
	pending := avx2.load(at(traces, tracesPending))
	s0, s1, s2 := avx2.load(at(traces, tracesSums)), avx2.load(at(traces, tracesSums+32)), avx2.load(at(traces, tracesSums+64))
	negativeRate := zero()
	b.VSUBPD(at(traces, tracesRate), negativeRate, negativeRate)

	repeat("next", n, 1, func() {
		minusAge, tied, scratch := b.YMM(), b.YMM(), b.YMM()
		b.VBROADCASTSD(at(steps, stepGap), minusAge)
		b.VCMPPD(op.U8(equal), number(0), minusAge, tied)
		b.VMULPD(negativeRate, minusAge, minusAge)
		b.VMAXPD(number(-longestAge), minusAge, minusAge)
		factor := avx2.expInRange(avx2.load(minusAge))

		b.VANDNPD(pending, tied, scratch)
		b.VADDPD(scratch, s0, s0)
		b.VANDPD(pending, tied, pending)
		b.VBROADCASTSD(at(steps, stepSource), scratch)
		b.VCMPPD(op.U8(equal), at(traces, tracesSource), scratch, scratch)
		b.VANDPD(number(1), scratch, scratch)
		b.VADDPD(scratch, pending, pending)

		if slopes {
			b.VMOVAPD(s1, scratch)
			b.VFNMADD231PD(minusAge, s0, s1)
			b.VADDPD(s1, scratch, scratch)
			b.VFNMADD231PD(minusAge, scratch, s2)
			b.VFMADD213PD(number(traceFloor), factor, s1)
			b.VFMADD213PD(number(traceFloor), factor, s2)
		}
		b.VFMADD213PD(number(traceFloor), factor, s0)

		row := b.GP64()
		b.MOVQ(at(steps, stepRow), row)
		b.SHLQ(op.U8(5), row)
		b.VMOVUPD(s0, op.Mem{Base: value, Index: row, Scale: 1})
		if slopes {
			b.VSUBPD(s1, s0, scratch)
			b.VMOVUPD(scratch, op.Mem{Base: slope, Index: row, Scale: 1})
			b.VADDPD(s2, s0, scratch)
			b.VFMADD231PD(number(-3), s1, scratch)
			b.VMOVUPD(scratch, op.Mem{Base: curve, Index: row, Scale: 1})
		}
		advance(stepSize, steps)
	})
	b.VMOVUPD(pending, at(traces, tracesPending))
	b.VMOVUPD(s0, at(traces, tracesSums))
	b.VMOVUPD(s1, at(traces, tracesSums+32))
	b.VMOVUPD(s2, at(traces, tracesSums+64))
	finish()
}
