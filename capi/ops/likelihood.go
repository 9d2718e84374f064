package ops

import (
	"math"
	"slices"

	"punctum/capi/table"
	"punctum/core/events"
	"punctum/core/hawkes"
	"punctum/core/job"
)

type scorer interface{ loglik(c *Call) error }

type curver interface {
	intensity(c *Call) error
	compensator(c *Call) error
}

const gridPoints = 1001

func init() {
	register(&Operation{
		Name:   "loglik",
		Title:  "Log-likelihood",
		Doc:    "The sum of the log intensities at the events, less the compensator, with no constant added.",
		Params: slices.Concat([]Param{modelParam, eventsParam}, observationParams, etasScoreParams),
		Outputs: slices.Concat([]Output{
			{Name: "loglik", Kind: KindNumber, Doc: "The log-likelihood."},
			{Name: "compensator", Kind: KindNumber, Doc: "The integral of the intensity over all nodes and windows."},
			{Name: "windows", Kind: KindTable, Doc: "The same for each sequence.", Columns: []Field{
				seqField, {"start", "The start."}, {"end", "The end."}, {"n_events", "The events scored."},
				{"loglik", "The log-likelihood."}, {"compensator", "The compensator."},
			}},
			quadratureOutput,
		}, etasScoreOutputs, observationOutputs, selectionOutputs),
		Example: verbExample("loglik"),
		run:     verb(scorer.loglik, etasScoreOptions),
	})
	intensity := registerCurve("intensity", "Conditional intensity",
		"The rate of each node given the events before that time. At an event it is the rate just before it.",
		"1,001 even points across each window, or in space and time its end", curver.intensity)
	intensity.Params = slices.Concat(intensity.Params, fieldParams)
	intensity.Outputs = slices.Insert(intensity.Outputs, 1, fieldOutputs...)
	intensity.Outputs[0].Optional, intensity.Plot = true, append(intensity.Plot, intensityPanels...)
	registerCurve("compensator", "Compensator", "The integral of each node's intensity from the start of its window, and in space and time over the whole domain.",
		"the end of each window", curver.compensator)
}

func registerCurve(name, title, doc, byDefault string, method func(curver, *Call) error) *Operation {
	op := &Operation{
		Name: name, Title: title, Doc: doc,
		Params: slices.Concat([]Param{modelParam, eventsParam, {Name: "at", Kind: KindVector, Positional: true,
			Doc: "The times wanted; by default " + byDefault + ". Without an `end`, observation is taken to reach the last of them. " +
				"Times outside a window give NaN."}}, observationParams),
		Outputs: slices.Concat([]Output{{Name: "curves", Kind: KindTable, Doc: "By sequence, node, and time in the order given.",
			Columns: []Field{{"t", "The time."}, nodeField, seqField, {"intensity", "The intensity."}, {"compensator", "Its integral."}},
		}}, observationOutputs),
		Plot: []Panel{{Title: title, Data: "curves", XLabel: "time", YLabel: name,
			Layers: []Layer{{Kind: "line", X: "t", Y: name, Groups: []string{"seq", "node"}}}}},
		Example: verbExample(name, "at", []float64{10, 20, 30}),
		run:     verb(method),
	}
	register(op)
	return op
}

func (o *observation) windows() []events.Window {
	return pluck(o.Sequences, func(s events.Sequence) events.Window { return s.Window })
}

func reportScores(c *Call, o *observation, scores []hawkes.Score) (total hawkes.Score) {
	for _, s := range scores {
		total = total.Plus(s)
	}
	c.Set("loglik", total.LogLikelihood())
	c.Set("compensator", total.Compensator)
	c.SetTable("windows", append(o.windowColumns(o.windows()),
		table.Of("n_events", pluck(o.Sequences, func(s events.Sequence) int32 { return int32(s.Hi - s.First) })),
		table.Of("loglik", pluck(scores, hawkes.Score.LogLikelihood)),
		table.Of("compensator", pluck(scores, func(s hawkes.Score) float64 { return s.Compensator })))...)
	return total
}

// readCurveTimes returns each sequence's times: those given, or else that many up to its end.
func readCurveTimes(c *Call, known timeline, points int) (o *observation, at [][]float64, err error) {
	var given *table.Times
	if c.Has("at") {
		if given, err = c.Vector("at").Times(c.Job); err != nil {
			return nil, nil, err
		}
		points = given.Len()
	}
	if o, err = readObservation(c, known, given); err != nil {
		return nil, nil, err
	}
	if err := job.Reserve(100*float64(points)*float64(o.Nodes)*float64(len(o.Sequences)), "the table of intensities"); err != nil {
		return nil, nil, err
	}
	at, err = o.evaluationTimes(c.Job, given, points)
	return o, at, err
}

// reportCurves takes values by sequence, node and time. The intensities are nil in space and time.
func reportCurves(c *Call, o *observation, at [][]float64, intensities, compensators []float64) {
	var times []float64
	for s := range at {
		times = append(times, slices.Repeat(at[s], o.Nodes)...)
	}
	o.warnOfOutside(c, times, compensators)
	seq, node := grid(len(at), o.Nodes, len(at[0]))
	c.SetTable("curves", o.clock.Column("t", times), o.nodes.Column("node", node), o.seqColumn(seq),
		optionalColumn("intensity", intensities, len(intensities) == len(times)), table.Of("compensator", compensators))
}

func (o *observation) warnOfOutside(c *Call, times, values []float64) {
	if outside := slices.IndexFunc(values, math.IsNaN); outside >= 0 {
		c.Warnf("at has times outside the window, the first being %s; they give NaN", o.format(times[outside]))
	}
}

func (o *observation) evaluationTimes(j job.Job, given *table.Times, points int) ([][]float64, error) {
	if given != nil {
		times, err := o.clock.Read(j, given)
		return slices.Repeat([][]float64{times}, len(o.Sequences)), err
	}
	return pluck(o.windows(), func(w events.Window) []float64 {
		times := slices.Repeat([]float64{w.End}, points)
		for i := range points - 1 {
			times[i] = w.Start + w.Duration()*float64(i)/float64(points-1)
		}
		return times
	}), nil
}
