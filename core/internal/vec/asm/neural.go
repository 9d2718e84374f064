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
