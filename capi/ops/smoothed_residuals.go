package ops

import (
	"slices"

	"punctum/capi/table"
	"punctum/core/gof"
)

// By default a window is this many bandwidths long. A model in continuous time has binsInBandwidth.
const bandwidthsInWindow, binsInBandwidth = 50, 16

func init() {
	const doc = "The observed rate less the model's, averaged with Gaussian weights. It stays near 0 under the model, and a long stay outside " +
		"the band shows when the model is wrong. The band is a normal approximation at each time, and needs some ten events within a bandwidth. " +
		"The weights are scaled to sum to 1 inside the window."
	params := []Param{
		{Name: "bandwidth", Kind: KindNumber, Doc: "The standard deviation of the weights, in units of time. By default a fiftieth of the longest window."},
		{Name: "pool", Kind: KindBool, Default: false, Doc: "Average over the sequences, laid over each other from their starts, as for a " +
			"repeated stimulus. The times are then the first sequence's."},
	}
	outputs := []Output{
		{Name: "curves", Kind: KindTable, Doc: "By sequence, node and time: at every bin, or about four times in a bandwidth.", Columns: []Field{
			{"t", "The time."}, nodeField, seqField, {"observed", "The smoothed rate of the events."}, {"expected", "That of the model."},
			{"residual", "Their difference."}, {"lower", "The lower end of its 95% range under the model."}, {"upper", "The upper end."},
		}},
		{Name: "bandwidth", Kind: KindNumber, Doc: "The bandwidth used."},
	}
	groups := []string{"seq", "node"}
	plot := []Panel{{Title: "Smoothed residuals", Data: "curves", XLabel: "time", YLabel: "observed less expected rate", Layers: []Layer{
		{Kind: "band", X: "t", Y: "lower", Y2: "upper", Groups: groups}, {Kind: "line", X: "t", Y: "residual", Groups: groups},
	}}}
	registerOnRescaler(&Operation{
		Name: "smoothed_residuals", Title: "Smoothed residuals",
		Doc:    doc + " Events and compensator are first summed in bins of a sixteenth of the bandwidth.",
		Params: params, Outputs: outputs, Plot: plot, Example: verbExample("smoothed_residuals", "bandwidth", 25),
	}, func(c *Call, o *observation, model gof.Rescaler) error {
		bandwidth := c.numberOr("bandwidth", o.longestWindow()/bandwidthsInWindow)
		if err := c.checkPositive("bandwidth"); err != nil {
			return err
		}
		b, err := discretise(c, o, model, bandwidth/binsInBandwidth)
		if err != nil {
			return err
		}
		return reportSmoothed(c, b, o, bandwidth)
	})
	register(&Operation{
		Name: "binned_residuals", Title: "Smoothed residuals of a model of bins", Doc: doc,
		Params:  slices.Concat(spikesParams, params, []Param{binWidthParam, binColumnsParam, threadsParam}),
		Outputs: outputs, Plot: plot, Example: onBins("binned_residuals", "bandwidth", 2),
		run: func(c *Call) error {
			b, err := readSpikeBins(c)
			if err != nil {
				return err
			}
			longest := slices.Max(pluck(b.Trials, gof.Trial.Duration))
			return reportSmoothed(c, b.Bins, b.observation, c.numberOr("bandwidth", longest/bandwidthsInWindow))
		},
	})
}

func reportSmoothed(c *Call, b *gof.Bins, o *observation, bandwidth float64) error {
	rows, err := gof.Smooth(c.Job, b, bandwidth, c.Bool("pool"))
	if err != nil {
		return err
	}
	var seq *table.Column
	if !c.Bool("pool") {
		seq = o.seqColumn(pluck(rows, func(s gof.Smoothed) int32 { return s.Trial }))
	}
	c.Set("bandwidth", bandwidth)
	c.SetTable("curves", o.clock.Column("t", pluck(rows, func(s gof.Smoothed) float64 { return s.T })),
		o.nodes.Column("node", pluck(rows, func(s gof.Smoothed) int32 { return s.Node })), seq,
		table.Of("observed", pluck(rows, func(s gof.Smoothed) float64 { return s.Observed })),
		table.Of("expected", pluck(rows, func(s gof.Smoothed) float64 { return s.Expected })),
		table.Of("residual", pluck(rows, func(s gof.Smoothed) float64 { return s.Observed - s.Expected })),
		table.Of("lower", pluck(rows, func(s gof.Smoothed) float64 { return -s.Band })),
		table.Of("upper", pluck(rows, func(s gof.Smoothed) float64 { return s.Band })))
	return nil
}
