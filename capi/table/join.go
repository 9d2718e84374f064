package table

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"

	"punctum/core/job"
)

var (
	calendarParts = [][]string{{"year", "yr"}, {"month", "mon", "mo"}, {"day", "dy"}, {"hour", "hr"}, {"minute", "min"}, {"second", "sec"}}
	clockNames    = []string{"time", "time_of_day", "clock", "hour", "uhrzeit", "zeit", "heure", "hora", "ora", "tijd"}
)

// firstText returns the first row, if the column holds text.
func (c *Column) firstText() (string, bool) {
	if len(c.chunks) == 0 {
		return "", false
	}
	chunk, row := c.chunks[0], 0
	if encoded, ok := chunk.(*array.Dictionary); ok {
		chunk, row = encoded.Dictionary(), encoded.GetValueIndex(0)
	}
	if text, ok := chunk.(interface{ Value(int) string }); ok && row >= 0 && row < chunk.Len() {
		return text.Value(row), true
	}
	return "", false
}

func isTimeOfDay(text string) bool {
	_, ok := parseTimeOfDay(plain(text))
	return ok
}

func (c *Column) holdsClockText() bool {
	text, ok := c.firstText()
	return ok && isTimeOfDay(text)
}

func (c *Column) holdsClock() bool {
	if len(c.chunks) == 0 {
		return false
	}
	kind, _ := timeKindOf(c.chunks[0].DataType())
	return kind == durations || c.holdsClockText()
}

// holdsDays reports whether the column starts with a date that has no time of day.
func (c *Column) holdsDays() bool {
	if !c.HoldsDates() && !isDate(c) { // a number such as 20200403 needs the name
		return false
	}
	text, isText := c.firstText()
	if !isText && len(c.chunks) > 0 && c.chunks[0].Len() > 0 {
		row := array.NewSlice(c.chunks[0], 0, 1)
		if first, err := single(c.Name, row).partText(job.Job{}); err == nil {
			text = first[0]
		}
	}
	return isAnyDate(withoutMidnight(text) + " 00:00")
}

func withoutMidnight(day string) string {
	day = strings.TrimSpace(day)
	for _, midnight := range []string{" 00:00:00", "T00:00:00", " 00:00", " 0:00"} {
		day = strings.TrimSuffix(day, midnight)
	}
	return day
}

func joined(parts ...*Column) *Column {
	names := each(len(parts), func(i int) string { return parts[i].Name })
	return &Column{Name: strings.Join(names, "+"), chunks: parts[0].chunks, parts: parts}
}

// findTimes is find for the role t, with dates that are spread over several columns.
func (t *Table) findTimes(roles Roles) (*Column, error) {
	c, err := t.find("t", roles)
	name, chosen := roles["t"]
	switch {
	case chosen && err != nil && strings.Contains(*name, "+"):
		return t.joinNamed(strings.Split(*name, "+"))
	case c != nil && c.holdsClockText():
		return t.withDays(c, roles)
	case chosen || c != nil && !c.holdsDays():
		return c, err
	}
	// What is left is a day alone, several candidates, or none.
	day := c
	if c == nil {
		day, _ = t.first("t", roles, isDate, (*Column).holdsDays)
	}
	if day != nil && day.holdsDays() {
		twin := strings.ReplaceAll(normalise(day.Name), "date", "time")
		clock, _ := t.first("t", roles, func(c *Column) bool {
			return c.holdsClock() && (normalise(c.Name) == twin || slices.Contains(clockNames, normalise(c.Name)))
		})
		if clock != nil {
			return joined(day, clock), nil
		}
	}
	if parts := t.calendar(roles); c == nil && err == nil && parts != nil {
		return joined(parts...), nil
	}
	return c, err
}

// withDays joins times of day to their dates. Without those the days would be laid over
// one another, which has to be asked for.
func (t *Table) withDays(clock *Column, roles Roles) (*Column, error) {
	day, err := t.first("t", roles, isDate, (*Column).holdsDays)
	switch parts := t.calendar(roles); {
	case err != nil:
		return nil, err
	case day != nil:
		return joined(day, clock), nil
	case parts != nil:
		return joined(parts[0], parts[1], parts[2], clock), nil
	case roles["t"] == nil && roles["seq"] == nil:
		return nil, clock.errorf("holds times of day, and no column holds their dates; " +
			"to read them as times since midnight, map t to it with the option columns")
	}
	return clock, nil
}

// calendar returns the columns of the year, month and day, and any finer ones, or nil.
func (t *Table) calendar(roles Roles) (parts []*Column) {
	for _, names := range calendarParts {
		c, _ := t.first("t", roles, func(c *Column) bool { return slices.Contains(names, strings.TrimSuffix(normalise(c.Name), "s")) })
		if c == nil {
			break
		}
		parts = append(parts, c)
	}
	if len(parts) < 3 {
		return nil
	}
	return parts
}

func (t *Table) joinNamed(names []string) (*Column, error) {
	if len(names) > len(calendarParts) {
		return nil, fmt.Errorf("columns maps t to %d columns, but a date has at most %d parts", len(names), len(calendarParts))
	}
	parts := make([]*Column, len(names))
	for i := range names {
		var err error
		if parts[i], err = t.find("t", Roles{"t": &names[i]}); err != nil {
			return nil, err
		}
	}
	return joined(parts...), nil
}

// partText returns the rows of one part of a date as text.
func (c *Column) partText(j job.Job) ([]string, error) {
	v, err := c.values(j)
	if err != nil || v.text != nil {
		return v.text, err
	}
	v.widen()
	kind, tick := timeKindOf(v.kind)
	text := make([]string, v.len())
	for i := range text {
		switch {
		case j.Poll(i) != nil:
			return nil, j.Err()
		case v.floats != nil:
			text[i] = strconv.FormatFloat(v.floats[i], 'f', -1, 64)
		case kind == dates:
			text[i] = dateLabel(v.integers[i], v.kind)
		case kind == numbers:
			text[i] = strconv.FormatInt(v.integers[i], 10)
		case v.integers[i] < 0 || v.integers[i] >= int64(24*time.Hour/tick):
			return nil, c.errorf("must hold times of day, but row %d (counting from 0) is not within 24 hours", i)
		default:
			text[i] = time.Unix(split(v.integers[i], tick)).UTC().Format("15:04:05.999999999")
		}
	}
	return text, nil
}

// joinedText writes each row's parts as one date: a day and a time of day, or the numbers
// from the year down, of which the fourth may be a time of day.
func (c *Column) joinedText(j job.Job) (values, error) {
	parts := make([][]string, len(c.parts))
	for k, part := range c.parts {
		var err error
		if parts[k], err = part.partText(j); err != nil {
			return values{}, err
		}
	}
	v := values{kind: arrow.BinaryTypes.String}
	for row := range parts[0] {
		if err := j.Poll(row); err != nil {
			return v, err
		}
		var p [6]string
		for k := range parts {
			p[k] = strings.TrimSpace(parts[k][row])
		}
		switch {
		case len(parts) == 2 && len(twoDigits(p[1])) == 2: // a whole hour
			v.text = append(v.text, withoutMidnight(p[0])+" "+twoDigits(p[1])+":00")
		case len(parts) == 2:
			v.text = append(v.text, withoutMidnight(p[0])+" "+cmp.Or(p[1], "?"))
		case len(parts) == 4 && strings.Contains(p[3], ":"):
			v.text = append(v.text, p[0]+"-"+twoDigits(p[1])+"-"+twoDigits(p[2])+" "+p[3])
		default:
			for k := len(parts); k < len(p); k++ {
				p[k] = "0"
			}
			v.text = append(v.text, p[0]+"-"+twoDigits(p[1])+"-"+twoDigits(p[2])+" "+twoDigits(p[3])+":"+twoDigits(p[4])+":"+twoDigits(p[5]))
		}
	}
	return v, nil
}

func twoDigits(number string) string {
	if digits, _, _ := strings.Cut(number, "."); len(digits) == 1 {
		return "0" + number
	}
	return number
}
