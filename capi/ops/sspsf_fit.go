package ops

import (
	"cmp"
	"math"
	"slices"

	"punctum/capi/table"
)

func init() {
	register(&Operation{
		Name: "fit_sspsf", Title: "Maximum-likelihood fit of self-propagating star formation",
		Doc: "Estimates the two probabilities of `sspsf` by the Bernoulli likelihood, given the lattice. It needs no starting values. " +
			"To choose `refractory` or the rotation, compare the `loglik` of several fits.",
		Params: slices.Concat([]Param{
			{Name: "events", Kind: KindTable, Required: true, Doc: "The stars, in any order: the step `t`, then `ring` and `cell` or else `x` and `y`, " +
				"and optionally labels in `seq`."},
			ringsParam,
		}, latticeParams, []Param{
			{Name: "max_iterations", Kind: KindInteger, Default: 500, Doc: "The most evaluations of the likelihood."},
			{Name: "start", Kind: KindTime, Doc: "The step before the first that is scored; by default 0. Stars up to and at it are history only."},
			{Name: "end", Kind: KindTime, Doc: "The last step observed; by default that of the last star."},
		}, slices.DeleteFunc(slices.Clone(observationParams), func(p Param) bool { return p.Name != "windows" }), []Param{
			{Name: "columns", Kind: KindMapping, Doc: "Names the columns that play the roles `t`, `seq`, and `ring` and `cell` or `x` and `y`."},
			threadsParam,
		}),
		Outputs: slices.Concat([]Output{
			{Name: "loglik", Kind: KindNumber, Doc: "The log-likelihood of the fitted model."},
		}, likelihoodStopOutputs, []Output{
			evaluationsOutput,
			aicOutput,
			{Name: "n_parameters", Kind: KindInteger, Doc: "The rows of `parameters`."},
		}, sspsfProbabilities, []Output{
			{Name: "parameters", Kind: KindTable, Doc: "A row for each probability.", Columns: []Field{
				{"parameter", "`spontaneous` or `triggered`."}, {"estimate", "The estimate."},
				{"std_error", "Its standard error; NaN at a bound."}, {"at_bound", "Whether it is 0 or 1."},
			}},
			{Name: "covariance", Kind: KindArray, Doc: "The covariance of the rows of `parameters`."},
			{Name: "model", Kind: KindModel, Doc: "The model. Its `initial` is the mean number of stars at `start`."},
		}, slices.DeleteFunc(slices.Clone(observationOutputs), func(o Output) bool { return o.Optional })),
		Example: sspsfExample.then("events", "simulate", "model", Ref{"model"}, "end", 200, "seed", 1).
			then("fit", "fit_sspsf", "events", Ref{"events"}, "rings", 12, "refractory", 5, "end", 200),
		run: fitSSPSF,
	})
}

func fitSSPSF(c *Call) error {
	l, err := readLattice(c)
	most, mostErr := c.Positive("max_iterations")
	if err := cmp.Or(err, mostErr); err != nil {
		return err
	}
	o, err := observeStars(c, l)
	if err != nil {
		return err
	}
	e, err := l.Fit(c.Job, o.Table, most)
	if err != nil {
		return err
	}
	s, names, estimates := sspsfModel{e.Model}, []string{"spontaneous", "triggered"}, []float64{e.Spontaneous, e.Triggered}
	errs, atBound := make([]float64, len(names)), make([]bool, len(names))
	for i, estimate := range estimates {
		if errs[i], atBound[i] = math.Sqrt(e.Covariance[i][i]), estimate == 0 || estimate == 1; math.IsNaN(errs[i]) && !atBound[i] && e.Converged() {
			c.Warnf("the data do not determine %s: the likelihood is flat in it", names[i])
		}
	}
	c.SetModel(s)
	s.setProbabilities(c)
	c.Set("loglik", e.LogLikelihood)
	c.setStop(e.Stop.String(), "raise max_iterations")
	c.Set("evaluations", e.Evaluations)
	c.setAIC(e.LogLikelihood, len(names))
	c.Set("n_parameters", len(names))
	c.SetTable("parameters", table.Strings("parameter", names), table.Of("estimate", estimates), table.Of("std_error", errs), table.Bools("at_bound", atBound))
	setCovariance(c, len(names), func(a, b int) float64 { return e.Covariance[a][b] })
	return nil
}
