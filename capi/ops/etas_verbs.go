package ops

import (
	"fmt"

	"punctum/core/gof"
	"punctum/core/hawkes"
	"punctum/core/spacetime"
	"punctum/core/spacetime/etas"
)

var (
	minMagnitudeParam = Param{Name: "min_magnitude", Kind: KindNumber, Doc: "For ETAS, count and return only the events that reach this. Smaller ones still trigger."}

	selectionOutputs = []Output{
		{Name: "n_below", Kind: KindInteger, Optional: true, Doc: "For ETAS, the events left out for being below `mc`."},
		{Name: "n_outside", Kind: KindInteger, Optional: true, Doc: "For ETAS, the other events that lie outside the window."},
	}
)

var (
	etasScoreOptions    = &familyOptions{etasScoreParams, "unless the model is etas"}
	etasForecastOptions = &familyOptions{[]Param{minMagnitudeParam}, etasScoreOptions.refusal}
)

func (*etasModel) takes() []*familyOptions {
	return []*familyOptions{etasScoreOptions, etasForecastOptions}
}

// selectEvents leaves the observation with the events that take part in a model.
func selectEvents(c *Call, m *etas.Model, o *observation) (*etas.Catalogue, error) {
	catalogue, err := m.NewCatalogue(c.Job, o.Table)
	if err != nil {
		return nil, err
	}
	if all := len(o.T); all > 0 && catalogue.Below+catalogue.Outside == all {
		c.Warnf("no event is scored: %d are below mc and the other %d outside the window (%s)", catalogue.Below, catalogue.Outside, o.source)
	}
	o.Table = catalogue.Reported
	c.Set("n_events", o.Observed())
	return catalogue, nil
}

func reportSelection(c *Call, catalogue *etas.Catalogue) {
	c.Set("n_below", catalogue.Below)
	c.Set("n_outside", catalogue.Outside)
}

func (m *etasModel) evaluator(c *Call, o *observation) (*etas.Evaluator, error) {
	catalogue, err := selectEvents(c, m.Model, o)
	if err != nil {
		return nil, err
	}
	return m.On(c.Job, catalogue)
}

func (m *etasModel) observe(c *Call) (*observation, *etas.Evaluator, error) {
	chooseColumns(c, "events", m.Region)
	o, err := readObservation(c, m.timeline, nil)
	if err != nil {
		return nil, nil, err
	}
	e, err := m.evaluator(c, o)
	return o, e, err
}

func (m *etasModel) setOutline(c *Call) {
	if m.Region != nil {
		c.SetOutline(m.Region.Window)
	}
}

// paths is a branchingSource, which refuses a supercritical model unless max_events bounds it.
func (m *etasModel) paths(c *Call, _ *observation, duration float64) (spacetime.Branching, error) {
	if c.Has("max_events") || !(duration > 0) {
		return m.Branching(), nil
	}
	return m.Branching(), m.CheckSubcritical(duration)
}

func (m *etasModel) simulate(c *Call) error {
	chooseColumns(c, "history", m.Region)
	m.setOutline(c)
	return simulateBranching(c, m.timeline, m.paths)
}

func (m *etasModel) forecast(c *Call) error {
	threshold := c.numberOr("min_magnitude", m.Completeness)
	if !etas.Reaches(threshold, m.Completeness) {
		return fmt.Errorf("min_magnitude is %v, but the model has no events below its mc of %v", threshold, m.Completeness)
	}
	chooseColumns(c, "events", m.Region)
	return forecastFrom(c, m.timeline, func(o *observation) (hawkes.PathSource, error) {
		counted := *o // the simulator needs the history in order of time, and selects for itself
		if _, err := selectEvents(c, m.Model, &counted); err != nil {
			return nil, err
		}
		p, err := m.paths(c, o, c.Number("horizon"))
		return etas.Above(threshold, p.EachPath), err
	})
}

func (m *etasModel) gof(c *Call) error {
	chooseColumns(c, "events", m.Region)
	return checkRescaling(c, m.timeline, func(o *observation) (gof.Rescaler, error) { return m.evaluator(c, o) })
}

func (m *etasModel) decluster(c *Call) error {
	o, e, err := m.observe(c)
	if err != nil {
		return err
	}
	ancestry, err := e.Decluster(c.Seed())
	if m.setOutline(c); err == nil {
		reportAncestry(c, o, ancestry)
	}
	return err
}

func (m *etasModel) compensator(c *Call) error { return m.curves(c, 1, false) }

func (m *etasModel) intensity(c *Call) error {
	if m.Region != nil {
		return m.curves(c, 1, true)
	}
	if err := c.Refuse("to a model without places", "grid", "places"); err != nil {
		return err
	}
	return m.curves(c, gridPoints, false)
}

func (m *etasModel) curves(c *Call, points int, inSpace bool) error {
	chooseColumns(c, "events", m.Region)
	o, at, err := readCurveTimes(c, m.timeline, points)
	if err != nil {
		return err
	}
	e, err := m.evaluator(c, o)
	if err != nil {
		return err
	}
	if inSpace {
		return reportField(c, o, at, spacetime.Domain{Window: m.Region.Window}, e.Intensities)
	}
	intensities, compensators, err := e.Curves(at)
	if err == nil {
		reportCurves(c, o, at, intensities, compensators)
	}
	return err
}
