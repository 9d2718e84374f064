// Package kernel defines triggering kernels: probability densities of the lag
// between an event and a direct offspring.
package kernel

import (
	"fmt"
	"math"

	"punctum/core/internal/valid"
	"punctum/core/internal/vec"
	"punctum/core/job"
)

// Temporal is a probability density on the positive lags.
type Temporal interface {
	// Check reports an invalid parameter. The other methods assume there is none.
	Check() error
	// Density is 0 at lags up to and including 0.
	Density(lag float64) float64
	// Survival is the mass beyond a non-negative lag.
	Survival(lag float64) float64
	// Lags replaces each value in (0, 1] by the lag with that Survival.
	Lags(survival []float64)
	// Transform is the integral of the density times exp(-2πi frequency lag).
	Transform(frequency float64) complex128
	// Excite adds the effect of q.Sources to q's outputs, in linear time.
	Excite(j job.Job, q *Excitation) error
}

// Exponential has density Decay exp(-Decay t).
type Exponential struct{ Decay float64 }

// Check implements Temporal.
func (k Exponential) Check() error { return valid.Positive("decay", k.Decay) }

// Density implements Temporal.
func (k Exponential) Density(lag float64) float64 {
	if lag <= 0 {
		return 0
	}
	return k.Decay * math.Exp(-k.Decay*lag)
}

// Survival implements Temporal.
func (k Exponential) Survival(lag float64) float64 { return math.Exp(-k.Decay * lag) }

// Lags implements Temporal.
func (k Exponential) Lags(survival []float64) {
	vec.Log(survival, survival)
	scale := -1 / k.Decay
	for i := range survival {
		survival[i] *= scale
	}
}

// Excite implements Temporal.
func (k Exponential) Excite(j job.Job, q *Excitation) error {
	return q.addExponentials(j, []term{{mass: 1, decay: k.Decay}})
}

// PowerLaw is the Omori-Utsu law: with p = Exponent and c = Scale, the density
// is (p-1)/c (1 + t/c)^-p.
type PowerLaw struct{ Exponent, Scale float64 }

// Check implements Temporal.
func (k PowerLaw) Check() error {
	if !(k.Exponent > 1 && k.Exponent <= 100) {
		return fmt.Errorf("exponent must be above 1, for the kernel to have finite mass, and at most 100, not %v", k.Exponent)
	}
	return valid.Positive("scale", k.Scale)
}

// Density implements Temporal.
func (k PowerLaw) Density(lag float64) float64 {
	if lag <= 0 {
		return 0
	}
	return (k.Exponent - 1) / (k.Scale + lag) * k.Survival(lag)
}

// Survival implements Temporal.
func (k PowerLaw) Survival(lag float64) float64 {
	return math.Exp((1 - k.Exponent) * math.Log1p(lag/k.Scale))
}

// Lags implements Temporal.
func (k PowerLaw) Lags(survival []float64) {
	Exponential{k.Exponent - 1}.Lags(survival)
	vec.Exp(survival, survival)
	for i, growth := range survival {
		survival[i] = k.Scale * (growth - 1)
	}
}

// Excite implements Temporal. The density and its integral are within a
// relative 1e-11 of the exact ones at every lag.
func (k PowerLaw) Excite(j job.Job, q *Excitation) error {
	if len(q.Sources) == 0 || len(q.At) == 0 {
		return nil
	}
	return q.addExponentials(j, k.exponentials(max(q.At[len(q.At)-1]-q.Sources[0], 0)))
}

// Terms returns a sum of exponentials that is within a relative 1e-10 of the density
// up to longestLag. Those that barely decay in that time are merged into one.
func (k PowerLaw) Terms(longestLag float64) (terms []Term) {
	var height, slope float64
	for _, t := range k.exponentials(longestLag) {
		if t.decay*longestLag > 2e-4 {
			terms = append(terms, Term{t.mass * t.decay, t.decay})
		} else {
			height, slope = height+t.mass*t.decay, slope+t.mass*t.decay*t.decay
		}
	}
	if slope > 0 {
		terms = append(terms, Term{height, slope / height})
	}
	return terms
}

// exponentials applies the trapezoid rule to
//
//	(1+x)^-p Γ(p) = ∫ exp(p s - (1+x) e^s) ds,
//
// whose relative error is the same for every x and falls geometrically with the step.
func (k PowerLaw) exponentials(longestLag float64) []term {
	const digits = 30 // in base e
	p := k.Exponent
	step := 1.1 / math.Sqrt(15+2.2*p)
	logGamma, _ := math.Lgamma(p)
	lowest := (logGamma-digits)/p - min(math.Log1p(longestLag/k.Scale), 700)
	var terms []term
	for s := math.Log(digits + 2.5*p); s > lowest; s -= step {
		mass := (p - 1) * step * math.Exp((p-1)*s-math.Exp(s)-logGamma)
		terms = append(terms, term{mass: mass, decay: math.Exp(s) / k.Scale})
	}
	return terms
}
