//go:build !purego

package vec

import (
	"math"
	"unsafe"

	"golang.org/x/sys/cpu"
)

// Each function here does as much of its work as the processor's vector
// instructions allow and reports how much that was; the twin does the rest.

var (
	useAVX2   = cpu.X86.HasAVX2 && cpu.X86.HasFMA
	useAVX512 = useAVX2 && cpu.X86.HasAVX512F
)

const quadBytes = 32

func elementwise(dst, src []float64, narrow, wide func(dst, src *float64, n int)) int {
	done := 0
	if n := len(src) &^ 7; useAVX512 && n > 0 {
		wide(&dst[0], &src[0], n)
		done = n
	}
	if n := (len(src) - done) &^ 3; useAVX2 && n > 0 {
		narrow(&dst[done], &src[done], n)
		done += n
	}
	return done
}

func expFast(dst, src []float64) int { return elementwise(dst, src, expAVX2, expAVX512) }
func logFast(dst, src []float64) int { return elementwise(dst, src, logAVX2, logAVX512) }

func invertFast(x []float64, logs *Quad) int {
	n := len(x) &^ 3
	if !useAVX2 || n == 0 {
		return 0
	}
	invertAVX2(&x[0], n, &logs[0])
	return n
}

func sweepFast(t *Traces, steps *Steps, value, slope, curve []Quad) bool {
	if !useAVX2 {
		return false
	}
	plain, withSlopes := sweepAVX2, sweepSlopesAVX2
	if steps.shareFactors(t.Rate) {
		plain, withSlopes = sweepSharedAVX2, sweepSharedSlopesAVX2
	}
	gap, factors, source, row, n := &steps.Gap[0], &steps.factors[0], &steps.Source[0], &steps.Row[0], len(steps.Gap)
	if slope == nil {
		plain(&t.Rate[0], gap, factors, source, row, n, &value[0][0], nil, nil)
	} else {
		withSlopes(&t.Rate[0], gap, factors, source, row, n, &value[0][0], &slope[0][0], &curve[0][0])
	}
	return true
}

// shareFactors readies s.factors if the rates that are not 0 are all the same.
func (s *Steps) shareFactors(rates Quad) bool {
	common := max(rates[0], rates[1], rates[2], rates[3])
	for _, rate := range rates {
		if rate != 0 && rate != common {
			return false
		}
	}
	if common != s.rate {
		s.rate = common
		n, minusRate := len(s.Gap)&^3, -common
		if n > 0 {
			factorsAVX2(&s.factors[0], &s.Gap[0], n, &minusRate)
		}
		for i := n; i < len(s.Gap); i++ {
			s.factors[i] = expInRange(-min(common*s.Gap[i], longestAge))
		}
	}
	return true
}

func combineFast(dst []float64, x Panels, weights []Quad) int {
	rows := len(dst)
	if !useAVX2 || rows < 4 || len(weights) == 0 {
		return 0
	}
	_ = x.Data[(len(weights)-1)*x.Stride+rows-1]
	combineAVX2(&dst[0], &x.Data[0][0], x.Stride*quadBytes, rows&^3, &weights[0][0], len(weights))
	if rows&3 != 0 { // the last four rows overlap those done
		combineAVX2(&dst[rows-4], &x.Data[rows-4][0], x.Stride*quadBytes, 4, &weights[0][0], len(weights))
	}
	return rows
}

func lanesFast(to, a, b Panels, n int) bool {
	if useAVX2 {
		_, _, _ = to.Data[(n-1)*to.Stride], a.Data[(n-1)*a.Stride], b.Data[(n-1)*b.Stride]
		lanesAVX2(&to.Data[0][0], &a.Data[0][0], &b.Data[0][0], to.Stride*quadBytes, a.Stride*quadBytes, b.Stride*quadBytes, n)
	}
	return useAVX2
}

func transposeFast(to, from []Complex, toStep, fromStep, n int) bool {
	if useAVX2 {
		_, _ = to[(n-1)*toStep+3], from[(n-1)*fromStep+3]
		transposeAVX2(&to[0].Re[0], &from[0].Re[0], 2*toStep*quadBytes, 2*fromStep*quadBytes, n)
	}
	return useAVX2
}

func weighFast(rows []Quad, weights []float64, total *Quad) bool {
	if useAVX2 {
		weighAVX2(&rows[0][0], &weights[0], len(rows), &total[0])
	}
	return useAVX2
}

func productsFast(tiles, left []Quad, x Panels) bool {
	if !useAVX2 {
		return false
	}
	strips, rows := len(tiles)/4, len(left)
	_ = x.Data[(strips-1)*x.Stride+rows-1]
	for p := 0; p < strips; p += 3 {
		switch tile, right := &tiles[4*p][0], &x.Data[p*x.Stride][0]; strips - p {
		case 1:
			gram1AVX2(tile, &left[0][0], right, x.Stride*quadBytes, rows)
		case 2:
			gram2AVX2(tile, &left[0][0], right, x.Stride*quadBytes, rows)
		default:
			gram3AVX2(tile, &left[0][0], right, x.Stride*quadBytes, rows)
		}
	}
	return true
}

func stageFast(x []Complex, twiddles Fourier, inverse bool) bool {
	switch half := len(twiddles); {
	case !useAVX2:
	case inverse:
		backwardAVX2(&x[0].Re[0], len(x)/(2*half), half, &twiddles[0][0])
	default:
		forwardAVX2(&x[0].Re[0], len(x)/(2*half), half, &twiddles[0][0])
	}
	return useAVX2
}

func prefetchFast(base unsafe.Pointer, size uintptr, indices []int32) {
	prefetchSSE((*byte)(base), size, &indices[0], len(indices))
}

func selectFast(r *Ring, x, y []float64, spans []Span, distance []float64, index []int32) (n int, done bool) {
	room := Slack
	for _, span := range spans {
		if room += int(span.Hi - span.Lo); span.Lo < 0 || span.Lo >= span.Hi || int(span.Hi)+Slack > min(cap(x), cap(y)) {
			return 0, false
		}
	}
	if !useAVX2 || !cpu.X86.HasBMI2 || len(spans) == 0 || room > min(len(distance), len(index)) {
		return 0, false
	}
	inner, innerExact := largestSquare(r.Inner)
	outer, outerExact := largestSquare(r.Outer)
	if !innerExact || !outerExact {
		return 0, false
	}
	squared := Ring{r.X, r.Y, inner, outer}
	if useAVX512 && cpu.X86.HasAVX512VL {
		return selectAVX512(&squared.X, &x[0], &y[0], &spans[0].Lo, len(spans), &distance[0], &index[0]), true
	}
	return selectAVX2(&squared.X, &x[0], &y[0], &spans[0].Lo, len(spans), &distance[0], &index[0]), true
}

// largestSquare returns the largest number whose rounded root is at most r, unless its square could overflow or vanish.
func largestSquare(r float64) (square float64, exact bool) {
	if r < 0 {
		return -1, true
	}
	square = r * r
	var above uint64
	if math.Sqrt(math.Float64frombits(math.Float64bits(square)+1)) <= r {
		above = 1
	}
	return math.Float64frombits(math.Float64bits(square) + above), r == 0 || r > 1e-150 && r < 1e150
}

func shadeFast(c *Chord, sums, radii []float64) int {
	if n := (len(radii) + 7) &^ 7; useAVX512 && n > 0 && n <= min(cap(radii), cap(sums)) {
		shadeAVX512(&c.Height, &sums[:1][0], &radii[:1][0], n)
		return n
	}
	n := min(len(radii)+3, cap(radii), cap(sums)) &^ 3
	if !useAVX2 || n == 0 {
		return 0
	}
	shadeAVX2(&c.Height, &sums[:1][0], &radii[:1][0], n)
	return n
}

func ratioFast(r *Ratio, parts []float64) int {
	n := min(len(parts)+3, cap(parts)) &^ 3
	if !useAVX2 || n == 0 {
		return 0
	}
	ratioAVX2(&r.Whole, &parts[:1][0], n)
	return n
}

func readFast(r *Ruler, marks []int32, values []float64) bool {
	n := len(values)
	if !useAVX2 || n < 4 || len(marks) < n {
		return false
	}
	return readAVX2(&r.Origin, &marks[0], &values[0], n&^3)|readAVX2(&r.Origin, &marks[n-4], &values[n-4], 4) == 0
}

func omoriBasesFast(o *Omori, batch []Shocks) bool {
	if useAVX2 {
		omoriBasesAVX2(&o.T, &batch[0].T[0], len(batch), &o.Arc[0], len(o.Arc), &o.bases[0])
	}
	return useAVX2
}

func omoriExponentsFast(o *Omori, batch []Shocks) bool {
	if factors := (Quad{o.T, -o.Rate, -o.P, -o.Q}); useAVX2 {
		omoriExponentsAVX2(&factors[0], &batch[0].T[0], len(batch), &o.logs[0], &o.kernel[0])
	}
	return useAVX2
}

func omoriSumsFast(o *Omori, batch []Shocks, lanes *[OmoriSums]Quad) bool {
	if useAVX2 {
		omoriSumsAVX2(&o.T, &batch[0].T[0], len(batch), &o.bases[0], &o.logs[0], &o.kernel[0], &lanes[0][0])
	}
	return useAVX2
}
