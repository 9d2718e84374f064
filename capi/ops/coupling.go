package ops

import (
	"math"
	"slices"

	"punctum/capi/table"
	"punctum/core/gof"
)

func init() {
	const doc = "For each source, target and lag, it compares the target's spikes in the bins that follow the source's spikes by that lag " +
		"with the number that the model expects there. The p-values allow for taking the largest score. A wrong rate, or a common input " +
		"that the model lacks, shows here too."
	params := []Param{
		{Name: "lags", Kind: KindInteger, Default: 10, Doc: "The longest lag, in bins."},
		{Name: "self_loops", Kind: KindBool, Default: false, Doc: "Also test each node against its own past."},
	}
	ends := []Field{{"source", "The earlier node."}, {"target", "The later node."}}
	outputs := []Output{
		{Name: "p_value", Kind: KindNumber, Doc: "For all pairs and lags together."},
		{Name: "width", Kind: KindNumber, Doc: "The length of a bin."},
		{Name: "pairs", Kind: KindTable, Doc: "Each pair at the lag of its largest score.", Columns: slices.Concat(ends, []Field{
			{"lag", "That lag, in units of time."}, {"score", "The score."}, {"p_value", "For this pair at all lags."},
			{"adjusted_p_value", "The same, allowing for the number of pairs."},
		})},
		{Name: "correlogram", Kind: KindTable, Doc: "Each pair at each lag.", Columns: slices.Concat(ends, []Field{
			{"lag", "The lag, in units of time."}, {"observed", "The target's spikes."}, {"expected", "The model's mean of them."},
			{"score", "A normal deviate, within 38 of 0: above 0 for too many spikes, and NaN if no bin can tell."},
			{"lower", "The lower end of the range that holds all scores, with probability 95%."}, {"upper", "The upper end."},
		})},
	}
	plot := []Panel{{Title: "Coupling that the model misses", Data: "correlogram", XLabel: "lag", YLabel: "score of each pair", Layers: []Layer{
		{Kind: "band", X: "lag", Y: "lower", Y2: "upper"}, {Kind: "points", X: "lag", Y: "score"},
	}}}
	registerOnRescaler(&Operation{
		Name: "coupling", Title: "Test for coupling that a model misses",
		Doc: "Cuts time into bins, and takes the growth of the compensator as each bin's mean. " + doc,
		Params: append([]Param{{Name: "width", Kind: KindNumber, Positional: true, Doc: "The length of a bin: about that of the effect sought. " +
			"By default a tenth of a node's mean gap."}}, params...),
		Outputs: outputs, Plot: plot, Example: verbExample("coupling", "width", 0.25),
	}, func(c *Call, o *observation, model gof.Rescaler) error {
		b, err := discretise(c, o, model, c.numberOr("width", o.Duration()*float64(o.Nodes)/float64(10*max(o.Observed(), o.Nodes))))
		if err != nil {
			return err
		}
		return reportCoupling(c, b, o.nodes)
	})
	register(&Operation{
		Name: "binned_coupling", Title: "Test for coupling that a model of bins misses",
		Doc:     "For a model in discrete time. " + doc + " Spikes in the same bin are left to the ground process of `binned_gof`.",
		Params:  slices.Concat(spikesParams, params, []Param{binWidthParam, binColumnsParam, threadsParam}),
		Outputs: outputs, Plot: plot, Example: onBins("binned_coupling", "lags", 2),
		run: func(c *Call) error {
			b, err := readSpikeBins(c)
			if err != nil {
				return err
			}
			return reportCoupling(c, b.Bins, b.nodes)
		},
	})
}

func reportCoupling(c *Call, b *gof.Bins, nodes table.Labels) error {
	r, err := gof.Couple(c.Job, b, c.Int("lags"), c.Bool("self_loops"))
	if err != nil {
		return err
	}
	if c.Set("p_value", r.PValue); math.IsNaN(r.PValue) {
		c.Warnf("nothing could be tested: no spike is followed by a bin of width %.6g whose count the model leaves open", b.Width)
	}
	c.Set("width", b.Width)
	c.SetTable("pairs",
		nodes.Column("source", pluck(r.Pairs, func(p gof.Pair) int32 { return p.Source })),
		nodes.Column("target", pluck(r.Pairs, func(p gof.Pair) int32 { return p.Target })),
		table.Of("lag", pluck(r.Pairs, func(p gof.Pair) float64 {
			if math.IsNaN(p.PValue) {
				return p.PValue
			}
			return float64(p.Peak+1) * b.Width
		})),
		table.Of("score", pluck(r.Pairs, func(p gof.Pair) float64 { return p.Lags[p.Peak].Score })),
		table.Of("p_value", pluck(r.Pairs, func(p gof.Pair) float64 { return p.PValue })),
		table.Of("adjusted_p_value", pluck(r.Pairs, func(p gof.Pair) float64 { return p.Adjusted })))
	var (
		source, target []int32
		lags           []float64
		cells          []gof.Lagged
	)
	for _, p := range r.Pairs {
		for k, l := range p.Lags {
			source, target, lags, cells = append(source, p.Source), append(target, p.Target), append(lags, float64(k+1)*b.Width), append(cells, l)
		}
	}
	c.SetTable("correlogram", nodes.Column("source", source), nodes.Column("target", target), table.Of("lag", lags),
		table.Of("observed", pluck(cells, func(l gof.Lagged) float64 { return l.Observed })),
		table.Of("expected", pluck(cells, func(l gof.Lagged) float64 { return l.Expected })),
		table.Of("score", pluck(cells, func(l gof.Lagged) float64 { return l.Score })),
		table.Of("lower", slices.Repeat([]float64{-r.Band}, len(cells))), table.Of("upper", slices.Repeat([]float64{r.Band}, len(cells))))
	return nil
}
