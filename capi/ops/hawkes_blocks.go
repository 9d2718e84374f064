package ops

import (
	"cmp"
	"slices"

	"punctum/capi/table"
	"punctum/core/hawkes"
)

func init() {
	register(&Operation{
		Name:  "fit_block_hawkes",
		Title: "Fit of a Hawkes process whose nodes form blocks",
		Doc: "Sorts the nodes into blocks, such that the weight of an edge depends only on the blocks of its two ends. A node excites itself " +
			"as it does the rest of its block. Each node has its own baseline, and all share one exponential kernel. Blocks are found from " +
			"who excites whom, so their rates may be equal.\n\n" +
			"To simulate such a model, give `hawkes` a `stochastic_block` graph with `probability` 1 and `self_loops`.",
		Params: slices.Concat([]Param{
			eventsParam,
			{Name: "blocks", Kind: KindInteger, Positional: true, Doc: "The number of blocks. By default it is the one with the lowest `icl`."},
			{Name: "max_blocks", Kind: KindInteger, Doc: "Without `blocks`, the most to try; by default 10. The search ends sooner if two in a row are no better."},
			{Name: "restarts", Kind: KindInteger, Default: 4, Doc: "The climbs for each number of blocks, each from its own start."},
			{Name: "decay", Kind: KindNumber, Doc: "Holds the decay fixed."},
			fittedNodesParam,
			{Name: "max_iterations", Kind: KindInteger, Default: 200, Doc: "The most rounds of moves in one climb."},
		}, observationParams),
		Outputs: slices.Concat([]Output{
			{Name: "loglik", Kind: KindNumber, Doc: "The maximised log-likelihood."},
		}, stopOutputs("Whether the best climb reached a point from which no step or move was found to gain.", "`stalled`"), []Output{
			{Name: "blocks", Kind: KindInteger, Doc: "The number of blocks."},
			{Name: "icl", Kind: KindNumber, Doc: "The integrated completed likelihood: the BIC, less twice the log prior probability of the partition. Lower is better."},
			{Name: "n_parameters", Kind: KindInteger, Doc: "The baselines, weights and decay that were estimated."},
			{Name: "membership", Kind: KindTable, Doc: "A row for each node.", Columns: []Field{
				nodeField, {"block", "Its block. Blocks count from 0, in the order of their first nodes."}, {"baseline", "Its background rate."},
			}},
			{Name: "block_adjacency", Kind: KindArray, Doc: "Row i, column j: the weight of the edge to each node of block i from each of block j."},
			{Name: "selection", Kind: KindTable, Doc: "The best fit for each number of blocks tried.", Columns: []Field{
				{"blocks", "The number of blocks."}, {"loglik", "The log-likelihood."}, {"icl", "The criterion."},
				{"hits", "How many restarts ended at that partition."},
			}},
			traceOutput("The log-likelihood after each round of the best climb. It never falls.", false),
		}, always(hawkesOutputs, "adjacency"), []Output{modelOutput}, observationOutputs),
		Plot: []Panel{adjacencyPanel, {Title: "Number of blocks", Data: "selection", XLabel: "blocks", YLabel: "ICL", Layers: []Layer{
			{Kind: "line", X: "blocks", Y: "icl"}, {Kind: "points", X: "blocks", Y: "icl"},
		}}},
		Example: example{}.then("kernel", "exponential", "decay", 5.0).
			then("graph", "stochastic_block", "sizes", []float64{4, 4}, "probability", 1.0, "weight", [][]float64{{0.15, 0}, {0, 0.15}}, "self_loops", true, "seed", 1).
			then("model", "hawkes", "baseline", 0.1, "graph", Ref{"graph"}, "kernel", Ref{"kernel"}).
			then("events", "simulate", "model", Ref{"model"}, "end", 300, "seed", 1).
			then("fit", "fit_block_hawkes", "events", Ref{"events"}, "blocks", 2, "end", 300, "seed", 1),
		run: fitBlockHawkes,
	})
}

func readBlockSettings(c *Call, nodes int) (s hawkes.BlockSettings, err error) {
	for _, name := range []string{"blocks", "max_blocks", "restarts", "max_iterations"} {
		if _, err := c.Positive(name); err != nil {
			return s, err
		}
	}
	s = hawkes.BlockSettings{
		Fewest: 1, Most: min(cmp.Or(c.Int("max_blocks"), 10), nodes), Restarts: c.Int("restarts"), MaxRounds: c.Int("max_iterations"), Seed: c.Seed(),
	}
	if decay := c.Number("decay"); c.Has("decay") {
		s.Decay = &decay
	}
	if c.Has("blocks") {
		s.Fewest, s.Most, err = c.Int("blocks"), c.Int("blocks"), c.Refuse("when blocks is given", "max_blocks")
	}
	return s, err
}

func fitBlockHawkes(c *Call) (err error) {
	var known timeline
	if known.nodes, err = readNodes(c); err != nil {
		return err
	}
	o, err := readObservation(c, known, nil)
	if err != nil {
		return err
	}
	settings, err := readBlockSettings(c, o.Nodes)
	if err != nil {
		return err
	}
	tried, best, err := hawkes.FitBlocks(c.Job, o.Table, settings)
	if err != nil {
		return err
	}
	h := &hawkesModel{
		Model: best.Model(), timeline: timeline{nodes: o.nodes, unit: o.clock.Unit}, kernel: &kernelSpec{Family: "exponential", Decay: []float64{best.Decay}},
	}
	c.SetModel(h)
	c.Set("loglik", best.LogLikelihood)
	c.setStop(best.Stop.String(), simplerModel)
	c.Set("blocks", best.Blocks)
	c.Set("icl", best.ICL)
	c.Set("n_parameters", best.Parameters)
	c.Set("decay", best.Decay)
	c.SetTable("membership", o.nodes.All("node"), table.Of("block", best.Block), table.Of("baseline", best.Baseline))
	c.SetArray("block_adjacency", best.Weight, best.Blocks, best.Blocks)
	c.SetTable("selection",
		table.Of("blocks", pluck(tried, func(f *hawkes.BlockFit) int32 { return int32(f.Blocks) })),
		table.Of("loglik", pluck(tried, func(f *hawkes.BlockFit) float64 { return f.LogLikelihood })),
		table.Of("icl", pluck(tried, func(f *hawkes.BlockFit) float64 { return f.ICL })),
		table.Of("hits", pluck(tried, func(f *hawkes.BlockFit) int32 { return int32(f.Hits) })))
	setTrace(c, best.Trace)
	if best.Undetermined {
		c.Warnf("the data do not determine the decay: the weights are 0, or it ran to the limit of what the window can resolve")
	}
	radius, err := h.setParameters(c)
	if warnOfRadius(c, radius.Upper); !c.Has("blocks") && best.Blocks == settings.Most && best.Blocks < o.Nodes {
		c.Warnf("the best number of blocks, %d, is the most that was tried; raise max_blocks", best.Blocks)
	}
	return err
}
