package ops

import (
	"cmp"
	"slices"

	"punctum/core/cox"
	"punctum/core/field"
)

var coxHawkesFit = latentFit{prefix: "field_", smoothness: 2.5, cells: 32}

func init() {
	register(&Operation{
		Name: "fit_cox_hawkes", Title: "Fit of a Cox-Hawkes process",
		Doc: "Alternates the fit of `fit_spacetime_hawkes` with that of `fit_lgcp`, in which every event counts by its probability of " +
			"belonging to the background, and is left out of its own background. All nodes and sequences have the one field.\n\n" +
			"The model holds the posterior mean of the background. After `end`, a field that changes returns to its prior mean. " +
			"The standard errors of the weights and the kernel take the background's shape as known, and the field's take the probabilities as known.",
		Params: slices.Concat([]Param{eventsParam, required(domainParams[0]), boundaryParam}, spreadFitParams, coxHawkesFit.params(),
			[]Param{fittedNodesParam, climbLimitParam}, observationParams),
		Outputs: slices.Concat([]Output{
			{Name: "loglik", Kind: KindNumber, Doc: "The log-likelihood given the fitted background. It flatters the field, so compare models on later events."},
		}, spacetimeStopOutputs, spreadFitOutputs, []Output{
			spacetimeParametersOutput,
			{Name: "baseline", Kind: KindArray, Doc: "As in `cox_hawkes`."},
		}, spacetimeArrayOutputs, coxHawkesFit.outputs("The background of all nodes together"), []Output{modelOutput}, observationOutputs),
		Plot: ratePanels(),
		Example: coxHawkesExample.then("events", "simulate", "model", Ref{"model"}, "end", 100, "seed", 1).
			then("fit", "fit_cox_hawkes", "events", Ref{"events"}, "window", unitSquare, "end", 100, "grid", 8),
		run: fitCoxHawkes,
	})
}

func fitCoxHawkes(c *Call) error {
	d, settings, err := readSpacetimeSettings(c)
	moves, known := letsFieldMove(c), timeline{roles: placeRoles}
	latent, latentErr := coxHawkesFit.settings(c, moves)
	if err = cmp.Or(err, latentErr); err == nil {
		known.nodes, err = readNodes(c)
	}
	if err != nil {
		return err
	}
	o, err := readObservation(c, known, nil)
	if err != nil {
		return err
	}
	r, err := readRecord(c, d, o)
	if err != nil {
		return err
	}
	origin, originErr := o.originOf(moves)
	l, err := coxHawkesFit.lattice(c, d.Window, r.Span(), moves, field.Grid{})
	if err := cmp.Or(originErr, err); err != nil {
		return err
	}
	fit, err := cox.FitHawkes(c.Job, r, l, latent, settings)
	if err != nil {
		return err
	}
	mean, err := newSpacetimeModel(fit.Process.Mean, timeline{nodes: o.nodes, unit: o.clock.Unit, origin: origin})
	if err != nil {
		return err
	}
	covariance := fit.Process.Field.Covariance
	coxHawkesFit.report(c, fit.Rates, covariance, o.clock)
	mean.reportParameters(c, fit.Estimate, coxHawkesFit.named(c, l.Spacing(), covariance, fit.Parameters))
	c.SetOutline(d.Window)
	c.SetModel(&coxHawkesModel{fit.Process, mean})
	return mean.reportFit(c, fit.Estimate)
}
