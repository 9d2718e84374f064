package main

import (
	"fmt"

	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func zeros(n int) []reg.VecVirtual {
	sums := make([]reg.VecVirtual, n)
	for i := range sums {
		sums[i] = zero()
	}
	return sums
}

func clone(r reg.Register) reg.Register {
	c := b.GP64()
	b.MOVQ(r, c)
	return c
}

func combine() {
	begin("combineAVX2", "func(dst, x *float64, strideBytes, rows int, weights *float64, panels int)")
	dst, x, stride, rows := argument("dst"), argument("x"), argument("strideBytes"), argument("rows")
	weights, panels := argument("weights"), argument("panels")
	repeat("rows", rows, 4, func() {
		sums := zeros(4)
		panel, weight := clone(x), clone(weights)
		repeat("panels", clone(panels), 1, func() {
			w := avx2.load(at(weight, 0))
			for r, sum := range sums {
				b.VFMADD231PD(at(panel, 32*r), w, sum)
			}
			advance(32, weight)
			b.ADDQ(stride, panel)
		})
		b.VHADDPD(sums[1], sums[0], sums[0])
		b.VHADDPD(sums[3], sums[2], sums[2])
		b.VPERM2F128(op.U8(0x20), sums[2], sums[0], sums[1])
		b.VPERM2F128(op.U8(0x31), sums[2], sums[0], sums[3])
		b.VADDPD(sums[3], sums[1], sums[1])
		b.VMOVUPD(sums[1], at(dst, 0))
		advance(32, dst)
		advance(128, x)
	})
	finish()
}

func invert() {
	begin("invertAVX2", "func(x *float64, n int, logs *float64)")
	x, n, logs := argument("x"), argument("n"), argument("logs")
	sum, one := zero(), avx2.load(number(1))
	repeat("next", n, 4, func() {
		value, inverse := avx2.load(at(x, 0)), b.YMM()
		b.VDIVPD(value, one, inverse)
		b.VMOVUPD(inverse, at(x, 0))
		b.VADDPD(avx2.log(value), sum, sum)
		advance(32, x)
	})
	b.VMOVUPD(sum, at(logs, 0))
	finish()
}

func weigh() {
	begin("weighAVX2", "func(x, weights *float64, rows int, total *float64)")
	x, weights, rows, total := argument("x"), argument("weights"), argument("rows"), argument("total")
	sums := zeros(2)
	repeat("next", rows, len(sums), func() {
		for r, sum := range sums {
			if r > 0 {
				b.CMPQ(rows, op.U8(1))
				b.JE(op.LabelRef("done"))
			}
			v := broadcast(at(weights, 8*r))
			b.VMULPD(at(x, 32*r), v, v)
			b.VMOVUPD(v, at(x, 32*r))
			b.VADDPD(v, sum, sum)
		}
		advance(8*len(sums), weights)
		advance(32*len(sums), x)
	})
	b.Label("done")
	b.VADDPD(sums[1], sums[0], sums[0])
	b.VADDPD(at(total, 0), sums[0], sums[0])
	b.VMOVUPD(sums[0], at(total, 0))
	finish()
}

// gram adds the products of one panel's columns with those of width panels.
func gram(width int) {
	begin(fmt.Sprintf("gram%dAVX2", width), "func(tiles, left, right *float64, strideBytes, rows int)")
	tiles, left, stride, rows := argument("tiles"), argument("left"), argument("strideBytes"), argument("rows")
	right := []reg.Register{argument("right")}
	for p := 1; p < width; p++ {
		right = append(right, clone(right[p-1]))
		b.ADDQ(stride, right[p])
	}
	sums := zeros(4 * width)
	offset := b.GP64()
	b.XORQ(offset, offset)
	repeat("next", rows, 1, func() {
		var columns []reg.VecVirtual
		for _, panel := range right {
			columns = append(columns, avx2.load(op.Mem{Base: panel, Index: offset, Scale: 1}))
		}
		for lane := range 4 {
			v := broadcast(op.Mem{Base: left, Index: offset, Scale: 1, Disp: 8 * lane})
			for p, column := range columns {
				b.VFMADD231PD(column, v, sums[4*p+lane])
			}
		}
		advance(32, offset)
	})
	for i, sum := range sums {
		b.VADDPD(at(tiles, 32*i), sum, sum)
		b.VMOVUPD(sum, at(tiles, 32*i))
	}
	finish()
}

func multiplyLanes() {
	begin("lanesAVX2", "func(to, x, y *float64, toBytes, xBytes, yBytes, n int)")
	to, x, y, n := argument("to"), argument("x"), argument("y"), argument("n")
	toBytes, xBytes, yBytes := argument("toBytes"), argument("xBytes"), argument("yBytes")
	repeat("next", n, 1, func() {
		v := avx2.load(at(x, 0))
		b.VMULPD(at(y, 0), v, v)
		b.VMOVUPD(v, at(to, 0))
		b.ADDQ(toBytes, to)
		b.ADDQ(xBytes, x)
		b.ADDQ(yBytes, y)
	})
	finish()
}
