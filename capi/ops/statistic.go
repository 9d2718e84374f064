package ops

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"punctum/capi/table"
	"punctum/core/geom"
	"punctum/core/summary"
)

// These are in the order of the constants of package summary.
var (
	statisticNames = []string{
		"k_function", "l_function", "pair_correlation", "f_function", "g_function", "j_function", "mark_correlation", "mark_variogram",
	}
	correctionNames = []string{"isotropic", "translation", "km", "border", "none"}
	smoothingNames  = []string{"epanechnikov", "gaussian"}
	markFormNames   = []string{"product", "centred", "unnormalised"}
	bandwidthRules  = []string{"likelihood", "cronie_van_lieshout", "scott"}
)

const bandwidthForms = "the Gaussian's standard deviation, or a rule that chooses it: `likelihood` (cross-validation), " +
	"`cronie_van_lieshout` or `scott`. By default an eighth of the window's shorter side."

var (
	distanceParams = []Param{
		{Name: "r", Kind: KindArray, Doc: "The distances, increasing. By default 513 from 0 to `rmax`."},
		{Name: "rmax", Kind: KindNumber, Doc: "The last of the default distances. By default spatstat's: for F, G and J where a Poisson G is " +
			"1 - 1e-5, and otherwise a quarter of the shorter side or, if that is less, the reach of 1,000 neighbours."},
	}
	intensityParams = []Param{
		{Name: "types", Kind: KindVector, Doc: "Two labels of the column `mark`: count points of the second type round those of the first."},
		{Name: "intensity", Kind: KindAny, Doc: "Makes the function inhomogeneous. A number; a value for each point; " + rasterForms +
			"; a model or fit; `kernel`, the leave-one-out kernel estimate; or `held_out`, which summarises each of two random halves " +
			"with the other's kernel estimate. With `types`, a value is that of the point's own type, and each type has its share of a number, raster or model."},
		{Name: "intensity_bandwidth", Kind: KindAny, Doc: "For `kernel` and `held_out`, " + bandwidthForms},
		{Name: "renormalise", Kind: KindBool, Default: true, Doc: "With `intensity` and no `types`, multiply by the area over the sum of 1 / intensity."},
		{Name: "normpower", Kind: KindInteger, Default: 1, Doc: "The power of that factor: 1 or 2."},
	}
	smoothingParams = []Param{
		{Name: "kernel", Kind: KindText, Choices: smoothingNames, Doc: "The smoothing kernel; by default `epanechnikov` for the pair correlation, " +
			"and `gaussian` for marks."},
		{Name: "bandwidth", Kind: KindNumber, Doc: "The kernel's standard deviation. By default `0.15 / sqrt(5 intensity)` for the pair correlation, " +
			"and Silverman's rule on the pairs' distances for marks."},
	}
	divisorParam = Param{Name: "divisor", Kind: KindText, Default: "r", Choices: []string{"r", "d"},
		Doc: "In the pair correlation, divide by r, or each pair by its own distance, which is less biased near 0."}
	markFormParam = Param{Name: "form", Kind: KindText, Default: "product", Choices: markFormNames, Doc: "In the mark correlation, the mean product " +
		"over the squared mean; the covariance over the variance; or the mean product itself."}
)

// ownParams returns the options that only some functions have.
func ownParams(kind summary.Kind) []Param {
	return map[summary.Kind][]Param{
		summary.K: intensityParams, summary.L: intensityParams, summary.F: {gridParam}, summary.J: {gridParam},
		summary.PairCorrelation: slices.Concat(intensityParams, smoothingParams, []Param{divisorParam}),
		summary.MarkCorrelation: append(slices.Clip(smoothingParams), markFormParam), summary.MarkVariogram: smoothingParams,
	}[kind]
}

// readDistances returns nil for the default.
func readDistances(c *Call) ([]float64, error) {
	switch r := c.Array("r"); {
	case c.Has("r") && c.Has("rmax"):
		return nil, errors.New("give r or rmax, not both")
	case c.Has("r") && (r.Rank() > 1 || len(r.Values) == 0):
		return nil, errors.New("r must be a list of distances")
	case c.Has("rmax") && !(c.Number("rmax") > 1e-60):
		return nil, fmt.Errorf("rmax must be positive, not %v", c.Number("rmax"))
	case c.Has("rmax"):
		return summary.Evenly(c.Number("rmax"), 512), nil
	default:
		return r.Values, nil
	}
}

func readCorrections(c *Call, kind summary.Kind) (chosen []summary.Correction, err error) {
	all := kind.Corrections()
	if !c.Has("correction") {
		return all[:1], nil
	}
	codes, labels, err := c.Vector("correction").Encode(c.Job)
	if err == nil && len(codes) == 0 {
		err = errors.New("correction is empty")
	}
	names := append(pluck(all, func(c summary.Correction) string { return correctionNames[c] }), "all")
	for _, code := range codes {
		switch place := slices.Index(names, labels.Text(int(code))); {
		case place < 0:
			return nil, unknown("correction", labels.Text(int(code)), names)
		case place == len(all):
			chosen = all
		case !slices.Contains(chosen, all[place]):
			chosen = append(chosen, all[place])
		}
	}
	return chosen, err
}

// readStatistic reads the options that the kind has, and the marks that they need.
func readStatistic(c *Call, kind summary.Kind, o observedPoints) (_ *summary.Estimator, d summary.Data, err error) {
	s := summary.Statistic{Kind: kind}
	d.Pattern = o.Pattern
	if s.R, err = readDistances(c); err != nil {
		return nil, d, err
	}
	if s.Corrections, err = readCorrections(c, kind); err != nil {
		return nil, d, err
	}
	switch {
	case kind == summary.F || kind == summary.J:
		s.Grid, err = readGrid(c, o.Window, 128)
	case kind.Marked():
		s.Kernel = summary.Gaussian
		var marks map[string][]float64
		if marks, err = floatsOf(c.Job, o.table, c.Mapping("columns"), []string{"mark"}); c.Has("form") {
			s.Form = summary.MarkForm(slices.Index(markFormNames, c.Text("form")))
		}
		d.Mark = marks["mark"]
	case kind != summary.G:
		if err = readTypes(c, o, &s, &d); err == nil {
			err = readIntensity(c, o, &s)
		}
	}
	if err := cmp.Or(err, readSmoothing(c, &s)); err != nil {
		return nil, d, err
	}
	e, err := s.Prepare(c.Job, d)
	return e, d, err
}

func readSmoothing(c *Call, s *summary.Statistic) error {
	// A cluster fit has a kernel of another kind.
	if name, ok := c.arguments["kernel"].(string); ok {
		s.Kernel = summary.Kernel(slices.Index(smoothingNames, name))
	}
	s.ByDistance = c.Has("divisor") && c.Text("divisor") == "d"
	s.Bandwidth = c.numberOr("bandwidth", 0)
	return c.checkPositive("bandwidth")
}

func readTypes(c *Call, o observedPoints, s *summary.Statistic, d *summary.Data) error {
	if s.Cross = c.Has("types"); !s.Cross {
		return nil
	}
	if n := c.Vector("types").Len(); n != 2 {
		return fmt.Errorf("types must be two labels, not %d", n)
	}
	column, err := o.table.Need("mark", c.Mapping("columns"))
	var labels table.Labels
	if err == nil {
		d.Type, labels, err = column.Encode(c.Job)
	}
	if err != nil {
		return fmt.Errorf("points: %w", err)
	}
	types, err := c.Vector("types").EncodeAs(c.Job, labels, "the marks")
	if err == nil {
		s.From, s.To = types[0], types[1]
	}
	return err
}

// fitted reports whether a model, which may be nil, is a fit to these points.
func (o observedPoints) fitted(m *Model) bool {
	if m == nil {
		return false
	}
	spec, _ := patternSpecs.read(m)
	return spec.FittedTo != "" && spec.FittedTo == o.fingerprint()
}

// readBandwidth reads an argument with the bandwidthForms, and reports it as an output.
func readBandwidth(c *Call, name string, p geom.Pattern) (bandwidth float64, err error) {
	given := c.Any(name)
	switch rule := slices.Index(bandwidthRules, given.Text); {
	case !c.Has(name):
		bandwidth = summary.DefaultBandwidth(p.Window)
	case given.Array != nil && len(given.Array.Values) == 1:
		bandwidth = given.Array.Values[0]
	case given.Text == "":
		err = fmt.Errorf("%s must be a number or the name of a rule", name)
	case rule < 0:
		err = unknown("rule for "+name, given.Text, bandwidthRules)
	case p.Len() < 2:
		err = fmt.Errorf("a rule for %s needs at least 2 points", name)
	default:
		var atEnd bool
		if bandwidth, atEnd, err = summary.Rule(rule).Choose(c.Job, p); atEnd && err == nil {
			c.Warnf("the rule %s chose %.4g, at an end of the range that it searches: points that coincide favour the "+
				"least bandwidth, and a constant intensity the greatest", given.Text, bandwidth)
		}
	}
	c.Set(name, bandwidth)
	return bandwidth, err
}
