// Package hawkes simulates, scores and fits multivariate temporal Hawkes
// processes (Hawkes 1971). The intensity of node i is
//
//	λ_i(t) = μ_i(t) + Σ_{edges j→i} w Σ_{events s of j, s < t} φ(t - s - delay),
//
// where the kernel φ is a density, so w is an expected number of offspring. With
// negative weights it is clipped at 0, and it is 0 in a refractory period.
package hawkes

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"punctum/core/graph"
	"punctum/core/internal/valid"
	"punctum/core/job"
	"punctum/core/kernel"
)

// Model is a Hawkes process.
type Model struct {
	Baseline Baseline
	Edges    graph.Edges
	// Rule, if not nil, stands in for Edges: a node's children are made again each time.
	Rule *graph.Rule
	// Exactly one of Kernel and Decay is set. Decay gives each edge its own
	// exponential kernel; parallel edges then make sums of exponentials.
	Kernel kernel.Temporal
	Decay  []float64
	// Delay is empty, or has one value for all edges, or one for each.
	Delay []float64
	// Refractory is empty, or has for each node the time after an event in which it
	// cannot have another.
	Refractory []float64
	// Marks, if not nil, make the events' marks scale their excitation.
	Marks *Marks
}

// Nodes returns the number of nodes.
func (m *Model) Nodes() int { return m.Baseline.Nodes() }

// Check reports what makes the model invalid. A supercritical model is valid.
func (m *Model) Check() error {
	if err := m.Baseline.Check(); err != nil {
		return err
	}
	if err := cmp.Or(m.Edges.Check(m.Nodes()), m.checkRule(), m.checkMarks(),
		valid.NotNegative("delay", m.Delay...), valid.NotNegative("refractory", m.Refractory...)); err != nil {
		return err
	}
	if len(m.Delay) > 1 && len(m.Delay) != len(m.Edges.Weight) || len(m.Refractory) > 0 && len(m.Refractory) != m.Nodes() {
		return errors.New("there must be a delay for all edges or for each, and a refractory period for each node")
	}
	if _, slow := m.Kernel.(kernel.PowerLaw); slow && !m.Linear() {
		return errors.New("negative weights and refractory periods need exponential, box or step kernels, not a power law")
	}
	if own, ok := m.Kernel.(*EdgeSteps); ok {
		if err := own.checkFor(m); err != nil {
			return err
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
	if own, ok := m.Kernel.(*EdgeSteps); ok {
		return own.Each[edge]
	}
	if m.Kernel != nil {
		return m.Kernel
	}
	return kernel.Exponential{Decay: m.Decay[edge]}
}

// decayOf is for a model with exponential kernels.
func (m *Model) decayOf(edge int32) float64 {
	if k, ok := m.Kernel.(kernel.Exponential); ok {
		return k.Decay
	}
	return m.Decay[edge]
}

func (m *Model) checkRule() error {
	if m.Rule == nil {
		return nil
	}
	if err := m.Rule.Check(); err != nil {
		return err
	}
	if m.Rule.Nodes() != m.Nodes() {
		return fmt.Errorf("the graph has %d nodes and the baseline has %d", m.Rule.Nodes(), m.Nodes())
	}
	if len(m.Edges.Weight) > 0 || m.Kernel == nil {
		return errors.New("a procedural graph needs one kernel for all edges, and no list of them")
	}
	return nil
}

func (m *Model) delayOf(edge int32) float64 {
	if len(m.Delay) == 0 {
		return 0
	}
	return m.Delay[min(int(edge), len(m.Delay)-1)]
}

func (m *Model) longestDelay() float64 {
	if len(m.Delay) == 0 {
		return 0
	}
	return slices.Max(m.Delay)
}

// latest returns the size of time beyond which the shortest part of a kernel spans only
// a hundred or so floating-point numbers. A method that follows the intensity then errs.
func (m *Model) latest() float64 {
	shortest := 1 / largest(m.Decay)
	switch k := m.Kernel.(type) {
	case kernel.Exponential:
		shortest = 1 / k.Decay
	case kernel.PowerLaw:
		shortest = k.Scale / k.Exponent
	case *EdgeSteps:
		shortest = k.narrowest()
	case *kernel.Steps:
		for b := range k.Heights {
			shortest = min(shortest, k.Breaks[b+1]-k.Breaks[b])
		}
	}
	return shortest * 0x1p45
}

func tooCoarse(t float64) error {
	return fmt.Errorf("%w: near time %.6g floating-point numbers are too far apart for so short a kernel; "+
		"count time from a nearer origin, or use the method cluster", job.ErrLimit, t)
}

// Signed reports whether any weight is negative.
func (m *Model) Signed() bool {
	if m.Rule != nil {
		return m.Rule.Signed()
	}
	return slices.ContainsFunc(m.Edges.Weight, func(w float64) bool { return w < 0 })
}

// Linear reports that the intensity is never clipped, so events are a branching process.
func (m *Model) Linear() bool { return len(m.Refractory) == 0 && !m.Signed() }

func (m *Model) children(j job.Job) (graph.Fanout, error) {
	if m.Rule != nil {
		return m.Rule.Procedural(j)
	}
	return m.Edges.Children(j, m.Nodes())
}

// parents lists the edges of a procedural graph, which gives only children.
func (m *Model) parents(j job.Job) (_ *graph.Sparse, err error) {
	edges := m.Edges
	if m.Rule != nil {
		if edges, err = m.Rule.Edges(j); err != nil {
			return nil, err
		}
	}
	return edges.Parents(j, m.Nodes())
}

// SpectralRadius encloses the spectral radius of the absolute weights. The process is
// stationary if it is below 1.
func (m *Model) SpectralRadius(j job.Job) (graph.Bounds, error) {
	var (
		g   graph.Fanout
		err error
	)
	if m.Rule != nil {
		g, err = m.children(j)
	} else {
		g, err = m.parents(j)
	}
	if err != nil {
		return graph.Bounds{}, err
	}
	return g.SpectralRadius(j)
}

// Clone returns a model that shares no slice with m but the kernel's.
func (m *Model) Clone() *Model {
	c := *m
	c.Baseline.Rates, c.Baseline.Breaks = slices.Clone(m.Baseline.Rates), slices.Clone(m.Baseline.Breaks)
	c.Edges = graph.Edges{Source: slices.Clone(m.Edges.Source), Target: slices.Clone(m.Edges.Target), Weight: slices.Clone(m.Edges.Weight)}
	c.Decay, c.Delay, c.Refractory = slices.Clone(m.Decay), slices.Clone(m.Delay), slices.Clone(m.Refractory)
	if m.Rule != nil {
		rule := *m.Rule
		rule.Sizes, rule.Probability, rule.Weight = slices.Clone(rule.Sizes), slices.Clone(rule.Probability), slices.Clone(rule.Weight)
		c.Rule = &rule
	}
	if m.Marks != nil {
		c.Marks = &Marks{slices.Clone(m.Marks.Values), m.Marks.Power}
	}
	return &c
}
