package laplace

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"punctum/core/field"
	"punctum/core/internal/optim"
	"punctum/core/internal/vec"
	"punctum/core/job"
)

// pair is a field f beside C⁻¹f. Every step keeps both, so C is never inverted.
type pair struct{ field, dual []float64 }

func newPair(n int) pair { return pair{make([]float64, n), make([]float64, n)} }

func (p pair) add(factor float64, other pair) {
	floats.AddScaled(p.field, factor, other.field)
	floats.AddScaled(p.dual, factor, other.dual)
}

func (p pair) reset() {
	clear(p.field)
	clear(p.dual)
}

// mode maximises Σ (count × f - a exp(f)) - fᵀC⁻¹f / 2 by damped Newton steps.
type mode struct {
	pair
	job                 job.Job
	prior               prior
	counts, logExposure []float64
	// expected is a exp(f), the weights W of the Hessian.
	expected []float64
	steps    int

	step, residual, direction pair
}

func newMode(j job.Job, p prior, counts []float64) *mode {
	n := len(counts)
	return &mode{
		pair: newPair(n), job: j, prior: p, counts: counts, expected: make([]float64, n), step: newPair(n), residual: newPair(n), direction: newPair(n),
	}
}

const (
	mostNewtonSteps   = 200
	mostGradientSteps = 20_000
)

// solve sets step to (C⁻¹ + W)⁻¹ residual.dual, by conjugate gradients with C as the preconditioner. It stops
// when rᵀCr, which bounds the square of the error in standard deviations, is below what goal makes of its first value.
func (m *mode) solve(goal func(first float64) float64) (left float64, err error) {
	r, p, enough := m.residual, m.direction, 0.0
	m.step.reset()
	p.reset()
	for k, before := 0, 1.0; ; k, before = k+1, left {
		if err := m.prior.times(field.InVariance, r.field, r.dual); err != nil {
			return 0, err
		}
		if left = vec.Dot(r.field, r.dual); k == 0 {
			enough = goal(left)
		}
		if !(left > enough) || k == mostGradientSteps {
			return left, nil
		}
		keep, curvature := left/before, 0.0
		for i, w := range m.expected {
			p.field[i], p.dual[i] = r.field[i]+keep*p.field[i], r.dual[i]+keep*p.dual[i]
			curvature += p.field[i] * (p.dual[i] + w*p.field[i])
		}
		if !(curvature > 0) { // only rounding is left
			return left, nil
		}
		length := left / curvature
		m.step.add(length, p)
		for i, w := range m.expected {
			r.dual[i] -= length * (p.dual[i] + w*p.field[i])
		}
	}
}

// respond returns (C⁻¹ + W)⁻¹ x to about a relative error, in memory that the next solve overwrites.
func (m *mode) respond(x []float64, relative float64) (pair, error) {
	copy(m.residual.dual, x)
	// rᵀCr overstates the solution's square by up to the largest eigenvalue of CW, but not the error's.
	size := 0.0
	for i, w := range m.expected {
		if w > 0 {
			size += x[i] * x[i] / w
		}
	}
	_, err := m.solve(func(first float64) float64 { return relative * relative * min(first, size) })
	return m.step, err
}

func (m *mode) expect() { vec.Exp(m.expected, floats.AddTo(m.expected, m.logExposure, m.field)) }

func (m *mode) value() float64 {
	return vec.Dot(m.counts, m.field) - vec.Sum(m.expected) - vec.Dot(m.field, m.dual)/2
}

// restart takes a new exposure, and C as it now is. It aims at the expected counts of the last mode,
// as neither f nor C⁻¹f would be a good start.
func (m *mode) restart(logExposure []float64) error {
	before, old := m.logExposure, slices.Clone(m.field)
	if m.logExposure = logExposure; before != nil {
		if err := m.prior.times(field.InVariance, m.field, m.dual); err != nil {
			return err
		}
		for i, w := range m.expected {
			if m.residual.dual[i] = m.counts[i] - w - m.dual[i]; w > 0 && !math.IsInf(logExposure[i], -1) {
				m.residual.dual[i] += w * (old[i] + before[i] - logExposure[i] - m.field[i])
			}
		}
		if _, err := m.solve(func(first float64) float64 { return min(1e-2*first, 1) }); err != nil {
			return err
		}
		m.add(1, m.step)
	}
	vec.Exp(old, logExposure)
	if m.expect(); !(m.value() > -vec.Sum(old)) {
		m.reset()
		m.expect()
	}
	return nil
}

// find stops when the error at every site is below about a tolerance.
func (m *mode) find(logExposure []float64, tolerance float64) (optim.Stop, error) {
	if err := m.restart(logExposure); err != nil {
		return optim.Stalled, err
	}
	for range mostNewtonSteps {
		for i, w := range m.expected {
			m.residual.dual[i] = m.counts[i] - w - m.dual[i]
		}
		left, err := m.solve(func(first float64) float64 { return max(first*min(1e-3, first), tolerance*tolerance) })
		length := floats.Norm(m.step.field, math.Inf(1))
		if err != nil || math.IsNaN(left) || !(length < math.MaxFloat64) {
			return optim.Stalled, err
		}
		fraction := 1.0
		// A step that raises no site by more than 1 must gain.
		for rise := floats.Max(m.step.field); fraction*rise > 1 && !(m.gain(fraction) > 0); {
			fraction /= 2
		}
		m.add(fraction, m.step)
		m.expect()
		// The error after a step is of the order of its square.
		if m.steps++; length*length < tolerance && left <= tolerance*tolerance || length < 1e-3*tolerance {
			return optim.Converged, nil
		}
	}
	return optim.IterationLimit, nil
}

func (m *mode) gain(fraction float64) float64 {
	grown := m.direction.field
	floats.AddScaledTo(grown, m.field, fraction, m.step.field)
	vec.Exp(grown, floats.AddTo(grown, grown, m.logExposure))
	slope := vec.Dot(m.counts, m.step.field) - vec.Dot(m.dual, m.step.field)
	return fraction*(slope-fraction*vec.Dot(m.step.field, m.step.dual)/2) - (vec.Sum(grown) - vec.Sum(m.expected))
}
