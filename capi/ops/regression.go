package ops

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"punctum/capi/table"
	"punctum/core/job"
	"punctum/core/pattern"
)

var regressionOutputs = slices.Concat([]Output{
	aicOutput,
	{Name: "n_parameters", Kind: KindNumber, Doc: "The number of coefficients; with a penalty, the effective number."},
}, stopOutputs(maximumReached, "`stalled`", "`separated` if there is no maximum"), []Output{
	{Name: "iterations", Kind: KindInteger, Doc: "The Newton steps taken."},
	{Name: "parameters", Kind: KindTable, Doc: "A row for each coefficient, any intercept first.", Columns: []Field{
		{"parameter", "The term."}, {"estimate", "Its coefficient."}, {"std_error", "The standard error; NaN if the coefficient runs to infinity."},
	}},
	{Name: "coefficients", Kind: KindArray, Doc: "The estimates, in the order of `parameters`."},
	{Name: "covariance", Kind: KindArray, Optional: true, Doc: "The inverse of the information plus any penalty. Absent above 500 coefficients."},
})

func init() {
	register(&Operation{
		Name: "poisson_glm", Title: "Poisson regression",
		Doc: "Fits counts whose mean is `exp(offset + intercept + design b)`, by damped Newton steps. A penalty matrix P takes " +
			"`b' P b / 2` from the log-likelihood, and leaves the intercept free.\n\n" +
			"A column that the others determine is an error, unless a penalty settles it.",
		Params: []Param{
			{Name: "counts", Kind: KindArray, Required: true, Doc: "The counts. They need not be whole."},
			{Name: "design", Kind: KindAny, Positional: true, Doc: "The covariates: a table of numbers, or an array with a row for each count, whose " +
				"columns are called `x0`, `x1` and so on."},
			{Name: "offset", Kind: KindArray, Doc: "The logarithm of the exposure: one number, or one for each count."},
			{Name: "weights", Kind: KindArray, Doc: "How many times each row counts."},
			{Name: "intercept", Kind: KindBool, Default: true, Doc: "Whether to add a constant term."},
			{Name: "penalty", Kind: KindArray, Doc: "P, symmetric and positive semi-definite with a row for each column of `design`; or its diagonal; or one number for a ridge."},
			{Name: "max_iterations", Kind: KindInteger, Default: 100, Doc: "The most Newton steps."},
		},
		Outputs: slices.Concat([]Output{
			{Name: "loglik", Kind: KindNumber, Doc: "The log-likelihood, with its factorials and without the penalty."},
			{Name: "deviance", Kind: KindNumber, Doc: "Twice its shortfall from that of a perfect fit."},
		}, regressionOutputs, []Output{
			{Name: "fitted", Kind: KindTable, Doc: "A row for each count.", Columns: []Field{{"count", "The count."}, {"mean", "Its fitted mean."}}},
		}),
		Plot: []Panel{{Title: "Counts", Data: "fitted", XLabel: "fitted mean", YLabel: "count", Layers: []Layer{{Kind: "points", X: "mean", Y: "count"}}}},
		Example: example{}.then("fit", "poisson_glm", "counts", []float64{1, 0, 3, 4, 9, 14},
			"design", [][]float64{{0, 1}, {1, 0}, {2, 1}, {3, 0}, {4, 1}, {5, 0}}),
		run: poissonGLM,
	})
}

func poissonGLM(c *Call) (err error) {
	r := pattern.Regression{Counts: c.Array("counts").Values, Intercept: c.Bool("intercept")}
	if c.Array("counts").Rank() > 1 {
		return fmt.Errorf("counts must be a list, not of shape %v", c.Array("counts").Shape)
	}
	if r.Columns, err = readDesign(c); err != nil {
		return fmt.Errorf("design: %w", err)
	}
	if r.MaxIterations, err = c.Positive("max_iterations"); err != nil {
		return err
	}
	r.Offset, r.Weights = perRow(c, "offset", len(r.Counts)), perRow(c, "weights", len(r.Counts))
	if err := readPenalty(c, &r); err != nil {
		return err
	}
	fit, err := r.Solve(c.Job)
	if err != nil {
		return err
	}
	c.Set("deviance", fit.Deviance)
	c.SetTable("fitted", table.Of("count", r.Counts), table.Of("mean", fit.Means))
	reportRegression(c, fit)
	return nil
}

// perRow returns nil for an argument that was not given, and repeats one number.
func perRow(c *Call, name string, rows int) []float64 {
	switch a := c.Array(name); {
	case !c.Has(name):
		return nil
	case a.Rank() == 0:
		return slices.Repeat(a.Values, rows)
	default:
		return append([]float64{}, a.Values...)
	}
}

func readDesign(c *Call) (columns []pattern.Covariate, err error) {
	given := c.Any("design")
	switch a := given.Array; {
	case !c.Has("design"):
	case given.Table != nil:
		for _, column := range given.Table.Columns {
			values, err := column.Floats(c.Job)
			if err != nil {
				return nil, err
			}
			columns = append(columns, pattern.Covariate{Name: column.Name, Values: values})
		}
	case a == nil || a.Rank() < 1 || a.Rank() > 2 || a.Shape[0] == 0:
		return nil, errors.New("must be a table, or an array with a row for each count")
	default:
		rows, width := a.Shape[0], len(a.Values)/a.Shape[0]
		for k := 0; k < width && err == nil; k++ {
			values := make([]float64, rows)
			for row := range values {
				values[row] = a.Values[row*width+k]
			}
			columns, err = append(columns, pattern.Covariate{Name: cmp.Or(given.Name, "x"+strconv.Itoa(k)), Values: values}), c.Job.Err()
		}
	}
	return columns, err
}

func readPenalty(c *Call, r *pattern.Regression) error {
	switch a, n := c.Array("penalty"), len(r.Columns); {
	case !c.Has("penalty"):
	case a.Rank() == 0:
		r.Ridge = a.Values[0]
	case slices.Equal(a.Shape, []int{n, n}):
		r.Penalty = a.Values
	case slices.Equal(a.Shape, []int{n}):
		if err := job.Reserve(8*float64(n)*float64(n), "the penalty"); err != nil {
			return err
		}
		r.Penalty = make([]float64, n*n)
		for k, value := range a.Values {
			r.Penalty[k*(n+1)] = value
		}
	default:
		return fmt.Errorf("design has %d column(s), so penalty must be a number, %d numbers or %d by %d, not of shape %v", n, n, n, n, a.Shape)
	}
	return nil
}

func reportRegression(c *Call, fit *pattern.RegressionFit) {
	n := len(fit.Names)
	errs := make([]float64, n)
	var unsettled []string
	for k := range errs {
		if errs[k] = fit.StandardError(k); math.IsNaN(errs[k]) && len(unsettled) < 10 {
			unsettled = append(unsettled, strconv.Quote(fit.Names[k]))
		}
	}
	remedy := "check for terms that are nearly collinear, or that pick out only zero counts"
	if fit.Stop == pattern.Separated {
		remedy = ""
		c.Warnf("the likelihood has no maximum: the coefficients of %s run to infinity, as they pick out only zero counts; "+
			"drop, merge or penalise those terms", strings.Join(unsettled, ", "))
	}
	c.Set("loglik", fit.LogLikelihood)
	c.Set("aic", 2*fit.Freedom-2*fit.LogLikelihood)
	c.Set("n_parameters", fit.Freedom)
	c.setStop(fit.Stop.String(), remedy)
	c.Set("iterations", fit.Iterations)
	c.SetTable("parameters", table.Strings("parameter", fit.Names), table.Of("estimate", fit.Coefficients), table.Of("std_error", errs))
	if c.SetArray("coefficients", fit.Coefficients, n); n <= mostCovarianceParameters {
		c.SetArray("covariance", fit.Covariance, n, n)
	}
}
