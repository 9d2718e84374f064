package kernel

import (
	"math"

	"punctum/core/internal/par"
	"punctum/core/internal/vec"
	"punctum/core/job"
)

// Excitation asks for the effect of the events at Sources on the times At, both
// sorted. For each time, Weight times the sum over strictly earlier sources of
// the kernel is added to Density, and of its integral to Integral. Either output
// may be nil. Reusing one Excitation reuses its buffers.
type Excitation struct {
	Sources, At       []float64
	Weight            float64
	Density, Integral []float64
	// Sizes, if not nil, multiply the effect of each source.
	Sizes []float64

	earlier                []int32
	trace, spent, lag, aux []float64
}

func (q *Excitation) size(source int) float64 {
	if q.Sizes == nil {
		return 1
	}
	return q.Sizes[source]
}

// term is an exponential density scaled to the given mass.
type term struct{ mass, decay float64 }

// batch is how many sources or times are handled at once, to stay in the cache.
const batch = 2048

// memory is the state of one term just after a source: the sum of exp(-decay ×
// age) over the sources so far, and the sum of one minus that.
type memory struct{ trace, spent float64 }

func (q *Excitation) addExponentials(j job.Job, terms []term) error {
	state := make([]memory, len(terms))
	next := 0 // the first time not yet served
	for lo := 0; lo < len(q.Sources) && next < len(q.At); lo += batch {
		hi := min(lo+batch, len(q.Sources))
		first := q.match(lo, hi, next)
		next = first + len(q.earlier)
		for k, t := range terms {
			q.remember(lo, hi, t.decay, &state[k])
			for from := 0; from < len(q.earlier); from += batch {
				q.serve(q.Sources[lo:hi], first+from, q.earlier[from:min(from+batch, len(q.earlier))], t)
			}
			if err := j.Err(); err != nil {
				return err
			}
		}
	}
	return nil
}

// match finds the run of times, starting no sooner than next, whose latest
// earlier source is among Sources[lo:hi]. It returns the start of the run and
// leaves those sources, counted from lo, in q.earlier.
func (q *Excitation) match(lo, hi, next int) (first int) {
	for next < len(q.At) && q.At[next] <= q.Sources[lo] {
		next++
	}
	q.earlier = q.earlier[:0]
	source := lo
	for _, t := range q.At[next:] {
		for source < len(q.Sources) && source <= hi && q.Sources[source] < t {
			source++
		}
		if source > hi {
			break
		}
		q.earlier = append(q.earlier, int32(source-1-lo))
	}
	return next
}

// remember records the state just after each of Sources[lo:hi].
func (q *Excitation) remember(lo, hi int, decay float64, state *memory) {
	q.trace, q.spent = par.Resize(q.trace, hi-lo), par.Resize(q.spent, hi-lo)
	for i := range q.spent {
		q.spent[i] = decay * (q.Sources[max(lo+i-1, 0)] - q.Sources[lo+i])
	}
	vec.Exp(q.trace, q.spent)
	trace, spent := state.trace, state.spent
	for i, factor := range q.trace {
		if q.Integral != nil {
			spent += trace * complement(q.spent[i], factor)
		}
		trace = trace*factor + q.size(lo+i)
		q.trace[i], q.spent[i] = trace, spent
	}
	*state = memory{trace, spent}
}

func (q *Excitation) serve(sources []float64, first int, earlier []int32, t term) {
	q.lag, q.aux = par.Resize(q.lag, len(earlier)), par.Resize(q.aux, len(earlier))
	for i, source := range earlier {
		q.lag[i] = t.decay * (sources[source] - q.At[first+i])
	}
	vec.Exp(q.aux, q.lag)
	mass := q.Weight * t.mass
	if q.Density != nil {
		for i, source := range earlier {
			q.Density[first+i] += mass * t.decay * q.trace[source] * q.aux[i]
		}
	}
	if q.Integral != nil {
		for i, source := range earlier {
			q.Integral[first+i] += mass * (q.spent[source] + q.trace[source]*complement(q.lag[i], q.aux[i]))
		}
	}
}

// complement returns 1 - exp(x), given exp(x), without cancellation near 0.
func complement(x, exp float64) float64 {
	if math.Abs(x) < 1e-3 {
		return -x * (1 + x*(1./2+x*(1./6+x*(1./24))))
	}
	return 1 - exp
}
