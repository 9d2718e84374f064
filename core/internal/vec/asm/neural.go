package main

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func neural() {
	wideProduct()
	spreadPulses()
	collectPulses()
	avx2.softplus()
	avx512.softplus()
	multiplyRows()
	logBarrier()
}

// softplus works in two passes, which keeps the chains of dependence short.
func (s isa) softplus() {
	const linear = 40
	begin("softplus"+s.name, "func(x, slopes *float64, n int)")
	x, slopes, n := argument("x"), argument("slopes"), argument("n")
	from, to := clone(x), clone(slopes)
	repeat("exp", clone(n), s.lanes, func() {
		v := s.load(at(from, 0))
		b.VMAXPD(number(-linear), v, v)
		b.VMINPD(number(linear), v, v)
		b.VMOVUPD(s.expInRange(v), at(to, 0))
		advance(8*s.lanes, from, to)
	})
	repeat("log", n, s.lanes, func() {
		e, sum := s.load(at(slopes, 0)), s.vector()
		b.VADDPD(number(1), e, sum)
		b.VDIVPD(sum, e, e)
		b.VMOVUPD(e, at(slopes, 0))
		y := s.log(sum)
		b.VMAXPD(at(x, 0), y, y)
		b.VMOVUPD(y, at(x, 0))
		advance(8*s.lanes, x, slopes)
	})
	finish()
}

func multiplyRows() {
	begin("multiplyAVX2", "func(x, factors *float64, rows int)")
	x, factors := argument("x"), argument("factors")
	repeat("rows", argument("rows"), 1, func() {
		for i := range 8 {
			v := avx2.load(at(x, 32*i))
			b.VMULPD(at(factors, 32*i), v, v)
			b.VMOVUPD(v, at(x, 32*i))
		}
		advance(256, x, factors)
	})
	finish()
}

func logBarrier() {
	const lessThan, one = 0x11, 1023 << 52
	begin("barrierAVX2", "func(state, x *float64, n int)")
	state, x, n := argument("state"), argument("x"), argument("n")
	var given [6]reg.VecVirtual
	for i := range given {
		given[i] = broadcast(at(state, 8*i))
	}
	var sums [7]reg.VecVirtual
	for i := range sums {
		sums[i] = avx2.load(at(state, 48+32*i))
	}
	rate, bound, knee, strength, clip, square := given[0], given[1], given[2], given[3], given[4], given[5]
	squares, negative, below, lowest, mantissa, exponent, slopes := sums[0], sums[1], sums[2], sums[3], sums[4], sums[5], sums[6]
	b.VADDPD(square, square, square)
	repeat("next", n, 4, func() {
		y, z, t := b.YMM(), b.YMM(), b.YMM()
		b.VADDPD(at(x, 0), rate, y)
		b.VFMADD231PD(y, y, squares)
		b.VMINPD(y, lowest, lowest)
		b.VSUBPD(bound, y, t)
		b.VMAXPD(t, knee, z)
		b.VSUBPD(t, z, t)
		b.VADDPD(t, below, below)
		b.VMULPD(z, mantissa, mantissa)
		b.VPSRLQ(op.U8(52), mantissa, t)
		b.VPSUBQ(bits(1023), t, t)
		b.VPADDQ(t, exponent, exponent)
		b.VANDPD(bits(1<<52-1), mantissa, mantissa)
		b.VORPD(bits(one), mantissa, mantissa)
		b.VDIVPD(z, strength, z)
		b.VMINPD(number(0), y, t)
		b.VADDPD(t, negative, negative)
		b.VCMPPD(op.U8(lessThan), number(0), y, t)
		b.VANDPD(clip, t, t)
		b.VMULPD(square, y, y)
		b.VSUBPD(t, y, y)
		b.VSUBPD(z, y, y)
		b.VMOVUPD(y, at(x, 0))
		b.VADDPD(y, slopes, slopes)
		advance(32, x)
	})
	for i, sum := range sums {
		b.VMOVUPD(sum, at(state, 48+32*i))
	}
	finish()
}

func wideProduct() {
	begin("productAVX2", "func(dst *float64, rows int, a *float64, rowBytes, innerBytes int, right *float64, inner int)")
	dst, rows, a, rowBytes := argument("dst"), argument("rows"), argument("a"), argument("rowBytes")
	innerBytes, right, inner := argument("innerBytes"), argument("right"), argument("inner")
	repeat("rows", rows, 1, func() {
		var sums [8]reg.VecVirtual
		for i := range sums {
			sums[i] = avx2.load(at(dst, 32*i))
		}
		left, row := clone(a), clone(right)
		repeat("inner", clone(inner), 1, func() {
			factor := broadcast(at(left, 0))
			for i, sum := range sums {
				b.VFMADD231PD(at(row, 32*i), factor, sum)
			}
			b.ADDQ(innerBytes, left)
			advance(256, row)
		})
		for i, sum := range sums {
			b.VMOVUPD(sum, at(dst, 32*i))
		}
		b.ADDQ(rowBytes, a)
		advance(256, dst)
	})
	finish()
}

const (
	pulseArguments = "pulses *float64, n int, offsets *int32, table, heights, weights, cells *float64"
	pulseBytes     = 24
)

type octet [2]reg.VecVirtual

func signed32(from op.Mem) reg.Register {
	r := b.GP64()
	b.MOVLQSX(from, r)
	return r
}

func indexed(base, index reg.Register, offset int) op.Mem {
	return op.Mem{Base: base, Index: index, Scale: 8, Disp: offset}
}

// pulseCurve also returns the index of the first number of the pulse's row.
func pulseCurve(pulse, table reg.Register) (curve octet, row reg.Register) {
	row = b.GP64()
	b.MOVQ(at(pulse, 8), row)
	b.SHLQ(op.U8(3), row)
	fraction := broadcast(at(pulse, 0))
	for half := range curve {
		curve[half] = avx2.load(indexed(table, row, 32*half))
		rise := avx2.load(indexed(table, row, 64+32*half))
		b.VSUBPD(curve[half], rise, rise)
		b.VFMADD231PD(rise, fraction, curve[half])
	}
	return curve, row
}

func spreadPulses() {
	begin("spreadAVX2", "func("+pulseArguments+")")
	pulse, n, offsets, table := argument("pulses"), argument("n"), argument("offsets"), argument("table")
	heights, weights, cells := argument("heights"), argument("weights"), argument("cells")
	repeat("pulses", n, 1, func() {
		curve, _ := pulseCurve(pulse, table)
		height, edge := broadcast(at(heights, 0)), signed32(at(pulse, 16))
		for _, half := range curve {
			b.VMULPD(height, half, half)
		}
		repeat("edges", signed32(at(pulse, 20)), 1, func() {
			weight, offset := broadcast(indexed(weights, edge, 0)), signed32(at(offsets, 0))
			for i, half := range curve {
				sum := avx2.load(indexed(cells, offset, 32*i))
				b.VFMADD231PD(half, weight, sum)
				b.VMOVUPD(sum, indexed(cells, offset, 32*i))
			}
			advance(4, offsets)
			advance(1, edge)
		})
		advance(pulseBytes, pulse)
		advance(8, heights)
	})
	finish()
}

func (x octet) dot(y octet) reg.Register {
	products, upper := b.YMM(), b.XMM()
	b.VMULPD(x[0], y[0], products)
	b.VFMADD231PD(x[1], y[1], products)
	b.VEXTRACTF128(op.U8(1), products, upper)
	b.VADDPD(products.AsX(), upper, upper)
	b.VPERMILPD(op.U8(1), upper, products.AsX())
	b.VADDSD(products.AsX(), upper, upper)
	return upper
}

func collectPulses() {
	begin("collectAVX2", "func("+pulseArguments+", byTable, byHeights, byWeights *float64)")
	pulse, n, offsets := argument("pulses"), argument("n"), argument("offsets")
	heights, weights, cells := argument("heights"), argument("weights"), argument("cells")
	byHeights, byWeights := argument("byHeights"), argument("byWeights")
	repeat("pulses", n, 1, func() {
		curve, row := pulseCurve(pulse, argument("table"))
		height, edge, sum := broadcast(at(heights, 0)), signed32(at(pulse, 16)), octet{zero(), zero()}
		repeat("edges", signed32(at(pulse, 20)), 1, func() {
			weight, offset := broadcast(indexed(weights, edge, 0)), signed32(at(offsets, 0))
			var from octet
			for i := range from {
				from[i] = avx2.load(indexed(cells, offset, 32*i))
				b.VFMADD231PD(from[i], weight, sum[i])
			}
			dot := from.dot(curve)
			b.VFMADD213SD(indexed(byWeights, edge, 0), height.AsX(), dot)
			b.VMOVSD(dot, indexed(byWeights, edge, 0))
			advance(4, offsets)
			advance(1, edge)
		})
		dot := sum.dot(curve)
		b.VADDSD(at(byHeights, 0), dot, dot)
		b.VMOVSD(dot, at(byHeights, 0))
		upper, byTable := broadcast(at(pulse, 0)), argument("byTable")
		b.VMULPD(height, upper, upper)
		b.VSUBPD(upper, height, height)
		for r, share := range []reg.VecVirtual{height, upper} {
			for i, half := range sum {
				to := avx2.load(indexed(byTable, row, 64*r+32*i))
				b.VFMADD231PD(half, share, to)
				b.VMOVUPD(to, indexed(byTable, row, 64*r+32*i))
			}
		}
		advance(pulseBytes, pulse)
		advance(8, heights, byHeights)
	})
	finish()
}
