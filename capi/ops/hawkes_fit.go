package ops

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"punctum/capi/table"
	"punctum/core/graph"
	"punctum/core/hawkes"
)

var sharings = []string{"shared", "node", "pair"} // in the order of hawkes.Sharing

func init() {
	register(&Operation{
		Name:  "fit_hawkes",
		Title: "Fit of a Hawkes process",
		Doc: "Estimates constant baselines, non-negative weights and, unless `decay` is given, the decay, by maximum likelihood. It needs no starting " +
			"values: it scans every time scale from the smallest gap to the longest window.\n\n" +
			"`loss`, `penalty`, `signed`, `breaks` and `marks` change those terms, and combine. Least squares and penalised fits have " +
			"no standard errors, `aic` or `bic` (NaN).\n\n" +
			"Standard errors come from the observed information. A parameter at a bound, such as a weight of 0, has none (NaN), " +
			"and the others' hold it fixed.",
		Params: slices.Concat([]Param{
			eventsParam,
			{Name: "kernel", Kind: KindText, Default: "exponential", Choices: []string{"exponential", "sum_exponential", "power_law", "steps"},
				Doc: "With `sum_exponential`, every edge has its own weight for each term; with `steps`, its own height for each step."},
			{Name: "decay", Kind: KindArray, Doc: "Holds the decay fixed. Its forms are those of `exponential` or `sum_exponential`."},
			{Name: "decay_by", Kind: KindText, Choices: sharings, Doc: "Estimate one decay (the default), one for each receiving node, " +
				"or one for each pair. For the exponential kernel."},
			{Name: "terms", Kind: KindInteger, Doc: "The number of decays to estimate in a sum of exponentials; by default 2."},
			{Name: "support", Kind: KindArray, Doc: "A mask laid out like `adjacency`: weights where it is 0 are held at 0."},
			{Name: "edges", Kind: KindTable, Doc: "The support as a list, with columns `source` and `target`."},
			fittedNodesParam,
			{Name: "max_iterations", Kind: KindInteger, Default: 500, Doc: "The most Newton or EM steps towards any one maximum."},
		}, observationParams, learnerParams, hawkesEMParams),
		Outputs: slices.Concat([]Output{
			{Name: "loglik", Kind: KindNumber, Doc: "The log-likelihood of the fitted model."},
		}, likelihoodStopOutputs, []Output{
			{Name: "evaluations", Kind: KindInteger, Doc: "Evaluations of the likelihood, those on subsamples included."},
			aicOutput,
			{Name: "bic", Kind: KindNumber, Doc: "`log(n_events) n_parameters - 2 loglik`."},
			{Name: "n_parameters", Kind: KindInteger, Doc: "The parameters estimated, those at a bound included."},
			{Name: "parameters", Kind: KindTable, Doc: "A row for each estimated parameter.", Columns: []Field{
				{"parameter", "`baseline`, `weight`, `decay`, `exponent`, `scale` or `mark_power`."},
				{"source", "The exciting node, or null."}, {"target", "The excited node, or null."},
				{"term", "In a sum of exponentials, the term counted from 0; in a step kernel, the step; or null."},
				{"estimate", "The estimate."}, {"std_error", "Its standard error."}, {"at_bound", "Whether it lies at a bound."},
				{"piece", "With `breaks`, the piece of a baseline, counted from 0, or null."},
			}},
		}, always(hawkesOutputs, "adjacency"), []Output{
			{Name: "term_adjacency", Kind: KindArray, Optional: true, Doc: "For a sum of exponentials, the adjacency matrix of each term."},
			{Name: "baseline_se", Kind: KindArray, Doc: "The standard errors of `baseline`."},
			{Name: "adjacency_se", Kind: KindArray, Optional: true, Doc: "The standard errors of `adjacency`."},
			{Name: "decay_se", Kind: KindArray, Doc: "The standard errors of `decay`; NaN if it was given."},
			{Name: "covariance", Kind: KindArray, Optional: true, Doc: "The covariance of the rows of `parameters`. Absent above 500 rows."},
			modelOutput,
		}, learnerOutputs, hawkesEMOutputs, observationOutputs),
		Plot:    []Panel{adjacencyPanel, pathPanel, tracePanel},
		Example: eventsExample.then("fit", "fit_hawkes", "events", Ref{"events"}, "end", 1000),
		run:     fitHawkes, Divisible: hawkesDivision,
	})
}

func fitHawkes(c *Call) (err error) {
	if c.inParts() {
		return fitHawkesInParts(c)
	}
	var known timeline
	if known.nodes, err = readNodes(c); err != nil {
		return err
	}
	byEM, err := chooseEM(c)
	if err != nil {
		return err
	}
	learner, err := readLearner(c, &known)
	if err != nil {
		return err
	}
	o, err := readObservation(c, known, nil)
	if err != nil {
		return err
	}
	var settings hawkes.FitSettings
	if settings.MaxEvaluations, err = c.Positive("max_iterations"); err != nil {
		return err
	}
	if settings.Support, err = readSupport(c, o.nodes); err != nil {
		return err
	}
	if byEM {
		return fitHawkesByEM(c, o, settings)
	}
	decayShape, err := readDecaySettings(c, o.Nodes, &settings)
	if err != nil {
		return err
	}
	if settings.Support != nil && len(settings.Support.Source) > 200_000 {
		defer beFrugal()()
	}
	if !learner.Classical() || learner.Penalty.Kind != hawkes.NoPenalty {
		known.nodes, known.unit = o.nodes, o.clock.Unit
		return learnHawkes(fitReport{c: c, h: &hawkesModel{timeline: known}, settings: settings, decayShape: decayShape}, o, learner)
	}
	estimate, err := hawkes.Fit(c.Job, o.Table, settings)
	if err != nil {
		return err
	}
	h := &hawkesModel{Model: estimate.Model, timeline: timeline{nodes: o.nodes, unit: o.clock.Unit}}
	if h.Kernel != nil {
		h.kernel = &kernelSpec{Family: "exponential", Decay: estimate.Decays}
	}
	return fitReport{c, h, estimate, settings, decayShape}.set()
}

func readSupport(c *Call, nodes table.Labels) (support *graph.Edges, err error) {
	support = &graph.Edges{}
	switch mask, n := c.Array("support"), nodes.Len(); {
	case c.Has("support") && c.Has("edges"):
		return nil, errors.New("give support or edges, not both")
	case c.Has("edges"):
		support.Source, support.Target, err = readEnds(c.Job, c.Table("edges"), nodes)
		support.Weight = make([]float64, len(support.Source))
	case !c.Has("support"):
		return nil, nil
	case !slices.Equal(mask.Shape, []int{n, n}):
		return nil, fmt.Errorf("there are %d nodes, so support must be %d by %d, not of shape %v; give nodes if some have no events", n, n, n, mask.Shape)
	default:
		for i, allowed := range mask.Values {
			if allowed != 0 {
				support.Add(i%n, i/n, 0)
			}
		}
	}
	return support, err
}

// readDecaySettings returns the shape in which the decays are reported.
func readDecaySettings(c *Call, nodes int, s *hawkes.FitSettings) (shape []int, err error) {
	decay, sharing := c.Array("decay"), slices.Index(sharings, cmp.Or(c.Text("decay_by"), "shared"))
	if s.Decays = decay.Values; c.Has("decay") && len(s.Decays) == 0 {
		return nil, errors.New("decay is empty")
	}
	if s.Terms, err = c.Positive("terms"); err != nil {
		return nil, err
	}
	if s.Sharing = hawkes.Sharing(sharing); c.Text("kernel") == "sum_exponential" {
		if s.Sharing != hawkes.Shared || decay.Rank() > 1 {
			return nil, errors.New("a sum of exponentials has one list of decays for all nodes")
		}
		s.Terms = cmp.Or(s.Terms, len(s.Decays), 2)
		return []int{s.Terms}, nil
	}
	if s.Terms = cmp.Or(s.Terms, 1); s.Terms > 1 {
		return nil, errors.New(`terms goes with kernel="sum_exponential"`)
	}
	if len(s.Decays) > 1 && !c.Has("decay_by") {
		s.Sharing = hawkes.Sharing(min(decay.Rank(), 2))
	}
	shape = slices.Repeat([]int{nodes}, int(s.Sharing))
	if len(s.Decays) > 1 && !slices.Equal(decay.Shape, shape) {
		return nil, fmt.Errorf(`decay has the shape %v, but with %d node(s) it must be a number or have the shape %v; `+
			`for several terms use kernel="sum_exponential"`, decay.Shape, nodes, shape)
	}
	return shape, nil
}
