package ops

import (
	"punctum/core/hawkes"
	"punctum/core/spacetime"
)

// branchingSource returns a model's simulator for windows up to a duration. The history has no
// Table if there is none.
type branchingSource func(c *Call, history *observation, duration float64) (spacetime.Branching, error)

const oneAlgorithm = "to this model, which has its own window and one exact algorithm"

// simulateBranching is simulate for a model that has only the one algorithm.
func simulateBranching(c *Call, known timeline, source branchingSource) error {
	if err := c.Refuse(oneAlgorithm, "window", "method", "steps"); err != nil {
		return err
	}
	o, sim, err := readSimulation(c, known)
	if err != nil {
		return err
	}
	longest := 0.0
	for _, w := range sim.Windows {
		longest = max(longest, w.Duration())
	}
	p, err := source(c, o, longest)
	if err != nil {
		return err
	}
	c.Set("method", "cluster")
	return reportSimulation(c, known, o, sim, p.Simulate)
}

func forecastBranching(c *Call, known timeline, source branchingSource) error {
	return forecastFrom(c, known, func(o *observation) (hawkes.PathSource, error) {
		p, err := source(c, o, c.Number("horizon"))
		return p.EachPath, err
	})
}
