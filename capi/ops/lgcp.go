package ops

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"punctum/capi/table"
	"punctum/core/cox"
	"punctum/core/events"
	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/hawkes"
	"punctum/core/job"
	"punctum/core/pattern"
	"punctum/core/spacetime"
)

// lgcpModel is a spatial model whose field may also change in time.
type lgcpModel struct{ *patternModel }

// fittedLGCP is the process of an lgcpModel. posterior is nil unless it is a fit.
type fittedLGCP struct {
	cox.LGCP
	posterior *field.Raster
}

var lgcpExample = fieldExample.then("model", "lgcp", "intensity", 300.0, "field", Ref{"field"})

func init() {
	registerPattern(&patternFamily{
		name: "lgcp", title: "Log-Gaussian Cox process",
		doc: "Given a Gaussian field, the points are Poisson with the rate `intensity * exp(field - variance / 2)`, whose mean is `intensity`. " +
			"If the field has a `time_scale`, the points have times, and `simulate` takes an `end` beside the `window`.",
		params: []Param{
			{Name: "intensity", Kind: KindAny, Required: true, Doc: "The points expected in a unit of area, and of any time; or " + rasterForms + "."}, fieldParam,
		},
		store: func(c *Call, m *patternModel) error {
			mean, err := surfaceOf(c.Job, c.Any("intensity"))
			if err != nil {
				return fmt.Errorf("intensity: %w", err)
			}
			f, err := readField(c)
			m.storeLGCP(cox.LGCP{Mean: mean, Field: f})
			return err
		},
		build: buildPoisson,
		around: func(r *modelReader, m *patternModel) (pattern.Process, error) {
			if err := checkField(m.Field); err != nil {
				return nil, err
			}
			p := fittedLGCP{cox.LGCP{Mean: m.process.(pattern.Poisson), Field: m.Field}, r.raster("posterior")}
			if (p.posterior == nil) != (m.FittedTo == "") {
				return nil, errors.New("a fit, and only a fit, has the table posterior")
			}
			return p, cmp.Or(m.Field.InLogarithm(), pattern.Poisson{Raster: p.posterior}.Check())
		},
		example: lgcpExample,
	})
	families["lgcp"] = func(j job.Job, stored *Model) (process, error) {
		p, err := decodePattern(j, stored)
		if err != nil {
			return nil, err
		}
		return lgcpModel{p.(*patternModel)}, nil
	}
}

func (m *patternModel) storeLGCP(p cox.LGCP) {
	m.Format, m.Field = 3, p.Field
	m.storePoisson(p.Mean)
}

// intensity returns that of the points in the plane.
func (p fittedLGCP) intensity() (pattern.Poisson, error) {
	if p.posterior != nil {
		return pattern.Poisson{Raster: p.posterior}, nil
	}
	if p.Field.Moves() {
		return p.Mean, errors.New("this lgcp changes in time, so it has no intensity in the plane alone")
	}
	return p.Mean, nil
}

func (m lgcpModel) latent() *cox.Field { return m.Field }

func (m lgcpModel) describe(c *Call) error {
	c.Set("field", fieldText(m.Field))
	if setCovarianceOf(c, "", m.Field.Covariance); m.Unit != "" {
		c.Set("time_unit", m.Unit)
	}
	if mean := m.process.(fittedLGCP).Mean; mean.Raster != nil {
		c.SetTable("raster", rasterColumns(mean.Raster, "intensity")...)
	}
	return m.patternModel.describe(c)
}

func (m lgcpModel) simulate(c *Call) error {
	w, err := readPlanarWindow(c, m.window)
	if err != nil {
		return err
	}
	if m.Field.Moves() {
		return m.simulateInTime(c, w)
	}
	if err := m.patternModel.simulate(c); err != nil || !c.Bool("latent") {
		return err
	}
	count := max(c.Int("sequences"), 1)
	return reportDrawnField(c, "field", m.Field, w, &observation{sequences: table.Count(count), labelled: c.Has("sequences")}, make([]events.Window, count))
}

func (m lgcpModel) simulateInTime(c *Call, w geom.Window) (err error) {
	known := timeline{nodes: table.Count(1), roles: placeRoles}
	known.unit, err = table.ParseUnit(m.Unit)
	if err := cmp.Or(err, c.Refuse("to lgcp, whose events do not depend on one another", "history", "parents", "method", "steps", "max_events")); err != nil {
		return err
	}
	c.Set("method", "direct")
	return simulateLatent(c, known, m.Field, w, func(j job.Job, sim hawkes.Simulation) ([]hawkes.Path, error) {
		return m.process.(fittedLGCP).Paths(j, w, sim)
	})
}

// simulateLatent is simulate for a model in time whose sequences each draw a field.
func simulateLatent(c *Call, known timeline, f *cox.Field, w geom.Window, draw func(job.Job, hawkes.Simulation) ([]hawkes.Path, error)) error {
	o, sim, err := readSimulation(c, known)
	if err != nil {
		return err
	}
	if o.Table != nil {
		if _, err := readRecord(c, spacetime.Domain{Window: w}, o); err != nil {
			return err
		}
	}
	c.SetOutline(w)
	spans := slices.Clone(sim.Windows) // the report shortens those that were stopped
	if err := reportSimulation(c, known, o, sim, draw); err != nil || !c.Bool("latent") {
		return err
	}
	if c.Has("sequences") {
		if spans, err = replicate(c, spans); err != nil {
			return err
		}
	}
	return reportDrawnField(c, "field", f, w, o, spans)
}
