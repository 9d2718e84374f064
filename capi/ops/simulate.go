package ops

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"punctum/capi/table"
	"punctum/core/events"
	"punctum/core/hawkes"
	"punctum/core/job"
)

type simulator interface{ simulate(c *Call) error }

var maxEventsParam = Param{Name: "max_events", Kind: KindInteger, Doc: "Stops each sequence at this many events, with a warning. " +
	"A supercritical model needs it, and so does a call expected to draw more than 200 million events."}

var (
	simulationStartParam = Param{Name: "start", Kind: KindTime, Doc: "When to start; by default 0, or the last event of the history."}
	historyParam         = Param{Name: "history", Kind: KindTable, Doc: "Earlier events to continue from. They excite the new events and are not returned."}

	// methodNames is indexed by hawkes.Method.
	methodNames = []string{"auto", "cluster", "local_graph", "full_scan"}
	methodParam = Param{Name: "method", Kind: KindText, Default: "auto", Choices: methodNames, Doc: "The algorithm. All are exact, but " +
		"give different events for one seed. `auto` takes the fastest that the model allows: `cluster`, or with negative " +
		"weights or refractory periods `local_graph`. `full_scan` is a slow reference."}
	methodOutput = Output{Name: "method", Kind: KindText, Doc: "The algorithm used."}
)

func init() {
	register(&Operation{
		Name:  "simulate",
		Title: "Simulated events", Divisible: &Division{Over: "the sequences"},
		Doc: "Draws events from a model, exactly. Without a `history` the process starts empty, so its rate is at first " +
			"below the stationary one.\n\nA spatial model takes a `window` in place of the times; `dpp` needs none. " +
			"Only the method `birth_death`, for Gibbs models, is approximate.",
		Params: []Param{
			modelParam,
			{Name: "end", Kind: KindTime, Positional: true, Doc: "When to stop. Required in time, unless `windows` has it."},
			simulationStartParam,
			{Name: "window", Kind: KindAny, Doc: "For a spatial model, where to simulate; by default a fit's own window. " + windowForms},
			{Name: "sequences", Kind: KindInteger, Doc: "Draw this many independent sequences, for each window or history, numbered in a column `seq`."},
			{Name: "windows", Kind: KindTable, Doc: "A sequence for each row, with its own `start` or `end`, or both, and optionally a label in `seq`."},
			historyParam,
			{Name: "parents", Kind: KindBool, Default: false, Doc: "Report the true parent of each event. In time, it needs the method `cluster`."},
			withSpatialMethods(methodParam), stepsParam, maxEventsParam, columnsParam, timeUnitParam, seedParam, threadsParam, latentParam,
		},
		Outputs: []Output{
			{Name: "n_events", Kind: KindInteger, Doc: "The number of events."},
			{Name: "truncated", Kind: KindBool, Doc: "Whether `max_events`, or an explosion, stopped a sequence."},
			explosionOutput,
			methodOutput,
			{Name: "steps", Kind: KindInteger, Optional: true, Doc: "For the method `birth_death`, the length of each chain."},
			seedOutput,
			fieldDrawsOutput,
			{Name: "events", Kind: KindTable, Doc: "The events, by sequence and then time.", Columns: []Field{
				{"t", "The time; a timestamp if dates were given."}, nodeField,
				{"x", "In space, the place."}, {"y", "The place."}, {"z", "In a box with three ranges, the height."}, extraFields[2], markField, seqField,
				{"candidate", "For `dpp`, the row of the candidates, counting from 0."},
				siteFields[0], siteFields[1],
				{"id", "With `parents`, the event's row, counting from 0."},
				{"parent", "With `parents`, the `id` of the parent; -1 for a background event, -2 if the parent is in the history. " +
					"In space, the row of the table `parents`."},
				{"history_parent", "With `parents` and `history`, the parent's row of the history, counting from 0; otherwise -1."},
			}},
			{Name: "windows", Kind: KindTable, Optional: true, Doc: "In time, what each sequence covers. Pass it on so that empty sequences are not forgotten.",
				Columns: []Field{seqField, {"start", "The start."}, {"end", "The end, or the last event if `max_events` stopped it."}}},
			{Name: "parents", Kind: KindTable, Optional: true, Doc: "With `parents` in space, the centres of the clusters: those in the " +
				"window, and those outside with offspring in it.", Columns: []Field{xField, yField, seqField}},
			drawnFieldOutput, lastFrameOutput,
			galaxyOutputs[0], galaxyOutputs[1],
			outlineOutput,
		},
		Plot: []Panel{
			{Title: "Events", Data: "events", XLabel: "time", Layers: []Layer{{Kind: "raster", X: "t", Groups: []string{"seq", "node"}}}},
			mapPanel("Points", "events", Layer{Kind: "points", X: "x", Y: "y"}),
			drawnFieldPanel, galaxyPanel,
		},
		Example: eventsExample,
		run:     verb(simulator.simulate, latentOptions),
	})
}

// readFuture returns the windows to simulate, and the history if there is one.
func readFuture(c *Call, known timeline) (*observation, []events.Window, error) {
	b, err := readBounds(c)
	if err != nil {
		return nil, nil, err
	}
	if b.ends == nil {
		return nil, nil, errors.New("end is required")
	}
	return readStart(c, known, b)
}

// readStart is readFuture for bounds that may have no end.
func readStart(c *Call, known timeline, b bounds) (_ *observation, _ []events.Window, err error) {
	if c.Has("history") {
		return readHistory(c, known, b)
	}
	o := &observation{sequences: b.labels, labelled: b.rows > 0}
	if o.clock, err = known.clock(c, cmp.Or(b.starts, b.ends, new(table.Times)), nil); err != nil {
		return nil, nil, err
	}
	if b.starts == nil && o.clock.Shifted() && known.origin == "" {
		return nil, nil, errors.New("end is a date or a very large integer, so start is required too")
	}
	windows, err := b.windows(c.Job, o.clock, max(b.rows, 1))
	for s := range windows {
		if b.starts == nil {
			windows[s].Start = 0
		}
	}
	return o, windows, err
}

func readHistory(c *Call, known timeline, b bounds) (*observation, []events.Window, error) {
	r, err := readColumns(c, "history", known, b)
	if err != nil {
		return nil, nil, err
	}
	future := slices.Clone(r.columns.Windows)
	for s, past := range r.extents {
		if b.starts == nil {
			if future[s].Start = past.last; past.count == 0 {
				future[s].Start = 0
			}
		}
		r.columns.Windows[s] = events.Window{Start: math.Min(past.first, future[s].Start), End: future[s].Start}
	}
	o, err := r.build(c, "start")
	return o, future, err
}

// readSimulation reads the arguments that simulate and stream share, but for the method.
func readSimulation(c *Call, known timeline) (o *observation, sim hawkes.Simulation, err error) {
	if o, sim.Windows, err = readFuture(c, known); err != nil {
		return nil, sim, err
	}
	sim.History, sim.Seed = o.Table, c.Seed()
	sim.MaxEvents, err = c.Positive("max_events")
	return o, sim, err
}

func (h *hawkesModel) readSimulation(c *Call) (o *observation, sim hawkes.Simulation, err error) {
	if !slices.Contains(methodNames, c.Text("method")) {
		return nil, sim, fmt.Errorf("the method %s is for spatial models", c.Text("method"))
	}
	o, sim, err = readSimulation(c, h.timeline)
	sim.Method = hawkes.Method(slices.Index(methodNames, c.Text("method"))).Resolve(h.Model)
	c.Set("method", methodNames[sim.Method])
	return o, sim, err
}

func (h *hawkesModel) simulate(c *Call) error {
	if err := c.Refuse("to a model in time", "window", "steps"); err != nil {
		return err
	}
	o, sim, err := h.readSimulation(c)
	if err != nil {
		return err
	}
	return reportSimulation(c, h.timeline, o, sim, h.Simulate)
}

// reportSimulation draws the sequences, and sets the outputs.
func reportSimulation(c *Call, known timeline, o *observation, sim hawkes.Simulation, draw func(job.Job, hawkes.Simulation) ([]hawkes.Path, error)) (err error) {
	sim.Parents = c.Bool("parents")
	if c.Has("sequences") {
		if sim.Windows, err = replicate(c, sim.Windows); err != nil {
			return err
		}
		o.sequences, o.labelled = table.Count(len(sim.Windows)), true
	}
	paths, err := sim.Divided(c.Job, c.divider(), draw)
	if err != nil {
		return err
	}
	whole, seq, err := o.join(c.Job, paths)
	if err != nil {
		return err
	}
	columns := o.pathColumns(known, whole, seq)
	if sim.Parents {
		columns = append(columns, parentColumns(whole.Parent, o.Table)...)
	}
	c.Set("n_events", len(whole.T))
	c.SetTable("events", columns...)
	reportWindows(c, o, sim.Windows, paths)
	return nil
}

// join returns the paths as one, with each event's sequence if the sequences have labels.
func (o *observation) join(j job.Job, paths []hawkes.Path) (whole hawkes.Path, seq []int32, err error) {
	if whole, seq, err = hawkes.Join(j, paths); seq == nil && o.labelled {
		seq = make([]int32, len(whole.T))
	}
	return whole, seq, err
}

func (o *observation) pathColumns(known timeline, p hawkes.Path, seq []int32) []*table.Column {
	return slices.Concat([]*table.Column{o.clock.Column("t", p.T), known.nodes.Column("node", p.Node)},
		extraColumns(known.roles, p.X, p.Y, p.Magnitude), []*table.Column{optionalColumn("mark", p.Mark, slices.Contains(known.roles, "mark")), o.seqColumn(seq)})
}

func replicate(c *Call, windows []events.Window) (all []events.Window, err error) {
	copies, err := c.Positive("sequences")
	if err := cmp.Or(err, job.Reserve(400*float64(copies)*float64(len(windows)), "so many sequences")); err != nil {
		return nil, err
	}
	for s := range windows {
		all = append(all, slices.Repeat(windows[s:s+1], copies)...)
	}
	return all, nil
}

func parentColumns(parents []int32, history *events.Table) []*table.Column {
	columns := []*table.Column{
		table.Count(len(parents)).All("id"),
		table.Of("parent", pluck(parents, func(parent int32) int32 { return max(parent, hawkes.FromHistory) })),
	}
	if history == nil {
		return columns
	}
	return append(columns, table.Of("history_parent", pluck(parents, func(parent int32) int32 {
		if parent > hawkes.FromHistory {
			return -1
		}
		return int32(history.InputRow(int(hawkes.FromHistory - parent)))
	})))
}

func reportWindows(c *Call, o *observation, windows []events.Window, paths []hawkes.Path) {
	stopped := 0
	for s, p := range paths {
		if p.Stopped && !p.Exploded {
			if windows[s].End = windows[s].Start; len(p.T) > 0 {
				windows[s].End = p.T[len(p.T)-1]
			}
			stopped++
		}
	}
	if c.Set("truncated", stopped+reportExplosions(c, o, windows, paths) > 0); stopped > 0 {
		c.Warnf("max_events stopped %d of %d sequence(s) before the end; the table windows says when", stopped, len(paths))
	}
	c.SetTable("windows", o.windowColumns(windows)...)
}

func (o *observation) windowColumns(windows []events.Window) []*table.Column {
	var seq *table.Column
	if o.labelled {
		seq = o.sequences.All("seq")
	}
	return []*table.Column{
		seq,
		o.clock.Column("start", pluck(windows, func(w events.Window) float64 { return w.Start })),
		o.clock.Column("end", pluck(windows, func(w events.Window) float64 { return w.End })),
	}
}
