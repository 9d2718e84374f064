package hawkes

import (
	"errors"
	"fmt"
	"math"

	"punctum/core/graph"
	"punctum/core/internal/valid"
	"punctum/core/job"
)

// checkStationary reports why a model's mean rates do not solve rate = baseline + A rate.
func (m *Model) checkStationary(j job.Job, g graph.Fanout) error {
	if !m.Linear() {
		return errors.New("with negative weights or refractory periods the rates have no formula; simulate the model to find them")
	}
	subcritical, err := g.RadiusBelow(j, 1)
	if err == nil && !subcritical {
		return m.supercritical(j, g, "it has no stationary rates")
	}
	return err
}

// StationaryRates returns each node's mean rate in the long run.
func (m *Model) StationaryRates(j job.Job) ([]float64, error) {
	if err := m.Check(); err != nil {
		return nil, err
	}
	b, mean := &m.Baseline, make([]float64, m.Nodes())
	if len(b.Breaks) > 0 && b.Period == 0 {
		return nil, errors.New("a baseline with breaks and no period has no stationary rates")
	}
	for node := range mean {
		if mean[node] = b.Rates[node]; len(b.Breaks) > 0 {
			mean[node] = b.of(node).cycleMass / b.Period
		}
	}
	parents, err := m.parents(j)
	if err == nil {
		err = m.checkStationary(j, parents)
	}
	if err != nil {
		return nil, err
	}
	return parents.Totals(j, mean)
}

// BaselineFor returns the constant baseline that gives the nodes the stationary rates.
// It is negative at a node whose parents alone drive it faster than its rate.
func (m *Model) BaselineFor(j job.Job, rates []float64) ([]float64, error) {
	if err := m.Check(); err != nil {
		return nil, err
	}
	if len(rates) != m.Nodes() {
		return nil, fmt.Errorf("there are %d nodes but %d rates", m.Nodes(), len(rates))
	}
	if err := valid.NotNegative("a rate", rates...); err != nil {
		return nil, err
	}
	children, err := m.children(j)
	if err == nil {
		err = m.checkStationary(j, children)
	}
	if err != nil {
		return nil, err
	}
	baseline := make([]float64, len(rates))
	err = graph.Spread(j, children, baseline, rates)
	for node, driven := range baseline {
		if baseline[node] = rates[node] - driven; math.Abs(baseline[node]) < 1e-12*rates[node] {
			baseline[node] = 0 // the parents give exactly the rate, but for rounding
		}
	}
	return baseline, err
}
