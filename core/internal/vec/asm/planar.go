package main

import (
	"github.com/mmcloughlin/avo/attr"
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const lessThan, lessOrEqual = 0x11, 0x12

func (s isa) fields(pointer reg.Register) (all [4]reg.VecVirtual) {
	for i := range all {
		all[i] = s.vector()
		b.VBROADCASTSD(at(pointer, 8*i), all[i])
	}
	return all
}

// root returns the square root. The wide instruction is slow, so that refines an estimate by Newton's method,
// and has the instruction decide only if the last correction could round either way.
func (s isa) root(x reg.VecVirtual) reg.VecVirtual {
	const notEqual, doubt = 0x04, 0x1p-23
	root := s.vector()
	if s == avx2 {
		b.VSQRTPD(x, root)
		return root
	}
	half, rest, differ := s.vector(), s.load(number(0.5)), b.K()
	b.VMAXPD(number(0x1p-900), x, half)
	b.VRSQRT14PD(half, half)
	b.VMULPD(half, x, root)
	b.VMULPD(rest, half, half)
	b.VFNMADD231PD(half, root, rest)
	b.VFMADD231PD(rest, root, root)
	b.VFMADD231PD(rest, half, half)
	residual := func() {
		b.VMOVAPD(x, rest)
		b.VFNMADD231PD(root, root, rest)
	}
	residual()
	b.VFMADD231PD(rest, half, root)
	residual()
	b.VMULPD(half, rest, rest)
	b.VMOVAPD(root, half)
	b.VFMADD231PD(number(1-doubt), rest, root)
	b.VFMADD231PD(number(1+doubt), rest, half)
	b.VCMPPD(op.U8(notEqual), half, root, differ)
	b.KORTESTW(differ, differ)
	b.JZ(op.LabelRef("rounded"))
	b.VSQRTPD(x, root)
	b.Label("rounded")
	return root
}

// packing has 64 bytes for each mask of four lanes: the permutation that moves the chosen
// float64 values to the front, their lanes, and their number.
func packing() op.Mem {
	table := b.GLOBL("packing", attr.RODATA|attr.NOPTR)
	for mask := range 16 {
		var words [16]uint32
		for lane := range uint32(4) {
			if n := words[12]; mask>>lane&1 == 1 {
				words[2*n], words[2*n+1], words[8+n], words[12] = 2*lane, 2*lane+1, lane, n+1
			}
		}
		for i := 0; i < len(words); i += 2 {
			b.DATA(64*mask+4*i, op.U64(uint64(words[i+1])<<32|uint64(words[i])))
		}
	}
	return table
}

// selectRing needs spans that are not empty, and the ring's radii squared. Choosing by the squares lets
// the next points be stored without waiting for the roots.
func selectRing() {
	tableData := packing()
	begin("selectAVX2", "func(ring, x, y *float64, spans *int32, n int, distance *float64, index *int32) int")
	ring := avx2.fields(argument("ring"))
	x, y, spans, n, distance, index := argument("x"), argument("y"), argument("spans"), argument("n"), argument("distance"), argument("index")
	table, count, i, left, mask, valid := b.GP64(), b.GP64(), b.GP64(), b.GP64(), b.GP64(), b.GP64()
	b.LEAQ(tableData, table)
	b.XORQ(count, count)
	repeat("span", n, 1, func() {
		b.MOVLQSX(at(spans, 0), i)
		b.MOVLQSX(at(spans, 4), left)
		b.SUBQ(i, left)
		repeat("quad", left, 4, func() {
			d, dy, above, lanes := avx2.load(op.Mem{Base: x, Index: i, Scale: 8}), avx2.load(op.Mem{Base: y, Index: i, Scale: 8}), b.YMM(), b.XMM()
			for axis, v := range []reg.VecVirtual{d, dy} {
				b.VSUBPD(ring[axis], v, v)
				b.VMULPD(v, v, v)
			}
			b.VADDPD(dy, d, d)
			b.VCMPPD(op.U8(lessThan), d, ring[2], above)
			b.VCMPPD(op.U8(lessOrEqual), ring[3], d, dy)
			b.VANDPD(above, dy, dy)
			b.VMOVMSKPD(dy, mask.As32())
			// Lanes past the end of the span are dropped.
			b.MOVQ(op.U32(4), valid)
			b.CMPQ(left, valid)
			b.CMOVQLT(left, valid)
			b.BZHIQ(valid, mask, mask)
			b.SHLQ(op.U8(6), mask)
			entry := op.Mem{Base: table, Index: mask, Scale: 1}
			b.VMOVDQU(entry, dy)
			b.VPERMD(d, dy, d)
			b.VSQRTPD(d, d)
			b.VMOVUPD(d, op.Mem{Base: distance, Index: count, Scale: 8})
			b.VMOVD(i.As32(), lanes)
			b.VPBROADCASTD(lanes, lanes)
			b.VPADDD(entry.Offset(32), lanes, lanes)
			b.VMOVDQU(lanes, op.Mem{Base: index, Index: count, Scale: 4})
			b.ADDQ(entry.Offset(48), count)
			b.ADDQ(op.U8(4), i)
		})
		advance(8, spans)
	})
	b.Store(count, b.ReturnIndex(0))
	finish()
}

// selectWide is selectRing for eight points at once. Only those chosen get a root, which would set its pace.
func selectWide() {
	counting := b.GLOBL("counting", attr.RODATA|attr.NOPTR)
	for lane := 0; lane < 8; lane += 2 {
		b.DATA(4*lane, op.U64(uint64(lane+1)<<32|uint64(lane)))
	}
	begin("selectAVX512", "func(ring, x, y *float64, spans *int32, n int, distance *float64, index *int32) int")
	ring := avx512.fields(argument("ring"))
	x, y, spans, n, distance, index := argument("x"), argument("y"), argument("spans"), argument("n"), argument("distance"), argument("index")
	count, i, left, lanes, end, eight := b.GP64(), b.GP64(), b.GP64(), b.YMM(), b.YMM(), avx2.load(bits(8<<32|8))
	b.XORQ(count, count)
	repeat("span", n, 1, func() {
		b.MOVLQSX(at(spans, 0), i)
		b.MOVLQSX(at(spans, 4), left)
		b.SUBQ(i, left)
		b.VPBROADCASTD(at(spans, 0), lanes)
		b.VPBROADCASTD(at(spans, 4), end)
		b.VPADDD(counting, lanes, lanes)
		repeat("eight", left, 8, func() {
			d, dy, chosen, places, mask := b.ZMM(), b.ZMM(), b.K(), b.YMM(), b.GP64()
			b.VSUBPD(op.Mem{Base: x, Index: i, Scale: 8}, ring[0], d)
			b.VSUBPD(op.Mem{Base: y, Index: i, Scale: 8}, ring[1], dy)
			b.VMULPD(d, d, d)
			b.VMULPD(dy, dy, dy)
			b.VADDPD(dy, d, d)
			b.VPCMPGTD(lanes, end, chosen)
			b.VCMPPD(op.U8(lessThan), d, ring[2], chosen, chosen)
			b.VCMPPD(op.U8(lessOrEqual), ring[3], d, chosen, chosen)
			b.VCOMPRESSPD(d, chosen, d)
			b.VMOVUPD(d, op.Mem{Base: distance, Index: count, Scale: 8})
			b.VMOVDQU(lanes, places)
			b.VPCOMPRESSD(places, chosen, places)
			b.VMOVDQU(places, op.Mem{Base: index, Index: count, Scale: 4})
			b.KMOVW(chosen, mask.As32())
			b.POPCNTL(mask.As32(), mask.As32())
			b.ADDQ(mask, count)
			b.VPADDD(eight, lanes, lanes)
			b.ADDQ(op.U8(8), i)
		})
		advance(8, spans)
	})
	b.Store(count, b.ReturnIndex(0))
	b.VMOVUPD(avx512.load(number(0)), op.Mem{Base: distance, Index: count, Scale: 8})
	repeat("root", count, 8, func() {
		b.VMOVUPD(avx512.root(avx512.load(at(distance, 0))), at(distance, 0))
		advance(64, distance)
	})
	finish()
}

var arcSeries = []float64{
	1.480960979386122, 0.1520321824693308, 0.04411725327191421, 0.017193086871917073,
	0.007712865609222734, 0.003757200146867194, 0.0019319788794782938, 0.0010321326241351254,
	0.0005673010581255598, 0.00031874434287402825, 0.0001822447444762636, 0.00010561670977851854,
	6.197987232523553e-05, 3.721811465363979e-05, 2.225984349680818e-05, 1.1652099762423621e-05,
	7.04160610953397e-06, 7.799514344363681e-06, 4.797541033020616e-06,
}

func (s isa) shade() {
	begin("shade"+s.name, "func(chord, sums, radii *float64, n int)")
	chord, sums, radii, n, nothing := s.fields(argument("chord")), argument("sums"), argument("radii"), argument("n"), s.load(number(0))
	b.VSUBPD(chord[1], nothing, chord[1])
	repeat("next", n, s.lanes, func() {
		radius, sagitta := s.load(at(radii, 0)), s.vector()
		b.VSUBPD(chord[0], radius, sagitta)
		b.VDIVPD(radius, sagitta, sagitta)
		b.VMAXPD(nothing, sagitta, sagitta) // 0 for NaN too
		angle := s.root(sagitta)
		b.VSUBPD(number(0.5), sagitta, sagitta)
		b.VMULPD(s.polynomial(sagitta, len(arcSeries)-1, func(k int) float64 { return arcSeries[k] }), angle, angle)
		b.VMINPD(chord[2], angle, sagitta)
		b.VMINPD(chord[1], angle, angle)
		b.VADDPD(sagitta, angle, angle)
		b.VMAXPD(nothing, angle, angle)
		b.VFMADD213PD(at(sums, 0), chord[3], angle)
		b.VMOVUPD(angle, at(sums, 0))
		advance(8*s.lanes, sums, radii)
	})
	finish()
}

func ratio() {
	begin("ratioAVX2", "func(ratio, parts *float64, n int)")
	r, parts, n, nothing := avx2.fields(argument("ratio")), argument("parts"), argument("n"), zero()
	repeat("next", n, 4, func() {
		v := avx2.load(at(parts, 0))
		b.VMAXPD(nothing, v, v)
		b.VDIVPD(v, r[0], v)
		b.VMINPD(r[1], v, v)
		b.VMAXPD(number(1), v, v)
		b.VSUBPD(r[2], v, v)
		b.VMOVUPD(v, at(parts, 0))
		advance(32, parts)
	})
	finish()
}

// readRuler returns a mask that is not 0 if a value is within 1e-8 of a mark.
func readRuler() {
	const up = 0x0a
	begin("readAVX2", "func(ruler *float64, marks *int32, values *float64, n int) int")
	ruler, marks, values, n := avx2.fields(argument("ruler")), argument("marks"), argument("values"), argument("n")
	widest, half, magnitude := zero(), avx2.load(number(0.5)), avx2.load(bits(1<<63-1))
	repeat("next", n, 4, func() {
		v, mark, whole := avx2.load(at(values, 0)), b.YMM(), b.XMM()
		b.VSUBPD(ruler[0], v, v)
		b.VMULPD(ruler[1], v, v)
		b.VROUNDPD(op.U8(up), v, mark)
		b.VCVTTPD2DQY(mark, whole)
		b.VMOVDQU(whole, at(marks, 0))
		b.VSUBPD(v, mark, v)
		b.VSUBPD(half, v, v)
		b.VANDPD(magnitude, v, v)
		b.VMAXPD(v, widest, widest)
		advance(32, values)
		advance(16, marks)
	})
	mask := b.GP64()
	b.VCMPPD(op.U8(notLessThan), number(0.5-1e-8), widest, widest)
	b.VMOVMSKPD(widest, mask.As32())
	b.Store(mask, b.ReturnIndex(0))
	finish()
}
