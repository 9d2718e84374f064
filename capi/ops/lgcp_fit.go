package ops

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"punctum/capi/table"
	"punctum/core/cox"
	"punctum/core/events"
	"punctum/core/field"
)

var lgcpFit = latentFit{smoothness: 2.5, cells: 64}

func init() {
	columns := pointColumnsParam
	columns.Doc = "Names the columns that play the roles `x`, `y`, `t` and `seq`. A role mapped to null has no column."
	register(&Operation{
		Name: "fit_lgcp", Title: "Rate map of a log-Gaussian Cox process",
		Doc: "The logarithm of the rate is an intercept, plus any covariates' terms, plus a Gaussian field that is constant on each cell of a grid. " +
			"The posterior is Laplace's approximation. Parameters that are not given maximise the marginal likelihood.\n\n" +
			"With `end`, `time_scale` or a `grid` of three numbers, the points need times and the rate is for a unit of time too.\n\n" +
			"As an intensity, the fit stands for the posterior mean of the points in a unit of area. `simulate` draws a new field.",
		Params: slices.Concat([]Param{pointsParam, windowParam}, lgcpFit.params(), []Param{
			{Name: "covariates", Kind: KindTable, Doc: "A raster that covers the window: cell centres `x` and `y`, and a column of numbers for each covariate. " +
				"Its cells are the default grid in space; another grid takes its mean in each cell."},
			{Name: "offset", Kind: KindAny, Doc: "A known term of the log rate: the name of a column of `covariates`, or a raster with the same cells and a column `offset`."},
			{Name: "exposure", Kind: KindTable, Doc: "What the rate is for, in place of area: rows of `x`, `y` and `exposure`, such as the time spent or the population " +
				"there, which are added up in each cell. If they form a raster, each is spread evenly over its own cell, and any part outside the window is dropped. " +
				"Or a trajectory of `t`, `x` and `y`, whose rows each last until the next. " +
				"If the field changes, an `exposure` without `t` counts for each unit of time."},
			{Name: "intercept", Kind: KindNumber, Doc: "Holds the intercept. If nothing else is estimated, it is by default `log(n / exposure) - variance / 2`."},
			{Name: "splines", Kind: KindArray, Doc: "Makes the field a sum of cubic B-splines, so many along each side or along x and y, " +
				"whose coefficients have the covariance at their Greville points."},
			{Name: "start", Kind: KindTime, Doc: "When observation began; by default 0 for numbers, and the first event for dates."},
			{Name: "end", Kind: KindTime, Doc: "When it ended; by default the last event."},
			{Name: "max_iterations", Kind: KindInteger, Default: 100, Doc: "The most evaluations of the marginal likelihood."},
			columns, timeUnitParam, threadsParam,
		}),
		Outputs: slices.Concat([]Output{
			pointCountOutput,
			{Name: "loglik", Kind: KindNumber, Doc: "The log marginal likelihood of the points."},
			aicOutput,
			{Name: "n_parameters", Kind: KindInteger, Doc: "The rows of `parameters`."},
		}, stopOutputs(maximumReached, "`stalled`"), []Output{
			{Name: "evaluations", Kind: KindInteger, Doc: "Those of the marginal likelihood's gradient."},
			{Name: "iterations", Kind: KindInteger, Doc: "The Newton steps of the mode, in all."},
			{Name: "intercept", Kind: KindNumber, Doc: "The intercept."},
		}, lgcpFit.outputs("The rate"), []Output{
			{Name: "parameters", Kind: KindTable, Doc: "A row for each parameter that was estimated.",
				Columns: append([]Field{{"parameter", "`intercept`, a covariate, `variance`, `scale` or `time_scale`."}}, estimateFields...)},
			{Name: "time_unit", Kind: KindText, Optional: true, Doc: "The unit of time, if there is one."},
			modelOutput,
		}),
		Plot: ratePanels(),
		Example: lgcpExample.then("points", "simulate", "model", Ref{"model"}, "window", unitSquare, "seed", 1).
			then("fit", "fit_lgcp", "points", Ref{"points"}, "window", unitSquare, "grid", 12),
		run: fitLGCP,
	})
}

// timedPoints is a pattern with, if the field moves, its times.
type timedPoints struct {
	observedPoints
	moves bool
	t     []float64
	span  events.Window
	clock table.Clock
}

func readTimedPoints(c *Call) (o timedPoints, err error) {
	if o.observedPoints, err = readPlanarPoints(c, 0); err != nil {
		return o, err
	}
	if o.moves = letsFieldMove(c) || c.Has("start") || c.Has("end"); !o.moves {
		return o, nil
	}
	column, err := o.table.Need("t", c.Mapping("columns"))
	var times *table.Times
	if err == nil {
		times, err = column.Times(c.Job)
	}
	b := bounds{starts: c.Time("start"), ends: c.Time("end")}
	if err == nil {
		o.clock, err = timeline{}.clock(c, times, b.starts)
	}
	if err == nil {
		o.t, err = o.clock.Read(c.Job, times)
	}
	if err != nil {
		return o, fmt.Errorf("points: %w", err)
	}
	spans, err := b.windows(c.Job, o.clock, 1)
	if err != nil {
		return o, err
	}
	b.guessBounds(spans, extents(o.t, nil, 1), o.clock)
	if o.span = spans[0]; !(o.span.Duration() > 0 && o.span.Duration() <= 1e50) {
		return o, errors.New("the points must be observed for some time; give start and end in order")
	}
	if i := slices.IndexFunc(o.t, func(t float64) bool { return t < o.span.Start || t > o.span.End }); i >= 0 {
		return o, fmt.Errorf("the point in row %d (counting from 0) is not between start and end; drop it, or move them", i)
	}
	return o, nil
}

func readSplines(c *Call, g field.Grid) (field.Tensor, error) {
	sizes, err := readCounts(c, "splines", 2)
	if sizes == nil {
		return field.Tensor{}, err
	}
	return field.Tensor{
		X: field.Spline{From: g.Left, To: g.Right, Size: sizes[0], Degree: 3, Clamped: true},
		Y: field.Spline{From: g.Bottom, To: g.Top, Size: sizes[1], Degree: 3, Clamped: true},
	}, c.Refuse("to splines, whose variances are exact", "neighbours")
}

func readLGCPDesign(c *Call, o *timedPoints) (d cox.Design, err error) {
	trend, err := readTrend(c, o.Window)
	if err != nil {
		return d, err
	}
	exposure, err := readExposure(c, o)
	if err := cmp.Or(trend.Covers(c.Job, o.Window), err); err != nil {
		return d, err
	}
	known := exposure.Grid(o.Window)
	if trend.Grid.Cells() > 0 {
		known = trend.Grid.Covering(o.Window.Bounds())
	}
	l, err := lgcpFit.lattice(c, o.Window, o.span, o.moves, known)
	if err != nil {
		return d, err
	}
	if d.Binned, err = cox.Bin(c.Job, l, o.Pattern, o.t); err != nil {
		return d, err
	}
	if d.SetTrend(trend); exposure != nil {
		if d.Exposure, err = exposure.On(c.Job, &d.Binned); err != nil {
			return d, fmt.Errorf("exposure: %w", err)
		}
	}
	if intercept := c.Number("intercept"); c.Has("intercept") {
		if d.Intercept = &intercept; !(math.Abs(intercept) < 500) {
			return d, fmt.Errorf("intercept is a logarithm, so it must be between -500 and 500, not %v", intercept)
		}
	}
	var limitErr, splineErr error
	d.Settings, err = lgcpFit.settings(c, o.moves)
	d.MaxEvaluations, limitErr = c.Positive("max_iterations")
	d.Splines, splineErr = readSplines(c, l.Grid)
	return d, cmp.Or(err, limitErr, splineErr)
}

// readExposure returns nil if there is none. A trajectory gives its clock to points that have none.
func readExposure(c *Call, o *timedPoints) (e *cox.Exposure, err error) {
	t := c.Table("exposure")
	if t == nil {
		return nil, nil
	}
	defer func() {
		if err != nil {
			err = fmt.Errorf("exposure: %w", err)
		}
	}()
	columns, err := floatsOf(c.Job, t, nil, placeRoles, "exposure")
	column, findErr := t.Find("t", nil)
	if err := cmp.Or(err, findErr); err != nil {
		return nil, err
	}
	switch e = (&cox.Exposure{X: columns["x"], Y: columns["y"], Amount: columns["exposure"]}); {
	case column == nil && e.Amount == nil:
		return nil, errors.New("the table needs a column exposure, or a column t of a trajectory's times")
	case column == nil || e.Amount != nil && !o.moves:
		return e, nil
	}
	times, err := column.Times(c.Job)
	if err == nil && !o.moves {
		o.clock, err = timeline{}.clock(c, times, nil)
	}
	if err == nil {
		e.T, err = o.clock.Read(c.Job, times)
	}
	if err == nil && e.Amount == nil {
		if gaps, longest := e.Dwell(); gaps > 0 {
			c.Warnf("the trajectory has %d gap(s) of over %d times its usual step, the longest %.4g, and they count as time spent where they began; "+
				"to leave them out, give each row's own exposure", gaps, cox.LongGap, longest)
		}
	}
	return e, err
}

func fitLGCP(c *Call) error {
	o, err := readTimedPoints(c)
	if err != nil {
		return err
	}
	d, err := readLGCPDesign(c, &o)
	if err != nil {
		return err
	}
	if c.Has("time_unit") && o.clock.Unit == "" {
		return c.Refuse("without times; give end, or a trajectory as the exposure", "time_unit")
	}
	fit, err := d.Fit(c.Job)
	if err != nil {
		return err
	}
	covariance, first := fit.Model.Field.Covariance, len(fit.Parameters)-fit.OfField
	spacing := fit.Spacing()
	if c.Has("splines") { // they are smooth at any scale
		spacing = [3]float64{}
	}
	lgcpFit.report(c, fit.Rates, covariance, o.clock)
	c.SetTable("parameters", estimateColumns(append(fit.Parameters[:first], lgcpFit.named(c, spacing, covariance, fit.Parameters[first:])...))...)
	c.Set("loglik", fit.Evidence)
	c.setAIC(fit.Evidence, len(fit.Parameters))
	c.Set("n_parameters", len(fit.Parameters))
	c.Set("intercept", fit.Intercept)
	c.Set("evaluations", fit.Evaluations)
	c.Set("iterations", fit.Iterations)
	c.setStop(fit.Stop.String(), "raise max_iterations, or hold some of the field's parameters")
	if o.clock.Unit != "" {
		c.Set("time_unit", string(o.clock.Unit))
	}
	m, unit := lgcpMean(fit.Model.Mean), ""
	if o.moves {
		unit = string(o.clock.Unit)
	}
	m.stored.addRaster("posterior", fit.Intensity)
	m.fitTo(c, o.observedPoints)
	return c.setLGCP(m, fit.Model.Field, unit)
}
