package ops

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"punctum/core/cox/signed"
	"punctum/core/field"
	"punctum/core/spacetime"
)

var signedFit = latentFit{prefix: "field_", smoothness: 0.5, cells: 32}

func init() {
	held := pluck(signedKernelParams, func(p Param) Param {
		return Param{Name: p.Name, Kind: KindNumber, Doc: "Holds `" + p.Name + "`."}
	})
	ofField := signedFit.params()
	ofField[slices.IndexFunc(ofField, func(p Param) bool { return p.Name == "grid" })].Doc = fmt.Sprintf("The field's cells along x, y and time; "+
		"by default %d along the longer side of the window's bounds, and as many steps. One or two numbers, without a `time_scale`, give a field that does not change.", movingCells)
	register(&Operation{
		Name: "fit_log_cox_hawkes", Title: "Fit of a log-Gaussian Cox-Hawkes process",
		Doc: "Maximises the likelihood, with the field integrated out by Laplace's approximation. It needs no starting values, and estimates whatever is not given, " +
			"but for `recovery` and by default `correlation`. All sequences have the one field.\n\n" +
			"The field is constant on each cell of its grid, so clustering within a cell passes for excitation: check that `alpha` survives a finer grid.\n\n" +
			"The model holds the posterior mean of exp(field), which the other verbs use; `simulate` without a `history` draws a new field.",
		Params: slices.Concat([]Param{eventsParam, required(domainParams[0]), {Name: "mean", Kind: KindAny, Doc: "Holds the mean, in any form that `log_cox_hawkes` takes."}},
			held, []Param{
				{Name: "anisotropic", Kind: KindBool, Default: false, Doc: "Estimate `correlation`, which is otherwise 0."},
				recoveryParam,
				{Name: "covariates", Kind: KindTable, Doc: "A raster that covers the window: cell centres `x` and `y`, and a column of numbers for each covariate. " +
					"The mean has a multiple of each."},
				{Name: "offset", Kind: KindAny, Doc: "A known term of the mean: the name of a column of `covariates`, or a raster with the same cells and a column `offset`."},
				{Name: "field", Kind: KindBool, Default: true, Doc: "Whether the model has a Gaussian field."},
			}, ofField, []Param{
				{Name: "max_iterations", Kind: KindInteger, Default: 200, Doc: "The most evaluations of the likelihood."}, signedOriginParam,
			}, observationParams),
		Outputs: slices.Concat([]Output{
			{Name: "loglik", Kind: KindNumber, Doc: "The log-likelihood, with any field integrated out."},
			{Name: "quadrature_error", Kind: KindNumber, Doc: "How much a finer quadrature would change it."},
			{Name: "aic", Kind: KindNumber, Doc: "Twice the rows of `parameters`, less twice `loglik`."},
		}, spacetimeStopOutputs, []Output{
			{Name: "mean", Kind: KindNumber, Doc: "The constant part of the mean."},
		}, pluck(append(slices.Clone(signedKernelParams), recoveryParam), func(p Param) Output { return Output{Name: p.Name, Kind: KindNumber, Doc: p.Doc} }), []Output{
			jumpOutput,
			{Name: "jump_error", Kind: KindNumber, Doc: "Its standard error."},
			{Name: "parameters", Kind: KindTable, Doc: "A row for each parameter that was estimated.",
				Columns: append([]Field{{"parameter", "`mean`, a covariate, or one of the kernel's or the field's."}}, estimateFields...)},
		}, pluck(signedFit.outputs("With a field, the rate without the history"), func(o Output) Output {
			o.Optional = o.Name != "outline"
			return o
		}), []Output{modelOutput}, observationOutputs),
		Plot: ratePanels(),
		Example: signedExample.then("events", "simulate", "model", Ref{"model"}, "end", 50, "seed", 1).
			then("fit", "fit_log_cox_hawkes", "events", Ref{"events"}, "window", unitSquare, "end", 50, "grid", 4, "decay", 1.0, "scale", 0.05),
		run: fitSigned,
	})
}

// readSignedDesign reads all but the lattice, which needs the events.
func readSignedDesign(c *Call, m *signedModel) (d signed.Design, err error) {
	d = signed.Design{Model: *m.Model, LevelHeld: c.Has("mean")}
	d.Held = [...]bool{c.Has("alpha"), c.Has("decay"), c.Has("scale"), !c.Bool("anisotropic")}
	if c.Has("correlation") {
		err = c.Refuse("beside correlation, which holds what it would estimate", "anisotropic")
	}
	if c.Has("alpha") && m.Alpha == 0 {
		err = cmp.Or(err, c.Refuse("if alpha is 0, as the kernel then has no effect", "anisotropic"))
	}
	if m.Mean != nil {
		err = cmp.Or(err, c.Refuse("beside a table for mean, which holds all of it; give that as offset", "covariates", "offset"))
	}
	if !c.Bool("field") {
		err = cmp.Or(err, c.Refuse("without a field", paramNames(signedFit.params())...))
	}
	if err != nil {
		return d, err
	}
	trend, err := readTrend(c, m.Window)
	if err != nil {
		return d, err
	}
	if d.Grid, d.Covariates = trend.Grid, trend.Covariates; trend.Offset != nil {
		d.Mean = &field.Frames{Lattice: field.Lattice{Grid: trend.Grid, End: 1, Steps: 1}, Values: trend.Offset}
	}
	var limitErr error
	d.Settings, err = signedFit.settings(c, signedFieldMoves(c))
	d.MaxEvaluations, limitErr = c.Positive("max_iterations")
	return d, cmp.Or(err, limitErr, trend.Covers(c.Job, m.Window))
}

func signedFieldMoves(c *Call) bool { return c.Bool("field") && (!c.Has("grid") || letsFieldMove(c)) }

func fitSigned(c *Call) error {
	m, err := readSigned(c)
	if err != nil {
		return err
	}
	d, err := readSignedDesign(c, m)
	if err != nil {
		return err
	}
	o, err := readObservation(c, m.timeline, nil)
	if err != nil {
		return err
	}
	r, err := readRecord(c, spacetime.Domain{Window: m.Window}, o)
	if err == nil && c.Bool("field") {
		d.Lattice, err = signedFit.lattice(c, m.Window, r.Span(), signedFieldMoves(c), field.Grid{})
	}
	origin, originErr := o.originOf(signedFieldMoves(c) || m.varying)
	if err := cmp.Or(err, originErr); err != nil {
		return err
	}
	m.warnBeyond(c, o.windows())
	fit, err := d.Fit(c.Job, o.Table)
	if err != nil {
		return err
	}
	m.Model, m.unit, m.origin = fit.Model, o.clock.Unit, cmp.Or(m.origin, origin)
	m.reportFit(c, fit, o)
	suspect, err := d.MayBeField(c.Job, o.Table, fit)
	if suspect {
		c.Warnf("the jump of %.2g may be no excitation, but the field's variation within the cells of its grid; see whether it survives a finer grid", fit.Jump.Value)
	}
	return err
}

func (m *signedModel) reportFit(c *Call, fit *signed.Fit, o *observation) {
	parameters := fit.Parameters
	if fit.Rates != nil {
		signedFit.report(c, fit.Rates, m.Field.Covariance, o.clock)
		parameters = slices.Concat(parameters, signedFit.named(c, fit.Rates.Spacing(), m.Field.Covariance, fit.OfField))
	}
	c.SetTable("parameters", estimateColumns(parameters)...)
	c.Set("loglik", fit.Evidence)
	c.setAIC(fit.Evidence, len(parameters))
	c.Set("quadrature_error", fit.QuadratureError)
	c.Set("evaluations", fit.Evaluations)
	c.Set("mean", fit.Level)
	c.Set("jump_error", fit.Jump.Error)
	m.setKernel(c)
	c.SetOutline(m.Window)
	c.SetModel(m)
	warnOfQuadrature(c, fit.QuadratureError, fit.Doubtful)
	c.setStop(fit.Stop.String(), "raise max_iterations, or hold some of the parameters")
	// The search takes the decay and scale that suit the noise best, so two standard errors are not enough.
	const distinct = 3
	if !c.Has("alpha") && !(c.Has("decay") && c.Has("scale")) && !(math.Abs(fit.Jump.Value) > distinct*fit.Jump.Error) && !fit.Jump.AtBound {
		c.Warnf("the events' effect is within %d standard errors of 0, where the data do not determine decay and scale; hold those to test alpha", distinct)
		return
	}
	for _, p := range fit.Parameters {
		if p.AtBound || math.IsNaN(p.Error) {
			c.Warnf("the data do not determine %.40s: its estimate is at a limit of the search, or the likelihood is flat in it; hold it, or drop it", p.Name)
		}
	}
}
