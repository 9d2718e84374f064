package main

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The offsets in vec.Shocks.
const (
	shockT = 32 * iota
	shockX
	shockY
	shockZ
	shockSpread
	shockWeight
	shockMoment
	shockBytes
)

func lagOf(now, nothing reg.VecVirtual, shocks reg.Register) reg.VecVirtual {
	lag := b.YMM()
	b.VSUBPD(at(shocks, shockT), now, lag)
	b.VMAXPD(nothing, lag, lag)
	return lag
}

func omoriBases() {
	begin("omoriBasesAVX2", "func(omori, shocks *float64, n int, arc *float64, terms int, bases *float64)")
	omori, shocks, n, arc, terms, bases := argument("omori"), argument("shocks"), argument("n"), argument("arc"), argument("terms"), argument("bases")
	target, c, nothing, term, left := avx2.fields(omori), broadcast(at(omori, 32)), zero(), b.GP64(), b.GP64()
	repeat("next", n, 1, func() {
		u, square, d := lagOf(target[0], nothing, shocks), b.YMM(), b.YMM()
		b.VADDPD(c, u, u)
		b.VMOVUPD(u, at(bases, 0))
		b.VSUBPD(at(shocks, shockX), target[1], square)
		b.VMULPD(square, square, square)
		for axis, offset := range []int{shockY, shockZ} {
			b.VSUBPD(at(shocks, offset), target[2+axis], d)
			b.VFMADD231PD(d, d, square)
		}
		factor := zero()
		b.MOVQ(arc, term)
		b.MOVQ(terms, left)
		repeat("term", left, 1, func() {
			b.VFMADD213PD(broadcast(at(term, 0)), square, factor)
			advance(8, term)
		})
		b.VFMADD213PD(at(shocks, shockSpread), square, factor)
		b.VMOVUPD(factor, at(bases, 32))
		advance(shockBytes, shocks)
		advance(64, bases)
	})
	finish()
}

func omoriExponents() {
	begin("omoriExponentsAVX2", "func(factors, shocks *float64, n int, logs, kernel *float64)")
	factors, shocks, n, logs, kernel, nothing := avx2.fields(argument("factors")), argument("shocks"), argument("n"), argument("logs"), argument("kernel"), zero()
	repeat("next", n, 1, func() {
		exponent := lagOf(factors[0], nothing, shocks)
		b.VMULPD(factors[1], exponent, exponent)
		b.VFMADD231PD(at(logs, 0), factors[2], exponent)
		b.VFMADD231PD(at(logs, 32), factors[3], exponent)
		b.VMOVUPD(exponent, at(kernel, 0))
		advance(shockBytes, shocks)
		advance(64, logs)
		advance(32, kernel)
	})
	finish()
}

func omoriSums() {
	const greaterThan = 0x1e
	begin("omoriSumsAVX2", "func(omori, shocks *float64, n int, bases, logs, kernel, lanes *float64)")
	now, shocks, n := broadcast(at(argument("omori"), 0)), argument("shocks"), argument("n")
	bases, logs, kernel, lanes := argument("bases"), argument("logs"), argument("kernel"), argument("lanes")
	var sums [8]reg.VecVirtual
	for k := range sums {
		sums[k] = avx2.load(at(lanes, 32*k))
	}
	repeat("next", n, 1, func() {
		lag, value, w, inverse, part := b.YMM(), b.YMM(), b.YMM(), avx2.load(at(bases, 0)), avx2.load(number(1))
		b.VMULPD(at(bases, 32), inverse, inverse)
		b.VDIVPD(inverse, part, inverse)
		b.VSUBPD(at(shocks, shockT), now, lag)
		b.VCMPPD(op.U8(greaterThan), number(0), lag, value)
		b.VANDPD(at(kernel, 0), value, value)
		b.VFMADD231PD(at(shocks, shockWeight), value, sums[0])
		b.VFMADD231PD(at(shocks, shockMoment), value, sums[1])
		b.VMULPD(at(shocks, shockWeight), value, w)
		b.VMULPD(at(shocks, shockMoment), value, value)
		b.VMULPD(at(bases, 32), inverse, part)
		b.VFMADD231PD(part, w, sums[2])
		b.VFMADD231PD(at(logs, 0), w, sums[3])
		b.VFMADD231PD(lag, w, sums[4])
		b.VMULPD(at(bases, 0), inverse, part)
		b.VMULPD(at(shocks, shockSpread), part, part)
		b.VFMADD231PD(part, w, sums[5])
		b.VFMADD231PD(part, value, sums[6])
		b.VFMADD231PD(at(logs, 32), w, sums[7])
		advance(shockBytes, shocks)
		advance(64, bases, logs)
		advance(32, kernel)
	})
	for k, sum := range sums {
		b.VMOVUPD(sum, at(lanes, 32*k))
	}
	finish()
}
