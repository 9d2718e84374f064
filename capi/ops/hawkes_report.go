package ops

import (
	"math"
	"slices"

	"punctum/capi/table"
	"punctum/core/hawkes"
)

// A fit of more parameters than this has no covariance matrix in its result.
const mostCovarianceParameters = 500

// fitReport sets the outputs of fit_hawkes, whichever way it was fitted.
type fitReport struct {
	c *Call
	h *hawkesModel
	*hawkes.Estimate
	settings   hawkes.FitSettings
	decayShape []int
}

func (r fitReport) setSummary() (radius float64, err error) {
	c := r.c
	c.SetModel(r.h)
	c.Set("loglik", r.LogLikelihood)
	c.setStop(r.Stop.String(), simplerModel)
	c.Set("evaluations", r.Evaluations)
	c.Set("aic", r.AIC)
	c.Set("bic", r.BIC)
	c.Set("n_parameters", len(r.Parameters))
	c.SetArray("decay", r.Decays, r.decayShape...)
	bounds, err := r.h.setParameters(c)
	return bounds.Upper, err
}

func (r fitReport) set() error {
	radius, err := r.setSummary()
	if err != nil {
		return err
	}
	errs := make([]float64, len(r.Parameters))
	for i := range errs {
		errs[i] = r.StandardError(i, i+1)
	}
	r.setTable(errs)
	r.setArrays(errs)
	r.warn(errs, radius)
	return nil
}

func (r fitReport) setTable(errs []float64) {
	codes := func(field func(hawkes.Parameter) int) []int32 {
		return pluck(r.Parameters, func(p hawkes.Parameter) int32 { return int32(field(p)) })
	}
	var term *table.Column
	if kernel := r.c.Text("kernel"); kernel == "sum_exponential" || kernel == "steps" {
		term = table.Count(r.settings.Terms).Optional("term", termsOf(r.Parameters, false))
	}
	var piece *table.Column
	if r.h.varying {
		piece = table.Count(r.h.Baseline.Pieces()).Optional("piece", termsOf(r.Parameters, true))
	}
	roles := table.Names(hawkes.RoleNames[:max(r.Parameters[len(r.Parameters)-1].Role, hawkes.DecayRole)+1]...)
	r.c.SetTable("parameters",
		roles.Column("parameter", codes(func(p hawkes.Parameter) int { return int(p.Role) })),
		r.h.nodes.Optional("source", codes(func(p hawkes.Parameter) int { return p.Source })),
		r.h.nodes.Optional("target", codes(func(p hawkes.Parameter) int { return p.Target })),
		term,
		table.Of("estimate", pluck(r.Parameters, func(p hawkes.Parameter) float64 { return p.Value })),
		table.Of("std_error", errs),
		table.Bools("at_bound", pluck(r.Parameters, func(p hawkes.Parameter) bool { return p.AtBound })),
		piece)
}

// termsOf returns the Term of the baselines alone, which is their piece, or of all others.
func termsOf(parameters []hawkes.Parameter, baselines bool) []int32 {
	return pluck(parameters, func(p hawkes.Parameter) int32 {
		if (p.Role == hawkes.BaselineRole) != baselines {
			return hawkes.None
		}
		return int32(p.Term)
	})
}

func (r fitReport) setArrays(errs []float64) {
	c, n, terms := r.c, r.h.Nodes(), r.settings.Terms
	if pieces := r.h.Baseline.Pieces(); r.h.varying {
		c.SetArray("baseline_se", errs[:n*pieces], n, pieces)
	} else {
		c.SetArray("baseline_se", errs[:n], n)
	}
	decayErrors := slices.Repeat([]float64{math.NaN()}, len(r.Decays))
	for i, p := range r.Parameters {
		if p.Role == hawkes.DecayRole {
			decayErrors[[...]int{p.Term, p.Target, p.Target*n + p.Source}[r.settings.Sharing]] = errs[i]
		}
	}
	c.SetArray("decay_se", decayErrors, r.decayShape...)
	setCovariance(c, len(r.Parameters), r.Covariance)
	if n > mostDenseNodes {
		return
	}
	weights, weightErrors := make([]float64, terms*n*n), slices.Repeat([]float64{math.NaN()}, n*n)
	for i, p := range r.Parameters {
		if p.Role == hawkes.WeightRole {
			if weights[(p.Term*n+p.Target)*n+p.Source] = p.Value; p.Term == 0 {
				weightErrors[p.Target*n+p.Source] = r.StandardError(i, i+terms)
			}
		}
	}
	if c.SetArray("adjacency_se", weightErrors, n, n); c.Text("kernel") == "sum_exponential" {
		c.SetArray("term_adjacency", weights, terms, n, n)
	}
}

// setCovariance sets the output covariance from its upper triangle, unless it is too large.
func setCovariance(c *Call, count int, at func(a, b int) float64) {
	if count > mostCovarianceParameters {
		return
	}
	covariance := make([]float64, count*count)
	for i := range covariance {
		covariance[i] = at(min(i/count, i%count), max(i/count, i%count))
	}
	c.SetArray("covariance", covariance, count, count)
}

func warnOfRadius(c *Call, radius float64) {
	if radius >= 1 {
		c.Warnf("the fitted spectral radius is %.4g, so the model is not stationary; a trend in the data can cause this", radius)
	}
}

func (r fitReport) warn(errs []float64, radius float64) {
	if warnOfRadius(r.c, radius); !r.Informed() {
		return
	}
	decays, others := 0, 0
	for i, p := range r.Parameters {
		if p.Role == hawkes.DecayRole && math.IsNaN(errs[i]) {
			decays++
		} else if !p.AtBound && math.IsNaN(errs[i]) {
			others++
		}
	}
	if decays > 0 {
		r.c.Warnf("the data do not determine %d decay(s): their weights are 0, or they ran to the limit of what the window can resolve", decays)
	}
	if others > 0 {
		r.c.Warnf("%d parameter(s) have no standard error, because the data cannot tell them from others", others)
	}
}
