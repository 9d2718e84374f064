package ops

import (
	"cmp"
	"encoding/json"
	"errors"
	"slices"

	"punctum/core/cox"
	"punctum/core/job"
)

// coxHawkesModel is a Cox-Hawkes process. mean has the labels and the clock.
type coxHawkesModel struct {
	*cox.Hawkes
	mean *spacetimeModel
}

type coxHawkesSpec struct {
	header
	// Mean is the spec of a spacetime_hawkes, whose tables the model has.
	Mean   json.RawMessage `json:"mean"`
	Field  *cox.Field      `json:"field"`
	Fitted bool            `json:"fitted,omitempty"`
}

var coxHawkesExample = fieldExample.then("kernel", "separable", "decay", 2.0, "scale", 0.02).
	then("model", "cox_hawkes", "baseline", 2.0, "adjacency", 0.5, "kernel", Ref{"kernel"}, "field", Ref{"field"}, "window", unitSquare)

func init() {
	families["cox_hawkes"] = decodeCoxHawkes
	register(&Operation{
		Name: "cox_hawkes", Title: "Cox-Hawkes process",
		Doc: "A space-time Hawkes process whose background is `baseline * exp(field - variance / 2)`, with one Gaussian field for all nodes.\n\n" +
			"`simulate` draws a new field for each sequence. The other verbs need a fit, and use the background that it found; so does `simulate` with a `history`.",
		Params: []Param{
			{Name: "baseline", Kind: KindArray, Required: true, Doc: "The mean background events in a unit of time and of area: one for all nodes, or one for each."},
			spacetimeAdjacencyParam, spreadParam, fieldParam, required(domainParams[0]), boundaryParam, spacetimeNodesParam, timeUnitParam,
		},
		Outputs: []Output{modelOutput}, Example: coxHawkesExample,
		run: func(c *Call) error {
			mean, err := readSpacetime(c)
			f, fieldErr := readField(c)
			if err := cmp.Or(err, fieldErr); err != nil {
				return err
			}
			c.SetModel(&coxHawkesModel{&cox.Hawkes{Mean: mean.Model, Field: f}, mean})
			return nil
		},
	})
}

var boundaryParam = Param{Name: "boundary", Kind: KindText, Choices: domainParams[2].Choices,
	Doc: "By default a child outside the window is lost. With `conserve`, each parent's kernel is divided by its mass inside."}

func (m *coxHawkesModel) encode() *Model {
	mean := m.mean.encode()
	encoded := newModel(coxHawkesSpec{header{3, "cox_hawkes"}, json.RawMessage(mean.Spec), m.Field, m.Fitted != nil})
	if encoded.Tables = slices.Clone(mean.Tables); m.Fitted != nil {
		encoded.addFrames("posterior", m.Fitted)
	}
	return encoded
}

func decodeCoxHawkes(j job.Job, stored *Model) (process, error) {
	spec, err := decodeSpec[coxHawkesSpec](stored)
	if err := cmp.Or(err, checkField(spec.Field)); err != nil {
		return nil, err
	}
	p, err := decodeSpacetime(j, &Model{Spec: string(spec.Mean), Tables: stored.Tables})
	if err != nil {
		return nil, err
	}
	mean, r := p.(*spacetimeModel), modelReader{job: j, model: stored}
	m := &coxHawkesModel{&cox.Hawkes{Mean: mean.Model, Field: spec.Field}, mean}
	if spec.Fitted {
		m.Fitted = r.frames("posterior")
	}
	return m, cmp.Or(r.err, m.Check())
}

func (*coxHawkesModel) takes() []*familyOptions { return []*familyOptions{latentOptions} }

func (m *coxHawkesModel) describe(c *Call) error {
	err := m.mean.describe(c)
	c.Set("family", "cox_hawkes")
	c.Set("field", fieldText(m.Field))
	return err
}

// given returns the process with the fitted background.
func (m *coxHawkesModel) given() (*spacetimeModel, error) {
	if m.Fitted == nil {
		return nil, errors.New("the field of this cox_hawkes is not known; pass the result of fit_cox_hawkes, which can hold the kernel and the field's parameters")
	}
	given, err := m.Given(m.Fitted)
	if err != nil {
		return nil, err
	}
	return newSpacetimeModel(given, m.mean.timeline)
}

func (m *coxHawkesModel) apply(verb func(*spacetimeModel, *Call) error, c *Call) error {
	given, err := m.given()
	if err != nil {
		return err
	}
	return verb(given, c)
}

func (m *coxHawkesModel) simulate(c *Call) error {
	if m.Fitted != nil && c.Has("history") {
		if err := c.Refuse("to a fit that continues a history, as no field is drawn", "latent"); err != nil {
			return err
		}
		return m.apply((*spacetimeModel).simulate, c)
	}
	if err := c.Refuse(oneAlgorithm, "window", "method", "steps"); err != nil {
		return err
	}
	c.Set("method", "cluster")
	return simulateLatent(c, m.mean.timeline, m.Field, m.Mean.Window, m.Simulate)
}

func (m *coxHawkesModel) loglik(c *Call) error      { return m.apply((*spacetimeModel).loglik, c) }
func (m *coxHawkesModel) intensity(c *Call) error   { return m.apply((*spacetimeModel).intensity, c) }
func (m *coxHawkesModel) compensator(c *Call) error { return m.apply((*spacetimeModel).compensator, c) }
func (m *coxHawkesModel) gof(c *Call) error         { return m.apply((*spacetimeModel).gof, c) }
func (m *coxHawkesModel) forecast(c *Call) error    { return m.apply((*spacetimeModel).forecast, c) }
func (m *coxHawkesModel) decluster(c *Call) error   { return m.apply((*spacetimeModel).decluster, c) }
