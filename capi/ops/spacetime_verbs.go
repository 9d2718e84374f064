package ops

import (
	"punctum/core/gof"
	"punctum/core/spacetime"
)

// readRecord checks the events against a domain.
func readRecord(c *Call, d spacetime.Domain, o *observation) (*spacetime.Record, error) {
	r, err := spacetime.NewRecord(c.Job, d, o.Table)
	if err == nil {
		warnOfMoves(c, "events", r)
	}
	return r, err
}

func warnOfMoves(c *Call, what string, r *spacetime.Record) {
	if r.Furthest > 1e-6*r.Bounds().Diagonal() {
		c.Warnf("%s were moved to the nearest place on the network, by up to %.4g", what, r.Furthest)
	}
}

func (s *spacetimeModel) evaluator(c *Call, o *observation) (*spacetime.Evaluator, error) {
	r, err := readRecord(c, s.Domain, o)
	if err != nil {
		return nil, err
	}
	return s.On(c.Job, r)
}

func (s *spacetimeModel) observe(c *Call) (*observation, *spacetime.Evaluator, error) {
	o, err := readObservation(c, s.timeline, nil)
	if err != nil {
		return nil, nil, err
	}
	e, err := s.evaluator(c, o)
	return o, e, err
}

// branching is a branchingSource.
func (s *spacetimeModel) branching(c *Call, history *observation, _ float64) (spacetime.Branching, error) {
	if history.Table != nil {
		if _, err := readRecord(c, s.Domain, history); err != nil {
			return spacetime.Branching{}, err
		}
	}
	return s.Branching(c.Job, c.Has("max_events"))
}

func (s *spacetimeModel) simulate(c *Call) error {
	c.setDomainOutline(s.Domain)
	return simulateBranching(c, s.timeline, s.branching)
}

func (s *spacetimeModel) forecast(c *Call) error {
	return forecastBranching(c, s.timeline, s.branching)
}

func (s *spacetimeModel) loglik(c *Call) error {
	o, e, err := s.observe(c)
	if err != nil {
		return err
	}
	scores, err := e.Scores()
	if err == nil {
		reportScores(c, o, scores)
	}
	return err
}

func (s *spacetimeModel) gof(c *Call) error {
	return checkRescaling(c, s.timeline, func(o *observation) (gof.Rescaler, error) { return s.evaluator(c, o) })
}

func (s *spacetimeModel) decluster(c *Call) error {
	o, e, err := s.observe(c)
	if err != nil {
		return err
	}
	ancestry, err := e.Decluster(c.Seed())
	if c.setDomainOutline(s.Domain); err == nil {
		reportAncestry(c, o, ancestry)
	}
	return err
}

func (s *spacetimeModel) compensator(c *Call) error { return s.curves(c, false) }

func (s *spacetimeModel) intensity(c *Call) error { return s.curves(c, true) }

func (s *spacetimeModel) curves(c *Call, inSpace bool) error {
	o, at, err := readCurveTimes(c, s.timeline, 1)
	if err != nil {
		return err
	}
	e, err := s.evaluator(c, o)
	if err != nil {
		return err
	}
	if inSpace {
		return reportField(c, o, at, s.Domain, e.Intensities)
	}
	values, err := e.Compensators(at)
	if err == nil {
		reportCurves(c, o, at, nil, values)
	}
	return err
}
