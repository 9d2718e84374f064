package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"

	"punctum/core/job"
)

// Unit is a unit of time, by its short name. The zero value is none: plain numbers
// are then in an unnamed unit, and dates are measured in seconds.
type Unit string

var units = []struct {
	length time.Duration
	names  []string
}{
	{time.Nanosecond, []string{"ns", "nanosecond"}},
	{time.Microsecond, []string{"us", "µs", "microsecond"}},
	{time.Millisecond, []string{"ms", "millisecond"}},
	{time.Second, []string{"s", "sec", "second"}},
	{time.Minute, []string{"min", "minute"}},
	{time.Hour, []string{"h", "hour"}},
	{24 * time.Hour, []string{"d", "day"}},
	{7 * 24 * time.Hour, []string{"w", "week"}},
	{8766 * time.Hour, []string{"y", "year"}},
}

// ParseUnit accepts short and long names in any case, and "" for none.
func ParseUnit(name string) (Unit, error) {
	lower := strings.ToLower(name)
	for _, u := range units {
		if slices.Contains(u.names, lower) || len(lower) > 3 && slices.Contains(u.names, strings.TrimSuffix(lower, "s")) {
			return Unit(u.names[0]), nil
		}
	}
	if name != "" {
		return "", fmt.Errorf("time_unit must be one of ns, us, ms, s, min, h, d, w, y, not %.40q", name)
	}
	return "", nil
}

func (u Unit) nanoseconds() float64 {
	for _, known := range units {
		if known.names[0] == string(u) {
			return float64(known.length)
		}
	}
	return 1e9
}

// Clock converts between times as given and the model's numbers. Dates, and
// integers too large for a float, are measured from an origin that is subtracted
// before anything is rounded.
type Clock struct {
	Unit Unit
	// kind is dates or numbers. For numbers the origin is in seconds alone.
	kind                 timeKind
	seconds, nanoseconds int64
	zone, wall           string // as in Times
}

// NewClock returns the clock for some times. For dates, its origin is the earliest
// of the first of the anchors that holds dates, or else the earliest of the times.
func NewClock(unit Unit, times *Times, anchors ...*Times) (Clock, error) {
	c := Clock{Unit: unit}
	if times.kind != numbers {
		c.Unit = cmp.Or(unit, "s")
	}
	if len(times.ticks) == 0 || times.kind == durations {
		return c, nil
	}
	if times.kind == numbers {
		if first := slices.Min(times.ticks); first > 1<<53 || first < -1<<53 {
			c.seconds = first
		}
		return c, nil
	}
	c.kind, c.zone, c.wall = dates, times.zone, cmp.Or(times.wall, times.zone)
	if i := slices.IndexFunc(anchors, (*Times).Dated); i >= 0 {
		times = anchors[i]
	}
	instant, err := c.reader(times)
	if err == nil {
		c.seconds, c.nanoseconds = instant(slices.Min(times.ticks))
	}
	return c, err
}

// Dated reports whether the clock is one of dates.
func (c Clock) Dated() bool { return c.kind == dates }

// Shifted reports whether the model's time 0 is not the number 0 of the input.
func (c Clock) Shifted() bool { return c.kind == dates || c.seconds != 0 }

// reader returns the function that splits t's ticks. A date without a zone is a
// wall-clock time in the clock's zone.
func (c Clock) reader(t *Times) (func(ticks int64) (seconds, nanoseconds int64), error) {
	if local := cmp.Or(t.wall, t.zone); t.kind == dates && c.zone == "" && !slices.Contains([]string{"", "UTC", "Etc/UTC", "GMT", "+00:00"}, local) {
		return nil, fmt.Errorf("%s has a time zone (%s) but the events have none; give it without one, or give the events theirs", t.name, local)
	}
	if t.kind != dates || t.zone != "" || c.zone == "" {
		return func(ticks int64) (int64, int64) { return split(ticks, t.tick) }, nil
	}
	if c.wall == mixedOffsets {
		return nil, fmt.Errorf("%s has no time zone, and the events have several offsets from UTC; give it one", t.name)
	}
	place, err := location(c.wall)
	return func(ticks int64) (int64, int64) {
		seconds, nanoseconds := split(ticks, t.tick)
		return time.Date(1970, 1, 1, 0, 0, int(seconds), 0, place).Unix(), nanoseconds
	}, err
}

// Read returns the times as the model's numbers, perhaps in the caller's memory.
// On a clock of dates, numbers and durations count from the origin.
func (c Clock) Read(j job.Job, t *Times) ([]float64, error) {
	var seconds, nanoseconds int64
	if t.kind == c.kind {
		seconds, nanoseconds = c.seconds, c.nanoseconds
	}
	switch {
	case t.kind == dates && c.kind != dates:
		return nil, fmt.Errorf("%s is a date but the other times are numbers; give all as dates or all as numbers", t.name)
	case t.kind == numbers && t.ticks != nil:
		return each(t.Len(), func(i int) float64 { return float64(t.ticks[i] - seconds) }), nil
	case t.kind == numbers && seconds != 0:
		return each(t.Len(), func(i int) float64 { return t.floats[i] - float64(seconds) }), nil
	case t.kind == numbers:
		return t.floats, nil
	}
	instant, err := c.reader(t)
	if err != nil {
		return nil, err
	}
	unit := c.Unit.nanoseconds()
	times := make([]float64, t.Len())
	for i, ticks := range t.ticks {
		s, ns := instant(ticks)
		if times[i] = (float64(s-seconds)*1e9 + float64(ns-nanoseconds)) / unit; j.Poll(i) != nil {
			return nil, j.Err()
		}
	}
	return times, nil
}

// Resolution returns the largest step of which all the gaps between the times are
// multiples, in the model's unit, or 0 if the times are floats or all equal.
func (c Clock) Resolution(j job.Job, t *Times) (float64, error) {
	var step int64
	for i, ticks := range t.ticks {
		if err := j.Poll(i); err != nil {
			return 0, err
		}
		for gap := max(ticks-t.ticks[0], t.ticks[0]-ticks); gap != 0; {
			step, gap = gap, step%gap
		}
	}
	if t.kind == numbers {
		return float64(step), nil
	}
	return float64(step) * float64(t.tick) / c.Unit.nanoseconds(), nil
}

func (c Clock) date(t float64) time.Time {
	const farthest = 9e12 // seconds; the reach of a timestamp in microseconds
	nanoseconds := min(max(t*c.Unit.nanoseconds(), -farthest*1e9), farthest*1e9)
	seconds := math.Floor(nanoseconds / 1e9)
	return time.Unix(c.seconds+int64(seconds), c.nanoseconds+int64(math.Round(math.FMA(-seconds, 1e9, nanoseconds))))
}

// Date returns a time of the model as ISO 8601 text, if the clock is one of dates.
func (c Clock) Date(t float64) (string, bool) {
	if c.kind != dates {
		return "", false
	}
	return formatDate(c.date(t), c.zone), true
}

// Integer returns a time of the model as the input had it, if that was a large integer.
func (c Clock) Integer(t float64) (int64, bool) {
	return c.integer(t), c.kind == numbers && c.seconds != 0
}

func (c Clock) integer(t float64) int64 { return c.seconds + int64(math.Round(t)) }

// Column returns times of the model in the form that the input had: timestamps,
// large integers or floats.
func (c Clock) Column(name string, times []float64) *Column {
	if !c.Shifted() {
		return Of(name, times)
	}
	if c.kind == numbers {
		return Of(name, each(len(times), func(i int) int64 { return c.integer(times[i]) }))
	}
	unit := arrow.Nanosecond
	if len(times) > 0 && !(fitsNanoseconds(c.date(slices.Min(times))) && fitsNanoseconds(c.date(slices.Max(times)))) {
		unit = arrow.Microsecond
	}
	ticks := each(len(times), func(i int) int64 { return toTicks(c.date(times[i]), unit.Multiplier()) })
	return single(name, array.MakeFromData(wrap(&arrow.TimestampType{Unit: unit, TimeZone: c.zone}, len(ticks), arrow.GetBytes(ticks))))
}
