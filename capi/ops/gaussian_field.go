package ops

import (
	"cmp"
	"errors"
	"fmt"

	"punctum/capi/table"
	"punctum/core/cox"
	"punctum/core/events"
	"punctum/core/field"
	"punctum/core/job"
)

// fieldValue is a Gaussian field that is not yet part of a model.
type fieldValue struct {
	header
	*cox.Field
}

var (
	smoothnessParam = Param{Name: "smoothness", Kind: KindNumber, Default: 2.5, Doc: "Matern's order: 0.5, which is the exponential covariance, 1.5 or 2.5."}
	fieldParam      = Param{Name: "field", Kind: KindModel, Required: true, Doc: "From `gaussian_field`."}
	latentParam     = Param{Name: "latent", Kind: KindBool, Default: false, Doc: "For a model with a Gaussian field, also return the `field` that was drawn."}

	latentOptions = &familyOptions{[]Param{latentParam}, "to a model without a Gaussian field"}

	drawnFieldOutput = Output{Name: "field", Kind: KindTable, Optional: true, Doc: "With `latent`, the field in the cells " +
		"that meet the window, by sequence, step and cell.", Columns: []Field{xField, yField, {"t", "If the field changes, the middle of the step."}, seqField, {"value", "The field."}}}
	fieldDrawsOutput = Output{Name: "draws", Kind: KindTable, Optional: true, Columns: drawnFieldOutput.Columns,
		Doc: "For `gaussian_field`, which has no events, the main table: the field, as `field` has it for other models."}
	drawnFieldPanel = Panel{Title: "Field", Data: "raster", XLabel: "x", YLabel: "y", Map: true, Layers: []Layer{{Kind: "image", X: "x", Y: "y", Value: "value"}}}
	lastFrameOutput = Output{Name: "raster", Kind: KindTable, Optional: true, Doc: "The last step of the first sequence of `draws` or `field`.",
		Columns: []Field{xField, yField, {"value", "The field."}}}

	fieldDescription = []Output{
		{Name: "field", Kind: KindText, Optional: true, Doc: "The Gaussian field, for people to read."},
		{Name: "variance", Kind: KindNumber, Optional: true, Doc: "That of the field of `gaussian_field` or `lgcp`."},
		{Name: "smoothness", Kind: KindNumber, Optional: true, Doc: "Its order."},
		{Name: "time_scale", Kind: KindNumber, Optional: true, Doc: "Its time scale, if it changes."},
	}

	fieldExample = example{}.then("field", "gaussian_field", "scale", 0.2, "grid", 16)
)

func init() {
	families["gaussian_field"] = func(_ job.Job, m *Model) (process, error) {
		v, err := decodeSpec[fieldValue](m)
		return &v, cmp.Or(err, checkField(v.Field))
	}
	register(&Operation{
		Name: "gaussian_field", Title: "Gaussian random field",
		Doc: "A stationary field of mean 0. At a distance d and a lag u its covariance is `variance * rho(s) * exp(-|u| / time_scale)`, where " +
			"`s = sqrt(2 smoothness) d / scale` and rho is `exp(-s)` times 1, `1 + s` or `1 + s + s^2 / 3`.\n\n" +
			"`simulate` draws it exactly at the centres of a grid's cells. Pass it to `lgcp`, `cox_hawkes` or `log_cox_hawkes`, in which it is constant on each cell.",
		Params: []Param{
			{Name: "scale", Kind: KindNumber, Required: true, Doc: "The distance over which the field varies."},
			{Name: "variance", Kind: KindNumber, Positional: true, Default: 1.0, Doc: "Its variance."},
			smoothnessParam,
			{Name: "time_scale", Kind: KindNumber, Doc: "The time over which it varies. By default it does not change."},
			{Name: "grid", Kind: KindArray, Doc: "The cells along each side of the window's bounds; or along x and y; or along x, y and time. By default " +
				"the longer side has 64, or 16 if the field changes, but from 8 to 32 to a `scale` and at most 512; and there are 4 steps to a `time_scale`."},
		},
		Outputs: []Output{modelOutput}, Example: fieldExample,
		run: func(c *Call) (err error) {
			f := &cox.Field{Covariance: field.Covariance{
				Scale: c.Number("scale"), Variance: c.Number("variance"), Smoothness: c.Number("smoothness"), TimeScale: c.Number("time_scale"),
			}}
			f.Cells, err = readCounts(c, "grid", 3)
			if err = cmp.Or(err, c.checkPositive("time_scale"), f.Check()); err == nil {
				c.SetModel(&fieldValue{header{3, "gaussian_field"}, f})
			}
			return err
		},
	})
}

// checkField is for one that was decoded.
func checkField(f *cox.Field) error {
	if f == nil {
		return errors.New("it has no field")
	}
	return f.Check()
}

// readField returns nil if the argument field was not given.
func readField(c *Call) (*cox.Field, error) {
	v, err := readPart[*fieldValue](c, "field", "gaussian_field")
	if err != nil || v == nil {
		return nil, err
	}
	return v.Field, v.InLogarithm()
}

func (v *fieldValue) encode() *Model        { return newModel(v) }
func (*fieldValue) takes() []*familyOptions { return []*familyOptions{latentOptions} }

func fieldText(f *cox.Field) string {
	text := fmt.Sprintf("gaussian_field(scale=%.6g, variance=%.6g, smoothness=%g", f.Scale, f.Variance, f.Smoothness)
	if f.Moves() {
		text += fmt.Sprintf(", time_scale=%.6g", f.TimeScale)
	}
	if f.Cells != nil {
		text += fmt.Sprintf(", grid=%v", f.Cells)
	}
	return text + ")"
}

// setCovarianceOf sets a field's parameters. The prefix is that of scale and variance.
func setCovarianceOf(c *Call, prefix string, f field.Covariance) {
	c.Set(prefix+"scale", f.Scale)
	c.Set(prefix+"variance", f.Variance)
	if c.Set("smoothness", f.Smoothness); f.Moves() {
		c.Set("time_scale", f.TimeScale)
	}
}

func (v *fieldValue) describe(c *Call) error {
	c.Set("family", v.Family)
	c.Set("field", fieldText(v.Field))
	setCovarianceOf(c, "", v.Covariance)
	return nil
}

func (v *fieldValue) simulate(c *Call) error {
	w, err := readPlanarWindow(c, nil)
	if err := cmp.Or(c.Refuse("to a field, which has no events", "history", "parents", "method", "steps", "max_events"), err); err != nil {
		return err
	}
	o, spans := &observation{}, []events.Window{{}}
	if v.Moves() {
		o, spans, err = readFuture(c, timeline{})
	} else {
		err = c.Refuse("to a field without a time_scale", "end", "start", "windows", "columns", "time_unit")
	}
	if err == nil && c.Has("sequences") {
		spans, err = replicate(c, spans)
		o.sequences, o.labelled = table.Count(len(spans)), true
	}
	if err != nil {
		return err
	}
	c.Set("n_events", 0)
	c.SetTable("events", table.Of("id", []int32{}))
	c.Set("truncated", false)
	c.Set("method", "circulant")
	c.SetOutline(w)
	return reportDrawnField(c, "draws", v.Field, w, o, spans)
}
