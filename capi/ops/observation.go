package ops

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"punctum/capi/table"
	"punctum/core/events"
	"punctum/core/job"
)

// Parameters of every operation that reads observed events.
var (
	eventsParam = Param{Name: "events", Kind: KindTable, Required: true, Doc: "The events, in any order: a column `t` of numbers " +
		"or dates, and optionally labels in `node` and `seq`. A space-time model needs `x` and `y` too. Any letter case and the usual aliases are recognised."}
	columnsParam = Param{Name: "columns", Kind: KindMapping, Doc: "Names the columns that play the roles `t`, `node` and `seq`, and for a model that has them `x`, `y`, `magnitude` and `mark`. " +
		"A role mapped to null has no column."}

	observationParams = []Param{
		{Name: "start", Kind: KindTime, Doc: "When observation began; earlier events are history only. By default 0 for numbers, " +
			"and each sequence's first event for dates."},
		{Name: "end", Kind: KindTime, Doc: "When observation ended; by default the last event: of any sequence if all start together, " +
			"and otherwise of each."},
		{Name: "windows", Kind: KindTable, Doc: "Each sequence's own `start` or `end`, or both, beside its label in `seq`. " +
			"A sequence listed here without events counts as observed and empty."},
		columnsParam,
		timeUnitParam,
		{Name: "jitter", Kind: KindBool, Default: false, Doc: "Break ties by moving each event forward by a random fraction of `resolution`."},
		{Name: "resolution", Kind: KindNumber, Doc: "The step of the clock, for `jitter`. By default it is read off the times."},
		seedParam,
		threadsParam,
	}

	observationOutputs = []Output{
		{Name: "n_events", Kind: KindInteger, Doc: "The number of events between start and end."},
		{Name: "read_from", Kind: KindText, Doc: "The columns that were used, for people to read."},
		{Name: "start", Kind: KindTime, Doc: "The earliest start of observation."},
		{Name: "end", Kind: KindTime, Doc: "The latest end of observation."},
		{Name: "time_unit", Kind: KindText, Optional: true, Doc: "The unit of time, if there is one."},
		{Name: "resolution", Kind: KindNumber, Optional: true, Doc: "The step of the clock, with `jitter`."},
		{Name: "seed", Kind: KindInteger, Optional: true, Doc: "The seed, if random numbers were used."},
	}

	seqField  = Field{"seq", "The sequence, if there are labelled sequences."}
	nodeField = Field{"node", "The node."}
)

// observation is a table of events with the labels and clock to report it by.
type observation struct {
	*events.Table
	nodes, sequences table.Labels
	labelled         bool // the sequences have labels
	clock            table.Clock
	// source says which columns were read, the times first.
	source string
	// extra has the input's columns for the timeline's roles.
	roles []string
	extra map[string][]float64
}

// seqColumn returns nil unless the sequences have labels.
func (o *observation) seqColumn(codes []int32) *table.Column {
	if !o.labelled {
		return nil
	}
	return o.sequences.Column("seq", codes)
}

// reading is an event table on its way to an observation.
type reading struct {
	observation
	columns events.Columns
	times   *table.Times
	extents []extent
}

func checkRoles(roles table.Roles, names ...string) error {
	for _, role := range slices.Sorted(maps.Keys(roles)) {
		if !slices.Contains(names, role) {
			return unknown("role in columns", role, names)
		}
	}
	return nil
}

// readColumns reads an event table. known.nodes may be empty, to take any.
func readColumns(c *Call, name string, known timeline, b bounds) (*reading, error) {
	t, roles, r := c.Table(name), c.Mapping("columns"), &reading{}
	if err := checkRoles(roles, append([]string{"t", "node", "seq"}, known.roles...)...); err != nil {
		return nil, err
	}
	column, err := t.Need("t", roles)
	if len(t.Columns) == 1 && t.Columns[0].Name == "value" { // a bare array
		column, err = t.Columns[0], nil
		column.Name = "t"
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	r.source = "t=" + strconv.Quote(column.Name)
	if r.times, err = column.Times(c.Job); err != nil {
		return nil, err
	}
	typical := r.times
	if typical.Len() == 0 { // an empty column has no type to go by
		typical = cmp.Or(b.starts, b.ends, typical)
	}
	if r.clock, err = known.clock(c, typical, b.starts); err != nil {
		return nil, err
	}
	if r.columns.T, err = r.clock.Read(c.Job, r.times); err != nil {
		return nil, err
	}
	if err := cmp.Or(r.readNodes(c, t, known.nodes), r.readSequences(c, t, b)); err != nil {
		return nil, err
	}
	if err := r.readExtra(c, t, known.roles); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	times := r.columns.T
	if name == "events" && b.ends != nil && (b.starts != nil || !r.clock.Shifted()) {
		times = nil // no bound depends on them, which spares a pass on one thread
	}
	r.extents = extents(times, r.columns.Seq, r.sequences.Len())
	r.columns.Windows, err = b.windows(c.Job, r.clock, r.sequences.Len())
	return r, err
}

func (r *reading) find(c *Call, t *table.Table, role string) (*table.Column, error) {
	column, err := t.Find(role, c.Mapping("columns"))
	if column != nil {
		r.source += ", " + role + "=" + strconv.Quote(column.Name)
	}
	return column, err
}

func (r *reading) readNodes(c *Call, t *table.Table, known table.Labels) error {
	column, err := r.find(c, t, "node")
	switch r.nodes = known; {
	case err != nil:
	case column == nil && known.Len() > 1 && t.Rows > 0:
		err = fmt.Errorf(`there are %d nodes but the events have no node column; map node to one with the option columns`, known.Len())
	case column != nil && known.Len() > 0:
		r.columns.Node, err = column.EncodeAs(c.Job, known, "the nodes")
	case column != nil:
		r.columns.Node, r.nodes, err = column.Encode(c.Job)
	}
	if r.nodes.Len() == 0 {
		r.nodes = table.Count(1)
	}
	r.columns.Nodes = r.nodes.Len()
	return err
}

func (r *reading) readSequences(c *Call, t *table.Table, b bounds) error {
	column, err := r.find(c, t, "seq")
	switch r.sequences, r.labelled = b.labels, column != nil; {
	case err != nil:
	case column == nil && b.rows > 1 && t.Rows > 0:
		err = fmt.Errorf(`windows has %d rows but the events have no seq column; map seq to one with the option columns`, b.rows)
	case column != nil && b.labelled:
		r.columns.Seq, err = column.EncodeAs(c.Job, b.labels, "the sequences in windows")
	case column != nil && t.Rows > 0:
		r.columns.Seq, r.sequences, err = column.Encode(c.Job)
	}
	if r.sequences.Len() == 0 {
		r.sequences = table.Count(1)
	}
	return err
}

func (r *reading) build(c *Call, bound string) (*observation, error) {
	for s, w := range r.columns.Windows {
		if !(w.Start <= w.End) {
			return nil, fmt.Errorf("sequence %.40s would be observed from %s to %s; give start and end in order",
				r.sequences.Text(s), r.format(w.Start), r.format(w.End))
		}
	}
	ev, late, err := events.Build(c.Job, r.columns)
	if late.Count > 0 {
		c.Warnf("%d event(s) after %s were left out, the first in row %d (counting from 0); move %s to include them",
			late.Count, bound, late.FirstRow, bound)
	}
	if r.Table = ev; err == nil {
		r.attachExtra()
	}
	return &r.observation, err
}

// observedRows returns each observed event's sequence, and its row in the input.
func (o *observation) observedRows() (seq, rows []int32) {
	seq, rows = make([]int32, 0, o.Observed()), make([]int32, 0, o.Observed())
	for s, sequence := range o.Sequences {
		for i := sequence.First; i < sequence.Hi; i++ {
			seq, rows = append(seq, int32(s)), append(rows, int32(o.InputRow(i)))
		}
	}
	return seq, rows
}

func (o *observation) format(t float64) string {
	if date, ok := o.clock.Date(t); ok && !math.IsNaN(t) {
		return date
	}
	return fmt.Sprint(t)
}

// readObservation reads the events and the observationParams, and sets the
// observationOutputs. Without an end, the windows reach at least to the times in
// reach, which may be nil.
func readObservation(c *Call, known timeline, reach *table.Times) (*observation, error) {
	b, err := readBounds(c)
	if err != nil {
		return nil, err
	}
	r, err := readColumns(c, "events", known, b)
	if err != nil {
		return nil, err
	}
	resolution := 0.0
	if !known.stepped {
		if resolution, err = r.resolution(c); err != nil {
			return nil, err
		}
	}
	if b.ends == nil {
		if err := r.extendTo(c.Job, reach); err != nil {
			return nil, err
		}
	}
	b.guessBounds(r.columns.Windows, r.extents, r.clock)
	o, err := r.build(c, "end")
	if err != nil {
		return nil, err
	}
	b.settleBounds(c, o, known.varying && !known.steady)
	if !known.stepped && c.Bool("jitter") {
		c.Set("resolution", resolution)
		if o.Table, err = o.Jitter(c.Job, resolution, c.Seed()); err != nil {
			return nil, err
		}
		o.attachExtra()
	}
	if n := len(o.Sequences); n > 30 && n == len(o.T) && b.rows == 0 {
		c.Warnf(`every event has a sequence of its own (%s); if that is not meant, map seq to null in columns`, o.source)
	}
	if !known.stepped {
		o.warnOfTies(c)
	}
	o.report(c)
	return o, nil
}

func (r *reading) extendTo(j job.Job, reach *table.Times) error {
	if reach == nil || reach.Len() == 0 {
		return nil
	}
	times, err := r.clock.Read(j, reach)
	if err != nil {
		return err
	}
	latest := slices.Max(times)
	for s := range r.extents {
		r.extents[s].last = max(r.extents[s].last, latest)
	}
	return nil
}

func (o *observation) report(c *Call) {
	c.Set("n_events", o.Observed())
	c.Set("read_from", o.source)
	span := o.Span()
	c.SetTime("start", o.clock, span.Start)
	c.SetTime("end", o.clock, span.End)
	if o.clock.Unit != "" {
		c.Set("time_unit", string(o.clock.Unit))
	}
}

// originOf returns the date of time 0, which a fitted function of time needs in order to meet dates.
func (o *observation) originOf(moves bool) (string, error) {
	date, dated := o.clock.Date(0)
	if moves && o.clock.Shifted() && !dated {
		return "", errors.New("a field that changes needs dates, or times that a float can hold; subtract the start from these integers")
	}
	if !moves {
		return "", nil
	}
	return date, nil
}
