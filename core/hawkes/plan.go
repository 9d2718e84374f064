package hawkes

import (
	"cmp"
	"errors"
	"fmt"

	"punctum/core/events"
	"punctum/core/graph"
	"punctum/core/internal/rng"
	"punctum/core/job"
)

func (sim *Simulation) check(m *Model) error {
	if sim.MaxEvents < 0 || sim.MaxEvents > events.MaxRows {
		return fmt.Errorf("max_events must be from 1 to %d, not %d", events.MaxRows, sim.MaxEvents)
	}
	if h := sim.History; h != nil && (h.Nodes != m.Nodes() || len(h.Sequences) == 0 || len(sim.Windows)%len(h.Sequences) != 0) {
		return errors.New("the history must have the model's nodes, and as many windows for each of its sequences")
	}
	if err := m.Check(); err != nil {
		return err
	}
	for _, w := range sim.Windows {
		err := w.Check()
		if err == nil && sim.Method != Cluster {
			err = m.Baseline.checkChanges(w)
		}
		if err != nil {
			return err
		}
	}
	switch linear := m.Linear(); {
	case m.Marks != nil && sim.Method != Cluster:
		return ErrMarks
	case sim.Parents && !linear:
		return errors.New("with negative weights or refractory periods, events have no single parent; leave out parents")
	case sim.Parents && sim.Method != Cluster:
		return errors.New("only the method cluster knows the parents")
	case sim.Method == Cluster && !linear:
		return errors.New("the method cluster cannot have negative weights or refractory periods; use local_graph")
	}
	return job.Reserve(400*float64(len(sim.Windows)), "so many sequences")
}

// plan checks a simulation and prepares its runs.
func (m *Model) plan(j job.Job, sim Simulation) ([]run, error) {
	sim.Method = sim.Method.Resolve(m)
	if err := sim.check(m); err != nil {
		return nil, err
	}
	common, err := m.commonRun(j, sim)
	if err != nil {
		return nil, err
	}
	runs := make([]run, len(sim.Windows))
	for i, w := range sim.Windows {
		r := &runs[i]
		*r = common
		r.window, r.key = w, rng.Key(sim.Seed).Child(i)
		if h := sim.History; h != nil {
			each := len(runs) / len(h.Sequences)
			if r.past = h.Sequences[i/each]; r.past.End != w.Start {
				return nil, fmt.Errorf("sequence %d starts at %v but its history ends at %v", i, w.Start, r.past.End)
			}
			if i%each > 0 {
				r.legacy = runs[i-1].legacy
			} else if r.linear {
				r.legacy, err = r.newLegacy(j, h, r.past)
			}
		}
		if r.expected = runs[max(i-1, 0)].expected; i == 0 || w != runs[i-1].window || r.legacy != runs[i-1].legacy {
			r.expected = (r.backgroundMass() + r.legacy.mass()) * r.familySize
		}
		if err := cmp.Or(err, j.Err()); err != nil {
			return nil, err
		}
	}
	return runs, nil
}

// commonRun returns what all the runs share.
func (m *Model) commonRun(j job.Job, sim Simulation) (r run, err error) {
	r = run{Simulation: sim, job: j.Within(len(sim.Windows)), limit: max(DefaultEventLimit, sim.MaxEvents)}
	if r.sampler, err = newSampler(j, m); err != nil {
		return r, err
	}
	if m.Marks != nil {
		var law sizing
		if law, r.markSizes = m.Marks.law(); sim.History != nil {
			if r.pastSizes, err = law.sizesOf(sim.History); err != nil {
				return r, err
			}
		}
	}
	if sim.Method == LocalGraph {
		if r.circuit, err = newCircuit(j, m, r.children); err != nil {
			return r, err
		}
	}
	if r.linear {
		subcritical, err := r.children.RadiusBelow(j, 1)
		if r.supercritical = !subcritical; err == nil && r.supercritical && sim.MaxEvents == 0 {
			err = m.supercritical(j, r.children, "set max_events to simulate it anyway")
		}
		if err != nil {
			return r, err
		}
	}
	longest := sim.longest
	for _, w := range sim.Windows {
		longest = max(longest, w.Duration())
	}
	r.familySize, err = r.sampler.familySize(j, longest)
	return r, err
}

func (m *Model) supercritical(j job.Job, g graph.Fanout, remedy string) (err error) {
	value := "not known to be below 1"
	if m.Rule == nil || !m.Rule.Large() {
		var radius graph.Bounds
		radius, err = g.SpectralRadius(j)
		value = fmt.Sprintf("%.6g", radius.Upper)
	}
	return cmp.Or(err, fmt.Errorf("the model is supercritical: its spectral radius is %s, and at 1 or above the rate "+
		"grows without bound; %s", value, remedy))
}
