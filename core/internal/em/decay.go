package em

import (
	"math"
	"slices"
	"sort"

	"punctum/core/events"
	"punctum/core/internal/par"
	"punctum/core/internal/vec"
	"punctum/core/job"
)

// Source is what the exposure of a node's exponential kernel depends on.
type Source struct {
	// observed counts the events in the windows before their ends.
	observed float64
	// The ages, in order, of the history at the starts and of all events at the ends.
	atStart, atEnd []float64
}

// Sources returns each node's Source, with time in the given unit.
func Sources(j job.Job, ev *events.Table, unit float64) ([]Source, error) {
	sources, counts, ages := make([]Source, ev.Nodes), make([]int, ev.Nodes), make([]float64, len(ev.T))
	for _, node := range ev.Node {
		counts[node]++
	}
	for node, count := range counts {
		sources[node].atEnd, ages = ages[:0:count], ages[count:]
	}
	for _, seq := range ev.Sequences {
		for i := seq.Hi - 1; i >= seq.Lo; i-- {
			s := &sources[ev.Node[i]]
			switch {
			case i < seq.First:
				s.atStart = append(s.atStart, (seq.Start-ev.T[i])/unit)
			case ev.T[i] < seq.End:
				s.observed++
			default:
				continue
			}
			s.atEnd = append(s.atEnd, (seq.End-ev.T[i])/unit)
		}
	}
	return sources, par.Each(j, len(sources), 16, func(_, node int) error {
		slices.Sort(sources[node].atStart)
		slices.Sort(sources[node].atEnd)
		return nil
	})
}

// LeastExposure sends the weight of a source that never acts to 0.
const LeastExposure = 1e-12

// Exposure returns the mass of the source's kernels inside the windows, and its first two
// derivatives in the decay, times the decay and its square.
func (s *Source) Exposure(decay float64) [3]float64 {
	gained, lost := tails(s.atStart, decay), tails(s.atEnd, decay)
	return [3]float64{s.observed - lost[0] + gained[0], lost[1] - gained[1], gained[2] - lost[2]}
}

// tails returns the sums of u^k exp(-u), where u is the decay times an age.
func tails(ages []float64, decay float64) (sums [3]float64) {
	const spent = 45
	var factors [64]float64
	for ages = ages[:sort.SearchFloat64s(ages, spent/decay)]; len(ages) > 0; {
		batch := factors[:min(len(ages), len(factors))]
		for i := range batch {
			batch[i] = -decay * ages[i]
		}
		vec.Exp(batch, batch)
		for i, factor := range batch {
			u := decay * ages[i]
			sums[0], sums[1], sums[2] = sums[0]+factor, sums[1]+u*factor, sums[2]+u*u*factor
		}
		ages = ages[len(batch):]
	}
	return sums
}

// Family is some sources whose weights are tied, with the offspring put down to them.
type Family struct {
	Sources   []*Source
	Offspring float64
	// Exposure is theirs together, at the decay last asked for.
	Exposure float64
}

// Expose sets Exposure, and returns it with its derivatives.
func (f *Family) Expose(decay float64) (total [3]float64) {
	for _, s := range f.Sources {
		own := s.Exposure(decay)
		total[0], total[1], total[2] = total[0]+own[0], total[1]+own[1], total[2]+own[2]
	}
	if !(total[0] > LeastExposure) {
		total = [3]float64{LeastExposure}
	}
	f.Exposure = total[0]
	return total
}

// BestDecay is the M-step of a log decay, given the sum of the offspring's lags. With the weights
// at their best, the decay β maximises Σ Offspring ln(β/Exposure(β)) - β lags. That is concave, as
// Exposure/β is a sum of exponentials in β. The usual ΣOffspring/lags ignores the ends of the
// windows, and can lower the likelihood. The families are left exposed at the result.
func BestDecay(families []Family, lags, from, lower, upper float64) float64 {
	at, low, high := from, math.Inf(-1), math.Inf(1)
	for range 100 {
		// The lags that this decay would give, and their variance, both in its own time scale.
		decay, mean, variance := math.Exp(at), 0.0, 0.0
		for k := range families {
			f := &families[k]
			q := f.Expose(decay)
			mean += f.Offspring * (1 - q[1]/q[0])
			variance += f.Offspring * (1 + q[2]/q[0] - q[1]*q[1]/(q[0]*q[0]))
		}
		excess := mean - decay*lags
		if excess > 0 {
			low = at
		} else {
			high = at
		}
		// Newton's method in 1/β takes one step if the ends do not matter.
		next := at - math.Log1p(-excess/variance)
		if math.Abs(next-at) < 1e-11 || !(mean > 1e-50) || high-low < 1e-11 {
			return at
		}
		if !(next > low && next < high) {
			next = (max(low, at-2) + min(high, at+2)) / 2
		}
		if next = min(max(next, lower), upper); next == at {
			return at
		}
		at = next
	}
	for k := range families {
		families[k].Expose(math.Exp(from))
	}
	return from
}
