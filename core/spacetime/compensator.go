package spacetime

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"punctum/core/events"
	"punctum/core/internal/par"
	"punctum/core/job"
)

// query asks for a node's compensator at a time, to be written to a slot.
type query struct {
	t    float64
	node int32
	slot int
}

// Compensators returns the integral of the intensity over the domain, from the start to some
// times of each sequence: by sequence, node and time. A time outside the window gives NaN.
func (e *Evaluator) Compensators(at [][]float64) ([]float64, error) {
	var values []float64
	nodes, queries := e.record.Nodes, make([][]query, len(at))
	for s, times := range at {
		var observed []int
		for k, t := range times {
			if w := e.record.Sequences[s].Window; t >= w.Start && t <= w.End {
				observed = append(observed, k)
			}
		}
		slices.SortFunc(observed, func(a, b int) int { return cmp.Compare(times[a], times[b]) })
		for i, k := range observed {
			if i%256 == 0 && e.job.Err() != nil {
				return nil, e.job.Err()
			}
			for node := range nodes {
				queries[s] = append(queries[s], query{times[k], int32(node), len(values) + node*len(times) + k})
			}
		}
		values = append(values, slices.Repeat([]float64{math.NaN()}, nodes*len(times))...)
	}
	return values, e.answer(queries, values)
}

// Rescale implements gof.Rescaler for the evaluator's own record.
func (e *Evaluator) Rescale(job.Job, *events.Table) (atEvents, atEnds []float64, err error) {
	r := e.record
	values, queries := make([]float64, len(r.T)+len(r.Sequences)*r.Nodes), make([][]query, len(r.Sequences))
	for s, seq := range r.Sequences {
		for row := seq.First; row < seq.Hi; row++ {
			queries[s] = append(queries[s], query{r.T[row], r.Node[row], row})
		}
		for node := range r.Nodes {
			queries[s] = append(queries[s], query{seq.End, int32(node), len(r.T) + s*r.Nodes + node})
		}
	}
	return values[:len(r.T)], values[len(r.T):], e.answer(queries, values)
}

// answer takes each sequence's queries in order of time.
func (e *Evaluator) answer(queries [][]query, values []float64) (err error) {
	span, backgrounds := e.record.Span(), make([]func(from, to float64) float64, e.record.Nodes)
	for node := range backgrounds {
		if backgrounds[node], err = e.model.Backgrounds[node].Integral(e.job, e.model.Domain, span.Start, span.End); cmp.Or(err, e.job.Err()) != nil {
			return cmp.Or(err, e.job.Err())
		}
	}
	within := e.job.Within(len(queries))
	return par.For(e.job, len(queries), func(_, s int) error {
		seq := e.record.Sequences[s]
		for i, q := range queries[s] {
			if err := e.job.Poll(i); err != nil {
				return err
			}
			values[q.slot] = backgrounds[q.node](seq.Start, q.t)
		}
		return e.addTriggered(within, seq, queries[s], values)
	})
}

// bequest is what a run of parents adds: its own amount to each query from first on, and each
// node's total to all after those.
type bequest struct {
	first         int
	amounts, rest []float64
}

func (e *Evaluator) addTriggered(j job.Job, seq events.Sequence, queries []query, values []float64) error {
	const parentsEach, runsAtOnce = 64, 256
	gauges, settled := par.NewScratch[gauge](j), make([]float64, e.record.Nodes)
	next := 0
	settleUpTo := func(end int) {
		for ; next < end; next++ {
			values[queries[next].slot] += settled[queries[next].node]
		}
	}
	seq.Lo += sort.Search(seq.First-seq.Lo, func(k int) bool { return seq.Start-e.record.T[seq.Lo+k] <= e.masses.horizon })
	for lo := seq.Lo; lo < seq.Hi; lo += parentsEach * runsAtOnce {
		runs := make([]bequest, min(runsAtOnce, (seq.Hi-lo+parentsEach-1)/parentsEach))
		err := par.For(j, len(runs), func(worker, k int) (err error) {
			from := lo + k*parentsEach
			runs[k], err = e.bequeath(gauges.Of(worker), from, min(from+parentsEach, seq.Hi), seq.Start, queries)
			return err
		})
		if err != nil {
			return err
		}
		for _, run := range runs {
			for k, amount := range run.amounts {
				values[queries[run.first+k].slot] += amount
			}
			settleUpTo(run.first + len(run.amounts))
			for node, rest := range run.rest {
				settled[node] += rest
			}
		}
	}
	settleUpTo(len(queries))
	return nil
}

func (e *Evaluator) bequeath(g *gauge, lo, hi int, start float64, queries []query) (bequest, error) {
	r, nodes := e.record, e.record.Nodes
	after := func(t float64) int { return sort.Search(len(queries), func(k int) bool { return queries[k].t > t }) }
	b := bequest{first: after(r.T[lo]), rest: make([]float64, nodes)}
	b.amounts = make([]float64, after(r.T[hi-1]+e.masses.horizon)-b.first)
	weights := make([]float64, nodes)
	for row := lo; row < hi; row++ {
		p, source := r.place(row), int(r.Node[row])
		g.moveTo(e.masses, p.Point, p.site)
		for k, d := range e.masses.densities {
			for node := range weights {
				if weights[node] = 0; e.kernelOf[node*nodes+source] == k {
					weights[node] = e.model.Adjacency[node*nodes+source]
				}
			}
			if slices.Max(weights) == 0 {
				continue
			}
			l, err := g.law(k)
			if err := cmp.Or(err, e.job.Err()); err != nil {
				return b, err
			}
			scale, spent := 1.0, l.upTo(start-r.T[row])
			if e.logMass[k] != nil {
				scale = 1 / l.total
			}
			whole := scale * (l.total - spent)
			for node, weight := range weights {
				b.rest[node] += weight * whole
			}
			for i, q := range queries[b.first:][:len(b.amounts)] {
				if tau := q.t - r.T[row]; tau > d.Horizon {
					b.amounts[i] += weights[q.node] * whole
				} else if tau > 0 && weights[q.node] > 0 {
					b.amounts[i] += weights[q.node] * scale * (l.upTo(tau) - spent)
				}
			}
		}
	}
	return b, nil
}
