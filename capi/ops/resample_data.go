package ops

import (
	"errors"
	"maps"
	"slices"

	"punctum/capi/table"
	"punctum/core/events"
	"punctum/core/hawkes"
	"punctum/core/job"
)

// redrawPoints simulates a spatial fit in its own window.
func redrawPoints(fit *Call) (redrawer, error) {
	return func(j job.Job, seed uint64) (map[string]any, error) {
		drawn, err := within(j, "simulate", map[string]any{"model": fit.result.Model, "seed": int(seed)})
		if err != nil {
			return nil, err
		}
		arguments := maps.Clone(fit.arguments)
		arguments["points"] = Any{Input: Input{Table: drawn.result.table("events")}}
		arguments["window"] = Any{Input: Input{Table: fit.result.Model.table("window")}}
		delete(arguments, "columns")
		return arguments, nil
	}, nil
}

// redrawEvents simulates a Hawkes fit over its windows, after any events that came before them.
func redrawEvents(fit *Call) (redrawer, error) {
	decoded, _, err := fit.result.Model.decode(fit.Job)
	if err != nil {
		return nil, err
	}
	h := decoded.(*hawkesModel)
	if slices.ContainsFunc(fit.result.Values, func(v Value) bool { return v.Name == "spectral_radius" && v.Value.(float64) >= 1 }) {
		return nil, errors.New("the fitted model is not stationary, so it has no bootstrap; a trend in the data can cause this")
	}
	o, err := readObservation(&Call{Job: fit.Job, op: fit.op, arguments: fit.arguments}, timeline{nodes: h.nodes}, nil)
	if err != nil {
		return nil, err
	}
	past := *o.Table
	past.Sequences = pluck(o.Sequences, func(s events.Sequence) events.Sequence {
		before := events.Window{Start: s.Start, End: s.Start}
		if s.First > s.Lo {
			before.Start = o.T[s.Lo]
		}
		return events.Sequence{Window: before, Lo: s.Lo, First: s.Lo, Hi: s.First}
	})
	sim := hawkes.Simulation{Windows: pluck(o.Sequences, func(s events.Sequence) events.Window { return s.Window }), History: &past}
	// The replicates are in the model's time, whatever the data's clock.
	common := maps.Clone(fit.arguments)
	for _, name := range []string{"start", "end", "columns", "time_unit", "jitter", "resolution"} {
		delete(common, name)
	}
	common["nodes"] = Vector{Column: h.nodes.All("nodes")}
	common["windows"] = table.New(table.Count(len(sim.Windows)).All("seq"),
		table.Of("start", pluck(sim.Windows, func(w events.Window) float64 { return w.Start })),
		table.Of("end", pluck(sim.Windows, func(w events.Window) float64 { return w.End })))
	return func(j job.Job, seed uint64) (map[string]any, error) {
		own := sim
		own.Seed = seed
		paths, err := h.Simulate(j, own)
		if err != nil {
			return nil, err
		}
		var t []float64
		var node, seq []int32
		for s, p := range paths {
			lo, hi := past.Sequences[s].Lo, past.Sequences[s].Hi
			t, node = append(append(t, past.T[lo:hi]...), p.T...), append(append(node, past.Node[lo:hi]...), p.Node...)
			seq = append(seq, slices.Repeat([]int32{int32(s)}, len(t)-len(seq))...)
		}
		arguments := maps.Clone(common)
		arguments["events"] = table.New(table.Of("t", t), h.nodes.Column("node", node), table.Of("seq", seq))
		return arguments, nil
	}, nil
}
