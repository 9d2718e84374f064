package ops

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"punctum/capi/table"
	"punctum/core/deepkernel"
	"punctum/core/graph"
)

// kernelDesignParams are fixed by a model that is resumed.
var kernelDesignParams = []Param{
	{Name: "edges", Kind: KindTable, Doc: "The graph: columns `source` and `target`. Every row is an edge, whatever its weight. Without it, any node may act on any."},
	{Name: "tau_max", Kind: KindNumber, Doc: tauMaxDoc + " Required, unless `resume` is given."},
	{Name: "basis", Kind: KindText, Choices: deepkernel.BasisNames, Doc: "The graph filters; by default `l3net` with `edges`, and `attention` without."},
	{Name: "graph_rank", Kind: KindArray, Doc: "The number of filters, or a list to choose from on the held-out events. For `l3net` and " +
		"`chebyshev` it is 1 more than the hops that influence reaches, by default 3. For `attention` and `gps` it is the heads, by default 2."},
	{Name: "time_rank", Kind: KindArray, Doc: "The number of temporal terms, by default 1, or a list to choose from."},
	{Name: "directed", Kind: KindBool, Default: false, Doc: "Let influence follow `edges` only from `source` to `target`. Not for `chebyshev`."},
	{Name: "baseline", Kind: KindArray, Doc: "Holds the background rate fixed: one for all nodes, or one for each."},
	{Name: "stationary", Kind: KindBool, Doc: "Whether the kernel depends on the lag alone. By default it depends on the time of the " +
		"earlier event too if there is a `period`, or if the windows of two sequences overlap."},
	{Name: "period", Kind: KindNumber, Doc: "Makes that dependence repeat with this period, such as a day or a year."},
	{Name: "lag_steps", Kind: KindInteger, Default: 128, Doc: "The steps of the grid of lags: a multiple of 16."},
	fittedNodesParam,
}

var trainingParams = []Param{
	{Name: "loss", Kind: KindText, Default: "likelihood", Choices: deepkernel.LossNames, Doc: "What is minimised."},
	{Name: "validation", Kind: KindNumber, Default: 0.2, Doc: "The share that is held out to stop training and to choose the ranks: the last " +
		"sequences or, if that rounds to none or all of them, the end of each. With 0, training stops by its own likelihood."},
	{Name: "max_epochs", Kind: KindInteger, Doc: "The most passes through the data; by default 300, or enough for 5,000 steps."},
	{Name: "patience", Kind: KindInteger, Doc: "Stop after this many epochs without improvement, and keep the best; by default 10, or enough for " +
		"300 steps. With 0, run `max_epochs` and keep the last."},
	{Name: "batch_size", Kind: KindInteger, Doc: "The sequences in a step of Adam; one of over 1,024 events counts as several. By default " +
		"enough for 3,000 events, and at least 4."},
	{Name: "learning_rate", Kind: KindNumber, Default: 0.01, Doc: "That of Adam."},
	{Name: "penalty", Kind: KindNumber, Default: 2.0, Doc: "Draws the weights of each filter, and the baselines, towards even ones: " +
		"the precision of a normal prior on their relative differences."},
	{Name: "barrier", Kind: KindArray, Doc: "The first and the last weight of the log-barrier, beside a loss for each event; by default " +
		"0.1 and 1e-4. One number is both. With 0 nothing keeps the unclipped intensity positive."},
	{Name: "barrier_growth", Kind: KindNumber, Default: 1.3, Doc: "Each epoch divides that weight by this."},
	{Name: "resume", Kind: KindModel, Doc: "A fit, or its model, to train further. It brings its graph, its ranks, the state of Adam " +
		"and the barrier's weight, which is moved into the range of `barrier` if that is given. Give `loss` and the other options of training again."},
}

func init() {
	register(&Operation{
		Name:  "fit_graph_kernel",
		Title: "Deep graph kernel fit",
		Doc: "Learns a `graph_kernel` model whose temporal bases are neural networks and whose weights are sums of graph filters " +
			"(Dong, Repasky, Cheng and Xie). Influence may be negative, reach several hops and change with time. " +
			"The cost of an epoch is linear in the events. There are no standard errors.",
		Params: slices.Concat([]Param{eventsParam}, kernelDesignParams, trainingParams, observationParams),
		Outputs: slices.Concat([]Output{
			{Name: "loglik", Kind: KindNumber, Doc: "The log-likelihood of all the events, those held out included."},
			{Name: "validation_score", Kind: KindNumber, Doc: "The log-likelihood for each held-out event; NaN if there is none."},
			{Name: "n_held_out", Kind: KindInteger, Doc: "The number of those events."},
		}, stopOutputs("Whether training ended because it had stopped improving."), []Output{
			{Name: "epochs", Kind: KindInteger, Doc: "The epochs behind the model that was kept, those of `resume` included."},
			{Name: "basis", Kind: KindText, Doc: "The graph filters."},
			{Name: "graph_rank", Kind: KindInteger, Doc: "The rank that was kept."},
			{Name: "time_rank", Kind: KindInteger, Doc: "The number of terms that was kept."},
			{Name: "stationary", Kind: KindBool, Doc: "Whether the kernel depends on the lag alone."},
			{Name: "n_parameters", Kind: KindInteger, Doc: "The parameters trained."},
			tauMaxOutput,
			{Name: "edges", Kind: KindTable, Doc: "The recovered graph.", Columns: []Field{
				{"source", "The acting node."}, {"target", "The node acted on."},
				{"weight", "The kernel, integrated over the lags and averaged over time: the events added, or if negative taken away."},
			}},
			{Name: "nodes", Kind: KindVector, Doc: "The node labels, in the order of the arrays."},
			{Name: "baseline", Kind: KindArray, Doc: "Each node's background rate."},
			{Name: "adjacency", Kind: KindArray, Optional: true, Doc: "Row i, column j: the `weight` from node j to node i. Absent above 2,000 nodes."},
			{Name: "alpha", Kind: KindArray, Doc: "The coefficient of each filter (row) in each term (column)."},
			{Name: "history", Kind: KindTable, Doc: "Each epoch of this call, for the ranks that were kept.", Columns: []Field{
				{"epoch", "Its number."}, {"loss", "The mean loss for each event, with `tau_max` as the unit of time."},
				{"validation_score", "As above, but with the clipping integrated on the barrier's grid."},
				{"barrier", "The barrier's weight."}, {"lowest", "The lowest unclipped intensity on its grid."},
			}},
			{Name: "ranks", Kind: KindTable, Doc: "Each pair of ranks that was tried.", Columns: []Field{
				{"time_rank", "The terms."}, {"graph_rank", "The filters."}, {"n_parameters", "The parameters."}, {"validation_score", "As above."},
			}},
			modelOutput,
		}, observationOutputs),
		Plot: []Panel{adjacencyPanel, {Title: "Held-out events", Data: "history", XLabel: "epoch", YLabel: "log-likelihood for each event",
			Layers: []Layer{{Kind: "line", X: "epoch", Y: "validation_score"}}}},
		Example: graphKernelEvents.then("fit", "fit_graph_kernel", "events", Ref{"events"}, "end", 100, "tau_max", 2.0, "max_epochs", 20, "patience", 0, "seed", 1),
		run:     fitGraphKernel,
	})
}

func readTrainingSettings(c *Call) (s deepkernel.Settings, err error) {
	s = deepkernel.Settings{
		Loss: deepkernel.Loss(slices.Index(deepkernel.LossNames, c.Text("loss"))), Validation: c.Number("validation"),
		LearningRate: c.Number("learning_rate"), Penalty: c.Number("penalty"), Patience: c.Int("patience"),
		FirstBarrier: 0.1, LastBarrier: 1e-4, BarrierGrowth: c.Number("barrier_growth"), Seed: c.Seed(),
	}
	if weights := c.Array("barrier").Values; len(weights) == 1 || len(weights) == 2 {
		s.FirstBarrier, s.LastBarrier = weights[0], weights[len(weights)-1]
	} else if c.Has("barrier") {
		return s, errors.New("barrier must be one weight, or the first and the last")
	}
	if s.Patience < 0 {
		return s, fmt.Errorf("patience must be at least 0, not %d", s.Patience)
	} else if c.Has("patience") && s.Patience == 0 {
		s.Patience = -1
	}
	if s.BatchSize, err = c.Positive("batch_size"); err == nil {
		s.MaxEpochs, err = c.Positive("max_epochs")
	}
	return s, err
}

func readRanks(c *Call, name string, usual int) ([]int, error) {
	if !c.Has(name) {
		return []int{usual}, nil
	}
	given := c.Array(name)
	if given.Rank() > 1 || slices.ContainsFunc(given.Values, func(r float64) bool { return r != math.Trunc(r) || r < 1 || r > deepkernel.MostGraphRank }) {
		return nil, fmt.Errorf("%s must be a whole number from 1 to %d, or a list of them", name, deepkernel.MostGraphRank)
	}
	return slices.Compact(slices.Sorted(slices.Values(pluck(given.Values, func(r float64) int { return int(r) })))), nil
}

func readKernelDesign(c *Call, nodes table.Labels) (d deepkernel.Design, err error) {
	d = deepkernel.Design{Basis: deepkernel.Attention, TauMax: c.Number("tau_max"), LagCells: c.Int("lag_steps"), Period: c.Number("period")}
	switch {
	case !c.Has("tau_max"):
		return d, errors.New("tau_max is required: the longest lag at which an event acts")
	case c.Has("period") && d.Period <= 0:
		return d, errors.New("period must be positive")
	case c.Bool("stationary"):
		d.Variation = deepkernel.Stationary
	case c.Has("stationary"):
		d.Variation = deepkernel.Varying
	}
	if c.Has("edges") {
		var links graph.Edges
		if links.Source, links.Target, err = readEnds(c.Job, c.Table("edges"), nodes); err != nil {
			return d, fmt.Errorf("%w (give nodes if some have no events)", err)
		}
		d.Basis, d.Graph = deepkernel.L3Net, deepkernel.Neighbours(links, nodes.Len(), c.Bool("directed"))
	}
	if c.Has("basis") {
		d.Basis = deepkernel.Basis(slices.Index(deepkernel.BasisNames, c.Text("basis")))
	}
	if d.Graph == nil || d.Basis == deepkernel.Chebyshev {
		err = c.Refuse("without edges, or to the basis chebyshev", "directed")
	}
	if c.Has("baseline") && err == nil {
		d.Baseline, err = timeline{nodes: nodes}.forEachNode(c, "baseline")
	}
	usual := 3
	if d.Basis == deepkernel.Attention || d.Basis == deepkernel.GPS {
		usual = 2
	}
	var errTime, errGraph error
	d.TimeRanks, errTime = readRanks(c, "time_rank", 1)
	d.GraphRanks, errGraph = readRanks(c, "graph_rank", usual)
	return d, cmp.Or(err, errTime, errGraph)
}

// readResume returns what is known of the events beforehand, and the training to resume or nil.
func readResume(c *Call) (known timeline, training *deepkernel.Training, err error) {
	if !c.Has("resume") {
		known.nodes, err = readNodes(c)
		return known, nil, err
	}
	p, _, err := c.Model("resume").decode(c.Job)
	g, ok := p.(*graphKernelModel)
	if err != nil || !ok || g.training == nil {
		return known, nil, cmp.Or(err, errors.New("resume must come from fit_graph_kernel"))
	}
	return g.timeline, g.training, c.Refuse("with resume, whose model fixes it", paramNames(kernelDesignParams)...)
}

func fitGraphKernel(c *Call) error {
	s, err := readTrainingSettings(c)
	if err != nil {
		return err
	}
	known, resume, err := readResume(c)
	if err != nil {
		return err
	}
	o, err := readObservation(c, known, nil)
	if err != nil {
		return err
	}
	if len(o.T) == 0 {
		return errors.New("there are no events to train on")
	}
	if resume != nil && c.Has("barrier") {
		resume.State.Barrier = min(max(resume.State.Barrier, s.LastBarrier), s.FirstBarrier)
	}
	if s.Resume = resume; resume == nil {
		if s.Design, err = readKernelDesign(c, o.nodes); err != nil {
			return err
		}
	}
	if o.clock.Shifted() && !o.clock.Dated() && resume == nil {
		if s.Design.Variation == deepkernel.Varying || c.Has("period") {
			return errors.New("the times are integers too large for a kernel that varies in time; give them as dates, or subtract an origin")
		}
		s.Design.Variation = deepkernel.Stationary
	}
	e, err := deepkernel.Fit(c.Job, o.Table, s)
	if err != nil {
		return err
	}
	g := &graphKernelModel{Model: e.Model, timeline: timeline{nodes: o.nodes, unit: o.clock.Unit, origin: known.origin}, training: &e.Training}
	if date, ok := o.clock.Date(0); ok && resume == nil && e.Span != nil {
		g.origin = date
	}
	c.SetModel(g)
	g.setParameters(c)
	reportTraining(c, e)
	if !e.Converged() && s.Patience >= 0 {
		c.Warnf("training was still improving after %d epochs; raise max_epochs, or pass this fit as resume", len(e.History))
	}
	if e.Coarse() {
		c.Warnf("the kernel changes by most of its height within the first step of lag, %.3g, so it may be sharper than the fit can show; "+
			"lower tau_max, or raise lag_steps", e.TauMax/float64(e.LagCells))
	}
	if math.IsInf(e.LogLikelihood, -1) {
		c.Warnf("the fitted intensity is 0 at some event, so loglik is -inf; raise penalty, or lower the ranks or max_epochs")
	}
	return nil
}

func reportTraining(c *Call, e *deepkernel.Estimate) {
	c.Set("loglik", e.LogLikelihood)
	c.Set("validation_score", e.Validation)
	c.Set("n_held_out", e.HeldOut)
	c.setStop(e.Stop.String(), "")
	c.Set("epochs", e.State.Epochs)
	c.Set("basis", deepkernel.BasisNames[e.Basis])
	c.Set("graph_rank", e.Training.GraphRank)
	c.Set("time_rank", e.Training.TimeRank)
	c.Set("stationary", e.Span == nil)
	c.Set("n_parameters", e.Parameters)
	c.SetArray("alpha", e.Alpha, len(e.Alpha)/e.Training.TimeRank, e.Training.TimeRank)
	type epoch = deepkernel.Epoch
	c.SetTable("history", table.Of("epoch", pluck(e.History, func(e epoch) int32 { return int32(e.Number) })),
		table.Of("loss", pluck(e.History, func(e epoch) float64 { return e.Loss })),
		optionalColumn("validation_score", pluck(e.History, func(e epoch) float64 { return e.Validation }), e.HeldOut > 0),
		table.Of("barrier", pluck(e.History, func(e epoch) float64 { return e.Barrier })),
		table.Of("lowest", pluck(e.History, func(e epoch) float64 { return e.Lowest })))
	type candidate = deepkernel.Candidate
	c.SetTable("ranks", table.Of("time_rank", pluck(e.Candidates, func(k candidate) int32 { return int32(k.TimeRank) })),
		table.Of("graph_rank", pluck(e.Candidates, func(k candidate) int32 { return int32(k.GraphRank) })),
		table.Of("n_parameters", pluck(e.Candidates, func(k candidate) int32 { return int32(k.Parameters) })),
		table.Of("validation_score", pluck(e.Candidates, func(k candidate) float64 { return k.Validation })))
}
