package ops

import (
	"cmp"
	"errors"
	"fmt"

	"punctum/capi/table"
	"punctum/core/cox"
	"punctum/core/events"
	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/hawkes"
	"punctum/core/job"
	"punctum/core/pattern"
)

// lgcpModel is a spatial model whose field may also change in time.
type lgcpModel struct {
	*patternModel
	field *cox.Field
	unit  string
}

type lgcpSpec struct {
	patternSpec
	Field *cox.Field `json:"field,omitempty"`
	Unit  string     `json:"time_unit,omitempty"`
}

// fittedLGCP is the process of an lgcpModel. posterior is nil unless it is a fit.
type fittedLGCP struct {
	cox.LGCP
	posterior *field.Raster
}

var lgcpExample = fieldExample.then("model", "lgcp", "intensity", 300.0, "field", Ref{"field"})

func init() {
	patternFamilies["lgcp"], families["lgcp"] = &patternFamily{build: buildPoisson}, decodeLGCP
	register(&Operation{
		Name: "lgcp", Title: "Log-Gaussian Cox process",
		Doc: "Given a Gaussian field, the points are Poisson with the rate `intensity * exp(field - variance / 2)`, whose mean is `intensity`. " +
			"If the field has a `time_scale`, the points have times, and `simulate` takes an `end` beside the `window`.",
		Params: []Param{
			{Name: "intensity", Kind: KindAny, Required: true, Doc: "The points expected in a unit of area, and of any time; or " + rasterForms + "."}, fieldParam,
		},
		Outputs: []Output{modelOutput}, Example: lgcpExample,
		run: func(c *Call) error {
			mean, err := surfaceOf(c.Job, c.Any("intensity"))
			if err != nil {
				return fmt.Errorf("intensity: %w", err)
			}
			f, err := readField(c)
			if err != nil {
				return err
			}
			return c.setLGCP(lgcpMean(mean), f, "")
		},
	})
}

// lgcpMean returns the part of an lgcp that is stored like a Poisson model.
func lgcpMean(mean pattern.Poisson) *patternModel {
	m := newPatternModel("lgcp", map[string]float64{})
	m.Format = 3
	m.storePoisson(mean)
	return m
}

func (c *Call) setLGCP(mean *patternModel, f *cox.Field, unit string) error {
	if err := mean.build(c.Job); err != nil {
		return err
	}
	m, err := newLGCPModel(c.Job, mean, f, unit)
	if err == nil {
		c.SetModel(m)
	}
	return err
}

// newLGCPModel puts a field round the Poisson process that m has built.
func newLGCPModel(j job.Job, m *patternModel, f *cox.Field, unit string) (process, error) {
	r := &modelReader{j, &m.stored, checkField(f)}
	p := fittedLGCP{cox.LGCP{Mean: m.process.(pattern.Poisson), Field: f}, r.raster("posterior")}
	if r.err != nil {
		return nil, r.err
	}
	if (p.posterior == nil) != (m.FittedTo == "") {
		return nil, errors.New("a fit, and only a fit, has the table posterior")
	}
	m.process = p
	return lgcpModel{m, f, unit}, cmp.Or(f.InLogarithm(), pattern.Poisson{Raster: p.posterior}.Check())
}

func (m lgcpModel) encode() *Model {
	encoded := newModel(lgcpSpec{m.patternSpec, m.field, m.unit})
	encoded.Tables = m.stored.Tables
	return encoded
}

func decodeLGCP(j job.Job, stored *Model) (process, error) {
	spec, err := decodeSpec[lgcpSpec](stored)
	m, patternErr := readPattern(j, stored)
	if err := cmp.Or(err, patternErr); err != nil {
		return nil, err
	}
	return newLGCPModel(j, m, spec.Field, spec.Unit)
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

func (lgcpModel) takes() []*familyOptions { return []*familyOptions{latentOptions} }

func (m lgcpModel) describe(c *Call) error {
	c.Set("field", fieldText(m.field))
	if setCovarianceOf(c, "", m.field.Covariance); m.unit != "" {
		c.Set("time_unit", m.unit)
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
	if m.field.Moves() {
		return m.simulateInTime(c, w)
	}
	if err := m.patternModel.simulate(c); err != nil || !c.Bool("latent") {
		return err
	}
	count := max(c.Int("sequences"), 1)
	return reportDrawnField(c, "field", m.field, w, &observation{sequences: table.Count(count), labelled: c.Has("sequences")}, make([]events.Window, count))
}

func (m lgcpModel) simulateInTime(c *Call, w geom.Window) (err error) {
	known := timeline{nodes: table.Count(1), roles: placeRoles}
	known.unit, err = table.ParseUnit(m.unit)
	if err := cmp.Or(err, c.Refuse("to lgcp, whose events do not depend on one another", "history", "parents", "method", "steps", "max_events")); err != nil {
		return err
	}
	c.Set("method", "direct")
	return simulateLatent(c, known, m.field, w, func(j job.Job, sim hawkes.Simulation) ([]hawkes.Path, error) {
		return m.process.(fittedLGCP).Paths(j, w, sim)
	})
}
