package ops

import (
	"slices"

	"punctum/capi/table"
	"punctum/core/events"
	"punctum/core/gof"
)

type checker interface{ gof(c *Call) error }

var ksOutputs = []Output{
	{Name: "ks_statistic", Kind: KindNumber, Doc: "The distance of the gaps from the exponential law."},
	{Name: "p_value", Kind: KindNumber, Doc: "Its p-value."},
	{Name: "uniform_statistic", Kind: KindNumber, Doc: "The distance of the times from the uniform law."},
	{Name: "uniform_p_value", Kind: KindNumber, Doc: "Its p-value."},
}

var gapOutputs = []Output{
	{Name: "autocorrelation", Kind: KindTable, Doc: "Of the gaps, made uniform.", Columns: []Field{
		{"lag", "The lag."}, {"correlation", "The correlation."},
		{"lower", "The lower end of its 95% range under the model."}, {"upper", "The upper end."}, {"p_value", "Two-sided."},
	}},
	{Name: "qq", Kind: KindTable, Doc: "A few hundred of the sorted gaps, with all of the largest.", Columns: []Field{
		{"theory", "The median of a gap of that rank."}, {"observed", "The gap."},
		{"lower", "The lower end of its approximate 95% range."}, {"upper", "The upper end."},
	}},
}

var gapPanels = []Panel{
	{Title: "Rescaled gaps", Data: "qq", XLabel: "exponential quantile", YLabel: "observed quantile", Layers: []Layer{
		{Kind: "band", X: "theory", Y: "lower", Y2: "upper"}, {Kind: "line", X: "theory", Y: "theory"},
		{Kind: "points", X: "theory", Y: "observed"},
	}},
	{Title: "Autocorrelation of the gaps", Data: "autocorrelation", XLabel: "lag", YLabel: "correlation", Layers: []Layer{
		{Kind: "band", X: "lag", Y: "lower", Y2: "upper"}, {Kind: "bars", X: "lag", Y: "correlation"},
	}},
}

func init() {
	register(&Operation{
		Name:  "gof",
		Title: "Goodness of fit by time rescaling",
		Doc: "Measured by its own compensator, each node of a correct model is a Poisson process of rate 1. Kolmogorov-Smirnov " +
			"tests check that the rescaled gaps are exponential and the rescaled times uniform; the autocorrelation checks that " +
			"the gaps are independent. The scalars test all nodes together. In space and time the compensator is that of the whole window, so places are not tested.\n\n" +
			"The p-values assume that the model was not fitted to the same events. If it was, they are too large.",
		Params: slices.Concat([]Param{modelParam, eventsParam,
			{Name: "lags", Kind: KindInteger, Default: 10, Doc: "The longest lag of the autocorrelation, in events."}}, observationParams),
		Outputs: slices.Concat(ksOutputs, []Output{
			{Name: "tests", Kind: KindTable, Doc: "The tests of each node.", Columns: []Field{
				nodeField, {"n_events", "The events observed."}, {"expected", "The compensator."},
				{"ks_statistic", "For the gaps."}, {"p_value", "For the gaps."},
				{"uniform_statistic", "For the times."}, {"uniform_p_value", "For the times."},
			}},
			{Name: "residuals", Kind: KindTable, Doc: "The observed events, by sequence and time.", Columns: []Field{
				{"t", "The time."}, nodeField, seqField, {"rescaled", "The node's compensator at the event."},
				{"gap", "The rescaled time since the node's last event, with its sequences joined end to end."},
				{"row", "The event's row in the input, counting from 0."},
			}},
		}, gapOutputs, observationOutputs),
		Plot:    gapPanels,
		Example: verbExample("gof"),
		run:     verb(checker.gof),
	})
}

func (h *hawkesModel) gof(c *Call) error {
	return checkRescaling(c, h.timeline, func(*observation) (gof.Rescaler, error) { return h.Model, nil })
}

func checkRescaling(c *Call, known timeline, rescaler func(*observation) (gof.Rescaler, error)) error {
	o, err := readObservation(c, known, nil)
	if err != nil {
		return err
	}
	return checkObserved(c, o, rescaler)
}

func checkObserved(c *Call, o *observation, rescaler func(*observation) (gof.Rescaler, error)) error {
	model, err := rescaler(o)
	if err != nil {
		return err
	}
	if use := rescalerUses[c.op.Name]; use != nil {
		return use(c, o, model)
	}
	r, err := gof.Check(c.Job, model, o.Table, c.Int("lags"))
	if err != nil {
		return err
	}
	c.Set("ks_statistic", r.All.Gaps.Statistic)
	c.Set("p_value", r.All.Gaps.PValue)
	c.Set("uniform_statistic", r.All.Uniform.Statistic)
	c.Set("uniform_p_value", r.All.Uniform.PValue)
	c.SetTable("tests", o.nodes.All("node"),
		table.Of("n_events", pluck(r.Nodes, func(t gof.Tests) int32 { return int32(t.Events) })),
		table.Of("expected", pluck(r.Nodes, func(t gof.Tests) float64 { return t.Expected })),
		table.Of("ks_statistic", pluck(r.Nodes, func(t gof.Tests) float64 { return t.Gaps.Statistic })),
		table.Of("p_value", pluck(r.Nodes, func(t gof.Tests) float64 { return t.Gaps.PValue })),
		table.Of("uniform_statistic", pluck(r.Nodes, func(t gof.Tests) float64 { return t.Uniform.Statistic })),
		table.Of("uniform_p_value", pluck(r.Nodes, func(t gof.Tests) float64 { return t.Uniform.PValue })))

	seq, rows := o.observedRows()
	c.SetTable("residuals", o.clock.Column("t", observed(o, o.T)), o.nodes.Column("node", observed(o, o.Node)), o.seqColumn(seq),
		table.Of("rescaled", observed(o, r.Rescaled)), table.Of("gap", observed(o, r.Gap)), table.Of("row", rows))
	reportGaps(c, r)
	return nil
}

// reportGaps sets the tables autocorrelation and qq.
func reportGaps(c *Call, r *gof.Report) {
	c.SetTable("autocorrelation",
		table.Of("lag", pluck(r.Correlations, func(k gof.Correlation) int32 { return int32(k.Lag) })),
		table.Of("correlation", pluck(r.Correlations, func(k gof.Correlation) float64 { return k.Value })),
		table.Of("lower", pluck(r.Correlations, func(k gof.Correlation) float64 { return -k.Band })),
		table.Of("upper", pluck(r.Correlations, func(k gof.Correlation) float64 { return k.Band })),
		table.Of("p_value", pluck(r.Correlations, func(k gof.Correlation) float64 { return k.PValue })))
	c.SetTable("qq",
		table.Of("theory", pluck(r.QQ, func(q gof.Quantile) float64 { return q.Theory })),
		table.Of("observed", pluck(r.QQ, func(q gof.Quantile) float64 { return q.Observed })),
		table.Of("lower", pluck(r.QQ, func(q gof.Quantile) float64 { return q.Lower })),
		table.Of("upper", pluck(r.QQ, func(q gof.Quantile) float64 { return q.Upper })))
}

// observed drops the history from a column of the events.
func observed[T any](o *observation, column []T) []T {
	if o.Observed() == len(column) || column == nil {
		return column
	}
	return slices.Concat(pluck(o.Sequences, func(s events.Sequence) []T { return column[s.First:s.Hi] })...)
}
