package ops

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"punctum/capi/table"
	"punctum/core/events"
)

// bounds are the start, end and windows arguments. Each may be absent.
type bounds struct {
	// starts and ends hold one time for all sequences, or one for each row of windows.
	starts, ends *table.Times
	rows         int
	labels       table.Labels
	labelled     bool
}

func readBounds(c *Call) (bounds, error) {
	b := bounds{starts: c.Time("start"), ends: c.Time("end")}
	windows := c.Table("windows")
	if windows == nil {
		return b, nil
	}
	if err := b.readWindows(c, windows); err != nil {
		return b, fmt.Errorf("windows: %w", err)
	}
	return b, nil
}

func (b *bounds) readWindows(c *Call, windows *table.Table) error {
	if b.rows, b.labels = windows.Rows, table.Count(windows.Rows); b.rows == 0 {
		return errors.New("the table is empty")
	}
	found := false
	for role, into := range []**table.Times{&b.starts, &b.ends} {
		name := [...]string{"start", "end"}[role]
		column, err := windows.Find(name, nil)
		if column != nil && *into != nil {
			err = fmt.Errorf("%s is given both here and as an option", name)
		} else if column != nil {
			*into, err = column.Times(c.Job)
			found = true
		}
		if err != nil {
			return err
		}
	}
	if !found {
		_, err := windows.Need("end", nil)
		return err
	}
	// The sequences may go by the same column name as in the events.
	roles := table.Roles{}
	if name := c.Mapping("columns")["seq"]; name != nil && windows.Column(*name) != nil {
		roles["seq"] = name
	}
	column, err := windows.Find("seq", roles)
	if column != nil {
		b.labels, err = column.Labels(c.Job)
		b.labelled = true
	}
	return err
}

// windows returns n windows, with NaN for each bound that was not given.
func (b bounds) windows(clock table.Clock, n int) ([]events.Window, error) {
	if b.rows > 0 && b.rows != n {
		return nil, fmt.Errorf("windows has %d rows for %d sequences; give it a seq column, or a row for each", b.rows, n)
	}
	var sides [2][]float64
	for i, times := range []*table.Times{b.starts, b.ends} {
		var err error
		if sides[i] = []float64{math.NaN()}; times != nil {
			if sides[i], err = clock.Read(times); err != nil {
				return nil, err
			}
		}
	}
	windows := make([]events.Window, n)
	for s := range windows {
		windows[s] = events.Window{Start: sides[0][s%len(sides[0])], End: sides[1][s%len(sides[1])]}
	}
	return windows, nil
}

// extent is the first and last time and the number of events of a sequence.
type extent struct {
	first, last float64
	count       int
}

func extents(times []float64, seq []int32, n int) []extent {
	all := slices.Repeat([]extent{{math.Inf(1), math.Inf(-1), 0}}, n)
	for lo := 0; lo < len(times); {
		e, hi := &all[0], len(times)
		if seq != nil {
			for e, hi = &all[seq[lo]], lo; hi < len(seq) && seq[hi] == seq[lo]; {
				hi++
			}
		}
		first, last := e.first, e.last
		for _, t := range times[lo:hi] {
			if t < first {
				first = t
			}
			if t > last {
				last = t
			}
		}
		*e, lo = extent{first, last, e.count + hi - lo}, hi
	}
	return all
}

// farFromZero reports times, such as years or Unix seconds, that plainly were not
// observed from 0: many events, after a silence longer than they span.
func farFromZero(all []extent) bool {
	const many = 30
	count, far := 0, 0
	for _, e := range all {
		if count += e.count; e.first > e.last-e.first {
			far += e.count
		}
	}
	return far > count/2 && count >= many*len(all)
}

// fillStarts supplies the starts that were not given.
func fillStarts(c *Call, windows []events.Window, all []extent, clock table.Clock) {
	fromFirst := clock.Shifted()
	if !fromFirst && farFromZero(all) {
		fromFirst = true
		c.Warnf("the times lie far from 0, so observation is taken to start at the first event; give start to say otherwise")
	}
	for s := range windows {
		switch w := &windows[s]; {
		case !fromFirst:
			w.Start = 0
		case all[s].count == 0:
			w.Start = w.End
		default:
			w.Start = all[s].first
		}
	}
}

// fillEnds supplies the ends that were not given, a margin after the last event.
func fillEnds(windows []events.Window, all []extent, margin float64) {
	for s := range windows {
		windows[s].End = max(all[s].last+margin, windows[s].Start)
	}
}
