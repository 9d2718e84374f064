package ops

import (
	"punctum/core/events"
	"punctum/core/hawkes"
	"punctum/core/job"
)

// temporal is a model in time alone, which scores events and gives their intensity without preparation.
type temporal interface {
	Scores(j job.Job, ev *events.Table) ([]hawkes.Score, error)
	Curves(j job.Job, ev *events.Table, at [][]float64) (hawkes.Curves, error)
}

func temporalLoglik(c *Call, known timeline, m temporal) error {
	o, err := readObservation(c, known, nil)
	if err != nil {
		return err
	}
	scores, err := m.Scores(c.Job, o.Table)
	if err == nil {
		reportScores(c, o, scores)
	}
	return err
}

func temporalIntensity(c *Call, known timeline, m temporal) error {
	if err := c.Refuse("to a model without places", "grid", "places"); err != nil {
		return err
	}
	return temporalCurves(c, known, m, gridPoints)
}

func temporalCurves(c *Call, known timeline, m temporal, points int) error {
	o, at, err := readCurveTimes(c, known, points)
	if err != nil {
		return err
	}
	curves, err := m.Curves(c.Job, o.Table, at)
	if err == nil {
		reportCurves(c, o, at, curves.Intensity, curves.Compensator)
	}
	return err
}

func (h *hawkesModel) loglik(c *Call) error { return temporalLoglik(c, h.timeline, h.Model) }

func (h *hawkesModel) intensity(c *Call) error { return temporalIntensity(c, h.timeline, h.Model) }

func (h *hawkesModel) compensator(c *Call) error { return temporalCurves(c, h.timeline, h.Model, 1) }

func (g *graphKernelModel) loglik(c *Call) error { return temporalLoglik(c, g.timeline, g.Model) }

func (g *graphKernelModel) intensity(c *Call) error { return temporalIntensity(c, g.timeline, g.Model) }

func (g *graphKernelModel) compensator(c *Call) error {
	return temporalCurves(c, g.timeline, g.Model, 1)
}
