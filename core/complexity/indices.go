package complexity

import (
	"cmp"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"punctum/core/internal/valid"
	"punctum/core/job"
)

// The axes, in the order of the sweep's columns.
const (
	Heterogeneity = iota
	Entanglement
	Topology
	Interaction
	Axes
)

// KnobNames are by axis.
var KnobNames = [Axes]string{"theta_het", "theta_ent", "theta_topo", "theta_graph"}

// Indices say how difficult a process is.
type Indices struct {
	// Alpha has each axis's index, from 0 to 1.
	Alpha [Axes]float64
	// H is the background's variance over its squared mean, and Information that of Kernel.
	H, Information float64
}

func (x *Indices) setHeterogeneity(h float64) { x.H, x.Alpha[Heterogeneity] = h, h/(1+h) }

// Report is the Indices with what they were made from.
type Report struct {
	Indices
	Coupling
	// Background is its mean total rate.
	Background, SpectralRadius float64
	Nodes, Edges               int
}

// Horizon returns the usual end of the span over which the background is averaged: a ladder's
// own, or that of the suites.
func (c *Config) Horizon() float64 {
	for _, b := range c.Backgrounds {
		if b.Ladder != nil {
			return b.Ladder.Horizon
		}
	}
	return 2000
}

// Report computes the indices. Heterogeneity is that of all types together, up to the horizon.
// Different kernels count by their numbers of children.
func (c *Config) Report(j job.Job, horizon, thetaMax float64) (r Report, err error) {
	if !(thetaMax > 1e-100 && thetaMax < 1) {
		return r, fmt.Errorf("theta_max must be between 0 and 1, not %v", thetaMax)
	}
	g, err := c.ground(j)
	if err := cmp.Or(err, valid.Scale("the horizon", horizon)); err != nil {
		return r, err
	}
	model, err := c.modelOn(j, g)
	if err != nil {
		return r, err
	}
	m, err := average(j, g.Domain, model.Backgrounds[:len(c.Backgrounds)], horizon)
	if err != nil {
		return r, err
	}
	r.setHeterogeneity(m.heterogeneity())
	r.Background = m.mean * g.Measure() * float64(c.Types()/len(c.Backgrounds))
	if g.Network != nil {
		r.Nodes, r.Edges = len(g.Network.Vertices), len(g.Network.Lengths)
	}
	var errs [4]error
	r.Alpha[Entanglement], r.Information, errs[0] = c.entanglement(j, thetaMax)
	r.Alpha[Topology], errs[1] = detour(j, g.Network)
	r.Coupling, errs[2] = CouplingOf(j, c.Branching, c.Types())
	r.SpectralRadius, errs[3] = model.SpectralRadius(j)
	r.Alpha[Interaction] = r.Index()
	return r, cmp.Or(errs[:]...)
}

func (c *Config) entanglement(j job.Job, thetaMax float64) (index, information float64, err error) {
	total, known := floats.Sum(c.Branching), map[Kernel]float64{}
	for entry, k := range c.Kernels {
		if _, seen := known[k]; !seen {
			if known[k], err = k.Information(j); err != nil {
				return 0, 0, err
			}
		}
		share := 1 / float64(len(c.Kernels))
		if total > 0 && len(c.Kernels) > 1 {
			share = c.Branching[entry] / total
		}
		index, information = index+share*k.Entanglement(thetaMax), information+share*known[k]
	}
	return index, information, nil
}
