//go:build !purego

package vec

func productFast(dst []Wide, a []float64, rowStep, innerStep int, b []Wide) bool {
	if useAVX2 {
		productAVX2(&dst[0][0], len(dst), &a[0], 8*rowStep, 8*innerStep, &b[0][0], len(b))
	}
	return useAVX2
}

func spreadFast(p *Pulses, cells []float64) bool {
	if useAVX2 {
		spreadAVX2(&p.List[0].Fraction, len(p.List), &p.Offsets[0], &p.Table[0][0], &p.Heights[0], &p.Weights[0], &cells[0])
	}
	return useAVX2
}

func collectFast(p *Pulses, cells []float64, table []Octet, heights, weights []float64) bool {
	if useAVX2 {
		collectAVX2(&p.List[0].Fraction, len(p.List), &p.Offsets[0], &p.Table[0][0], &p.Heights[0], &p.Weights[0], &cells[0],
			&table[0][0], &heights[0], &weights[0])
	}
	return useAVX2
}

func softplusFast(x, slopes []Wide) bool {
	if n := len(x) * len(x[0]); useAVX512 {
		softplusAVX512(&x[0][0], &slopes[0][0], n)
	} else if useAVX2 {
		softplusAVX2(&x[0][0], &slopes[0][0], n)
	}
	return useAVX2
}

func multiplyFast(x, factors []Wide) bool {
	if useAVX2 {
		multiplyAVX2(&x[0][0], &factors[0][0], len(x))
	}
	return useAVX2
}

func barrierFast(b *Barrier, x []float64) int {
	n := len(x) &^ 3
	if !useAVX2 || n == 0 {
		return 0
	}
	barrierAVX2(&b.Rate, &x[0], n)
	return n
}
