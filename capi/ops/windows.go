package ops

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"punctum/capi/table"
	"punctum/core/events"
	"punctum/core/job"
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
	if !c.Has("windows") {
		return b, nil
	}
	if err := b.readWindows(c, c.Table("windows")); err != nil {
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
func (b bounds) windows(j job.Job, clock table.Clock, n int) ([]events.Window, error) {
	if b.rows > 0 && b.rows != n {
		return nil, fmt.Errorf("windows has %d rows for %d sequences; give it a seq column, or a row for each", b.rows, n)
	}
	var sides [2][]float64
	for i, times := range []*table.Times{b.starts, b.ends} {
		var err error
		if sides[i] = []float64{math.NaN()}; times != nil {
			if sides[i], err = clock.Read(j, times); err != nil {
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
		e, hi := &all[0], events.RunEnd(seq, lo, len(times))
		if seq != nil {
			e = &all[seq[lo]]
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

// guessBounds gives each window the bounds that it lacks, as narrowly as its own
// events allow, except that plain numbers start at 0.
func (b bounds) guessBounds(windows []events.Window, all []extent, clock table.Clock) {
	for s, own := range all {
		w := &windows[s]
		switch {
		case b.starts != nil:
		case !clock.Shifted():
			w.Start = 0
		case own.count == 0:
			w.Start = w.End
		default:
			w.Start = own.first
		}
		if b.ends == nil {
			w.End = max(own.last, w.Start)
		}
	}
}

// settleBounds corrects the guesses once the events are in order, and warns where a
// guess decides the result. A varying baseline can explain any silence.
func (b bounds) settleBounds(c *Call, o *observation, varying bool) {
	commonStart := b.starts != nil && b.starts.Len() == 1 || b.starts == nil && !o.clock.Shifted()
	if b.starts == nil && commonStart {
		if history := len(o.T) - o.Observed(); history > 0 {
			c.Warnf("%d event(s) lie before the default start of 0 and count as history only; give start to include them", history)
		} else if !varying && o.startsLate() {
			c.Warnf("the times lie far from 0, so observation is taken to start at the first event; give start to say otherwise")
			commonStart = false
			for s := range o.Sequences {
				seq := &o.Sequences[s]
				if seq.Start = seq.End; seq.First < seq.Hi {
					seq.Start = o.T[seq.First]
				}
			}
		}
	}
	if b.ends == nil {
		o.settleEnds(c, commonStart)
	} else if last := o.Sequences[0].Hi - 1; o.clock.Dated() && !b.ends.Dated() && last > 0 && o.Sequences[0].End > 100*o.T[last] {
		c.Warnf("beside dates a number counts from the start, so end is %s, long after the last event; give it as a date", o.format(o.Sequences[0].End))
	}
}

// startsLate reports times, such as years or Unix seconds, that plainly were not
// observed from 0: most follow a silence far longer than any gap between events.
func (o *observation) startsLate() bool {
	factor, late := max(10, 1000/float64(len(o.T)-len(o.Sequences))), 0
	isLate := func(s events.Sequence, gap float64) bool {
		return s.Hi > s.First && gap > 0 && o.T[s.First] > factor*gap
	}
	// The mean gap is free and is never above the longest, so it settles most cases.
	if !slices.ContainsFunc(o.Sequences, func(s events.Sequence) bool {
		return s.Hi > s.First && isLate(s, (o.T[s.Hi-1]-o.T[s.First])/float64(s.Hi-s.First))
	}) {
		return false
	}
	_, longest := o.GapRange(0)
	for _, s := range o.Sequences {
		if isLate(s, longest) {
			late += s.Hi - s.First
		}
	}
	return late > len(o.T)/2
}

// settleEnds gives sequences that start together one end, as trials have.
func (o *observation) settleEnds(c *Call, commonStart bool) {
	if len(o.Sequences) == 1 {
		return
	}
	own, taken := o.Duration(), "each at its own last event"
	if commonStart {
		latest := slices.Max(pluck(o.Sequences, func(s events.Sequence) float64 { return s.End }))
		for s := range o.Sequences {
			o.Sequences[s].End, taken = latest, "all at the last event of any"
		}
	}
	const noticeable = 0.02
	if own < (1-noticeable)*o.Duration() || float64(len(o.Sequences)) > noticeable*float64(len(o.T)) {
		c.Warnf("the %d sequences are taken to end %s, and with %d events in all that choice matters; give end or windows",
			len(o.Sequences), taken, len(o.T))
	}
}
