package ops

import (
	"cmp"
	"errors"

	"punctum/core/cox/signed"
	"punctum/core/events"
	"punctum/core/field"
	"punctum/core/gof"
	"punctum/core/hawkes"
	"punctum/core/job"
	"punctum/core/spacetime"
)

var (
	explosionOutput = Output{Name: "explosion_time", Kind: KindTime, Optional: true, Doc: "If a `log_cox_hawkes` exploded, when: in any sequence, the earliest. " +
		"Each sequence's own is its `end` in `windows`."}
	quadratureOutput = Output{Name: "quadrature_error", Kind: KindNumber, Optional: true, Doc: "For `log_cox_hawkes`, an estimate of the error of the integral " +
		"of the intensity: its difference from that of a coarser quadrature."}

	errUnknownField = errors.New("this log_cox_hawkes needs the values of its field; give it as field the table that simulate returns with latent, " +
		"or pass the result of fit_log_cox_hawkes")
)

func (*signedModel) takes() []*familyOptions { return []*familyOptions{latentOptions} }

// warnBeyond warns of times that the tables which the user gave do not cover.
func (m *signedModel) warnBeyond(c *Call, windows []events.Window) {
	warn := func(name string, f *field.Frames) {
		for _, w := range windows {
			if f == nil || f.Steps == 1 {
				return
			}
			if margin := f.Spacing()[2] / 100; w.Start < f.Start-margin || w.End > f.End+margin {
				c.Warnf("the steps of %s do not cover all the times, so the first and the last stand for those outside them; extend it", name)
				return
			}
		}
	}
	if warn("mean", m.Mean); m.Field == nil {
		warn("field", m.Given)
	}
}

func (m *signedModel) simulate(c *Call) error {
	drawn, known := *m.Model, m.timeline
	if m.Field != nil && !c.Has("history") {
		drawn.Given = nil
		known.varying = drawn.Moves()
	}
	err := cmp.Or(c.Refuse(oneAlgorithm, "window", "method", "steps"), c.Refuse("to log_cox_hawkes, in which no event has one parent", "parents"))
	if drawn.Field == nil || drawn.Given != nil {
		err = cmp.Or(err, c.Refuse("as no field is drawn: the model has none, or its values are known", "latent"))
	}
	if err != nil {
		return err
	}
	c.Set("method", "thinning")
	return simulateLatent(c, known, m.Field, m.Window, func(j job.Job, sim hawkes.Simulation) ([]hawkes.Path, error) {
		m.warnBeyond(c, sim.Windows)
		return drawn.Simulate(j, sim)
	})
}

// reportExplosions ends the windows of the paths that exploded, and counts them.
func reportExplosions(c *Call, o *observation, windows []events.Window, paths []hawkes.Path) (count int) {
	var first float64
	for s, p := range paths {
		if !p.Exploded {
			continue
		}
		if windows[s].End, count = p.Explosion, count+1; count == 1 || p.Explosion < first {
			first = p.Explosion
		}
	}
	if count > 0 {
		c.SetTime("explosion_time", o.clock, first)
		c.Warnf("the process exploded in %d of %d sequence(s), first at %s, and was stopped; lower alpha or mean, or give it a longer recovery",
			count, len(paths), o.format(first))
	}
	return count
}

// evaluator also checks the events.
func (m *signedModel) evaluator(c *Call, o *observation, ahead float64) (*signed.Evaluator, error) {
	if _, err := readRecord(c, spacetime.Domain{Window: m.Window}, o); err != nil {
		return nil, err
	}
	m.warnBeyond(c, pluck(o.windows(), func(w events.Window) events.Window { return events.Window{Start: w.Start, End: w.End + ahead} }))
	e, err := m.On(c.Job, o.Table)
	if errors.Is(err, signed.ErrUnknownField) {
		err = errUnknownField
	}
	return e, err
}

func warnOfQuadrature(c *Call, estimate float64, doubtful bool) {
	if doubtful {
		c.Warnf("the integral of the intensity may be wrong by %.3g, as the history makes it too sharp for the quadrature; look for a burst of events in one place", estimate)
	}
}

func (m *signedModel) loglik(c *Call) error {
	o, err := readObservation(c, m.timeline, nil)
	if err != nil {
		return err
	}
	e, err := m.evaluator(c, o, 0)
	if err != nil {
		return err
	}
	scores, err := e.Scores()
	if err == nil {
		reportScores(c, o, scores)
		c.Set("quadrature_error", e.Error)
		warnOfQuadrature(c, e.Error, e.Doubtful)
	}
	return err
}

func (m *signedModel) gof(c *Call) error {
	var e *signed.Evaluator
	err := checkRescaling(c, m.timeline, func(o *observation) (_ gof.Rescaler, err error) {
		e, err = m.evaluator(c, o, 0)
		return e, err
	})
	if err == nil {
		warnOfQuadrature(c, e.Error, e.Doubtful)
	}
	return err
}

func (m *signedModel) compensator(c *Call) error { return m.curves(c, false) }

func (m *signedModel) intensity(c *Call) error { return m.curves(c, true) }

func (m *signedModel) curves(c *Call, inSpace bool) error {
	o, at, err := readCurveTimes(c, m.timeline, 1)
	if err != nil {
		return err
	}
	e, err := m.evaluator(c, o, 0)
	if err != nil {
		return err
	}
	if inSpace {
		return reportField(c, o, at, spacetime.Domain{Window: m.Window}, e.Intensities)
	}
	values, err := e.Compensators(at)
	if err == nil {
		reportCurves(c, o, at, nil, values)
		warnOfQuadrature(c, e.Error, e.Doubtful)
	}
	return err
}

func (m *signedModel) forecast(c *Call) error {
	return forecastFrom(c, m.timeline, func(o *observation) (hawkes.PathSource, error) {
		_, err := m.evaluator(c, o, c.Number("horizon"))
		return m.EachPath, err
	})
}
