package ops

import (
	"punctum/capi/table"
	"punctum/core/gof"
	"punctum/core/job"
)

func init() {
	trackField := Field{"track", "The row of the picture, from 0: by sequence, then node."}
	registerOnRescaler(&Operation{
		Name: "intensity_raster", Title: "Events beside their intensity",
		Doc: "A raster of the events, with each node's intensity above its ticks, all on one scale. The intensity is the mean over each step, " +
			"so no brief burst falls between two samples. To look at a part, give `start`, `end` and the events up to that end.",
		Params: []Param{{Name: "steps", Kind: KindInteger, Default: 1000, Doc: "Into how many steps to cut the longest window."}},
		Outputs: []Output{
			{Name: "curves", Kind: KindTable, Doc: "By sequence, node and time.", Columns: []Field{
				{"t", "The middle of the step."}, nodeField, seqField, {"intensity", "The mean intensity."}, {"count", "The events in the step."}, trackField,
			}},
			{Name: "events", Kind: KindTable, Doc: "The observed events.", Columns: []Field{{"t", "The time."}, nodeField, seqField, trackField}},
		},
		Plot: []Panel{{Title: "Events and intensity", Data: "curves", XLabel: "time", Layers: []Layer{
			{Kind: "tracks", X: "t", Y: "intensity", Y2: "track", Groups: []string{"seq", "node"}}, {Kind: "ticks", Data: "events", X: "t", Y: "track"},
		}}},
		Example: verbExample("intensity_raster", "start", 950),
	}, intensityRaster)
}

func intensityRaster(c *Call, o *observation, model gof.Rescaler) error {
	steps, err := c.Positive("steps")
	if err != nil {
		return err
	}
	if err := job.Reserve(150*float64(steps)*float64(o.Nodes)*float64(len(o.Sequences)), "the table of intensities"); err != nil {
		return err
	}
	b, err := discretise(c, o, model, o.longestWindow()/float64(steps))
	if err != nil {
		return err
	}
	var (
		times, intensities, counts []float64
		nodes, sequences           []int32
	)
	for s, trial := range b.Trials {
		for node := range b.Nodes {
			for bin := trial.Lo; bin < trial.Hi; bin++ {
				span, cell := b.Span(trial, bin-trial.Lo), bin*b.Nodes+node
				times, intensities = append(times, span.Start+span.Duration()/2), append(intensities, b.Mean[cell]/span.Duration())
				counts, nodes, sequences = append(counts, b.Count[cell]), append(nodes, int32(node)), append(sequences, int32(s))
			}
		}
	}
	tracks := func(sequences, nodes []int32) *table.Column {
		rows := make([]int32, len(nodes))
		for i, node := range nodes {
			rows[i] = sequences[i]*int32(b.Nodes) + node
		}
		return table.Of("track", rows)
	}
	c.SetTable("curves", o.clock.Column("t", times), o.nodes.Column("node", nodes), o.seqColumn(sequences),
		table.Of("intensity", intensities), table.Of("count", counts), tracks(sequences, nodes))
	sequences, _ = o.observedRows()
	nodes = observed(o, o.Node)
	c.SetTable("events", o.clock.Column("t", observed(o, o.T)), o.nodes.Column("node", nodes), o.seqColumn(sequences), tracks(sequences, nodes))
	return nil
}
