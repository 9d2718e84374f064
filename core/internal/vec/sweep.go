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
	Rate, Source Quad
	// Pending counts the events at the current instant, which do not show yet.
	Pending Quad
	Sums    [3]Quad
}

// Step lets Gap time units pass, records the traces in Row, then counts one
// event of Source. The assembly depends on the field order.
type Step struct {
	Gap, Source float64
	Row         int
}

// Sweep takes the steps, recording Sums[0] in value. Unless slope is nil it
// also keeps Sums[1] and Sums[2], and records in slope and curve the first and
// second derivatives of Rate × Sums[0] with respect to ln Rate, divided by Rate.
// Every Row must be an index of the slices: the assembly does not check.
func (t *Traces) Sweep(steps []Step, value, slope, curve []Quad) {
	if len(steps) == 0 || sweepFast(t, steps, value, slope, curve) {
		return
	}
	for lane, rate := range t.Rate {
		s0, s1, s2, pending := t.Sums[0][lane], t.Sums[1][lane], t.Sums[2][lane], t.Pending[lane]
		for _, step := range steps {
			age := min(rate*step.Gap, longestAge)
			factor := expInRange(-age)
			if step.Gap != 0 {
				s0, pending = s0+pending, 0
			}
			if step.Source == t.Source[lane] {
				pending++
			}
			if slope != nil {
				aged := math.FMA(age, s0, s1)
				s2 = math.FMA(math.FMA(age, s1+aged, s2), factor, traceFloor)
				s1 = math.FMA(aged, factor, traceFloor)
			}
			s0 = math.FMA(s0, factor, traceFloor)
			value[step.Row][lane] = s0
			if slope != nil {
				slope[step.Row][lane] = s0 - s1
				curve[step.Row][lane] = math.FMA(-3, s1, s0+s2)
			}
		}
		t.Sums[0][lane], t.Sums[1][lane], t.Sums[2][lane], t.Pending[lane] = s0, s1, s2, pending
	}
}
