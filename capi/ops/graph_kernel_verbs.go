package ops

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"punctum/capi/table"
	"punctum/core/deepkernel"
	"punctum/core/gof"
	"punctum/core/hawkes"
	"punctum/core/job"
)

func (g *graphKernelModel) simulate(c *Call) error {
	if err := c.Refuse("to graph_kernel, which is simulated by thinning", "window", "method", "steps", "parents"); err != nil {
		return err
	}
	o, sim, err := readSimulation(c, g.timeline)
	if err != nil {
		return err
	}
	c.Set("method", "thinning")
	return reportSimulation(c, g.timeline, o, sim, g.Simulate)
}

func (g *graphKernelModel) forecast(c *Call) error {
	return forecastFrom(c, g.timeline, func(*observation) (hawkes.PathSource, error) { return g.EachPath, nil })
}

func (g *graphKernelModel) gof(c *Call) error {
	return checkRescaling(c, g.timeline, func(*observation) (gof.Rescaler, error) { return g.Model, nil })
}

type predictor interface{ predictNext(c *Call) error }

func init() {
	onEvents := func(op string, pairs ...any) example {
		return graphKernelEvents.then("result", op, append([]any{"model", Ref{"model"}, "events", Ref{"events"}, "end", 100}, pairs...)...)
	}
	register(&Operation{
		Name:  "predict_next",
		Title: "The next event",
		Doc: "When and on which node the first event after the end of each sequence will be, by quadrature. " +
			"It takes only a `graph_kernel` model; `forecast` serves the others.",
		Params: slices.Concat([]Param{modelParam, eventsParam}, observationParams),
		Outputs: slices.Concat([]Output{
			{Name: "predictions", Kind: KindTable, Doc: "A row for each sequence.", Columns: []Field{
				seqField, {"mean_wait", "The mean time from the end to the next event; infinite if none may come."}, {"median_wait", "Its median."},
				{"node", "The likeliest node."}, {"probability", "That node's probability."},
			}},
			{Name: "probabilities", Kind: KindTable, Doc: "By sequence and node.", Columns: []Field{
				seqField, nodeField, {"probability", "That the next event is on the node."},
			}},
		}, observationOutputs),
		Example: onEvents("predict_next"),
		run:     verb(predictor.predictNext),
	})
	register(&Operation{
		Name:  "graph_kernel_metrics",
		Title: "Time MAE and Type KLD",
		Doc:   "Simulates each window from the history before it, and compares the rate and the nodes of the simulated events with the observed ones.",
		Params: slices.Concat([]Param{modelParam, eventsParam,
			{Name: "simulations", Kind: KindInteger, Default: 100, Doc: "The simulations of each window."}, maxEventsParam}, observationParams),
		Outputs: slices.Concat([]Output{
			{Name: "time_mae", Kind: KindNumber, Doc: "The absolute difference between the simulated and the observed events in a unit of time."},
			{Name: "type_kld", Kind: KindNumber, Doc: "The sum of `p log(p / q)`, for each node's share p of the observed events and q of the simulated ones."},
			{Name: "rates", Kind: KindTable, Doc: "Each node's events in a unit of time.", Columns: []Field{
				nodeField, {"observed", "In the data."}, {"simulated", "In the simulations."},
			}},
		}, observationOutputs),
		Plot: []Panel{{Title: "Rates of the nodes", Data: "rates", XLabel: "observed", YLabel: "simulated", Layers: []Layer{
			{Kind: "line", X: "observed", Y: "observed"}, {Kind: "points", X: "observed", Y: "simulated"},
		}}},
		Example: onEvents("graph_kernel_metrics", "seed", 1),
		run:     verb((*graphKernelModel).metrics),
	})
	register(&Operation{
		Name:   "graph_kernel_dependence",
		Title:  "Dependence of events on earlier ones",
		Doc:    "What each earlier event adds to the intensity at each observed one. Pairs that add nothing are left out. Plot one sequence at a time.",
		Params: slices.Concat([]Param{modelParam, eventsParam}, observationParams),
		Outputs: slices.Concat([]Output{{Name: "pairs", Kind: KindTable, Doc: "By sequence, and the times of the later and the earlier event.", Columns: []Field{
			{"earlier", "The earlier event's row in the input, counting from 0."}, {"later", "The later event's row."},
			{"source", "The earlier event's node."}, {"target", "The later event's node."}, seqField,
			{"lag", "The time between them."}, {"influence", "The kernel."},
		}}}, observationOutputs),
		Plot: []Panel{{Title: "Dependence", Data: "pairs", XLabel: "earlier event", YLabel: "later event", Map: true,
			Layers: []Layer{{Kind: "points", X: "earlier", Y: "later", Value: "influence"}}}},
		Example: onEvents("graph_kernel_dependence"),
		run:     verb((*graphKernelModel).dependence),
	})
	register(&Operation{
		Name:  "graph_kernel_values",
		Title: "The kernel of a graph kernel model",
		Doc:   "What an event at time `t` on `source` adds to the intensity of `target` after each lag, before clipping.",
		Params: []Param{
			modelParam,
			{Name: "source", Kind: KindVector, Doc: "One node; by default the mean over all."},
			{Name: "target", Kind: KindVector, Doc: "One node; by default the sum over all."},
			{Name: "at", Kind: KindArray, Doc: "The times of the event, as numbers in the model's unit; by default 5 across its time basis."},
		},
		Outputs: []Output{
			{Name: "kernel", Kind: KindTable, Doc: "By time, and then at each lag of the model's table.", Columns: []Field{
				{"t", "The time of the event."}, {"lag", "The lag."}, {"value", "The kernel."},
			}},
			{Name: "strength", Kind: KindTable, Optional: true, Doc: "Unless the kernel is stationary, its integral over the lags.", Columns: []Field{
				{"t", "Each time of the model's table."}, {"value", "The integral."},
			}},
		},
		Plot: []Panel{
			{Title: "Kernel", Data: "kernel", XLabel: "lag", YLabel: "added intensity", Layers: []Layer{{Kind: "line", X: "lag", Y: "value", Groups: []string{"t"}}}},
			{Title: "Strength", Data: "strength", XLabel: "time of the event", YLabel: "added events", Layers: []Layer{{Kind: "line", X: "t", Y: "value"}}},
		},
		Example: graphKernelExample.then("values", "graph_kernel_values", "model", Ref{"model"}),
		run:     verb((*graphKernelModel).values),
	})
}

func (g *graphKernelModel) predictNext(c *Call) error {
	o, err := readObservation(c, g.timeline, nil)
	if err != nil {
		return err
	}
	next, err := g.PredictNext(c.Job, o.Table)
	if err != nil {
		return err
	}
	each, _ := grid(len(next), 1, 1)
	likeliest := func(n deepkernel.Next) int32 { return int32(slices.Index(n.Probability, slices.Max(n.Probability))) }
	c.SetTable("predictions", o.seqColumn(each),
		table.Of("mean_wait", pluck(next, func(n deepkernel.Next) float64 { return n.Mean })),
		table.Of("median_wait", pluck(next, func(n deepkernel.Next) float64 { return n.Median })),
		o.nodes.Column("node", pluck(next, likeliest)),
		table.Of("probability", pluck(next, func(n deepkernel.Next) float64 { return slices.Max(n.Probability) })))
	seq, node := grid(len(next), o.Nodes, 1)
	c.SetTable("probabilities", o.seqColumn(seq), o.nodes.Column("node", node),
		table.Of("probability", slices.Concat(pluck(next, func(n deepkernel.Next) []float64 { return n.Probability })...)))
	return nil
}

func (g *graphKernelModel) metrics(c *Call) error {
	simulations, err := c.Positive("simulations")
	maxEvents, errMost := c.Positive("max_events")
	if err := cmp.Or(err, errMost); err != nil {
		return err
	}
	o, err := readObservation(c, g.timeline, nil)
	if err != nil {
		return err
	}
	r, err := g.Compare(c.Job, o.Table, simulations, maxEvents, c.Seed())
	if err != nil {
		return err
	}
	if r.Stopped > 0 {
		c.Warnf("max_events stopped %d simulation(s), so the simulated rates are too low", r.Stopped)
	}
	c.Set("time_mae", r.TimeMAE)
	c.Set("type_kld", r.TypeKLD)
	c.SetTable("rates", o.nodes.All("node"), table.Of("observed", r.Observed), table.Of("simulated", r.Simulated))
	return nil
}

func (g *graphKernelModel) dependence(c *Call) error {
	o, err := readObservation(c, g.timeline, nil)
	if err != nil {
		return err
	}
	d, err := g.Dependence(c.Job, o.Table)
	if err != nil {
		return err
	}
	seq, lags, s := make([]int32, len(d.Later)), make([]float64, len(d.Later)), 0
	for i, later := range d.Later {
		for int(later) >= o.Sequences[s].Hi {
			s++
		}
		seq[i], lags[i] = int32(s), o.T[later]-o.T[d.Earlier[i]]
	}
	row, node := func(i int32) int32 { return int32(o.InputRow(int(i))) }, func(i int32) int32 { return o.Node[i] }
	c.SetTable("pairs", table.Of("earlier", pluck(d.Earlier, row)), table.Of("later", pluck(d.Later, row)),
		o.nodes.Column("source", pluck(d.Earlier, node)), o.nodes.Column("target", pluck(d.Later, node)), o.seqColumn(seq),
		table.Of("lag", lags), table.Of("influence", d.Influence))
	return nil
}

// oneNode returns -1 if the argument is absent.
func (g *graphKernelModel) oneNode(c *Call, name string) (int, error) {
	if !c.Has(name) {
		return -1, nil
	}
	codes, err := c.Vector(name).EncodeAs(c.Job, g.nodes, "the nodes")
	if err != nil || len(codes) != 1 {
		return 0, cmp.Or(err, fmt.Errorf("%s must be one node", name))
	}
	return int(codes[0]), nil
}

func evenTimes(from, to float64, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = from + (to-from)*float64(i)/float64(n-1)
	}
	return values
}

func (g *graphKernelModel) values(c *Call) error {
	source, err := g.oneNode(c, "source")
	target, errTarget := g.oneNode(c, "target")
	weights, lags, times := g.Weights(source, target), evenTimes(0, g.TauMax, len(g.Lag[0])), []float64{0}
	if g.Time != nil {
		knots := evenTimes(g.Span.From, g.Span.To, len(g.Time[0]))
		c.SetTable("strength", table.Of("t", knots), table.Of("value", pluck(knots, func(t float64) float64 { return g.Strength(t, weights) })))
		// Round times make a readable legend.
		grain := math.Pow(10, math.Floor(math.Log10(g.Span.To-g.Span.From))-2)
		times = pluck(evenTimes(0.1, 0.9, 5), func(share float64) float64 {
			return math.Round((g.Span.From+share*(g.Span.To-g.Span.From))/grain) / (1 / grain)
		})
	}
	if c.Has("at") {
		if times = c.Array("at").Values; c.Array("at").Rank() > 1 {
			return errors.New("at must be a list of times")
		}
	}
	if err := cmp.Or(err, errTarget, job.Reserve(100*float64(len(times))*float64(len(lags)), "the table of the kernel")); err != nil {
		return err
	}
	var at, values []float64
	for _, t := range times {
		for _, lag := range lags {
			at, values = append(at, t), append(values, g.Value(t, lag, weights))
		}
		if err := c.Job.Err(); err != nil {
			return err
		}
	}
	c.SetTable("kernel", table.Of("t", at), table.Of("lag", slices.Repeat(lags, len(times))), table.Of("value", values))
	return nil
}
