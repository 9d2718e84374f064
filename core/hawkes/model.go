// Package hawkes simulates, scores and fits multivariate temporal Hawkes
// processes (Hawkes 1971). The intensity of node i is
//
//	λ_i(t) = μ_i(t) + Σ_{edges j→i} w Σ_{events s of j, s < t} φ(t - s),
//
// where the kernel φ is a density, so w is an expected number of offspring.
package hawkes

import (
	"errors"
	"fmt"

	"punctum/core/graph"
	"punctum/core/job"
	"punctum/core/kernel"
)

// Model is a linear Hawkes process.
type Model struct {
	Baseline Baseline
	Edges    graph.Edges
	// Exactly one of Kernel and Decay is set. Decay gives each edge its own
	// exponential kernel; parallel edges then make sums of exponentials.
	Kernel kernel.Temporal
	Decay  []float64
}

// Nodes returns the number of nodes.
func (m *Model) Nodes() int { return m.Baseline.Nodes() }

// Check reports what makes the model invalid. A supercritical model is valid.
func (m *Model) Check() error {
	if err := m.Baseline.Check(); err != nil {
		return err
	}
	if err := m.Edges.Check(m.Nodes()); err != nil {
		return err
	}
	for e, w := range m.Edges.Weight {
		if w < 0 {
			return fmt.Errorf("weights must not be negative, but edge %d has weight %v", e, w)
		}
	}
	if m.Kernel != nil {
		if m.Decay != nil {
			return errors.New("a model has either one kernel or a decay for each edge, not both")
		}
		return m.Kernel.Check()
	}
	if len(m.Decay) != len(m.Edges.Weight) {
		return fmt.Errorf("%d edges need a kernel or as many decays, not %d", len(m.Edges.Weight), len(m.Decay))
	}
	for e := range m.Decay {
		if err := m.kernelOf(int32(e)).Check(); err != nil {
			return fmt.Errorf("edge %d: %w", e, err)
		}
	}
	return nil
}

func (m *Model) kernelOf(edge int32) kernel.Temporal {
	if m.Kernel != nil {
		return m.Kernel
	}
	return kernel.Exponential{Decay: m.Decay[edge]}
}

// SpectralRadius encloses the spectral radius of the weights. The process is
// stationary if it is below 1.
func (m *Model) SpectralRadius(j job.Job) (graph.Bounds, error) {
	parents, err := m.Edges.Parents(j, m.Nodes())
	if err != nil {
		return graph.Bounds{}, err
	}
	return parents.SpectralRadius(j)
}
