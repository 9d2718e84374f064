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
