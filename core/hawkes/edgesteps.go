package hawkes

import (
	"errors"
	"fmt"
	"slices"

	"punctum/core/job"
	"punctum/core/kernel"
)

// EdgeSteps is a Model's Kernel that gives each edge its own step kernel between common breaks.
// The embedded kernel is flat, and stands for those breaks alone: kernelOf gives an edge's.
type EdgeSteps struct {
	*kernel.Steps
	Each []*kernel.Steps
}

func flatSteps(breaks []float64) (*kernel.Steps, error) {
	if len(breaks) < 2 {
		return nil, fmt.Errorf("steps need at least 2 ends, not %d", len(breaks))
	}
	return kernel.NewSteps(breaks, slices.Repeat([]float64{1}, len(breaks)-1))
}

// Add appends the next edge's kernel, which is proportional to the heights.
func (k *EdgeSteps) Add(heights []float64) error {
	own, err := kernel.NewSteps(k.Breaks, heights)
	if err != nil {
		return fmt.Errorf("edge %d: %w", len(k.Each), err)
	}
	k.Each = append(k.Each, own)
	return nil
}

func (k *EdgeSteps) checkFor(m *Model) error {
	if len(k.Each) != len(m.Edges.Weight) || m.Rule != nil || len(m.Delay) > 0 || !m.Linear() {
		return errors.New("a step kernel for each edge needs a list of as many edges, with no delay, negative weight or refractory period")
	}
	return nil
}

// shapeOf returns the kernel of an entry's lags, before any stretch.
func (s *sampler) shapeOf(entry int) kernel.Temporal {
	if s.ownSteps != nil {
		return s.ownSteps.Each[s.stored.Edge[entry]]
	}
	return s.shape
}

// spreadJumps puts the jumps of the edges' kernels into their weights.
func (c *circuit) spreadJumps(k *EdgeSteps) error {
	if err := job.Reserve(8*float64(len(k.Breaks))*float64(len(k.Each)), "the jumps of the edges' kernels"); err != nil {
		return err
	}
	c.lags, c.jumps = slices.Clone(k.Breaks), slices.Repeat([]float64{1}, len(k.Breaks))
	for b := range k.Breaks {
		jumps := make([]float64, len(k.Each))
		for entry, edge := range c.stored.Edge {
			jumps[entry] = c.stored.Weight[entry] * k.Each[edge].Jump(b)
		}
		c.ownJumps = append(c.ownJumps, jumps)
	}
	return nil
}
