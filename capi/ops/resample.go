package ops

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"punctum/capi/table"
	"punctum/core/job"
	"punctum/core/resample"
)

// A redrawer simulates data like those of a fit, and returns the arguments with which to fit them.
type redrawer func(j job.Job, seed uint64) (arguments map[string]any, err error)

var (
	bootstrapFamilies = []string{"hawkes", "thomas", "matern_cluster", "strauss", "hardcore", "area_interaction"}
	// The fitters' options that bootstrap passes on.
	bootstrapOptions = []string{
		"events", "points", "window", "kernel", "decay", "decay_by", "terms", "support", "edges", "nodes", "max_iterations",
		"start", "end", "windows", "time_unit", "jitter", "resolution",
		"statistic", "r", "rmax", "rmin", "exponent", "correction", "bandwidth", "radius", "border", "grid", "margin",
	}
)

// fitterParam returns an option of the first fitter that has it. Go runs the files' init functions in
// order of name, so the fitters are registered by now.
func fitterParam(name string) Param {
	for _, family := range bootstrapFamilies {
		if op := registry["fit_"+family]; op.place(name) >= 0 && (name != "exponent" || family != "hawkes") {
			p := op.Params[op.place(name)]
			p.Required, p.Positional, p.Doc = false, name == "events", "As in `"+op.Name+"`."
			if name == "kernel" {
				p.Choices = []string{"exponential", "sum_exponential", "power_law"}
			}
			return p
		}
	}
	panic("no fitter has " + name)
}

func init() {
	register(&Operation{
		Name: "bootstrap", Title: "Parametric bootstrap of a fit", Divisible: &Division{Over: "the replicates"},
		Doc: "Fits the data as `fit_` and the `family` would, simulates the fitted model many times over the same windows and after the same " +
			"history, and fits each replicate in the same way. An interval holds the middle share `level` of the replicates' estimates.\n\n" +
			"It takes the model to be right. For a parameter whose true value is at a bound, such as a weight of 0, the interval is only a guide.",
		Params: slices.Concat(pluck(bootstrapOptions[:1], fitterParam), []Param{
			{Name: "family", Kind: KindText, Default: "hawkes", Choices: bootstrapFamilies, Doc: "The model to fit: `hawkes` to `events`, the others to `points`."},
			{Name: "replicates", Kind: KindInteger, Default: 999, Doc: "The number of simulated data sets."},
			{Name: "level", Kind: KindNumber, Default: 0.95, Doc: "The probability with which an interval should cover."},
		}, pluck(bootstrapOptions[1:], fitterParam), []Param{
			{Name: "columns", Kind: KindMapping, Doc: "As in the fit."}, seedParam, threadsParam,
		}),
		Outputs: []Output{
			{Name: "family", Kind: KindText, Doc: "The model fitted."},
			{Name: "level", Kind: KindNumber, Doc: "The level of the intervals."},
			{Name: "replicates", Kind: KindInteger, Doc: "The number of simulated data sets."},
			{Name: "n_failed", Kind: KindInteger, Doc: "Those that could not be fitted, and are left out."},
			{Name: "n_unconverged", Kind: KindInteger, Doc: "Those whose fit did not converge. They are kept."},
			seedOutput,
			{Name: "parameters", Kind: KindTable, Doc: "A row for each estimated parameter, as in the fit.", Columns: []Field{
				{"parameter", "The name."}, {"source", "For `hawkes`, the exciting node, or null."}, {"target", "The excited node, or null."},
				{"term", "In a sum of exponentials, the term counted from 0, or null."}, {"estimate", "The estimate from the data."},
				{"bias", "The mean of the replicates' estimates, less `estimate`."}, {"std_error", "Their standard deviation."},
				{"lower", "The lower end of the interval."}, {"upper", "The upper end."},
			}},
			{Name: "draws", Kind: KindArray, Doc: "The estimates: a row for each replicate, NaN if it failed, and a column for each row of `parameters`."},
			{Name: "model", Kind: KindModel, Doc: "The model fitted to the data."},
		},
		Example: modelExample.then("events", "simulate", "model", Ref{"model"}, "end", 200, "seed", 1).
			then("intervals", "bootstrap", "events", Ref{"events"}, "end", 200, "decay", 2.0, "replicates", 99, "seed", 1),
		run: bootstrap,
	})
}

// within runs an operation on arguments that are already bound.
func within(j job.Job, name string, arguments map[string]any) (*Call, error) {
	c := &Call{Job: j, op: registry[name], arguments: arguments}
	for _, p := range c.op.Params {
		if p.Required && !c.Has(p.Name) {
			return nil, fmt.Errorf("%s is required", p.Name)
		}
	}
	return c, c.op.run(c)
}

func (r *Result) table(name string) *table.Table { return (&Model{Tables: r.Tables}).table(name) }

// fitArguments returns the arguments that belong to the fitter, and refuses those of the others.
func fitArguments(c *Call, fitter *Operation) (map[string]any, error) {
	own := func(name string) bool {
		return fitter.place(name) >= 0 && (name != "exponent" || c.Text("family") != "hawkes")
	}
	arguments := maps.Clone(c.arguments)
	maps.DeleteFunc(arguments, func(name string, _ any) bool { return !own(name) })
	return arguments, c.Refuse("to the family "+c.Text("family"), slices.DeleteFunc(slices.Clone(bootstrapOptions), own)...)
}

func bootstrap(c *Call) error {
	b := resample.Bootstrap{Replicates: c.Int("replicates"), Level: c.Number("level"), Seed: c.Seed(), Divider: c.divider()}
	fitter := "fit_" + c.Text("family")
	arguments, err := fitArguments(c, registry[fitter])
	if err := cmp.Or(err, b.Check()); err != nil {
		return err
	}
	fit, err := within(c.Job, fitter, arguments)
	if err != nil {
		return err
	}
	c.warnOnce(fit.result.Warnings)
	newRedrawer := redrawPoints
	if fit.Declares("events") {
		newRedrawer = redrawEvents
	}
	redraw, err := newRedrawer(fit)
	if err != nil {
		return err
	}
	outcome, err := b.Run(c.Job, fit.result.table("parameters").Rows, func(j job.Job, seed uint64) (resample.Replicate, error) {
		arguments, err := redraw(j, seed)
		if err != nil {
			return resample.Replicate{}, fmt.Errorf("the fitted model cannot be simulated: %w", err)
		}
		return refit(j, fitter, arguments)
	})
	if err == nil {
		reportBootstrap(c, &fit.result, outcome)
	}
	return err
}

// refit takes a refusal of the simulated data as the failure of one replicate.
func refit(j job.Job, fitter string, arguments map[string]any) (resample.Replicate, error) {
	fit, err := within(j, fitter, arguments)
	if err == nil {
		return resample.Replicate{Estimates: estimatesOf(&fit.result), Converged: slices.Contains(fit.result.Values, Value{"converged", true})}, nil
	}
	if j.Err() != nil || errors.Is(err, job.ErrLimit) || errors.Is(err, job.ErrInternal) {
		return resample.Replicate{}, err
	}
	return resample.Replicate{Failure: err.Error()}, nil
}

func estimatesOf(fit *Result) []float64 {
	estimates, _ := fit.table("parameters").Column("estimate").Floats(job.Job{}) // an infinite one is still returned
	return estimates
}

func reportBootstrap(c *Call, fit *Result, o *resample.Outcome) {
	replicates, fitted, bias := c.Int("replicates"), fit.table("parameters"), slices.Clone(estimatesOf(fit))
	for k, in := range o.Intervals {
		bias[k] = in.Mean - bias[k]
	}
	type interval = resample.Interval
	c.SetTable("parameters", append(pluck([]string{"parameter", "source", "target", "term", "estimate"}, fitted.Column),
		table.Of("bias", bias), table.Of("std_error", pluck(o.Intervals, func(in interval) float64 { return in.Deviation })),
		table.Of("lower", pluck(o.Intervals, func(in interval) float64 { return in.Lower })),
		table.Of("upper", pluck(o.Intervals, func(in interval) float64 { return in.Upper })))...)
	c.SetArray("draws", o.Draws, replicates, len(bias))
	c.result.Model = fit.Model
	c.Set("family", c.Text("family"))
	c.Set("level", c.Number("level"))
	c.Set("replicates", replicates)
	if c.Set("n_failed", o.Failed); o.Failed > 0 {
		c.Warnf("%d of %d replicates could not be fitted and are left out; the first because %s", o.Failed, replicates, o.FirstFailure)
	}
	if c.Set("n_unconverged", o.Unconverged); o.Unconverged > 0 {
		c.Warnf("the fits of %d of %d replicates did not converge; their estimates are kept", o.Unconverged, replicates)
	}
}
