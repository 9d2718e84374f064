package ops

import (
	"cmp"
	"errors"
	"slices"
	"strconv"

	"punctum/capi/table"
	"punctum/core/events"
	"punctum/core/hawkes"
	"punctum/core/job"
)

// labelList is labels as they travel.
type labelList struct {
	Text     []string
	Integers bool
}

func listLabels(l table.Labels) labelList {
	list := labelList{make([]string, l.Len()), !l.Named()}
	for code := range list.Text {
		list.Text[code] = l.Text(code)
	}
	return list
}

func (l labelList) column() *table.Column {
	if !l.Integers {
		return table.Strings("node", l.Text)
	}
	return table.Of("node", pluck(l.Text, func(text string) int64 {
		value, _ := strconv.ParseInt(text, 10, 64) // listLabels wrote it
		return value
	}))
}

func (l labelList) labels(j job.Job) (table.Labels, error) { return l.column().Labels(j) }

// moment is an output of KindTime as it travels: a Date if it has one, else an Integer if it is Whole.
type moment struct {
	Date    string
	Whole   bool
	Integer int64
	Number  float64
}

func momentOf(r *Result, name string) moment {
	switch value := r.Values[slices.IndexFunc(r.Values, func(v Value) bool { return v.Name == name })].Value.(type) {
	case Date:
		return moment{Date: string(value)}
	case int64:
		return moment{Whole: true, Integer: value, Number: float64(value)}
	default:
		return moment{Number: value.(float64)}
	}
}

func (m moment) value() any {
	if m.Date != "" {
		return Date(m.Date)
	}
	if m.Whole {
		return m.Integer
	}
	return m.Number
}

// sortMoments returns the earlier and the later.
func sortMoments(j job.Job, a, b moment) (_, _ moment, err error) {
	numbers := []float64{a.Number, b.Number}
	if a.Date != "" {
		times, err := table.Strings("start", []string{a.Date, b.Date}).Times(j)
		if err != nil {
			return a, b, err
		}
		clock, err := table.NewClock("", times)
		if err == nil {
			numbers, err = clock.Read(j, times)
		}
		if err != nil {
			return a, b, err
		}
	}
	if cmp.Or(cmp.Compare(numbers[0], numbers[1]), cmp.Compare(a.Integer, b.Integer)) > 0 {
		return b, a, nil
	}
	return a, b, nil
}

// census is the first answer of the parts of a fit. That of a vacant part has no Source.
type census struct {
	hawkes.Census
	// Nodes is empty if a part has no events to take them from. Listed says that they were given.
	Nodes      labelList
	Listed     bool
	Start, End moment
	Unit       table.Unit
	Source     string
	Warnings   []string
}

// vacant reports whether a part has no sequence at all. Read as a whole table, it would have an empty one.
func vacant(c *Call) bool {
	if c.Table("events").Rows > 0 {
		return false
	}
	if c.Has("windows") {
		return c.Table("windows").Rows == 0
	}
	seq, _ := c.Table("events").Find("seq", c.Mapping("columns")) // readObservation reports the error
	return seq != nil
}

func takeCensus(c *Call) (census, error) {
	if vacant(c) {
		return census{}, nil
	}
	var known timeline
	b, err := readBounds(c)
	if err == nil && b.ends == nil {
		err = errors.New("give end, or each part's windows: no part knows the last event of the others")
	}
	if err == nil {
		known.nodes, err = readNodes(c)
	}
	if err != nil {
		return census{}, err
	}
	o, err := readObservation(c, known, nil)
	if err != nil {
		return census{}, err
	}
	// Either guess would depend on how the sequences are shared out.
	if late := slices.ContainsFunc(o.Sequences, func(s events.Sequence) bool { return s.Start != 0 }); b.starts == nil &&
		(late && !o.clock.Shifted() || o.clock.Dated() && !b.ends.Dated()) {
		return census{}, errors.New("give start: the times lie far from 0, or end is a number beside dates")
	}
	found := census{
		Census: hawkes.CensusOf(o.Table), Nodes: listLabels(o.nodes), Listed: c.Has("nodes"), Unit: o.clock.Unit, Source: o.source,
		Start: momentOf(&c.result, "start"), End: momentOf(&c.result, "end"),
		Warnings: pluck(c.result.Warnings, func(text string) string { return "part " + strconv.Itoa(c.division.part) + ": " + text }),
	}
	if c.Table("events").Rows == 0 && !found.Listed {
		found.Nodes, found.Scored, found.Exciting = labelList{}, nil, nil
	}
	return found, nil
}

func (s *census) add(j job.Job, next census) error {
	switch {
	case next.Source == "":
		return nil
	case s.Source == "":
		*s = next
		return nil
	}
	if s.Unit != next.Unit || (s.Start.Date == "") != (next.Start.Date == "") {
		return errors.New("the parts' times differ in kind: all must be dates, or all numbers")
	}
	var errs [2]error
	s.Start, _, errs[0] = sortMoments(j, s.Start, next.Start)
	_, s.End, errs[1] = sortMoments(j, s.End, next.End)
	if s.Nodes.Text == nil {
		s.Source = next.Source
	} else if next.Nodes.Text != nil && next.Source != s.Source {
		return errors.New("the parts have different columns: " + s.Source + " and " + next.Source)
	}
	s.Extent, s.Warnings = s.Plus(next.Extent), append(s.Warnings, next.Warnings...)
	return cmp.Or(errs[0], errs[1], s.addNodes(j, next))
}

// addNodes counts by the sorted labels of both, as one table of all the events would.
func (s *census) addNodes(j job.Job, next census) error {
	both := labelList{slices.Concat(s.Nodes.Text, next.Nodes.Text), s.Nodes.Integers || next.Nodes.Integers}
	if both.Text == nil {
		return nil
	}
	for _, own := range []labelList{s.Nodes, next.Nodes} {
		if own.Text != nil && (own.Integers != both.Integers || !s.Listed && !own.Integers && !slices.IsSorted(own.Text)) {
			return errors.New("the parts' node labels are not all integers or all text; list them in nodes")
		}
	}
	codes, labels, err := both.column().Encode(j)
	if s.Listed && err == nil {
		if labels, err = s.Nodes.labels(j); err == nil {
			codes, err = both.column().EncodeAs(j, labels, "the nodes")
		}
	}
	if err != nil {
		return err
	}
	count := func(a, b []float64) []float64 {
		counts := make([]float64, labels.Len())
		for i, n := range slices.Concat(a, b) {
			counts[codes[i]] += n
		}
		return counts
	}
	s.Nodes, s.Scored, s.Exciting = listLabels(labels), count(s.Scored, next.Scored), count(s.Exciting, next.Exciting)
	return nil
}

// report sets the observationOutputs.
func (s *census) report(c *Call) {
	const shown = 5
	c.Set("n_events", s.Observed)
	c.Set("read_from", s.Source)
	c.Set("start", s.Start.value())
	if c.Set("end", s.End.value()); s.Unit != "" {
		c.Set("time_unit", string(s.Unit))
	}
	if c.warnOnce(s.Warnings[:min(len(s.Warnings), shown)]); len(s.Warnings) > shown {
		c.Warnf("the parts gave %d more warning(s)", len(s.Warnings)-shown)
	}
}
