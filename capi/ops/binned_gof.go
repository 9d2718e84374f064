package ops

import (
	"errors"
	"fmt"
	"slices"

	"punctum/capi/table"
	"punctum/core/gof"
)

func init() {
	register(&Operation{
		Name:  "binned_gof",
		Title: "Goodness of fit of a model of spikes in bins",
		Doc: "Time rescaling for a model in discrete time, such as a GLM. Summing its means up to each spike rejects a correct model " +
			"unless the bins are very narrow. The correction gives each spike a random place in its bin, and is exact at any width. " +
			"Everything is corrected unless its name says otherwise. Trials are joined end to end, and so are the nodes for the scalars.\n\n" +
			"The population test has two parts: the ground process of all nodes together, and a chi-square test of how the spikes are shared " +
			"out. For dependence at a lag, see `binned_coupling`. The p-values are too large if the model was fitted to the same spikes.",
		Params: slices.Concat(spikesParams, []Param{
			{Name: "mark_cdf", Kind: KindArray, Doc: "For the marked test: the model's distribution function of each spike's mark, at that mark. " +
				"One value for each spike, by trial, bin and node, or in the order of a table's rows. If no bin has two spikes it may have the " +
				"shape of `spikes`, or be a column of it; empty bins are not read."},
			{Name: "lags", Kind: KindInteger, Default: 10, Doc: "The longest lag of the autocorrelation, in spikes."},
			{Name: "cells", Kind: KindInteger, Default: 4, Doc: "Into how many equal parts the chi-square test cuts each node's rescaled time."},
			binWidthParam, binColumnsParam, seedParam, threadsParam,
		}),
		Outputs: slices.Concat(ksOutputs, []Output{
			{Name: "uncorrected_statistic", Kind: KindNumber, Doc: "The distance of the uncorrected gaps from the exponential law."},
			{Name: "uncorrected_p_value", Kind: KindNumber, Doc: "Its nominal p-value, which is too small."},
			{Name: "mark_statistic", Kind: KindNumber, Optional: true, Doc: "The distance of `mark_cdf` from the uniform law."},
			{Name: "mark_p_value", Kind: KindNumber, Optional: true, Doc: "Its p-value."},
			{Name: "ground_statistic", Kind: KindNumber, Doc: "The distance for the gaps between the spikes of any node."},
			{Name: "ground_p_value", Kind: KindNumber, Doc: "Its p-value."},
			{Name: "chi_square", Kind: KindNumber, Doc: "Pearson's statistic of the spikes in each node's cells, given their total."},
			{Name: "chi_square_df", Kind: KindInteger, Doc: "Its degrees of freedom."},
			{Name: "chi_square_p_value", Kind: KindNumber, Doc: "Its p-value, if the cells expect about five spikes or more."},
			{Name: "tests", Kind: KindTable, Doc: "The tests of each node.", Columns: []Field{
				nodeField, {"n_events", "The spikes observed."}, {"expected", "The sum of the model's means."},
				{"ks_statistic", "For the gaps."}, {"p_value", "For the gaps."},
				{"uniform_statistic", "For the times."}, {"uniform_p_value", "For the times."},
				{"uncorrected_statistic", "For the uncorrected gaps."}, {"uncorrected_p_value", "For the uncorrected gaps."},
				{"mark_statistic", "For `mark_cdf`, if given."}, {"mark_p_value", "For `mark_cdf`."},
			}},
			{Name: "residuals", Kind: KindTable, Doc: "The spikes, by trial, bin and node.", Columns: []Field{
				{"t", "Where its bin starts."}, nodeField, seqField, {"rescaled", "The node's compensator at the spike."},
				{"gap", "The rescaled time since the node's last spike."}, {"uncorrected_gap", "The sum of the means since then."},
			}},
		}, gapOutputs, []Output{{Name: "n_events", Kind: KindInteger, Doc: "The number of spikes."}, seedOutput}),
		Plot:    gapPanels,
		Example: onBins("binned_gof", "lags", 2, "seed", 1),
		run:     binnedGOF,
	})
}

func binnedGOF(c *Call) error {
	b, err := readSpikeBins(c)
	if err != nil {
		return err
	}
	r, err := gof.CheckBins(c.Job, b.Bins, c.Int("lags"), c.Int("cells"), c.Seed())
	if err != nil {
		return err
	}
	var columns []*table.Column
	add := func(statistic, p string, all gof.KS, nodes []gof.KS) {
		c.Set(statistic, all.Statistic)
		c.Set(p, all.PValue)
		columns = append(columns, table.Of(statistic, pluck(nodes, func(t gof.KS) float64 { return t.Statistic })),
			table.Of(p, pluck(nodes, func(t gof.KS) float64 { return t.PValue })))
	}
	gaps := func(t gof.Tests) gof.KS { return t.Gaps }
	add("ks_statistic", "p_value", r.Corrected.All.Gaps, pluck(r.Corrected.Nodes, gaps))
	add("uniform_statistic", "uniform_p_value", r.Corrected.All.Uniform, pluck(r.Corrected.Nodes, func(t gof.Tests) gof.KS { return t.Uniform }))
	add("uncorrected_statistic", "uncorrected_p_value", r.Uncorrected.All.Gaps, pluck(r.Uncorrected.Nodes, gaps))
	cdf, err := b.readMarks(c, len(r.Events.T))
	if err != nil {
		return err
	}
	if cdf != nil {
		nodes, all, err := gof.CheckMarks(c.Job, r.Events, cdf)
		if err != nil {
			return err
		}
		add("mark_statistic", "mark_p_value", all, nodes)
	}
	c.SetTable("tests", append([]*table.Column{b.nodes.All("node"),
		table.Of("n_events", pluck(r.Uncorrected.Nodes, func(t gof.Tests) int32 { return int32(t.Events) })),
		table.Of("expected", pluck(r.Uncorrected.Nodes, func(t gof.Tests) float64 { return t.Expected }))}, columns...)...)
	c.Set("ground_statistic", r.Ground.Gaps.Statistic)
	c.Set("ground_p_value", r.Ground.Gaps.PValue)
	c.Set("chi_square", r.Shares.Statistic)
	c.Set("chi_square_df", r.Shares.Degrees)
	c.Set("chi_square_p_value", r.Shares.PValue)
	c.Set("n_events", len(r.Events.T))

	times, seq := make([]float64, len(r.Events.T)), make([]int32, len(r.Events.T))
	for s, trial := range b.Trials {
		for i := r.Events.Sequences[s].Lo; i < r.Events.Sequences[s].Hi; i++ {
			times[i], seq[i] = b.Span(trial, int(r.Events.T[i])-trial.Lo).Start, int32(s)
		}
	}
	c.SetTable("residuals", table.Of("t", times), b.nodes.Column("node", r.Events.Node), b.seqColumn(seq),
		table.Of("rescaled", r.Corrected.Rescaled), table.Of("gap", r.Corrected.Gap), table.Of("uncorrected_gap", r.Uncorrected.Gap))
	reportGaps(c, r.Corrected)
	return nil
}

// readMarks returns mark_cdf for each spike in the order of the cells, or nil if there is none.
func (b *spikeBins) readMarks(c *Call, spikes int) ([]float64, error) {
	given := c.Array("mark_cdf")
	if !c.Has("mark_cdf") {
		column, err := b.column(c, "mark_cdf")
		if column == nil {
			return nil, err
		}
		given.Shape = b.shape
		if given.Values, err = column.FloatsWithGaps(c.Job); err != nil {
			return nil, err
		}
	}
	inCells := slices.Equal(given.Shape, b.shape)
	crowded := slices.Max(b.Count) > 1
	if inCells && crowded && c.Has("mark_cdf") && given.Rank() == 1 && len(given.Values) == spikes {
		inCells = false
	}
	switch {
	case inCells && crowded:
		return nil, errors.New("a bin has several spikes, so mark_cdf must be an option with one value for each spike")
	case !inCells && (given.Rank() > 1 || len(given.Values) != spikes):
		return nil, fmt.Errorf("mark_cdf must have a value for each of the %d spikes, or the shape %v, not %v", spikes, b.shape, given.Shape)
	}
	// before has, for each place in the input, how many values precede its own.
	before := make([]int, len(b.Count)+1)
	for cell, count := range b.Count {
		if before[b.inputRow(cell)+1] = int(count); inCells {
			before[b.inputRow(cell)+1] = 1
		}
	}
	for row := range b.Count {
		before[row+1] += before[row]
	}
	cdf := make([]float64, 0, spikes)
	for cell, count := range b.Count {
		cdf = append(cdf, given.Values[before[b.inputRow(cell)]:][:int(count)]...)
	}
	return cdf, c.Job.Err()
}
