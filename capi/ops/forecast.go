package ops

import (
	"errors"
	"slices"
	"strconv"

	"punctum/capi/table"
	"punctum/core/hawkes"
)

type forecaster interface{ forecast(c *Call) error }

var defaultQuantiles = []float64{0.05, 0.5, 0.95}

func init() {
	spread := []Field{
		{"mean", "The mean count since the end of observation."}, {"std", "Its standard deviation."},
		{"q5", "The 5% quantile; each level in `quantiles` has such a column."}, {"q50", "The median."}, {"q95", "The 95% quantile."},
	}
	register(&Operation{
		Name:  "forecast",
		Title: "Forecast of event counts", Divisible: &Division{Over: "the continuations"},
		Doc: "Simulates continuations of each sequence from the end of observation, and summarises the number of events " +
			"up to each of `steps` even times. The model's parameters are taken as known.",
		Params: slices.Concat([]Param{
			modelParam, eventsParam,
			{Name: "horizon", Kind: KindNumber, Required: true, Doc: "How far to look ahead, in the model's unit of time."},
			{Name: "steps", Kind: KindInteger, Default: 20, Doc: "The number of times at which to count."},
			{Name: "simulations", Kind: KindInteger, Default: 1000, Doc: "The number of continuations."},
			{Name: "quantiles", Kind: KindArray, Doc: "The levels to report; by default 0.05, 0.5 and 0.95."},
			{Name: "paths", Kind: KindBool, Default: false, Doc: "Also return the simulated events."},
			maxEventsParam,
		}, observationParams, []Param{minMagnitudeParam}),
		Outputs: slices.Concat([]Output{
			{Name: "counts", Kind: KindTable, Doc: "Each node at the horizon.",
				Columns: slices.Concat([]Field{{"t", "The horizon."}, nodeField, seqField}, spread)},
			{Name: "by_step", Kind: KindTable, Doc: "Each node at each step.",
				Columns: slices.Concat([]Field{{"t", "The time."}, nodeField, seqField}, spread)},
			{Name: "total", Kind: KindTable, Doc: "All nodes together at each step.",
				Columns: slices.Concat([]Field{{"t", "The time."}, seqField}, spread)},
			{Name: "paths", Kind: KindTable, Optional: true, Doc: "With `paths`, the simulated events.",
				Columns: slices.Concat([]Field{{"t", "The time."}, nodeField}, extraFields, []Field{markField, seqField, {"simulation", "The continuation, counting from 0."}})},
		}, observationOutputs),
		Plot: []Panel{{Title: "Forecast", Data: "total", XLabel: "time", YLabel: "events", Layers: []Layer{
			{Kind: "fan", X: "t", Y: "q", Groups: []string{"seq"}}, {Kind: "line", X: "t", Y: "mean", Groups: []string{"seq"}},
		}}},
		Example: verbExample("forecast", "horizon", 10, "seed", 1),
		run:     verb(forecaster.forecast, etasForecastOptions),
	})
}

func quantileName(level float64) string { return "q" + strconv.FormatFloat(100*level, 'g', 10, 64) }

func (h *hawkesModel) forecast(c *Call) error {
	return forecastFrom(c, h.timeline, func(*observation) (hawkes.PathSource, error) { return h.EachPath, nil })
}

func forecastFrom(c *Call, known timeline, source func(*observation) (hawkes.PathSource, error)) error {
	o, err := readObservation(c, known, nil)
	if err != nil {
		return err
	}
	return forecastObserved(c, known, o, source)
}

func forecastObserved(c *Call, known timeline, o *observation, source func(*observation) (hawkes.PathSource, error)) error {
	paths, err := source(o)
	if err != nil {
		return err
	}
	s := hawkes.ForecastSettings{
		Horizon: c.Number("horizon"), Steps: c.Int("steps"), Simulations: c.Int("simulations"),
		Quantiles: defaultQuantiles, Seed: c.Seed(), KeepPaths: c.Bool("paths"), Divider: c.divider(),
	}
	if c.Has("quantiles") {
		s.Quantiles = slices.Sorted(slices.Values(c.Array("quantiles").Values))
	}
	names := pluck(s.Quantiles, quantileName)
	if len(slices.Compact(slices.Clone(names))) < len(names) {
		return errors.New("quantiles lists a level twice")
	}
	if s.MaxEvents, err = c.Positive("max_events"); err != nil {
		return err
	}
	f, err := paths.Forecast(c.Job, o.Table, s)
	if err != nil {
		return err
	}
	if f.Stopped > 0 {
		c.Warnf("max_events stopped %d simulation(s), so the means and the upper quantiles are too low", f.Stopped)
	}
	if f.Exploded > 0 {
		c.Warnf("%d simulation(s) exploded and were stopped, so the means and the upper quantiles are too low", f.Exploded)
	}
	setSpread(c, "counts", o, f.Times, f.ByNode, names, o.Nodes, s.Steps, 1)
	setSpread(c, "by_step", o, f.Times, f.ByNode, names, o.Nodes, s.Steps, s.Steps)
	setSpread(c, "total", o, f.Times, f.Total, names, 0, s.Steps, s.Steps)
	if !s.KeepPaths {
		return nil
	}
	whole, path, err := hawkes.Join(c.Job, f.Paths)
	if path == nil {
		path = make([]int32, len(whole.T))
	}
	each := int32(s.Simulations)
	c.SetTable("paths", append(o.pathColumns(known, whole, pluck(path, func(i int32) int32 { return i / each })),
		table.Of("simulation", pluck(path, func(i int32) int32 { return i % each })))...)
	return err
}

// setSpread sets a table of the last shown of each run of steps. With 0 nodes the
// spread is of their total.
func setSpread(c *Call, name string, o *observation, times []float64, spread hawkes.Spread, names []string, nodes, steps, shown int) {
	keep := func(cells []float64) (kept []float64) {
		for run := range slices.Chunk(cells, steps) {
			kept = append(kept, run[steps-shown:]...)
		}
		return kept
	}
	var allTimes []float64
	for run := range slices.Chunk(times, steps) {
		allTimes = append(allTimes, slices.Repeat(run[steps-shown:], max(nodes, 1))...)
	}
	seq, node := grid(len(o.Sequences), max(nodes, 1), shown)
	columns := []*table.Column{o.clock.Column("t", allTimes), nil, o.seqColumn(seq), table.Of("mean", keep(spread.Mean)), table.Of("std", keep(spread.Deviation))}
	if nodes > 0 {
		columns[1] = o.nodes.Column("node", node)
	}
	for q, cells := range spread.Quantiles {
		columns = append(columns, table.Of(names[q], keep(cells)))
	}
	c.SetTable(name, columns...)
}
