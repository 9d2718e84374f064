package ops

import (
	"errors"
	"math"
	"slices"

	"punctum/capi/table"
	"punctum/core/pattern"
	"punctum/core/summary"
)

func init() {
	for _, f := range clusterFamilies {
		params, example := []Param{pointsParam, windowParam}, onPoints("fit", "fit_"+f.name)
		if f.kernel == nil {
			kernel := dispersalParam
			kernel.Required, kernel.Doc = false, "Required: the shape, whose `scale` is fitted. "+kernel.Doc
			params, example = append(params, kernel), onPoints("fit", "fit_"+f.name, "kernel", coneExample)
		}
		register(&Operation{
			Name: "fit_" + f.name, Title: "Minimum-contrast fit of a " + f.title + " process",
			Doc: "Finds the `kappa` and `" + f.size.Name + "` that minimise the mean over r of the squared difference between the estimated " +
				"function and the model's, each to the power `exponent`. `mu` then matches the intensity. It needs no starting values. " +
				"The method has no standard errors; refit patterns simulated from the fit to see their spread, as `bootstrap` does.",
			Params: slices.Concat(params, []Param{
				{Name: "statistic", Kind: KindText, Default: "k_function", Choices: []string{"k_function", "pair_correlation"}, Doc: "The function to match."},
			}, distanceParams, []Param{
				{Name: "rmin", Kind: KindNumber, Doc: "Leave out smaller r. By default 0 for K, and the kernel's half-width for the pair correlation."},
				{Name: "exponent", Kind: KindNumber, Default: 0.25, Doc: "The power that evens out the variance."},
				{Name: "correction", Kind: KindVector, Doc: "One of the function's edge corrections; by default `isotropic`."},
				{Name: "bandwidth", Kind: KindNumber, Doc: "As in `pair_correlation`."},
				pointColumnsParam, threadsParam,
			}),
			Outputs: slices.Concat([]Output{
				{Name: "kappa", Kind: KindNumber, Doc: "The parents expected in a unit of area."},
				{Name: "mu", Kind: KindNumber, Doc: "The mean number of a parent's offspring."},
				{Name: f.size.Name, Kind: KindNumber, Doc: f.size.Doc},
				{Name: "statistic", Kind: KindText, Doc: "The function matched."},
				{Name: "contrast", Kind: KindNumber, Doc: "The minimum."},
			}, stopOutputs("Whether a minimum was reached.", "`stalled`", "`at_bound` if a parameter ran away"), []Output{
				pointCountOutput,
				{Name: "parameters", Kind: KindTable, Doc: "A row for each parameter.", Columns: []Field{{"parameter", "The name."}, {"estimate", "The estimate."}}},
				{Name: "curve", Kind: KindTable, Doc: "The function that was matched.", Columns: []Field{
					distanceField, theoryField, {"observed", "The estimate; NaN where it was left out."}, {"fitted", "The model's."},
				}},
				outlineOutput, modelOutput,
			}),
			Plot: []Panel{{Title: f.title + " fit", Data: "curve", XLabel: "r", YLabelFrom: "statistic", Pole: true,
				Layers: []Layer{{Kind: "curves", X: "r", Y: "theory", Columns: []string{"observed", "fitted"}}}}},
			Example: example,
			run:     f.fit,
		})
	}
}

// readContrastCurve estimates the function to match.
func readContrastCurve(c *Call, o observedPoints) (curve pattern.Curve, theory []float64, err error) {
	kind := summary.Kind(slices.Index(statisticNames, c.Text("statistic")))
	e, d, err := readStatistic(c, kind, o)
	switch {
	case err != nil:
	case len(e.Corrections) > 1:
		err = errors.New("a fit takes one correction")
	case kind == summary.K:
		err = c.Refuse("to k_function", "bandwidth")
	}
	if err != nil {
		return curve, nil, err
	}
	curves, err := e.Estimate(c.Job, d, 0)
	if err != nil {
		return curve, nil, err
	}
	least := c.numberOr("rmin", math.Sqrt(5)*e.Bandwidth)
	for k := 0; k < len(e.R) && e.R[k] < least; k++ {
		curves[0][k] = math.NaN()
	}
	return pattern.Curve{R: e.R, Values: curves[0], Correlation: kind == summary.PairCorrelation}, e.Theory(d), nil
}

func (f clusterFamily) fit(c *Call) error {
	m := newPatternModel(f.name, nil)
	if err := f.store(c, m); err != nil {
		return err
	}
	kernel, err := f.dispersal(&modelReader{job: c.Job, model: &m.stored})
	if err != nil {
		return err
	}
	o, err := readPlanarPoints(c, 2)
	if err != nil {
		return err
	}
	curve, theory, err := readContrastCurve(c, o)
	if err != nil {
		return err
	}
	model, found, err := pattern.FitCluster(c.Job, curve, float64(o.Len())/o.Window.Area(), c.Number("exponent"), kernel)
	if err != nil {
		return err
	}
	fitted, err := curve.Of(c.Job, model)
	if err != nil {
		return err
	}
	names, estimates := []string{"kappa", "mu", f.size.Name}, []float64{model.Kappa, model.Mu, model.Scale}
	m.Numbers = map[string]float64{}
	for i, name := range names {
		m.Numbers[name] = estimates[i]
		c.Set(name, estimates[i])
	}
	c.Set("statistic", c.Text("statistic"))
	c.Set("contrast", found.Contrast)
	if c.setStop(found.Reason(), "try another range of r"); !model.Resolved(curve) {
		c.Warnf("the curve shows no clusters that fit within its range of r, so the estimates mean little; test for clustering with envelope")
	}
	c.SetTable("parameters", table.Strings("parameter", names), table.Of("estimate", estimates))
	c.SetTable("curve", table.Of("r", curve.R), table.Of("theory", theory), table.Of("observed", curve.Values), table.Of("fitted", fitted))
	return c.setFit(m, o)
}
