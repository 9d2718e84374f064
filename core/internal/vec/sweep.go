package vec

import "math"

const (
	// Traces never fall below traceFloor, nor by more than exp(-longestAge) in
	// one step, so that neither they nor their products become subnormal.
	traceFloor = 1e-100
	longestAge = 200
)

// Traces are four exponentially decaying event counts. With u = Rate × age,
// Sums[k] is the sum of u^k exp(-u) over the earlier events of Source.
// The assembly depends on the field order.
type Traces struct {
	Rate   Quad
	Source [4]int64
	// Pending counts the events at the current instant, which do not show yet.
	Pending Quad
	Sums    [3]Quad
}

// Steps drive Traces. Step i lets Gap[i] time units pass, records the traces in
// Row[i], then counts one event of Source[i].
type Steps struct {
	Gap         []float64
	Source, Row []int32

	// Traces with one common rate share these decay factors.
	rate    float64
	factors []float64
}

// Resize keeps the first n steps, or makes room for n. Call it after changing Gap.
func (s *Steps) Resize(n int) {
	if cap(s.Gap) < n {
		*s = Steps{make([]float64, n), make([]int32, n), make([]int32, n), 0, make([]float64, n)}
	}
	*s = Steps{s.Gap[:n], s.Source[:n], s.Row[:n], 0, s.factors[:n]}
}

// Sweep takes the steps, recording Sums[0] in value. Unless slope is nil it
// also keeps Sums[1] and Sums[2], and records in slope and curve the first and
// second derivatives of Rate × Sums[0] with respect to ln Rate, divided by Rate.
// Every Row must be an index of the slices: the assembly does not check.
func (t *Traces) Sweep(steps *Steps, value, slope, curve []Quad) {
	if len(steps.Gap) == 0 || sweepFast(t, steps, value, slope, curve) {
		return
	}
	for lane, rate := range t.Rate {
		s0, s1, s2, pending := t.Sums[0][lane], t.Sums[1][lane], t.Sums[2][lane], t.Pending[lane]
		for i, gap := range steps.Gap {
			age, arrived, row := min(rate*gap, longestAge), 0.0, steps.Row[i]
			factor := expInRange(-age)
			if gap != 0 {
				arrived, pending = pending, 0
			}
			if int64(steps.Source[i]) == t.Source[lane] {
				pending++
			}
			if slope != nil {
				aged := math.FMA(age, s0+arrived, s1)
				s2 = math.FMA(math.FMA(age, s1+aged, s2), factor, traceFloor)
				s1 = math.FMA(aged, factor, traceFloor)
			}
			s0 = math.FMA(s0, factor, math.FMA(arrived, factor, traceFloor))
			value[row][lane] = s0
			if slope != nil {
				slope[row][lane], curve[row][lane] = s0-s1, math.FMA(-3, s1, s0+s2)
			}
		}
		t.Sums[0][lane], t.Sums[1][lane], t.Sums[2][lane], t.Pending[lane] = s0, s1, s2, pending
	}
}
