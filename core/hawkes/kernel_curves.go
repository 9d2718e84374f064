package hawkes

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"punctum/core/job"
	"punctum/core/kernel"
)

// Link is a source and a target, which any number of edges may join.
type Link struct{ Source, Target int32 }

// KernelCurves has, by link and lag, what one event of the source adds to the target's
// intensity, and the integral of that up to the lag.
type KernelCurves struct {
	Links            []Link
	Values, Integral []float64
}

// KernelCurves evaluates the given links or, if that is nil, all that have an edge.
func (m *Model) KernelCurves(j job.Job, links []Link, lags []float64) (*KernelCurves, error) {
	edges, err := m.listedEdges(j)
	if err := cmp.Or(err, checkSpans("a lag", lags)); err != nil {
		return nil, err
	}
	if links == nil {
		joined := map[Link]bool{}
		for e, source := range edges.Source {
			if joined[Link{source, edges.Target[e]}] = true; j.Poll(e) != nil {
				return nil, j.Err()
			}
		}
		links = slices.SortedFunc(maps.Keys(joined), func(a, b Link) int { return cmp.Or(int(a.Source-b.Source), int(a.Target-b.Target)) })
	}
	if err := job.Reserve(80*float64(len(links))*float64(len(lags)), "every pair at every lag"); err != nil {
		return nil, err
	}
	places := make(map[Link]int, len(links))
	for i, link := range links {
		if _, twice := places[link]; twice {
			return nil, fmt.Errorf("edges repeats a pair in row %d (counting from 0)", i)
		}
		places[link] = i
	}
	c := &KernelCurves{links, make([]float64, len(links)*len(lags)), make([]float64, len(links)*len(lags))}
	for e, weight := range edges.Weight {
		place, wanted := places[Link{edges.Source[e], edges.Target[e]}]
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

// Lags returns count lags that show the kernels. They are closer near 0, where the fast ones are.
func (m *Model) Lags(count int) []float64 {
	longest := 0.0
	m.eachShape(func(k kernel.Temporal, delay float64) {
		reach := min(lagBeyond(k, 0.01), 20*lagBeyond(k, 0.5)) // a power law's tail would fill the picture
		if steps, ok := k.(*kernel.Steps); ok {
			reach = 1.05 * steps.Breaks[len(steps.Heights)]
		}
		longest = max(longest, delay+reach)
	})
	lags := make([]float64, count)
	for i := range lags {
		share := float64(i+1) / float64(count)
		lags[i] = cmp.Or(longest, 1) * share * share
	}
	return lags
}
