package ops

import (
	"math"
	"slices"

	"punctum/capi/table"
	"punctum/core/spacetime"
)

type declusterer interface{ decluster(c *Call) error }

func init() {
	register(&Operation{
		Name: "decluster", Title: "Stochastic declustering",
		Doc: "Gives each event of a Hawkes, space-time Hawkes, ETAS or fitted Cox-Hawkes model its probability of belonging to the background, " +
			"and draws its parent. The events whose `parent` is -1 are a declustered catalogue; another `seed` gives another.",
		Params: slices.Concat([]Param{modelParam, eventsParam}, observationParams, parentListOptions.params),
		Outputs: slices.Concat([]Output{
			{Name: "n_background", Kind: KindNumber, Doc: "The expected number of background events."},
			{Name: "events", Kind: KindTable, Doc: "The observed events, by sequence and time.", Columns: slices.Concat(
				[]Field{{"t", "The time."}, nodeField}, extraFields, []Field{
					markField, seqField, {"row", "The event's row in the input, counting from 0."}, {"background", "The probability that it has no parent."},
					{"parent", "A draw of its parent's `row`, or -1 for none."}, {"likeliest", "The likeliest parent's `row`, or -1."},
					{"certainty", "The probability of that."},
				})},
			{Name: "parents", Kind: KindTable, Optional: true, Doc: "With `min_probability`, the probable parents, in the order of `events`.", Columns: []Field{
				{"row", "The event's row in the input."}, {"parent", "The row of an earlier event, perhaps of the history."},
				{"probability", "The probability that it is the parent."},
			}},
			outlineOutput,
		}, observationOutputs),
		Plot: []Panel{
			{Title: "Background probability", Data: "events", XLabel: "time", Layers: []Layer{{Kind: "points", X: "t", Y: "background"}}},
			mapPanel("Background probability", "events", Layer{Kind: "points", X: "x", Y: "y", Value: "background"}),
		},
		Example: spacetimeEvents.then("result", "decluster", "model", Ref{"model"}, "events", Ref{"events"}, "end", 100, "seed", 1),
		run:     verb(declusterer.decluster, parentListOptions),
	})
}

func reportAncestry(c *Call, o *observation, a *spacetime.Ancestry) {
	inputRows := func(rows []int32) []int32 {
		return pluck(observed(o, rows), func(row int32) int32 {
			if row < 0 {
				return -1
			}
			return int32(o.InputRow(int(row)))
		})
	}
	total, probabilities := 0.0, observed(o, a.Background)
	for _, probability := range probabilities {
		total += probability
	}
	seq, rows := o.observedRows()
	if first := slices.IndexFunc(probabilities, math.IsNaN); first >= 0 {
		c.Warnf("the model's intensity is 0 at some events, the earliest in row %d (counting from 0), so their probabilities are NaN; "+
			"give it a background there", rows[first])
	}
	c.Set("n_background", total)
	c.SetTable("events", slices.Concat([]*table.Column{o.clock.Column("t", observed(o, o.T)), o.nodes.Column("node", observed(o, o.Node))},
		extraColumns(o.roles, observed(o, o.X), observed(o, o.Y), observed(o, o.Magnitude)), []*table.Column{
			optionalColumn("mark", observed(o, o.Mark), slices.Contains(o.roles, "mark")),
			o.seqColumn(seq), table.Of("row", rows), table.Of("background", probabilities), table.Of("parent", inputRows(a.Parent)),
			table.Of("likeliest", inputRows(a.Likeliest)), table.Of("certainty", observed(o, a.Certainty)),
		})...)
}
