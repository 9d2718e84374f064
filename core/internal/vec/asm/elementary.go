package main

import (
	"math"

	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	ln2High     = 6.93147180369123816490e-01
	ln2Low      = 1.90821492927058770002e-10
	expShift    = 3<<51 + 1022
	expLowest   = -708
	expHighest  = 709.79
	notLessThan = 0x15 // true for NaN too
)

func (s isa) elementwise(name string, apply func(x reg.VecVirtual) reg.VecVirtual) {
	begin(name+s.name, "func(dst, src *float64, n int)")
	dst, src, n := argument("dst"), argument("src"), argument("n")
	repeat("next", n, s.lanes, func() {
		b.VMOVUPD(apply(s.load(at(src, 0))), at(dst, 0))
		advance(8*s.lanes, dst, src)
	})
	finish()
}

// horner evaluates the polynomial with coefficient(top), coefficient(top-2), ...
// down to index 0 or 1. Two such chains run side by side to halve the latency.
func (s isa) horner(x reg.VecVirtual, top int, coefficient func(int) float64) reg.VecVirtual {
	sum := s.load(number(coefficient(top)))
	for k := top - 2; k >= 0; k -= 2 {
		b.VFMADD213PD(number(coefficient(k)), x, sum)
	}
	return sum
}

func (s isa) polynomial(x reg.VecVirtual, degree int, coefficient func(int) float64) reg.VecVirtual {
	square := s.vector()
	b.VMULPD(x, x, square)
	even, odd := s.horner(square, degree, coefficient), s.horner(square, degree-1, coefficient)
	b.VFMADD231PD(odd, x, even)
	return even
}

// expInRange overwrites x.
func (s isa) expInRange(x reg.VecVirtual) reg.VecVirtual {
	shifted, k := s.load(number(expShift)), s.vector()
	b.VFMADD231PD(number(math.Log2E), x, shifted)
	b.VSUBPD(number(expShift), shifted, k)
	b.VFMADD231PD(number(-ln2High), k, x)
	b.VFMADD231PD(number(-ln2Low), k, x)
	twice := s.polynomial(x, 12, func(k int) float64 { return 2 / math.Gamma(float64(k+1)) })
	b.VPSLLQ(op.U8(52), shifted, shifted)
	b.VMULPD(shifted, twice, twice)
	return twice
}

func (s isa) exp(x reg.VecVirtual) reg.VecVirtual {
	// With a NaN, minimum and maximum return their first operand.
	clamped := s.vector()
	b.VMAXPD(x, s.load(number(expLowest)), clamped)
	b.VMINPD(clamped, s.load(number(expHighest)), clamped)
	y := s.expInRange(clamped)
	if s == avx512 {
		keep := b.K()
		b.VCMPPD(op.U8(notLessThan), number(expLowest), x, keep)
		b.VMOVAPD_Z(y, keep, y)
	} else {
		b.VCMPPD(op.U8(notLessThan), number(expLowest), x, x)
		b.VANDPD(x, y, y)
	}
	return y
}

func (s isa) log(x reg.VecVirtual) reg.VecVirtual {
	one := math.Float64bits(1)
	exponent, high := s.vector(), s.vector()
	b.VPADDQ(bits(one-math.Float64bits(math.Sqrt2/2)), x, exponent)
	b.VPSRLQ(op.U8(52), exponent, exponent)
	b.VPSLLQ(op.U8(52), exponent, high)
	b.VPADDQ(bits(one), x, x)
	b.VPSUBQ(high, x, x)
	b.VPADDQ(number(1<<52), exponent, exponent)
	b.VSUBPD(number(1<<52+1023), exponent, exponent)

	ratio, square := s.vector(), s.vector()
	b.VSUBPD(number(1), x, ratio)
	b.VADDPD(number(1), x, x)
	b.VDIVPD(x, ratio, ratio)
	b.VMULPD(ratio, ratio, square)
	sum := s.polynomial(square, 10, func(k int) float64 { return 2 / float64(2*k+1) })
	b.VMULPD(ratio, sum, sum)
	b.VFMADD231PD(number(ln2Low), exponent, sum)
	b.VFMADD231PD(number(ln2High), exponent, sum)
	return sum
}
