package etas

import (
	"punctum/core/events"
	"punctum/core/internal/vec"
)

// trace is one exponential's sum over the past: plain, times the magnitude, and times the lag.
type trace struct{ plain, moment, lag float64 }

// sweep carries the temporal kernel's sums through a sequence, at a fixed cost for each event.
type sweep struct {
	*Evaluator
	events.Sequence
	weights []float64
	terms   []term
	traces  []trace
	factors []float64
	next    int
	now     float64
	// Events at the present instant wait here, so that ties do not excite each other.
	waiting trace
	sums    sums
	// integral is that of the plain sum from the start of the window, if integrating.
	integrating bool
	integral    float64
	steps       int
}

func (e *Evaluator) newSweep(seq events.Sequence, weights []float64, terms []term) *sweep {
	s := &sweep{Evaluator: e, Sequence: seq, weights: weights, terms: terms, next: seq.Lo, now: seq.Start}
	if s.traces, s.factors = make([]trace, len(terms)), make([]float64, len(terms)); seq.Lo < seq.First {
		s.now = e.events.T[seq.Lo]
	}
	return s
}

// moveTo takes in the events before a time, which must not decrease, and sets the sums there.
func (s *sweep) moveTo(t float64) error {
	for ; s.next < s.Hi && s.events.T[s.next] < t; s.next++ {
		if err := s.decayTo(s.events.T[s.next]); err != nil {
			return err
		}
		s.waiting.plain += s.weights[s.next]
		s.waiting.moment += s.weights[s.next] * (s.events.Magnitude[s.next] - s.Reference)
	}
	return s.decayTo(t)
}

func (s *sweep) decayTo(t float64) error {
	if s.integrating && s.now < s.Start && t > s.Start {
		s.decay(s.Start)
	}
	if t > s.now {
		s.decay(t)
	}
	if s.steps++; s.steps%256 == 0 {
		return s.job.Err()
	}
	return nil
}

func (s *sweep) decay(t float64) {
	gap, waiting, traces, factors := t-s.now, s.waiting, s.traces[:len(s.terms)], s.factors[:len(s.terms)]
	for k := range s.terms {
		factors[k] = -gap * s.terms[k].rate
	}
	if vec.Exp(factors, factors); s.integrating && s.now >= s.Start {
		s.integrate(gap)
	}
	var plain, moment, inverse, log, lag float64
	for k := range s.terms {
		term, at, factor := &s.terms[k], &traces[k], factors[k]
		before := at.plain + waiting.plain
		at.plain, at.moment, at.lag = before*factor, (at.moment+waiting.moment)*factor, (at.lag+gap*before)*factor
		plain += term.plain * at.plain
		moment += term.plain * at.moment
		inverse += term.inverse * at.plain
		log += term.log * at.plain
		lag += term.plain * at.lag
	}
	s.sums = sums{vec.SumPlain: plain, vec.SumMoment: moment, vec.SumInverse: inverse, vec.SumLogTime: log, vec.SumLag: lag}
	s.now, s.waiting = t, trace{}
}

func (s *sweep) integrate(gap float64) {
	total := 0.0
	for k, term := range s.terms {
		x := gap * term.rate
		mean := 1 - x*(1./2-x*(1./6-x*(1./24-x/120))) // the closed form cancels for small x
		if x > 0.005 {
			mean = (1 - s.factors[k]) / x
		}
		total += term.plain * (s.traces[k].plain + s.waiting.plain) * mean
	}
	s.integral += total * gap
}
