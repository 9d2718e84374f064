package table

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/apache/arrow/go/v17/arrow"

	"punctum/core/job"
)

type timeKind int

const (
	numbers timeKind = iota
	dates
	durations
)

// Times are times as given, before a Clock turns them into the model's numbers.
type Times struct {
	name   string
	kind   timeKind
	floats []float64
	// ticks are integers or, for dates and durations, multiples of tick.
	ticks []int64
	tick  time.Duration
	// zone is empty for dates without one.
	zone string
	// wall is the offset that dates in text were written with, or mixedOffsets.
	wall string
}

const mixedOffsets = "mixed"

func timeKindOf(t arrow.DataType) (kind timeKind, tick time.Duration) {
	switch t := t.(type) {
	case *arrow.TimestampType:
		return dates, t.Unit.Multiplier()
	case *arrow.Date32Type:
		return dates, 24 * time.Hour
	case *arrow.Date64Type:
		return dates, time.Millisecond
	case arrow.TemporalWithUnit:
		return durations, t.TimeUnit().Multiplier()
	}
	return numbers, time.Second
}

func zoneOf(t arrow.DataType) string {
	if stamp, ok := t.(*arrow.TimestampType); ok {
		return stamp.TimeZone
	}
	return ""
}

// Times reads numbers, dates, durations, or text that holds any of them.
func (c *Column) Times(j job.Job) (*Times, error) {
	v, err := c.values(j)
	if err != nil {
		return nil, err
	}
	if v.text != nil {
		if isAnyDate(v.text[0]) {
			return c.parseDates(j, v.text)
		}
		if isTimeOfDay(v.text[0]) {
			return c.parseTimesOfDay(j, v.text)
		}
		if row := v.parseNumbers(j); row >= 0 {
			return nil, cmp.Or(j.Err(), c.unreadableTime(row, v.text[row]))
		}
	}
	if v.kind.ID() == arrow.BOOL {
		return nil, c.errorf("holds booleans, not times")
	}
	v.widen()
	t := &Times{name: c.Name, floats: v.floats, ticks: v.integers, zone: zoneOf(v.kind)}
	if t.kind, t.tick = timeKindOf(v.kind); t.kind == dates && len(t.ticks) > 0 {
		const longest = 1e15 // seconds; keeps later arithmetic in range
		if reach := max(-float64(slices.Min(t.ticks)), float64(slices.Max(t.ticks))); reach*t.tick.Seconds() > longest {
			return nil, c.errorf("holds a date millions of years away; check its unit")
		}
	}
	return t, c.checkFinite(v.floats)
}

// HoldsDates reports whether the column is of a date type or starts with a date in text.
func (c *Column) HoldsDates() bool { return c.startsWithDate(isAnyDate) }

func (c *Column) startsWithDate(isDate func(string) bool) bool {
	if text, ok := c.firstText(); ok || len(c.chunks) == 0 {
		return isDate(text)
	}
	kind, _ := timeKindOf(c.chunks[0].DataType())
	return kind == dates
}

func (c *Column) unreadableTime(row int, text string) error {
	return c.errorf("must hold only numbers or only dates like 2013-12-31 19:25:31.99, but row %d (counting from 0) is %.40q; "+
		"correct it, or convert the column to timestamps", row, text)
}

const dateRemedy = "write them like 2013-12-31, or read the file with date_order set to dmy or mdy"

// monthFirst settles whether 03/04/2020 is in March, by the column's other dates. Failing
// those, only dots settle it: they go with the day first.
func (c *Column) monthFirst(j job.Job, text []string) (bool, error) {
	dayRow, monthRow, openRow := -1, -1, -1
	for row := range text {
		switch s, ok := parseSpelling(text[row]); {
		case j.Poll(row) != nil:
			return false, j.Err()
		case !ok || !s.open || s.shortYear || s.day == s.month || min(s.day, s.month) > 12:
		case s.day > 12 && dayRow < 0:
			dayRow = row
		case s.month > 12 && monthRow < 0:
			monthRow = row
		case !s.dotted && openRow < 0:
			openRow = row
		}
	}
	switch {
	case dayRow >= 0 && monthRow >= 0:
		return false, c.errorf("has the day first in row %d (%.40q) but the month first in row %d (%.40q), counting from 0; correct one",
			dayRow, text[dayRow], monthRow, text[monthRow])
	case dayRow < 0 && monthRow < 0 && openRow >= 0:
		return false, c.errorf("has ambiguous dates: row %d (counting from 0) is %.40q, which could have the day or the month first; "+dateRemedy,
			openRow, text[openRow])
	}
	return monthRow >= 0, nil
}

func (c *Column) parseDates(j job.Job, text []string) (*Times, error) {
	var iso isoParser
	monthFirst := sync.OnceValues(func() (bool, error) { return c.monthFirst(j, text) })
	t, parsed := &Times{name: c.Name, kind: dates, tick: time.Nanosecond}, make([]time.Time, len(text))
	for row := range text {
		date, zoned, ok := iso.parse(text[row])
		if !ok {
			s, spelled := parseSpelling(text[row])
			if spelled && s.shortYear {
				return nil, c.errorf("has ambiguous dates: row %d (counting from 0) is %.40q, with a year of two digits; "+dateRemedy, row, text[row])
			}
			swap, err := monthFirst()
			if err != nil {
				return nil, err
			}
			date, ok = s.date(swap)
			zoned, ok = s.zone != nil, ok && spelled
		}
		switch {
		case !ok:
			return nil, c.unreadableTime(row, text[row])
		case row == 0 && zoned:
			t.zone, t.wall = "UTC", date.Format("-07:00")
		case zoned != (t.zone != ""):
			return nil, c.errorf("mixes dates with and without a time zone, first in row %d (counting from 0); give all or none a zone", row)
		}
		if row > 0 && offset(date) != offset(parsed[0]) {
			t.wall = mixedOffsets
		}
		if parsed[row] = date; !fitsNanoseconds(date) {
			t.tick = time.Microsecond
		}
		if err := j.Poll(row); err != nil {
			return nil, err
		}
	}
	t.ticks = each(len(parsed), func(i int) int64 { return toTicks(parsed[i], t.tick) })
	return t, nil
}

// parseTimesOfDay needs the seconds, as 12:34 alone may be minutes and seconds.
func (c *Column) parseTimesOfDay(j job.Job, text []string) (*Times, error) {
	t := &Times{name: c.Name, kind: durations, tick: time.Nanosecond, ticks: make([]int64, len(text))}
	for row := range text {
		clock, ok := parseTimeOfDay(plain(text[row]))
		if !ok || !clock.hasSeconds || clock.zone != nil || clock.year != "" {
			return nil, c.errorf("must hold times of day like 19:25:31.99, but row %d (counting from 0) is %.40q", row, text[row])
		}
		if t.ticks[row] = int64(clock.elapsed); j.Poll(row) != nil {
			return nil, j.Err()
		}
	}
	return t, nil
}

func offset(date time.Time) int {
	_, seconds := date.Zone()
	return seconds
}

func fitsNanoseconds(date time.Time) bool { return date.Unix() > -9.2e9 && date.Unix() < 9.2e9 }

func toTicks(date time.Time, tick time.Duration) int64 {
	return date.Unix()*int64(time.Second/tick) + int64(date.Nanosecond())/int64(tick)
}

// Len returns the number of times.
func (t *Times) Len() int { return len(t.floats) + len(t.ticks) }

// Dated reports whether t is not nil and holds dates.
func (t *Times) Dated() bool { return t != nil && t.kind == dates }

// split returns ticks as whole seconds and nanoseconds from 0 to 1e9-1.
func split(ticks int64, tick time.Duration) (seconds, nanoseconds int64) {
	if tick >= time.Second {
		return ticks * int64(tick/time.Second), 0
	}
	perSecond := int64(time.Second / tick)
	if seconds, nanoseconds = ticks/perSecond, ticks%perSecond*int64(tick); nanoseconds < 0 {
		return seconds - 1, nanoseconds + 1e9
	}
	return seconds, nanoseconds
}

func location(zone string) (*time.Location, error) {
	if zone == "" || zone == "UTC" {
		return time.UTC, nil
	}
	if fixed, err := time.Parse("-07:00", zone); err == nil {
		return time.FixedZone(zone, offset(fixed)), nil
	}
	place, err := time.LoadLocation(zone)
	if err != nil {
		return time.UTC, errors.New("the time zone " + zone + " is unknown here; give dates with their offset from UTC")
	}
	return place, nil
}

// formatDate writes ISO 8601, with an offset if there is a zone.
func formatDate(date time.Time, zone string) string {
	if zone == "" {
		return date.UTC().Format("2006-01-02T15:04:05.999999999")
	}
	place, _ := location(zone) // UTC names the same instant
	return date.In(place).Format(time.RFC3339Nano)
}

func dateLabel(ticks int64, kind arrow.DataType) string {
	_, tick := timeKindOf(kind)
	return strings.TrimSuffix(formatDate(time.Unix(split(ticks, tick)), zoneOf(kind)), "T00:00:00")
}
