package etas

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"punctum/core/internal/optim"
	"punctum/core/job"
)

// FitSettings describe a fit.
type FitSettings struct {
	// Fixed holds parameters from Alpha on at given values.
	Fixed map[int]float64
	// Taper asks for an estimate of Tau.
	Taper         bool
	Tolerance     float64
	MaxIterations int
}

// Estimate is a fitted model.
type Estimate struct {
	*Model
	LogLikelihood float64
	Stop          optim.Stop
	Evaluations   int
	// Free lists the estimated parameters, which are the rows and columns of Covariance. That is NaN
	// for one that the data do not determine, or that lies on a bound.
	Free       []int
	Covariance []float64
	BetaError  float64
}

// Converged reports whether a maximum was reached.
func (e *Estimate) Converged() bool { return e.Stop == optim.Converged }

const (
	sharedRange = 25
	// The search corrects its curvature after this many steps.
	firstRound, laterRounds = 40, 10
)

// Fit estimates the Parameters and Beta of a model that has the Magnitudes and Region of the catalogue.
func Fit(j job.Job, frame Model, c *Catalogue, s FitSettings) (*Estimate, error) {
	o, n := &objective{Catalogue: c, job: j, start: frame, tolerance: s.Tolerance}, float64(c.Reported.Observed())
	if frame.Region == nil {
		o.tolerance = 0
	}
	estimate := &Estimate{}
	if err := cmp.Or(CheckTolerance(s.Tolerance), o.setStart(s, estimate)); err != nil {
		return nil, err
	}
	// Products of first derivatives give a safe curvature from afar, but converge only linearly.
	enough := 0.02
	settings := optim.Settings{
		Lower: -sharedRange, Upper: sharedRange, Observations: []float64{n}, MaxEvaluations: min(firstRound, s.MaxIterations),
		Enough: func(_, gain float64) bool { return gain < enough+0.01*o.tolerance*n },
	}
	result, err := o.approach(settings)
	if err != nil {
		return nil, err
	}
	enough, estimate.Stop = 1e-7+1e-11*n, optim.IterationLimit
	for used := result.Evaluations; ; used += result.Evaluations {
		block, err := o.correct(result.Point)
		if err == nil && math.IsInf(block.Value, 0) {
			err = errors.New("the fit ran to the limits of the parameters; hold some of them fixed")
		}
		if err != nil {
			return nil, err
		}
		if estimate.Stop != optim.IterationLimit || used >= s.MaxIterations {
			estimate.LogLikelihood, estimate.Evaluations = block.Value, o.evaluations
			return estimate, o.finish(estimate, result, block)
		}
		settings.MaxEvaluations = min(laterRounds, s.MaxIterations-used)
		if result, err = optim.Maximise(j, o.evaluate, result.Point, settings); err != nil {
			return nil, err
		}
		estimate.Stop = result.Stop
	}
}

// approach searches from the start. A taper can have one maximum near the whole span and
// another near the gap between events, so it is tried from both.
func (o *objective) approach(settings optim.Settings) (best *optim.Result, err error) {
	n, taper := settings.Observations[0], slices.Index(o.free, Tau)
	for _, tapersInSpan := range []float64{1, n} {
		at := optim.Point{Local: [][]float64{{n / 2, n / 2}}, Shared: make([]float64, len(o.free))}
		if taper >= 0 {
			at.Shared[taper] = math.Log1p(tapersInSpan) - sharedRange
		}
		result, err := optim.Maximise(o.job, o.evaluate, at, settings)
		if err != nil || taper < 0 {
			return result, err
		}
		if best == nil || result.Value > best.Value {
			best = result
		}
	}
	return best, nil
}

// setStart takes the scales from the gaps and the distances between successive events.
func (o *objective) setStart(s FitSettings, estimate *Estimate) error {
	var gaps, squares []float64
	m, n, excess := &o.start, float64(o.Reported.Observed()), 0.0
	for _, rows := range o.scored {
		for i, row := range rows {
			if excess += (o.events.Magnitude[row] - m.Completeness) / n; i == 0 {
				continue
			}
			if gaps = append(gaps, o.events.T[row]-o.events.T[rows[i-1]]); m.Region != nil {
				squares = append(squares, o.places[row].chord2(o.places[rows[i-1]]))
			}
		}
	}
	c, d := lowQuantile(gaps), lowQuantile(squares)
	switch {
	case n < 10:
		return fmt.Errorf("only %v event(s) are scored, with %d below mc and %d outside the window; a fit needs 10", n, o.Below, o.Outside)
	case c == 0:
		return errors.New("the events of each sequence are all at one time")
	case m.Region != nil && d == 0:
		return errors.New(`the events are all at one place; set coordinates to "none" to fit them in time`)
	case excess < magnitudeSlack:
		return errors.New("every magnitude equals mc, so their law cannot be estimated; fit_hawkes takes events without magnitudes")
	}
	m.Beta, estimate.BetaError = m.estimateBeta(excess, n)
	if m.Parameters = (Parameters{Alpha: 1.2, C: c, P: 1.1}); m.Region != nil {
		m.Parameters[D], m.Parameters[Gamma], m.Parameters[Rho] = d*math.Exp(0.5*(m.Reference-m.Completeness-excess)), 0.5, 0.6
	}
	if s.Taper {
		m.Parameters[Tau] = o.longestLag()
	}
	for parameter := Alpha; parameter < Count; parameter++ {
		if value, fixed := s.Fixed[parameter]; fixed {
			m.Parameters[parameter] = value
		} else if m.Has(parameter) {
			o.free = append(o.free, parameter)
		}
	}
	return m.Check()
}

// lowQuantile returns the first decile of the positive values, or 0.
func lowQuantile(values []float64) float64 {
	if values = slices.DeleteFunc(values, func(v float64) bool { return v <= 0 }); len(values) == 0 {
		return 0
	}
	slices.Sort(values)
	return values[len(values)/10]
}

// finish sets the model, and carries the covariance over to its parameters.
func (o *objective) finish(e *Estimate, result *optim.Result, block optim.Block) error {
	_, triggered, err := o.moveTo(result.Point)
	if err := cmp.Or(err, result.Refresh(func(_ optim.Point, blocks []optim.Block) error { blocks[0] = block; return nil })); err != nil {
		return err
	}
	covariance, err := result.Covariance(o.job)
	if err != nil {
		return err
	}
	model := o.model
	e.Model, e.Free = &model, append([]int{Mu, K}, o.free...)
	n, indices := len(e.Free), []optim.Index{{Position: 0}, {Position: 1}}
	jacobian := make([]float64, n*n)
	jacobian[0], jacobian[n+1] = 1/o.volume(), 1/triggered
	for i, parameter := range o.free {
		indices = append(indices, optim.Index{Block: optim.Shared, Position: i})
		jacobian[n+2+i], jacobian[(2+i)*(n+1)] = -model.Parameters[K]*o.growth[i], o.stretch(parameter)
		if tau := model.Parameters[Tau]; parameter == Tau {
			jacobian[(2+i)*(n+1)] *= -tau * tau
		}
	}
	e.Covariance = make([]float64, n*n)
	for cell := range e.Covariance {
		row, column := cell/n, cell%n
		for pair := range n * n {
			// A coordinate that is held adds nothing to k, and leaves its own parameter undefined.
			if value := covariance.At(indices[pair/n], indices[pair%n]); !math.IsNaN(value) || pair == cell {
				e.Covariance[cell] += jacobian[row*n+pair/n] * value * jacobian[column*n+pair%n]
			}
		}
	}
	return model.Check()
}
