package etas

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"punctum/core/hawkes"
	"punctum/core/internal/par"
	"punctum/core/internal/vec"
	"punctum/core/job"
)

// Evaluator is a model applied to a catalogue.
type Evaluator struct {
	*Model
	*Catalogue
	job   job.Job
	epoch int
	// For each event, if k is 1: the factor on its whole kernel, and the one on its temporal
	// kernel once space is integrated out. In time alone they are the same.
	weights, masses []float64
	spreads         []float64
	shares          []share
}

var errOverflow = errors.New("the kernel is out of the range of numbers at these magnitudes and lags; check alpha, gamma, c, d and m_ref")

// On applies the model to its catalogue.
func (m *Model) On(j job.Job, c *Catalogue) (*Evaluator, error) {
	n := len(c.events.T)
	e := &Evaluator{Model: m, Catalogue: c, job: j, epoch: defaultEpoch, weights: make([]float64, n)}
	if c.longestLag() > largest {
		return nil, fmt.Errorf("the events and their window span %.3g units of time; use a larger unit", c.longestLag())
	}
	for i, magnitude := range c.events.Magnitude {
		e.weights[i] = m.Parameters[Alpha] * (magnitude - m.Reference)
		if math.Abs(e.weights[i]) > 300 {
			return nil, errOverflow
		}
	}
	if vec.Exp(e.weights, e.weights); m.Region == nil {
		e.masses = e.weights
		return e, nil
	}
	e.masses, e.spreads, e.shares = make([]float64, n), make([]float64, n), make([]share, n)
	return e, par.For(j, n, func(_, i int) error {
		magnitude := c.events.Magnitude[i]
		if e.spreads[i], e.shares[i] = m.spread(magnitude), (share{value: 1}); !(e.spreads[i] > 1e-100 && e.spreads[i] < 1e100) {
			return errOverflow
		}
		if !m.Region.Plane {
			e.shares[i] = m.Region.shareInside(c.events.X[i], c.events.Y[i], e.spreads[i], m.Parameters[Rho])
		}
		e.masses[i] = m.productivity(magnitude) * e.shares[i].value
		return nil
	})
}

// slopes turns sums into the triggered rate, if k is 1, at index K, and its derivatives by the later parameters.
// That at index Tau is by 1/tau, which is defined without a taper too.
func (m *Model) slopes(s *sums) (d Parameters) {
	p := &m.Parameters
	d[K], d[Alpha], d[C], d[P] = s[vec.SumPlain], s[vec.SumMoment], -p[P]*s[vec.SumInverse], -s[vec.SumLogTime]
	if d[Tau] = -s[vec.SumLag]; m.Region != nil {
		d[D], d[Gamma], d[Rho] = -(1+p[Rho])*s[vec.SumSpread]/p[D], -(1+p[Rho])*s[vec.SumSpreadMoment], -s[vec.SumLogSpace]
	}
	return d
}

// offspring returns, in the form of slopes, each sequence's expected number of triggered events.
func (e *Evaluator) offspring() ([]Parameters, error) {
	table, totals, p := e.newLagTable(e.longestLag()), make([]Parameters, len(e.scored)), &e.Parameters
	for s, seq := range e.events.Sequences {
		total := &totals[s]
		for i := seq.Lo; i < seq.Hi; i++ {
			to, from, excess := table.at(seq.End-e.events.T[i]), table.at(seq.Start-e.events.T[i]), e.events.Magnitude[i]-e.Reference
			inTime, mass := max(to[0]-from[0], 0), e.masses[i]
			total[K] += mass * inTime
			total[Alpha] += mass * inTime * excess
			total[C] -= mass * (to[1] - from[1]) * p[P]
			total[P] -= mass * (to[2] - from[2])
			if total[Tau] -= mass * (to[3] - from[3]); e.Region != nil {
				whole, in := e.productivity(e.events.Magnitude[i])*inTime, e.shares[i]
				bySpread := whole * (in.bySpread - p[Rho]*in.value)
				total[D] += bySpread / p[D]
				total[Gamma] += bySpread * excess
				total[Rho] += whole * (in.byRho - in.value*(1/p[Rho]+math.Log(e.spreads[i])))
			}
			if err := e.job.Poll(i); err != nil {
				return nil, err
			}
		}
	}
	return totals, nil
}

// eachScored visits the sums at every scored event, in order. With a tolerance, they are
// accurate beside the triggered rate plus floor.
func (e *Evaluator) eachScored(tolerance, floor float64, visit func(sequence int, at *sums)) error {
	if e.Region == nil {
		return e.eachInTime(visit)
	}
	for s := range e.scored {
		all, err := e.pairSums(s, tolerance, floor)
		if err != nil {
			return err
		}
		for i := range all {
			visit(s, &all[i])
		}
	}
	return nil
}

// eachInTime is eachScored with space integrated out.
func (e *Evaluator) eachInTime(visit func(sequence int, at *sums)) error {
	terms := e.exponentials(e.longestLag())
	for s, seq := range e.events.Sequences {
		sweep := e.newSweep(seq, e.masses, terms)
		for _, row := range e.scored[s] {
			if err := sweep.moveTo(e.events.T[row]); err != nil {
				return err
			}
			visit(s, &sweep.sums)
		}
		if err := e.job.Err(); err != nil {
			return err
		}
	}
	return nil
}

// CheckTolerance reports one that the tree cannot keep.
func CheckTolerance(tolerance float64) error {
	if !(tolerance >= 0 && tolerance <= 1e-2) {
		return fmt.Errorf("tolerance must be from 0 to 0.01, not %v", tolerance)
	}
	return nil
}

// Likelihood returns each sequence's score, and the gradient of their total. A tolerance above 0
// is the error allowed in space and time, for each event.
func (e *Evaluator) Likelihood(tolerance float64) (scores []hawkes.Score, gradient Parameters, err error) {
	offspring, err := e.offspring()
	if err := cmp.Or(err, CheckTolerance(tolerance)); err != nil {
		return nil, gradient, err
	}
	mu, k, floor := e.Parameters[Mu], e.Parameters[K], 0.0
	if scores = make([]hawkes.Score, len(offspring)); k > 0 {
		floor = mu / k
	}
	add := func(background float64, d *Parameters, factor float64) {
		gradient[Mu] += background * factor
		gradient[K] += d[K] * factor
		for i := Alpha; i < Count; i++ {
			gradient[i] += k * d[i] * factor
		}
	}
	err = e.eachScored(tolerance, floor, func(s int, at *sums) {
		d := e.slopes(at)
		rate := mu + k*d[K]
		scores[s].LogIntensity += math.Log(rate)
		add(1, &d, 1/rate)
	})
	for s, seq := range e.events.Sequences {
		scores[s].Compensator = mu*e.area()*seq.Duration() + k*offspring[s][K]
		if add(e.area()*seq.Duration(), &offspring[s], -1); !(scores[s].LogLikelihood() < math.Inf(1)) {
			err = cmp.Or(err, errOverflow)
		}
	}
	gradient[Tau] *= -e.taper() * e.taper()
	return scores, gradient, err
}

// LogTemporal returns the sum, over the scored events, of the log intensity of the whole region.
func (e *Evaluator) LogTemporal() (total float64, err error) {
	err = e.eachInTime(func(_ int, at *sums) {
		total += math.Log(e.Parameters[Mu]*e.area() + e.Parameters[K]*at[vec.SumPlain])
	})
	return total, err
}
