package ops

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"punctum/capi/table"
	"punctum/core/hawkes"
	"punctum/core/job"
)

// The parts of fit_hawkes that belong to EM.
var (
	hawkesEMParams = []Param{
		{Name: "method", Kind: KindText, Choices: []string{"newton", "em"}, Doc: "By default `newton`, or `em` for step kernels, which have no other. " +
			"EM takes more steps but less memory, and reports its `trace`."},
		{Name: "accelerate", Kind: KindBool, Default: true, Doc: "For EM: extrapolate from the earlier steps, whenever that raises the likelihood."},
		{Name: "tolerance", Kind: KindNumber, Doc: "For EM: stop when the log-likelihood seems to be within this much, for each event, of its " +
			"maximum. By default 1e-11, or 1e-8 for step kernels."},
		{Name: "max_lag", Kind: KindNumber, Doc: "For step kernels: where they end."},
		{Name: "steps", Kind: KindInteger, Doc: "The number of equal steps up to `max_lag`; by default 10."},
		{Name: "lags", Kind: KindArray, Doc: "In place of `max_lag` and `steps`: the ends of the steps, increasing from 0 or above."},
	}
	hawkesEMOutputs = []Output{
		traceOutput("With EM, the log-likelihood along the climb that won. It never falls.", true),
		{Name: "lags", Kind: KindArray, Optional: true, Doc: "For step kernels, the ends of the steps."},
		{Name: "heights", Kind: KindArray, Optional: true, Doc: "For step kernels, by target, source and step: what one event adds to the " +
			"intensity. Absent above 2^24 values; use `parameters`, where each `term` is a step and the estimate its area."},
	}
	tracePanel = Panel{Title: "Trace", Data: "trace", XLabel: "iteration", YLabel: "log-likelihood", Layers: []Layer{{Kind: "line", X: "iteration", Y: "loglik"}}}
)

func traceOutput(doc string, optional bool) Output {
	return Output{Name: "trace", Kind: KindTable, Optional: optional, Doc: doc, Columns: []Field{
		{"iteration", "Counted from 0, the start."}, {"loglik", "The log-likelihood after it."},
	}}
}

func setTrace(c *Call, trace []float64) {
	iterations := make([]int32, len(trace))
	for i := range iterations {
		iterations[i] = int32(i)
	}
	c.SetTable("trace", table.Of("iteration", iterations), table.Of("loglik", trace))
}

// chooseEM reports whether the fit is by EM, and refuses the options of the other methods.
func chooseEM(c *Call) (bool, error) {
	stepped := c.Text("kernel") == "steps"
	if !stepped {
		if err := c.Refuse(`unless kernel is "steps"`, "max_lag", "steps", "lags"); err != nil {
			return false, err
		}
	}
	reason := "to a fit by EM"
	switch method := c.Text("method"); {
	case stepped && method == "newton":
		return false, errors.New(`step kernels are fitted by the method "em" alone`)
	case stepped:
		reason = "to step kernels"
	case method != "em":
		return false, c.Refuse(`unless method is "em"`, "accelerate", "tolerance")
	case c.Text("kernel") == "power_law":
		return false, errors.New("EM fits exponential and step kernels, not power_law")
	}
	return true, c.Refuse(reason, paramNames(learnerParams)...)
}

func fitHawkesByEM(c *Call, o *observation, settings hawkes.FitSettings) error {
	control := hawkes.EMSettings{Tolerance: c.Number("tolerance"), MaxIterations: settings.MaxEvaluations, Plain: !c.Bool("accelerate")}
	if c.Has("tolerance") && !(control.Tolerance > 0 && control.Tolerance <= 1) {
		return fmt.Errorf("tolerance must be above 0 and at most 1, not %v", control.Tolerance)
	}
	r := fitReport{c: c, h: &hawkesModel{timeline: timeline{nodes: o.nodes, unit: o.clock.Unit}}, settings: settings}
	if c.Text("kernel") == "steps" {
		return r.fitSteps(o, control)
	}
	var err error
	if r.decayShape, err = readDecaySettings(c, o.Nodes, &r.settings); err != nil {
		return err
	}
	estimate, err := hawkes.FitEM(c.Job, o.Table, r.settings, control)
	if err != nil {
		return err
	}
	if r.Estimate, r.h.Model = estimate.Estimate, estimate.Model; r.h.Kernel != nil {
		r.h.kernel = &kernelSpec{Family: "exponential", Decay: estimate.Decays}
	}
	setTrace(c, estimate.Trace)
	return r.set()
}

func readStepEnds(c *Call) ([]float64, error) {
	steps, err := c.Positive("steps")
	lags, longest := c.Array("lags"), c.Number("max_lag")
	switch steps = cmp.Or(steps, 10); {
	case err != nil:
		return nil, err
	case c.Has("lags") == c.Has("max_lag"):
		return nil, errors.New("step kernels need either max_lag or lags")
	case max(steps, len(lags.Values)-1) > mostKernelTerms:
		return nil, fmt.Errorf("%w: a kernel has at most %d steps", job.ErrLimit, mostKernelTerms)
	case c.Has("lags") && (lags.Rank() != 1 || len(lags.Values) < 2):
		return nil, errors.New("lags must list the ends of the steps: at least 2")
	case c.Has("lags"):
		if ends := lags.Values; !(ends[0] >= 0 && ends[len(ends)-1] <= math.MaxFloat64) || !slices.IsSorted(ends) || len(slices.Compact(slices.Clone(ends))) < len(ends) {
			return nil, fmt.Errorf("lags must be finite, and increase from 0 or above, unlike %s", preview(ends))
		}
		return slices.Clone(lags.Values), c.Refuse("when lags are given", "steps")
	case !(longest > 0 && longest <= math.MaxFloat64):
		return nil, fmt.Errorf("max_lag must be positive and finite, not %v", longest)
	}
	ends := make([]float64, steps+1)
	for b := range steps {
		ends[b] = longest / float64(steps) * float64(b)
	}
	ends[steps] = longest
	return ends, nil
}

func (r fitReport) fitSteps(o *observation, control hawkes.EMSettings) error {
	c := r.c
	ends, err := readStepEnds(c)
	if err := cmp.Or(c.Refuse("to step kernels", "decay", "decay_by", "terms"), err); err != nil {
		return err
	}
	estimate, err := hawkes.FitSteps(c.Job, o.Table, ends, r.settings.Support, control)
	if err != nil {
		return err
	}
	n, steps := o.Nodes, len(ends)-1
	r.Estimate, r.h.Model, r.settings.Terms = estimate.Estimate, estimate.Model, steps
	r.h.kernel = &kernelSpec{Family: "steps", Breaks: ends}
	radius, err := r.setSummary()
	if err != nil {
		return err
	}
	errs := slices.Repeat([]float64{math.NaN()}, len(r.Parameters))
	r.setTable(errs)
	r.warn(errs, radius)
	setTrace(c, estimate.Trace)
	c.SetArray("baseline_se", errs[:n], n)
	c.Set("decay_se", math.NaN())
	if c.SetArray("lags", ends, len(ends)); n*n*steps <= 1<<24 {
		heights := make([]float64, n*n*steps)
		for _, p := range r.Parameters[n:] {
			heights[(p.Target*n+p.Source)*steps+p.Term] = p.Value / (ends[p.Term+1] - ends[p.Term])
		}
		c.SetArray("heights", heights, n, n, steps)
	}
	return nil
}
