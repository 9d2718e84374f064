package cox

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"punctum/core/field"
	"punctum/core/hawkes"
	"punctum/core/internal/par"
	"punctum/core/internal/rng"
	"punctum/core/job"
	"punctum/core/spacetime"
)

// Hawkes is a space-time Hawkes process in which each node's background is its Level times
// exp(field - variance / 2). All nodes have the one field (Miscouridou and others 2022).
type Hawkes struct {
	Mean  *spacetime.Model
	Field *Field
	// Fitted, if not nil, is the posterior mean of that factor.
	Fitted *field.Frames
}

// Check reports a model that is not valid.
func (m *Hawkes) Check() error {
	if m.Mean.Network != nil {
		return errors.New("a Gaussian field needs a window, not a network")
	}
	if m.Fitted != nil {
		if err := (&spacetime.Background{Frames: m.Fitted}).Check(); err != nil {
			return err
		}
	}
	return cmp.Or(m.Field.InLogarithm(), m.Mean.Check())
}

// Given returns the process whose backgrounds have some factors.
func (m *Hawkes) Given(factors *field.Frames) (*spacetime.Model, error) {
	given := *m.Mean
	if err := job.Reserve(32*float64(given.Nodes())*float64(factors.Sites()), "a field for each node"); err != nil {
		return nil, err
	}
	given.Backgrounds = slices.Clone(given.Backgrounds)
	for node, b := range given.Backgrounds {
		given.Backgrounds[node] = spacetime.Background{Frames: factors}.Scaled(b.Level)
	}
	return &given, nil
}

// Simulate draws each sequence with a field of its own. Sequence i depends on the seed and i alone.
func (m *Hawkes) Simulate(j job.Job, sim hawkes.Simulation) ([]hawkes.Path, error) {
	mean, err := m.Mean.Branching(j, sim.MaxEvents > 0)
	if err == nil {
		err = mean.CheckSize(j, sim, true)
	}
	if err != nil {
		return nil, err
	}
	paths, within := make([]hawkes.Path, len(sim.Windows)), j.Within(len(sim.Windows))
	var held atomic.Int64
	return paths, par.For(j, len(paths), func(_, i int) error {
		ofField, ofEvents := Streams(rng.Key(sim.Seed).Child(i))
		factors, err := m.Field.factors(within, m.Mean.Bounds(), sim.Windows[i], ofField)
		if err != nil {
			return err
		}
		given, err := m.Given(factors)
		if err != nil {
			return err
		}
		one := sim
		if one.Windows, one.Seed = sim.Windows[i:i+1], uint64(ofEvents); sim.History != nil {
			past := *sim.History
			past.Sequences, one.History = past.Sequences[i/(len(paths)/len(past.Sequences)):][:1], &past
		}
		drawn, err := given.Simulate(within, one)
		if err != nil {
			return err
		}
		paths[i] = drawn[0]
		total := float64(held.Add(int64(len(drawn[0].T))))
		return job.Reserve(120*total, fmt.Sprintf("%.3g events", total))
	})
}
