package ops

import (
	"errors"
	"math"

	"punctum/capi/table"
	"punctum/core/hawkes"
	"punctum/core/spacetime/etas"
)

var (
	toleranceParam = Param{Name: "tolerance", Kind: KindNumber, Doc: "For ETAS in space, the error allowed in the log-likelihood for each event, " +
		"such as 1e-6. The time then grows almost linearly with the events. By default every pair is summed."}

	etasScoreParams = []Param{
		{Name: "gradient", Kind: KindBool, Default: false, Doc: "For ETAS, also return the derivatives."},
		{Name: "scores", Kind: KindBool, Default: false, Doc: "For ETAS, also return the log-likelihood for each event in two parts, beside a Poisson process's."},
		{Name: "reference_rate", Kind: KindNumber, Doc: "With `scores`, the events in a unit of time of that Poisson process. By default " +
			"the rate from the first event up to `start`, or without such history the rate of the scored events."},
		toleranceParam,
	}
	etasScoreOutputs = []Output{
		{Name: "gradient", Kind: KindTable, Optional: true, Doc: "With `gradient`.", Columns: []Field{
			{"parameter", "The name, as in `etas`."}, {"derivative", "That of `loglik`."},
		}},
		{Name: "score", Kind: KindNumber, Optional: true, Doc: "With `scores`: minus `loglik` for each event, so lower is better."},
		{Name: "temporal_score", Kind: KindNumber, Optional: true, Doc: "The log-likelihood of the times for each event, so higher is better."},
		{Name: "spatial_score", Kind: KindNumber, Optional: true, Doc: "In space, the mean log density of the places given the times."},
		{Name: "poisson_score", Kind: KindNumber, Optional: true, Doc: "`score` for an even Poisson process."},
		{Name: "poisson_temporal_score", Kind: KindNumber, Optional: true, Doc: "Its `temporal_score`."},
		{Name: "poisson_spatial_score", Kind: KindNumber, Optional: true, Doc: "Its `spatial_score`."},
		{Name: "reference_rate", Kind: KindNumber, Optional: true, Doc: "Its events in a unit of time."},
	}
)

func (m *etasModel) loglik(c *Call) error {
	if c.Has("reference_rate") && (!c.Bool("scores") || c.Number("reference_rate") <= 0) {
		return errors.New("reference_rate must be positive, and goes with scores")
	}
	o, e, err := m.observe(c)
	if err != nil {
		return err
	}
	scores, gradient, err := e.Likelihood(c.Number("tolerance"))
	if err != nil {
		return err
	}
	total := reportScores(c, o, scores)
	if reportSelection(c, e.Catalogue); c.Bool("gradient") {
		var names []string
		var values []float64
		for i, name := range etas.Names {
			if m.Has(i) {
				names, values = append(names, name), append(values, gradient[i])
			}
		}
		c.SetTable("gradient", table.Strings("parameter", names), table.Of("derivative", values))
	}
	if !c.Bool("scores") {
		return nil
	}
	return reportHeldOut(c, e, total)
}

func reportHeldOut(c *Call, e *etas.Evaluator, total hawkes.Score) error {
	n, duration := float64(e.Reported.Observed()), e.Reported.Duration()
	if n == 0 {
		return errors.New("scores are for each event, but none is scored; check start, end, mc and the window")
	}
	rate := n / duration
	if e.Earlier > 0 {
		rate = float64(e.Earlier) / e.EarlierTime
	}
	rate = c.numberOr("reference_rate", rate)
	inTime, poisson, even := total.LogIntensity, math.Log(rate)-rate*duration/n, 0.0
	if e.Region != nil {
		var err error
		if inTime, err = e.LogTemporal(); err != nil {
			return err
		}
		even = -math.Log(e.Region.Area)
		c.Set("spatial_score", (total.LogIntensity-inTime)/n)
		c.Set("poisson_spatial_score", even)
	}
	c.Set("score", -total.LogLikelihood()/n)
	c.Set("temporal_score", (inTime-total.Compensator)/n)
	c.Set("poisson_score", -poisson-even)
	c.Set("poisson_temporal_score", poisson)
	c.Set("reference_rate", rate)
	return nil
}
