package etas

import (
	"punctum/core/internal/par"
	"punctum/core/internal/vec"
)

// shock is one lane of vec.Shocks.
type shock struct {
	place
	t, spread, weight, moment float64
}

// pack arranges n shocks for vec.Omori.
func pack(n int, at func(i int) shock) []vec.Shocks {
	packed := make([]vec.Shocks, (n+3)/4)
	for i := range 4 * len(packed) {
		s, q, lane := at(min(i, n-1)), &packed[i/4], i%4
		if q.T[lane], q.X[lane], q.Y[lane], q.Z[lane], q.Spread[lane] = s.t, s.x, s.y, s.z, s.spread; i < n {
			q.Weight[lane], q.Moment[lane] = s.weight, s.moment
		}
	}
	return packed
}

func (e *Evaluator) shock(row int) shock {
	s := shock{t: e.events.T[row], spread: 1, weight: e.weights[row], moment: e.weights[row] * (e.events.Magnitude[row] - e.Reference)}
	if e.Region != nil {
		s.place, s.spread = e.places[row], e.spreads[row]
	}
	return s
}

// pairs is a sequence's events as sources, with a kernel for each worker.
type pairs struct {
	*Evaluator
	lo      int
	sources []vec.Shocks
	arc     []float64
	kernels par.Scratch[vec.Omori]
}

// newPairs serves the places of the events, and some others.
func (e *Evaluator) newPairs(sequence int, others []place) *pairs {
	seq := e.events.Sequences[sequence]
	p := &pairs{Evaluator: e, lo: seq.Lo, kernels: par.NewScratch[vec.Omori](e.job), arc: []float64{1}}
	if p.sources = pack(seq.Hi-seq.Lo, func(i int) shock { return e.shock(seq.Lo + i) }); e.Region != nil {
		p.arc = e.Region.arcSeries(diagonal2(e.places[seq.Lo:seq.Hi], others))
	}
	return p
}

// aim returns the worker's kernel at a time and place.
func (p *pairs) aim(worker int, t float64, at place) *vec.Omori {
	o := p.kernels.Of(worker)
	o.T, o.X, o.Y, o.Z, o.Arc, o.Diameter = t, at.x, at.y, at.z, p.arc, 2*EarthRadius
	if o.C, o.P, o.Rate = p.Parameters[C], p.Parameters[P], p.taper(); p.Region != nil {
		o.Q = 1 + p.Parameters[Rho]
	}
	return o
}

func (p *pairs) aimAt(worker int, row int32) *vec.Omori {
	s := p.shock(int(row))
	return p.aim(worker, s.t, s.place)
}

// before returns the sources up to a row. Any later ones among them add nothing.
func (p *pairs) before(row int) []vec.Shocks { return p.sources[:(row-p.lo+3)/4] }

// pairSums returns the sums at a sequence's scored events.
func (e *Evaluator) pairSums(sequence int, tolerance, floor float64) ([]sums, error) {
	p, rows := e.newPairs(sequence, nil), e.scored[sequence]
	all := make([]sums, len(rows))
	if tolerance > 0 && 4*len(p.sources) > e.epoch {
		return all, p.treeSums(sequence, all, tolerance, floor)
	}
	return all, par.For(e.job, len(rows), func(worker, i int) error {
		all[i] = p.aimAt(worker, rows[i]).Sum(p.before(int(rows[i])))
		return nil
	})
}
