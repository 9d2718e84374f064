package hawkes

import (
	"math"
	"slices"
	"sort"

	"punctum/core/internal/par"
	"punctum/core/internal/vec"
)

// Events older than this many time constants add less than 1e-17 each to a trace
// and its derivatives.
const memoryLength = 48

// recall returns the traces at the start of a span, counting the rows from lo only.
func (p *pass) recall(w *sweeper, start piece, lo int, decays []float64) ([]vec.Traces, error) {
	traces := p.emptyTraces(decays)
	// In a run of columns, one term, each source occurs once.
	for from, to := 1, 2; from < len(p.columns); from, to = to, to+1 {
		for to < len(p.columns) && p.columns[to].source > p.columns[to-1].source {
			to++
		}
		rates, slowest := make([]float64, p.events.Nodes), math.Inf(1)
		for _, c := range p.columns[from:to] {
			rates[c.source], slowest = decays[c.decay], min(slowest, decays[c.decay])
		}
		recent := lo + sort.SearchFloat64s(p.events.T[lo:start.First], start.Start-memoryLength/slowest)
		sums, err := p.sumAges(w, recent, start, rates)
		if err != nil {
			return nil, err
		}
		for c := from; c < to; c++ {
			for order, sum := range sums[p.columns[c].source] {
				traces[c/4].Sums[order][c%4] = sum
			}
		}
	}
	return traces, nil
}

// sumAges returns, for each node, the Sums of a trace over the rows from lo up to a piece.
func (p *pass) sumAges(w *sweeper, lo int, start piece, rates []float64) ([][3]float64, error) {
	sums := make([][3]float64, len(rates))
	for ; lo < start.First && p.job.Err() == nil; lo += 1024 {
		times := p.events.T[lo:min(lo+1024, start.First)]
		w.column, w.inverse = par.Resize(w.column, len(times)), par.Resize(w.inverse, len(times))
		nodes, minusAges, factors := p.events.Node[lo:][:len(times)], w.column[:len(times)], w.inverse[:len(times)]
		for i, t := range times {
			minusAges[i] = rates[nodes[i]] * (t - start.Start)
		}
		vec.Exp(factors, minusAges)
		switch {
		case p.orders > 1:
			for i, factor := range factors {
				sum, age := &sums[nodes[i]], -minusAges[i]
				sum[0], sum[1], sum[2] = sum[0]+factor, sum[1]+age*factor, sum[2]+age*factor*age
			}
		case len(sums) == 1:
			sums[0][0] += vec.Sum(factors)
		default:
			for i, factor := range factors {
				sums[nodes[i]][0] += factor
			}
		}
	}
	return sums, p.job.Err()
}

// inherit adds to traces what remains of earlier ones after a gap.
func (p *pass) inherit(w *sweeper, traces, earlier []vec.Traces, gap float64) {
	w.steps.Resize(1)
	w.steps.Gap[0], w.steps.Source[0], w.steps.Row[0] = gap, noSource, 0
	discard := make([]vec.Quad, 1)
	for strip, aged := range earlier {
		aged.Sweep(&w.steps, discard, discard, discard)
		for order := range p.orders {
			traces[strip].Sums[order].Add(&aged.Sums[order])
		}
	}
}

// findStarts computes the traces at the start of every span: first, in parallel,
// from the events since the previous start, then by handing on the older ones.
func (o *objective) findStarts(decays []float64) error {
	if first := o.parts[0]; first.startOrders >= first.orders && slices.Equal(first.startDecays, decays) {
		return nil
	}
	for _, p := range o.parts {
		p.starts, p.startDecays, p.startOrders = par.Resize(p.starts, len(p.spans)), slices.Clone(decays), p.orders
	}
	err := par.For(o.job, len(o.tasks), func(worker, i int) (err error) {
		t := o.tasks[i]
		start := t.spans[t.span][0]
		lo := start.Lo
		if previous, ok := t.previous(); ok {
			lo = previous.First
		}
		t.starts[t.span], err = t.recall(o.sweepers.Of(worker), start, lo, decays)
		return err
	})
	if err != nil {
		return err
	}
	for _, t := range o.tasks {
		if previous, ok := t.previous(); ok {
			t.inherit(o.sweepers.Of(0), t.starts[t.span], t.starts[t.span-1], t.spans[t.span][0].Start-previous.Start)
		}
	}
	return nil
}

// previous returns the start of the span before, if that is in the same sequence.
func (t task) previous() (piece, bool) {
	if t.span == 0 {
		return piece{}, false
	}
	before, start := t.spans[t.span-1][0], t.spans[t.span][0]
	return before, before.Lo == start.Lo && before.First > before.Lo
}
