package main

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Byte offsets in vec.Traces.
const tracesRate, tracesSource, tracesPending, tracesSums = 0, 32, 64, 96

const (
	traceFloor = 1e-100
	longestAge = 200
	equal      = 0
)

// minusAge overwrites gap.
func minusAge(gap, minusRate reg.VecVirtual) reg.VecVirtual {
	b.VMULPD(minusRate, gap, gap)
	b.VMAXPD(number(-longestAge), gap, gap)
	return gap
}

func broadcast(from op.Mem) reg.VecVirtual {
	v := b.YMM()
	b.VBROADCASTSD(from, v)
	return v
}

func factors() {
	begin("factorsAVX2", "func(dst, gap *float64, n int, minusRate *float64)")
	dst, gap, n, minusRate := argument("dst"), argument("gap"), argument("n"), broadcast(at(argument("minusRate"), 0))
	repeat("next", n, 4, func() {
		b.VMOVUPD(avx2.expInRange(minusAge(avx2.load(at(gap, 0)), minusRate)), at(dst, 0))
		advance(32, dst, gap)
	})
	finish()
}

// sweep reads each step's decay factor from memory if shared, and otherwise
// computes one for each lane.
func sweep(name string, slopes, shared bool) {
	begin(name, "func(traces, gap, factors *float64, source, row *int32, n int, value, slope, curve *float64)")
	traces, gap, factors, source, rows := argument("traces"), argument("gap"), argument("factors"), argument("source"), argument("row")
	n, value, slope, curve := argument("n"), argument("value"), argument("slope"), argument("curve")
	pending := avx2.load(at(traces, tracesPending))
	s0, s1, s2 := avx2.load(at(traces, tracesSums)), avx2.load(at(traces, tracesSums+32)), avx2.load(at(traces, tracesSums+64))
	minusRate, still, sources, i := zero(), b.YMM(), b.YMM(), b.GP64()
	b.VSUBPD(at(traces, tracesRate), minusRate, minusRate)
	b.VCMPPD(op.U8(equal), number(0), minusRate, still)
	b.VPSHUFD(op.U8(0xa0), at(traces, tracesSource), sources) // each low half, twice
	b.XORQ(i, i)

	repeat("next", n, 1, func() {
		age, tied, arrived, scratch := broadcast(op.Mem{Base: gap, Index: i, Scale: 8}), b.YMM(), b.YMM(), b.YMM()
		b.VCMPPD(op.U8(equal), number(0), age, tied)
		if slopes || !shared {
			minusAge(age, minusRate)
		}
		var factor reg.VecVirtual
		if shared {
			factor = broadcast(op.Mem{Base: factors, Index: i, Scale: 8})
			b.VBLENDVPD(still, number(1), factor, factor)
		} else {
			factor = avx2.expInRange(avx2.load(age))
		}

		b.VANDNPD(pending, tied, arrived)
		b.VANDPD(pending, tied, pending)
		b.VPBROADCASTD(op.Mem{Base: source, Index: i, Scale: 4}, scratch)
		b.VPCMPEQD(sources, scratch, scratch)
		b.VANDPD(number(1), scratch, scratch)
		b.VADDPD(scratch, pending, pending)

		if slopes {
			b.VADDPD(arrived, s0, tied)
			b.VMOVAPD(s1, scratch)
			b.VFNMADD231PD(age, tied, s1)
			b.VADDPD(s1, scratch, scratch)
			b.VFNMADD231PD(age, scratch, s2)
			b.VFMADD213PD(number(traceFloor), factor, s1)
			b.VFMADD213PD(number(traceFloor), factor, s2)
		}
		b.VFMADD213PD(number(traceFloor), factor, arrived)
		b.VFMADD213PD(arrived, factor, s0)

		row := b.GP64()
		b.MOVLQZX(op.Mem{Base: rows, Index: i, Scale: 4}, row)
		b.SHLQ(op.U8(5), row)
		b.VMOVUPD(s0, op.Mem{Base: value, Index: row, Scale: 1})
		if slopes {
			b.VSUBPD(s1, s0, scratch)
			b.VMOVUPD(scratch, op.Mem{Base: slope, Index: row, Scale: 1})
			b.VADDPD(s2, s0, scratch)
			b.VFMADD231PD(number(-3), s1, scratch)
			b.VMOVUPD(scratch, op.Mem{Base: curve, Index: row, Scale: 1})
		}
		advance(1, i)
	})
	b.VMOVUPD(pending, at(traces, tracesPending))
	b.VMOVUPD(s0, at(traces, tracesSums))
	b.VMOVUPD(s1, at(traces, tracesSums+32))
	b.VMOVUPD(s2, at(traces, tracesSums+64))
	finish()
}
