package hawkes

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"punctum/core/job"
	"punctum/core/kernel"
)

// EdgeSteps is a Model's Kernel that gives each edge its own step kernel between common breaks.
// It has no shape of its own, so its methods of a density panic: kernelOf gives an edge's.
type EdgeSteps struct {
	Breaks []float64
	Each   []*kernel.Steps
}

const noCommonShape = "hawkes: the edges have their own kernels, but a common one was asked for"

// Density panics.
func (*EdgeSteps) Density(float64) float64 { panic(noCommonShape) }

// Survival panics.
func (*EdgeSteps) Survival(float64) float64 { panic(noCommonShape) }

// Lags panics.
func (*EdgeSteps) Lags([]float64) { panic(noCommonShape) }

// Transform panics.
func (*EdgeSteps) Transform(float64) complex128 { panic(noCommonShape) }

// Excite panics.
func (*EdgeSteps) Excite(job.Job, *kernel.Excitation) error { panic(noCommonShape) }

// Check reports breaks that no step kernel can have.
func (k *EdgeSteps) Check() error {
	if len(k.Breaks) < 2 {
		return fmt.Errorf("steps need at least 2 ends, not %d", len(k.Breaks))
	}
	_, err := kernel.NewSteps(k.Breaks, slices.Repeat([]float64{1}, len(k.Breaks)-1))
	return err
}

func (k *EdgeSteps) narrowest() float64 {
	width := math.Inf(1)
	for b, end := range k.Breaks[1:] {
		width = min(width, end-k.Breaks[b])
	}
	return width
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

// mostSurvival is the Survival of shape or, if the edges have their own, no less than any of theirs.
func (s *sampler) mostSurvival(lag float64) float64 {
	switch {
	case s.ownSteps == nil:
		return s.shape.Survival(lag)
	case lag < s.ownSteps.Breaks[len(s.ownSteps.Breaks)-1]:
		return 1
	}
	return 0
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
