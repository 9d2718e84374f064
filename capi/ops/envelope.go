package ops

import (
	"errors"
	"slices"

	"punctum/capi/table"
	"punctum/core/geom"
	"punctum/core/summary"
)

var alternatives = []string{"two_sided", "greater", "less"} // in the order of summary.Alternative

var statisticParams = slices.Concat(intensityParams, smoothingParams, []Param{divisorParam, markFormParam, gridParam})

func init() {
	register(&Operation{
		Name: "envelope", Title: "Global envelope test", Divisible: &Division{Over: "the simulated patterns"},
		Doc: "Ranks a summary function of the points among those of simulated patterns, over all r at once, by extreme rank length. " +
			"The test rejects if `observed` leaves the band anywhere, and under a fixed hypothesis it does so with probability `alpha`.\n\n" +
			"The statistic takes the options of its own operation. An intensity of `kernel` or `held_out` is estimated again in each simulation.",
		Params: slices.Concat([]Param{
			pointsParam, windowParam,
			{Name: "statistic", Kind: KindText, Default: "l_function", Choices: statisticNames, Doc: "The function to test."},
			{Name: "null", Kind: KindText, Choices: []string{"poisson", "random_labelling"}, Doc: "The hypothesis, unless it is a `model`: by default " +
				"as many independent points, in proportion to any `intensity`; or the same points with their marks shuffled."},
			{Name: "model", Kind: KindModel, Doc: "A spatial model, or a fit, as the hypothesis. Marks are drawn from the data's, independently."},
			{Name: "simulations", Kind: KindInteger, Default: 199, Doc: "The number of simulated patterns."},
			{Name: "alpha", Kind: KindNumber, Default: 0.05, Doc: "The level of the test."},
			{Name: "alternative", Kind: KindText, Default: "two_sided", Choices: alternatives, Doc: "The values of the function that count as extreme."},
		}, distanceParams, []Param{{Name: "correction", Kind: KindVector, Doc: "One of the function's edge corrections; by default its first."}},
			statisticParams, []Param{pointColumnsParam, seedParam, threadsParam}),
		Outputs: slices.Concat([]Output{
			{Name: "statistic", Kind: KindText, Doc: "The function tested."},
			{Name: "p_value", Kind: KindNumber, Doc: "The share of all curves, the data's included, that are at least as extreme as the data's."},
			{Name: "p_lower", Kind: KindNumber, Doc: "The least p-value that any way of breaking ties in the most extreme rank could give."},
			{Name: "p_upper", Kind: KindNumber, Doc: "The greatest. More simulations narrow the interval."},
			{Name: "rejected", Kind: KindBool, Doc: "Whether `p_value` is at most `alpha`."},
			{Name: "simulations", Kind: KindInteger, Doc: "The number of simulated patterns."},
			pointCountOutput,
		}, smoothingOutputs, []Output{seedOutput, {Name: "curve", Kind: KindTable, Doc: "An r at which any curve is undefined is not tested, and has no band.",
			Columns: []Field{
				distanceField, theoryField, {"observed", "The function of the points."}, {"mean", "The mean of the simulations."},
				{"lower", "The least of the curves that would not be rejected."}, {"upper", "The greatest."},
			}}}),
		Plot: []Panel{{Title: "Global envelope", Data: "curve", XLabel: "r", YLabelFrom: "statistic", Pole: true, Layers: []Layer{
			{Kind: "band", X: "r", Y: "lower", Y2: "upper"}, {Kind: "curves", X: "r", Y: "mean", Columns: []string{"observed"}},
		}}},
		Example: onPoints("test", "envelope", "simulations", 99, "seed", 2),
		run:     envelope,
	})
}

func envelope(c *Call) error {
	kind := summary.Kind(slices.Index(statisticNames, c.Text("statistic")))
	foreign := slices.DeleteFunc(paramNames(statisticParams), func(name string) bool {
		return slices.ContainsFunc(ownParams(kind), func(p Param) bool { return p.Name == name })
	})
	if err := c.Refuse("to "+c.Text("statistic"), foreign...); err != nil {
		return err
	}
	null, known, err := readNull(c)
	if err != nil {
		return err
	}
	o, err := readPoints(c, kind.Fewest(), known)
	if err != nil {
		return err
	}
	e, d, err := readStatistic(c, kind, o)
	if err != nil {
		return err
	}
	if len(e.Corrections) > 1 {
		return errors.New("a test takes one correction")
	}
	test := summary.Test{
		Null: null, Simulations: c.Int("simulations"), Alpha: c.Number("alpha"), Seed: c.Seed(),
		Alternative: summary.Alternative(slices.Index(alternatives, c.Text("alternative"))), Divider: c.divider(),
	}
	result, err := test.Run(c.Job, e, d)
	if err != nil {
		return err
	}
	if o.fitted(c.Model("model")) {
		c.Warnf("plug-in bias: the model was fitted to the same points, so the test is conservative, above all with the function that was fitted")
	}
	if result.Skipped > 0 {
		c.Warnf("%d value(s) of r are not tested, as the function is undefined there in some simulation", result.Skipped)
	}
	c.Set("statistic", c.Text("statistic"))
	c.Set("p_value", result.P)
	c.Set("p_lower", result.PLower)
	c.Set("p_upper", result.PUpper)
	c.Set("rejected", result.Rejected)
	if c.Set("simulations", test.Simulations); kind.Smoothed() {
		c.Set("bandwidth", e.Bandwidth)
	}
	c.SetTable("curve", table.Of("r", e.R), table.Of("theory", e.Theory(d)), table.Of("observed", result.Observed),
		table.Of("mean", result.Mean), table.Of("lower", result.Lower), table.Of("upper", result.Upper))
	return nil
}

// readNull also returns a fit's window.
func readNull(c *Call) (summary.Null, geom.Window, error) {
	switch {
	case c.Has("model") && c.Has("null"):
		return nil, nil, errors.New("give null or model, not both")
	case c.Text("null") == "random_labelling":
		return summary.Relabelled{}, nil, nil
	case !c.Has("model"):
		return summary.Independent{}, nil, nil
	}
	m, err := spatialModel(c.Job, c.Model("model"))
	if err != nil {
		return nil, nil, err
	}
	return summary.Model{Process: m.process}, m.window, nil
}
