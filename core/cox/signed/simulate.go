package signed

import (
	"fmt"
	"math"
	"sync"
	"sync/atomic"

	"punctum/core/events"
	"punctum/core/field"
	"punctum/core/hawkes"
	"punctum/core/internal/par"
	"punctum/core/job"
)

const (
	// Without MaxEvents, an exciting process has exploded once it has spareEvents more than mostGrowth
	// times the events that its base can be expected to give.
	spareEvents, mostGrowth = 100_000, 20
	// It has in any case once the time between events within the kernel's area is below this share of the time.
	tick = 0x1p-46

	mostExpected, mostSites, mostMisses = 2e8, 2e10, 1 << 26
)

// Simulate draws sequences by Poisson embedding. Each has the Given field, or else one of its own.
// Sequence i depends on the seed and i alone.
func (m *Model) Simulate(j job.Job, sim hawkes.Simulation) ([]hawkes.Path, error) {
	paths := make([]hawkes.Path, len(sim.Windows))
	return paths, m.EachPath(j, sim, true, func(i int, p hawkes.Path) { paths[i] = p })
}

// EachPath is a hawkes.PathSource.
func (m *Model) EachPath(j job.Job, sim hawkes.Simulation, kept bool, visit func(i int, p hawkes.Path)) error {
	s := &simulation{Model: m, Simulation: sim, job: j.Within(len(sim.Windows)), shape: m.cut(exactDepth)}
	s.rate = s.roughRate()
	if err := s.checkSize(kept); err != nil {
		return err
	}
	var all atomic.Int64
	j.Begin(len(sim.Windows))
	return par.For(j, len(sim.Windows), func(_, i int) error {
		r := run{simulation: s, span: sim.Windows[i], held: &all}
		if !kept {
			r.held = new(atomic.Int64)
		}
		err := r.draw(i)
		if j.Advance(1); err == nil {
			r.path.Node = make([]int32, len(r.path.T))
			visit(i, r.path)
		}
		return err
	})
}

// simulation is what its sequences share.
type simulation struct {
	*Model
	hawkes.Simulation
	job   job.Job
	shape shape
	// rate is a rough one for the whole window.
	rate float64
	// outside remembers the results of missing.
	outside sync.Map
}

func (s *simulation) draws() bool { return s.Field != nil && s.Given == nil }

// roughRate is for refusals and the size of tiles. It ignores excitation.
func (s *simulation) roughRate() float64 {
	rate := math.Exp(s.Level)
	for _, f := range s.base().layers {
		sum, count := 0.0, 1e-9
		for _, value := range f.Values {
			if !math.IsNaN(value) {
				sum, count = sum+math.Exp(value), count+1
			}
		}
		rate *= sum / count
	}
	if s.draws() {
		rate *= math.Exp(min(s.Field.Variance/2, 5))
	}
	// Inhibition holds the rate near the root of r = rate exp(-load r).
	if load := -s.shape.jump * s.area() / s.Decay; load*rate > math.E {
		rate = math.Log(load*rate) / load
	}
	return min(rate*s.Window.Area(), 1e300)
}

// expected returns a rough count for a window.
func (s *simulation) expected(w events.Window) float64 {
	if s.MaxEvents > 0 {
		return min(s.rate*w.Duration(), float64(s.MaxEvents))
	}
	return s.rate * w.Duration()
}

func (s *simulation) checkSize(kept bool) error {
	expected := 0.0
	for _, w := range s.Windows {
		if err := w.Check(); err != nil {
			return err
		}
		if kept {
			expected += s.expected(w)
		} else {
			expected = max(expected, s.expected(w))
		}
	}
	if expected > mostExpected && s.MaxEvents == 0 {
		return fmt.Errorf("%w: about %.3g events are expected; mean is the logarithm of a rate, so check it, or set max_events", job.ErrLimit, expected)
	}
	return reserve(expected)
}

// missing says of each tile of a grid whether it misses the window.
func (s *simulation) missing(g field.Grid) ([]bool, error) {
	if known, ok := s.outside.Load(g); ok {
		return known.([]bool), nil
	}
	outside := make([]bool, g.Cells())
	err := par.Each(s.job, len(outside), 64, func(_, k int) error {
		outside[k] = misses(s.Window, g.Cell(k))
		return nil
	})
	if err == nil {
		s.outside.Store(g, outside)
	}
	return outside, err
}

func reserve(events float64) error {
	return job.Reserve(150*events, fmt.Sprintf("%.3g events", events))
}
