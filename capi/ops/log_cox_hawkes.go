package ops

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"punctum/capi/table"
	"punctum/core/cox"
	"punctum/core/cox/signed"
	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/job"
)

// signedModel is a log-Gaussian Cox-Hawkes process with its clock. A fit has both a Field and its Given values.
type signedModel struct {
	*signed.Model
	timeline
}

type signedSpec struct {
	header
	signed.Kernel
	Level  float64    `json:"mean"`
	Field  *cox.Field `json:"field,omitempty"`
	Unit   string     `json:"time_unit,omitempty"`
	Origin string     `json:"origin,omitempty"`
	// These say which tables there are, so that a lost one is not taken for 0.
	Varies bool `json:"mean_varies,omitempty"`
	Given  bool `json:"field_given,omitempty"`
}

const logTableForms = "a table of cell centres `x` and `y`, perhaps the middles `t` of equal steps, and a column `value`"

var (
	signedKernelParams = []Param{
		{Name: "alpha", Kind: KindNumber, Doc: "The factor on the kernel: above 0 for excitation, and below for inhibition."},
		{Name: "decay", Kind: KindNumber, Doc: "The rate at which an event's effect fades."},
		{Name: "scale", Kind: KindNumber, Doc: "The kernel's standard deviation along x and along y."},
		{Name: "correlation", Kind: KindNumber, Default: 0.0, Doc: "The kernel's correlation of x with y."},
	}
	recoveryParam     = Param{Name: "recovery", Kind: KindNumber, Default: 0.0, Doc: "The time for which an event has no effect. Its decay counts from the event all the same."}
	signedOriginParam = Param{Name: "origin", Kind: KindText, Doc: "The ISO date of time 0, which a table whose `t` are numbers needs in order to meet dates."}

	jumpOutput        = Output{Name: "jump", Kind: KindNumber, Doc: "What an event adds to the log intensity at its own place when it begins to act."}
	signedDescription = pluck([]string{"mean", "correlation", "recovery", "jump"}, func(name string) Output {
		return Output{Name: name, Kind: KindNumber, Optional: true, Doc: "Of `log_cox_hawkes`, if it is one number."}
	})

	signedExample = example{}.then("model", "log_cox_hawkes", "mean", 2.0, "alpha", -0.05, "decay", 1.0, "scale", 0.05, "window", unitSquare)
)

func init() {
	families["log_cox_hawkes"] = decodeSigned
	register(&Operation{
		Name: "log_cox_hawkes", Title: "Log-Gaussian Cox-Hawkes process",
		Doc: "The logarithm of the intensity is `mean`, plus any `field`, plus `alpha exp(-decay u) phi(h)` for each earlier event whose age u is above " +
			"`recovery`, where phi is the normal density of the offset h.\n\n" +
			"With `alpha` above 0 it can explode; `simulate` then stops, and reports the `explosion_time`. If `field` comes from `gaussian_field`, " +
			"`simulate` draws one for each sequence, and the other verbs need a fit or the field's values.",
		Params: slices.Concat([]Param{
			{Name: "mean", Kind: KindAny, Required: true, Doc: "The logarithm of the rate in a unit of area and of time: a number, or " + logTableForms + "."},
		}, pluck(signedKernelParams[:signed.Correlation], required), []Param{
			required(domainParams[0]), signedKernelParams[signed.Correlation], recoveryParam,
			{Name: "field", Kind: KindAny, Doc: "From `gaussian_field`; or one field's values, as `simulate` returns them with `latent`. By default there is none."},
			signedOriginParam, timeUnitParam,
		}),
		Outputs: []Output{modelOutput}, Example: signedExample,
		run: func(c *Call) (err error) {
			m, err := readSigned(c)
			switch given := c.Any("field"); {
			case err != nil || !c.Has("field"):
			case given.Table != nil:
				m.Given, err = m.readLogs(c, "field")
			default:
				m.Field, err = fieldOf(c.Job, given.Model)
			}
			if err == nil {
				err = m.settle(c.Job)
			}
			if err == nil {
				c.SetModel(m)
			}
			return err
		},
	})
}

func fieldOf(j job.Job, m *Model) (*cox.Field, error) {
	wrong := errors.New("field must come from gaussian_field, or be " + logTableForms)
	if m == nil {
		return nil, wrong
	}
	p, _, err := m.decode(j)
	if v, ok := p.(*fieldValue); ok && err == nil {
		return v.Field, nil
	}
	return nil, cmp.Or(err, wrong)
}

// readSigned reads what the constructor and the fit share.
func readSigned(c *Call) (m *signedModel, err error) {
	m = &signedModel{&signed.Model{Kernel: signed.Kernel{
		Alpha: c.Number("alpha"), Decay: c.Number("decay"), Scale: c.Number("scale"), Correlation: c.Number("correlation"), Recovery: c.Number("recovery"),
	}}, timeline{nodes: table.Count(1), roles: placeRoles, origin: c.Text("origin")}}
	if m.unit, err = table.ParseUnit(c.Text("time_unit")); err == nil {
		m.Window, err = readPlanarWindow(c, nil)
	}
	switch given := c.Any("mean"); {
	case err != nil || !c.Has("mean"):
	case given.Table != nil:
		m.Mean, err = m.readLogs(c, "mean")
	case given.Array != nil && given.Array.Rank() == 0:
		m.Level = given.Array.Values[0]
	default:
		err = errors.New("mean must be a number, or " + logTableForms)
	}
	m.varying = m.Moves()
	return m, err
}

// settle checks a model once it is whole.
func (m *signedModel) settle(j job.Job) error {
	_, err := m.originTime(j)
	m.varying = m.Moves()
	return cmp.Or(err, m.Check())
}

// readLogs reads a term of the log intensity. If it has dates, they give the model its origin.
func (m *signedModel) readLogs(c *Call, name string) (f *field.Frames, err error) {
	defer func() {
		if err != nil {
			err = fmt.Errorf("%s: %w", name, err)
		}
	}()
	t := c.Any(name).Table
	places, err := floatsOf(c.Job, t, nil, placeRoles)
	column, _ := t.Find(name, nil)
	if column == nil && err == nil {
		column, err = t.Need("value", nil)
	}
	if column != nil && t.Column("lower") != nil {
		err = errors.New("this is a table of rates, but logarithms are needed; put those in a column value")
	}
	if err != nil {
		return nil, err
	}
	values, err := column.FloatsWithGaps(c.Job)
	times, timesErr := m.readSteps(c, t)
	if err := cmp.Or(err, timesErr); err != nil {
		return nil, err
	}
	if f, err = field.FramesOf(places["x"], places["y"], times, values); err != nil {
		return nil, err
	}
	return c.filledFrames(name, f, m.Window)
}

// readSteps returns nil if the table has no times.
func (m *signedModel) readSteps(c *Call, t *table.Table) ([]float64, error) {
	column, err := t.Find("t", nil)
	if column == nil {
		return nil, err
	}
	times, err := column.Times(c.Job)
	if err != nil {
		return nil, err
	}
	clock, err := m.clock(c, times, nil)
	if err == nil && clock.Shifted() {
		m.origin, err = (&observation{clock: clock}).originOf(true)
	}
	if err != nil {
		return nil, err
	}
	m.unit = clock.Unit
	return clock.Read(c.Job, times)
}

// filledFrames is filled for each step, with only the first warning.
func (c *Call) filledFrames(name string, f *field.Frames, w geom.Window) (*field.Frames, error) {
	whole, warnings := &field.Frames{Lattice: f.Lattice}, len(c.result.Warnings)
	for step := range f.Steps {
		r, err := c.filled(name, f.Frame(step), w)
		if err == nil {
			err = r.Covers(c.Job, w)
		}
		if err != nil {
			return nil, err
		}
		whole.Grid, whole.Values = r.Grid, append(whole.Values, r.Values...)
		c.result.Warnings = c.result.Warnings[:min(len(c.result.Warnings), warnings+1)]
	}
	return whole, nil
}

func (m *signedModel) encode() *Model {
	encoded := newModel(signedSpec{header{3, "log_cox_hawkes"}, m.Kernel, m.Level, m.Field, string(m.unit), m.origin, m.Mean != nil, m.Given != nil})
	if encoded.Add("window", windowTable(m.Window)); m.Mean != nil {
		encoded.addFrames("mean", m.Mean)
	}
	if m.Given != nil {
		encoded.addFrames("field", m.Given)
	}
	return encoded
}

func decodeSigned(j job.Job, stored *Model) (process, error) {
	spec, err := decodeSpec[signedSpec](stored)
	r := modelReader{j, stored, err}
	m := &signedModel{&signed.Model{Kernel: spec.Kernel, Level: spec.Level, Field: spec.Field}, timeline{nodes: table.Count(1), roles: placeRoles, origin: spec.Origin}}
	if spec.Varies {
		m.Mean = r.frames("mean")
	}
	if spec.Given {
		m.Given = r.frames("field")
	}
	m.unit, err = table.ParseUnit(spec.Unit)
	if t := stored.table("window"); t != nil && err == nil {
		m.Window, err = windowOf(j, t)
	}
	if err := cmp.Or(r.err, err); err != nil {
		return nil, err
	}
	return m, m.settle(j)
}

func (m *signedModel) setKernel(c *Call) {
	for i, value := range []float64{m.Alpha, m.Decay, m.Scale, m.Correlation} {
		c.Set(signedKernelParams[i].Name, value)
	}
	c.Set("recovery", m.Recovery)
	c.Set("jump", m.Jump())
}

func (m *signedModel) describe(c *Call) error {
	c.Set("family", "log_cox_hawkes")
	if m.setKernel(c); m.Mean == nil {
		c.Set("mean", m.Level)
	} else {
		rates := &field.Raster{Grid: m.Mean.Grid, Values: pluck(m.Mean.Frame(0).Values, func(v float64) float64 { return math.Exp(m.Level + v) })}
		c.SetTable("raster", rasterColumns(rates, "intensity")...)
	}
	if m.Field != nil {
		c.Set("field", fieldText(m.Field))
	} else if f := m.Given; f != nil {
		c.Set("field", fmt.Sprintf("values on a grid of %d by %d by %d", f.Columns, f.Rows, f.Steps))
	}
	if m.unit != "" {
		c.Set("time_unit", string(m.unit))
	}
	return nil
}
