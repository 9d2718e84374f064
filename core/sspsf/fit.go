package sspsf

import (
	"errors"
	"math"

	"punctum/core/events"
	"punctum/core/internal/optim"
	"punctum/core/job"
)

// Estimate is a maximum-likelihood fit. Its Initial is the mean number of stars at the start.
type Estimate struct {
	*Model
	LogLikelihood float64
	// Covariance is that of Ps and Pt, from the observed information; NaN for one at a bound.
	Covariance  [2][2]float64
	Stop        optim.Stop
	Evaluations int
}

// Converged reports whether a maximum was reached.
func (e *Estimate) Converged() bool { return e.Stop == optim.Converged }

// objective is concave in its local parameter, the Intensity of Ps in a unit that makes it
// about 1. The shared one is Pt, which may lie at either bound.
type objective struct {
	Lattice
	classes []*class
	unit    float64
}

func (o *objective) model(at optim.Point) *Model {
	return &Model{Lattice: o.Lattice, Spontaneous: Probability(o.unit * at.Local[0][0]), Triggered: at.Shared[0]}
}

func (o *objective) evaluate(at optim.Point, blocks []optim.Block) error {
	m := o.model(at)
	var a, b, aa, ab, bb float64 // the gradient and the information
	for _, c := range o.classes {
		k, ramp := float64(c.supernovae), o.ramp(int(c.age))
		spared := 1 - ramp*m.Triggered
		if a -= c.failures; c.failures > 0 && k > 0 {
			b -= c.failures * k * ramp / spared
			bb += c.failures * k * ramp * ramp / (spared * spared)
		}
		if c.stars == 0 {
			continue
		}
		// These are powers, not ratios, so that they hold at Pt = 1.
		p, none := Probability(m.intensity(c.exposure)), (1-m.Spontaneous)*math.Pow(spared, k)
		slope := (1 - m.Spontaneous) * k * ramp * math.Pow(spared, max(k-1, 0))
		bend := (1 - m.Spontaneous) * k * (k - 1) * ramp * ramp * math.Pow(spared, max(k-2, 0))
		a += c.stars * none / p
		b += c.stars * slope / p
		aa += c.stars * none / (p * p)
		ab += c.stars * slope / (p * p)
		bb += c.stars * (bend*p + slope*slope) / (p * p)
	}
	blocks[0].Value = m.score(o.classes).LogLikelihood
	copy(blocks[0].Gradient, []float64{a * o.unit, b})
	copy(blocks[0].Information, []float64{aa * o.unit * o.unit, ab * o.unit, ab * o.unit, bb})
	return nil
}

// newObjective pools the sequences, and starts from the shares of cells that formed a star.
func newObjective(l Lattice, sequences [][]*class) (*objective, optim.Point, error) {
	pooled := tally{}
	var alone, beside class
	chances := 0.0
	for _, classes := range sequences {
		for _, c := range classes {
			side, weight := &alone, float64(c.supernovae)*l.ramp(int(c.age))
			if weight > 0 {
				side, chances = &beside, chances+weight*(c.stars+c.failures)
			}
			for _, sum := range []*class{pooled.of(c.exposure), side} {
				sum.stars, sum.failures = sum.stars+c.stars, sum.failures+c.failures
			}
		}
	}
	var err error
	switch {
	case alone.stars+beside.stars == 0:
		err = errors.New("no star forms after the start, so there is nothing to fit")
	case alone.failures+beside.failures == 0:
		err = errors.New("every cell forms a star in every step, so the two causes cannot be told apart")
	case chances == 0:
		err = errors.New("no cell that could be triggered lies beside a star before the last step, so triggered cannot be estimated")
	}
	o := &objective{l, pooled.sorted(), Intensity((alone.stars + 0.5) / (alone.stars + alone.failures + 1))}
	return o, optim.Point{Local: [][]float64{{1}}, Shared: []float64{min((beside.stars+0.5)/(chances+1), 0.9)}}, err
}

// Fit estimates Ps and Pt from a Record.
func (l Lattice) Fit(j job.Job, r *events.Table, maxEvaluations int) (*Estimate, error) {
	sequences, err := l.classify(j, r)
	if err != nil {
		return nil, err
	}
	o, start, err := newObjective(l, sequences)
	if err != nil {
		return nil, err
	}
	result, err := optim.Maximise(j, o.evaluate, start, optim.Settings{
		Lower: 0, Upper: 1, Observations: []float64{float64(r.Observed())}, MaxEvaluations: maxEvaluations,
		Enough: func(value, gain float64) bool { return gain < 1e-9+1e-13*math.Abs(value) },
	})
	if err == nil {
		err = result.Refresh(o.evaluate)
	}
	if err != nil {
		return nil, err
	}
	covariance, err := result.Covariance(j)
	if err != nil {
		return nil, err
	}
	e := &Estimate{Model: o.model(result.Point), Stop: result.Stop, Evaluations: result.Evaluations}
	e.LogLikelihood = e.score(o.classes).LogLikelihood
	index, slope := [2]optim.Index{{}, {Block: optim.Shared}}, [2]float64{o.unit * (1 - e.Spontaneous), 1}
	for a := range 2 {
		for b := range 2 {
			e.Covariance[a][b] = slope[a] * slope[b] * covariance.At(index[a], index[b])
		}
	}
	for _, seq := range r.Sequences {
		e.Initial += seq.First - after(r, seq, seq.Start-1)
	}
	e.Initial = (e.Initial + len(r.Sequences)/2) / len(r.Sequences)
	return e, nil
}
