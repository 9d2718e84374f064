package hawkes

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"punctum/core/internal/valid"
	"punctum/core/job"
	"punctum/core/kernel"
)

// Connection is a source and a target, which any number of edges may join.
type Connection struct{ Source, Target int32 }

// KernelCurves has, by pair and lag, what one event of the source adds to the target's
// intensity, and the integral of that up to the lag.
type KernelCurves struct {
	Connections      []Connection
	Values, Integral []float64
}

// KernelCurves evaluates the given pairs or, if that is nil, all that have an edge with a weight.
func (m *Model) KernelCurves(j job.Job, pairs []Connection, lags []float64) (*KernelCurves, error) {
	edges, err := m.listedEdges(j)
	if err := cmp.Or(err, valid.NotNegative("a lag", lags...)); err != nil {
		return nil, err
	}
	reserve := func(pairs int) error {
		return job.Reserve(80*float64(pairs)*float64(len(lags)), "every pair at every lag")
	}
	if pairs == nil {
		joined := map[Connection]bool{}
		for e, source := range edges.Source {
			if edges.Weight[e] != 0 {
				joined[Connection{source, edges.Target[e]}] = true
			}
			if err := j.Poll(e); err != nil {
				return nil, err
			}
		}
		if err := reserve(len(joined)); err != nil { // before a sort that cannot be cancelled
			return nil, err
		}
		pairs = slices.SortedFunc(maps.Keys(joined), func(a, b Connection) int { return cmp.Or(int(a.Source-b.Source), int(a.Target-b.Target)) })
	} else if err := reserve(len(pairs)); err != nil {
		return nil, err
	}
	places := make(map[Connection]int, len(pairs))
	for i, pair := range pairs {
		if _, twice := places[pair]; twice {
			return nil, fmt.Errorf("edges repeats a pair in row %d (counting from 0)", i)
		}
		places[pair] = i
	}
	c := &KernelCurves{pairs, make([]float64, len(pairs)*len(lags)), make([]float64, len(pairs)*len(lags))}
	for e, weight := range edges.Weight {
		if err := j.Poll(e); err != nil {
			return nil, err
		}
		place, wanted := places[Connection{edges.Source[e], edges.Target[e]}]
		if !wanted {
			continue
		}
		k, delay := m.kernelOf(int32(e)), m.delayOf(int32(e))
		for i, lag := range lags {
			c.Values[place*len(lags)+i] += weight * k.Density(lag-delay)
			c.Integral[place*len(lags)+i] += weight * (1 - k.Survival(max(lag-delay, 0)))
		}
		if err := j.Err(); err != nil {
			return nil, err
		}
	}
	return c, nil
}

// Lags returns count lags that span the kernels. Others are added on both sides of each jump, and
// where a kernel is too brief for those to show it, until there are five times as many.
func (m *Model) Lags(count int) []float64 {
	longest := 0.0
	m.eachShape(func(k kernel.Temporal, delay float64) { longest = max(longest, delay+reachOf(k)) })
	lags, done := lagsOver(0, cmp.Or(longest, 1), count), map[[2]float64]bool{}
	m.eachShape(func(k kernel.Temporal, delay float64) {
		reach := reachOf(k)
		if len(lags) >= 5*count || done[[2]float64{delay, reach}] {
			return
		}
		done[[2]float64{delay, reach}] = true // a model's step kernels all have the same breaks
		if steps, ok := k.(*kernel.Steps); ok {
			for b, at := range steps.Breaks {
				step := min(b, len(steps.Heights)-1)
				nudge := 1e-6 * (steps.Breaks[step+1] - steps.Breaks[step])
				lags = append(lags, delay+at-nudge, delay+at+nudge)
			}
		} else if delay > 0 || reach < longest/16 {
			lags = append(append(lags, delay), lagsOver(delay, reach, 40)...)
		}
	})
	slices.Sort(lags)
	return slices.DeleteFunc(slices.Compact(lags), func(lag float64) bool { return lag <= 0 || lag > math.MaxFloat64 })
}

// reachOf returns the lag up to which a kernel is worth drawing.
func reachOf(k kernel.Temporal) float64 {
	if steps, ok := k.(*kernel.Steps); ok {
		return 1.05 * steps.Breaks[len(steps.Heights)]
	}
	return min(lagBeyond(k, 0.01), 20*lagBeyond(k, 0.5)) // a power law's tail would fill the picture
}

// lagsOver returns lags that are closer near the start, where a kernel changes fastest.
func lagsOver(start, length float64, count int) []float64 {
	lags := make([]float64, count)
	for i := range lags {
		share := float64(i+1) / float64(count)
		lags[i] = start + length*share*share
	}
	return lags
}
