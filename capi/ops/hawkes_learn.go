package ops

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"punctum/capi/table"
	"punctum/core/hawkes"
	"punctum/core/kernel"
)

// In the order of hawkes.Loss and hawkes.PenaltyKind.
var (
	losses    = []string{"likelihood", "least_squares"}
	penalties = []string{"none", "l1", "l2", "elastic_net", "nuclear"}
)

// With fewer sequences than this, the end of each is held out by default.
const leastSequencesToHoldOut = 5

// The parts of fit_hawkes that belong to its other losses, penalties and models.
var (
	learnerParams = []Param{
		{Name: "loss", Kind: KindText, Default: "likelihood", Choices: losses, Doc: "With N events and r the mean rate of a node, " +
			"`log(r) - loglik / N`; or the integral of the squared intensities, less twice their sum at the events, over `2 r N`."},
		{Name: "penalty", Kind: KindText, Default: "none", Choices: penalties, Doc: "Added to the loss, times `strength`: the sum of the " +
			"absolute weights, half that of their squares, a mix of those, or the sum of the adjacency's singular values. " +
			"A kernel that is not given is estimated without it."},
		{Name: "strength", Kind: KindArray, Doc: "One strength of the penalty, or several to choose among on held-out events. By default it is " +
			"chosen among 25."},
		{Name: "l1_ratio", Kind: KindNumber, Default: 0.5, Doc: "The share of `l1` in `elastic_net`."},
		{Name: "holdout", Kind: KindNumber, Default: 0.2, Doc: "The share that is held out to choose the strength. The result is then fitted to all events."},
		{Name: "holdout_by", Kind: KindText, Choices: []string{"time", "sequence"}, Doc: "Hold out the end of each window, or the last " +
			"sequences. By default sequences, if there are at least 5."},
		{Name: "signed", Kind: KindBool, Default: false, Doc: "Allow negative weights, with the intensity clipped at 0. Not with `power_law` or `marks`."},
		{Name: "exponent", Kind: KindNumber, Doc: "Holds the power law's exponent fixed."},
		{Name: "scale", Kind: KindNumber, Doc: "Holds the power law's scale fixed."},
		{Name: "breaks", Kind: KindArray, Doc: "The times at which the baseline may change, as in `hawkes`."},
		{Name: "period", Kind: KindNumber, Doc: "Repeats the baseline's pieces with this period, from time 0."},
		{Name: "origin", Kind: KindText, Doc: "The ISO date of time 0, which `breaks` need in order to meet dates."},
		{Name: "marks", Kind: KindBool, Default: false, Doc: "Let the positive numbers in the column `mark` scale excitation, as in `hawkes`. " +
			"The model's marks are those observed."},
		{Name: "mark_power", Kind: KindNumber, Doc: "Holds the power of the marks fixed; 1 makes excitation proportional to them."},
	}
	learnerOutputs = []Output{
		{Name: "objective", Kind: KindNumber, Optional: true, Doc: "With least squares or a penalty, the loss plus `strength` times the penalty."},
		{Name: "strength", Kind: KindNumber, Optional: true, Doc: "The strength of the penalty, given or chosen."},
		{Name: "holdout_by", Kind: KindText, Optional: true, Doc: "What was held out, if the strength was chosen."},
		{Name: "path", Kind: KindTable, Optional: true, Doc: "If the strength was chosen, the fits to the events that were not held out.", Columns: []Field{
			{"strength", "The strength, falling."}, {"log10_strength", "Its logarithm, to base 10; NaN for 0."},
			{"loss", "The loss, without the penalty."}, {"held_out_loss", "The loss on the events held out."},
			{"n_weights", "The weights that are not 0."}, {"converged", "Whether that fit converged."}, {"chosen", "Whether it is the one chosen."},
		}},
		{Name: "exponent", Kind: KindNumber, Optional: true, Doc: "The power law's exponent. Its standard error is in `parameters`."},
		{Name: "scale", Kind: KindNumber, Optional: true, Doc: "The power law's scale."},
		markPowerOutput,
	}
	pathPanel = Panel{Title: "Penalty path", Data: "path", XLabel: "log10 strength", YLabel: "held-out loss", Layers: []Layer{
		{Kind: "line", X: "log10_strength", Y: "held_out_loss"}, {Kind: "points", X: "log10_strength", Y: "held_out_loss"},
	}}
)

// readLearner reads the learnerParams, and tells the timeline what they ask of the events.
func readLearner(c *Call, known *timeline) (l hawkes.Learner, err error) {
	l.Loss, l.Signed = hawkes.Loss(slices.Index(losses, c.Text("loss"))), c.Bool("signed")
	l.Breaks, l.Period = c.Array("breaks").Values, c.Number("period")
	known.varying, known.origin = len(l.Breaks) > 0, c.Text("origin")
	if c.Array("breaks").Rank() > 1 {
		return l, errors.New("breaks must be one list of times, for all nodes")
	}
	if c.Has("period") && (!known.varying || l.Period <= 0) {
		return l, errors.New("period must be positive, and goes with breaks")
	}
	if !known.varying {
		err = c.Refuse("without breaks", "origin")
	}
	if l.Marks = c.Bool("marks"); l.Marks {
		known.roles = []string{"mark"}
	} else {
		err = cmp.Or(err, c.Refuse("without marks", "mark_power"))
	}
	if power := c.Number("mark_power"); c.Has("mark_power") {
		l.MarkPower = &power
	}
	return l, cmp.Or(err, readPowerLaw(c, &l), readWeightPenalty(c, &l.Penalty))
}

func readPowerLaw(c *Call, l *hawkes.Learner) error {
	if c.Text("kernel") != "power_law" {
		return c.Refuse(`unless kernel is "power_law"`, "exponent", "scale")
	}
	l.PowerLaw = &kernel.PowerLaw{Exponent: c.Number("exponent"), Scale: c.Number("scale")}
	for _, name := range []string{"exponent", "scale"} {
		if c.Has(name) && c.Number(name) == 0 {
			return fmt.Errorf("%s must be positive, not 0; leave it out to estimate it", name)
		}
	}
	return c.Refuse("to a power law", "decay", "decay_by", "terms")
}

func readWeightPenalty(c *Call, p *hawkes.Penalty) (err error) {
	*p = hawkes.Penalty{
		Kind: hawkes.PenaltyKind(slices.Index(penalties, c.Text("penalty"))), L1Ratio: c.Number("l1_ratio"),
		Strengths: c.Array("strength").Values, Holdout: c.Number("holdout"),
	}
	if p.Kind != hawkes.ElasticNet {
		err = c.Refuse(`unless penalty is "elastic_net"`, "l1_ratio")
	}
	switch {
	case p.Kind == hawkes.NoPenalty:
		return cmp.Or(c.Refuse("without a penalty", "strength", "holdout", "holdout_by"), err)
	case c.Has("strength") && (len(p.Strengths) == 0 || c.Array("strength").Rank() > 1):
		return errors.New("strength must be a number, or a list of them")
	case len(p.Strengths) == 1:
		return cmp.Or(c.Refuse("when one strength is given", "holdout", "holdout_by"), err)
	}
	return err
}

func learnHawkes(r fitReport, o *observation, l hawkes.Learner) error {
	c, by := r.c, "time"
	if len(o.Sequences) >= leastSequencesToHoldOut {
		by = "sequence"
	}
	by = cmp.Or(c.Text("holdout_by"), by)
	l.FitSettings, l.Penalty.BySequence = r.settings, by == "sequence"
	learnt, err := hawkes.Learn(c.Job, o.Table, l)
	if err != nil {
		return err
	}
	r.Estimate, r.h.Model = learnt.Estimate, learnt.Model
	switch k := r.h.Kernel.(type) {
	case kernel.Exponential:
		r.h.kernel = &kernelSpec{Family: "exponential", Decay: learnt.Decays}
	case kernel.PowerLaw:
		r.h.kernel = &kernelSpec{Family: "power_law", Exponent: k.Exponent, Scale: k.Scale}
		c.Set("exponent", k.Exponent)
		c.Set("scale", k.Scale)
	}
	if l.Marks {
		c.Set("mark_power", learnt.Model.Marks.Power)
	}
	if !l.Inferential() {
		c.Set("objective", learnt.Objective)
	}
	if l.Penalty.Kind != hawkes.NoPenalty {
		c.Set("strength", learnt.Strength)
	}
	if learnt.Path != nil {
		c.Set("holdout_by", by)
		setPath(c, learnt)
	}
	return r.setLearnt(l.Inferential())
}

func setPath(c *Call, learnt *hawkes.Learnt) {
	numbers := func(name string, field func(hawkes.PathStep) float64) *table.Column {
		return table.Of(name, pluck(learnt.Path, field))
	}
	converged := pluck(learnt.Path, func(s hawkes.PathStep) bool { return s.Converged })
	c.SetTable("path",
		numbers("strength", func(s hawkes.PathStep) float64 { return s.Strength }),
		numbers("log10_strength", func(s hawkes.PathStep) float64 {
			if s.Strength == 0 {
				return math.NaN()
			}
			return math.Log10(s.Strength)
		}),
		numbers("loss", func(s hawkes.PathStep) float64 { return s.Loss }),
		numbers("held_out_loss", func(s hawkes.PathStep) float64 { return s.HeldOutLoss }),
		table.Of("n_weights", pluck(learnt.Path, func(s hawkes.PathStep) int32 { return int32(s.Weights) })),
		table.Bools("converged", converged),
		table.Bools("chosen", pluck(learnt.Path, func(s hawkes.PathStep) bool { return s.Strength == learnt.Strength })))
	if slices.Contains(converged, false) {
		c.Warnf("some fits along the path did not converge, so the strength may be ill chosen; the table path says which")
	}
}

// setLearnt is set, with the warnings that suit these fits.
func (r fitReport) setLearnt(inferential bool) error {
	radius, err := r.setSummary()
	if err != nil {
		return err
	}
	if radius >= 1 && r.h.Signed() {
		// Inhibition cannot make a process explode.
		excitatory := r.h.Clone()
		excitatory.Edges.Weight = pluck(r.h.Edges.Weight, func(w float64) float64 { return max(w, 0) })
		bounds, err := excitatory.SpectralRadius(r.c.Job)
		if err != nil {
			return err
		}
		if radius = 0; bounds.Upper >= 1 {
			r.c.Warnf("the positive weights have the spectral radius %.4g, so the model may not be stationary", bounds.Upper)
		}
	}
	errs := make([]float64, len(r.Parameters))
	for i, p := range r.Parameters {
		if errs[i] = r.StandardError(i, i+1); p.AtBound && (p.Role > hawkes.DecayRole || p.Role == hawkes.DecayRole && !inferential) {
			r.c.Warnf("the fitted %s ran to the limit of its range, at %.4g; the data do not determine it, or call for another model", p.Role, p.Value)
		} else if p.Idle && !inferential {
			r.c.Warnf("the data do not determine the %s: all the weights that it acts through are 0", p.Role)
		}
	}
	r.setTable(errs)
	if r.setArrays(errs); inferential {
		r.warn(errs, radius)
	} else {
		warnOfRadius(r.c, radius)
	}
	return nil
}
