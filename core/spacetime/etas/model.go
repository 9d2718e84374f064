// Package etas is the epidemic-type aftershock sequence model, in time or in space and time:
//
//	λ(t, x) = mu + Σ k exp(alpha m) exp(-lag/tau) (lag + c)^-p (r² + d exp(gamma m))^-(1+rho)
//
// The sum is over earlier events, whose magnitudes m are measured from a reference. In time
// alone the last factor is absent, which leaves the model of Ogata (1988). With it, the form is
// that of Mizrahi, Nandan and Wiemer (2021), whose omega is p - 1.
package etas

import (
	"fmt"
	"math"
)

// The indices of Parameters.
const (
	Mu = iota
	K
	Alpha
	C
	P
	Tau
	D
	Gamma
	Rho
	Count
)

// Names are those of the Parameters.
var Names = [Count]string{"mu", "k", "alpha", "c", "p", "tau", "d", "gamma", "rho"}

// Parameters are those of the intensity, or derivatives by them. A Tau of 0 means no taper.
type Parameters [Count]float64

// Model is an ETAS model.
type Model struct {
	Parameters
	Magnitudes
	// Region is nil in time alone.
	Region *Region
}

// Within these limits, the powers in the kernel and its expansions stay in range.
const (
	smallest, largest = 1e-60, 1e60
	steepest          = 20
)

var limits = [Count][2]float64{
	Mu: {0, 1e200}, K: {0, 1e200}, Alpha: {-50, 50}, C: {smallest, largest}, P: {1e-3, steepest},
	Tau: {smallest, largest}, D: {smallest, largest}, Gamma: {-50, 50}, Rho: {1e-3, steepest},
}

// Has reports whether the model uses a parameter.
func (m *Model) Has(parameter int) bool {
	return parameter < Tau || parameter == Tau && m.Parameters[Tau] != 0 || parameter > Tau && m.Region != nil
}

// Check reports a parameter that is out of range.
func (m *Model) Check() error {
	for i, value := range m.Parameters {
		if m.Has(i) && !(value >= limits[i][0] && value <= limits[i][1]) {
			return fmt.Errorf("%s must be from %g to %g, not %v", Names[i], limits[i][0], limits[i][1], value)
		}
	}
	return m.Magnitudes.Check()
}

// taper returns 1 / tau.
func (m *Model) taper() float64 {
	if m.Parameters[Tau] == 0 {
		return 0
	}
	return 1 / m.Parameters[Tau]
}

// area returns the factor that makes mu a rate in time.
func (m *Model) area() float64 {
	if m.Region == nil {
		return 1
	}
	return m.Region.Area
}

// spread returns d exp(gamma m).
func (m *Model) spread(magnitude float64) float64 {
	return m.Parameters[D] * math.Exp(m.Parameters[Gamma]*(magnitude-m.Reference))
}

// productivity returns the factor on the temporal kernel, over the whole plane, if k is 1.
func (m *Model) productivity(magnitude float64) float64 {
	factor := math.Exp(m.Parameters[Alpha] * (magnitude - m.Reference))
	if rho := m.Parameters[Rho]; m.Region != nil {
		factor *= math.Pi / rho * math.Exp(-rho*math.Log(m.spread(magnitude)))
	}
	return factor
}

// BranchingRatio returns the mean number of direct offspring within a lag, which may be +Inf,
// over the whole plane. The ratio is +Inf if the mean over lags or magnitudes diverges.
func (m *Model) BranchingRatio(lag float64) float64 {
	p, slope := &m.Parameters, m.Parameters[Alpha]
	if p[K] == 0 || lag == 0 {
		return 0
	}
	if m.Region != nil {
		slope -= p[Gamma] * p[Rho]
	}
	inTime := m.untapered(0, lag)
	if p[Tau] != 0 {
		lag = min(lag, taperReach*p[Tau])
		inTime = m.newLagTable(lag).at(lag)[0]
	}
	return p[K] * m.productivity(m.Completeness) * m.meanExp(slope) * inTime
}
