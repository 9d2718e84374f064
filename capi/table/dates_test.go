package table

import (
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"

	"punctum/core/job"
)

func texts(name string, rows ...string) *Column { return Strings(name, rows) }

func typed(name string, kind arrow.DataType, value int32) *Column {
	return single(name, array.MakeFromData(wrap(kind, 1, arrow.GetBytes([]int32{value}))))
}

// firstTime returns the first row of the role t in ISO 8601, or the error.
func firstTime(roles Roles, columns ...*Column) string {
	c, err := New(columns...).Need("t", roles)
	if err != nil {
		return err.Error()
	}
	times, err := c.Times(job.Job{})
	if err != nil {
		return err.Error()
	}
	if !times.Dated() {
		return "not dates: " + c.Name
	}
	return dateLabel(times.ticks[0], &arrow.TimestampType{Unit: arrow.Nanosecond, TimeZone: times.zone})
}

func TestSpellings(t *testing.T) {
	for want, spellings := range map[string][]string{
		"2020-04-03": {"2020/4/3", "2020.04.03", "2020-4-3", "2020年4月3日", "3 Apr 2020", "03-APR-2020", "03Apr2020", "Friday, April 3rd, 2020",
			"03.04.2020", "3. 4. 2020", "2020-Apr-03", "03/04/2020|13/04/2020", "04/03/2020|04/13/2020", "04.03.2020|04.13.2020", "2020-04-02 24:00"},
		"2020-04-04":             {"04/04/2020"},
		"2020-08-03T15:04:05":    {"3 August 2020 3:04:05 pm", "20200803T150405", "Mon Aug  3 15:04:05 2020", "Aug 3, 2020 at 3:04:05\u202fPM"},
		"2020-04-03T00:04:00":    {"2020/04/03 12:04 AM", "2020-04-03 00:03:60.00"},
		"2020-04-03T12:04:05.25": {"03.04.2020, 12:04:05,25", "2020/04/03T12:04:05.25 p.m."},
		"2020-04-03T13:04:00Z":   {"Fri, 03 Apr 2020 13:04:00 GMT", "3 Apr 2020 15:04 +0200", "2020/04/03 09:34 UTC-03:30"},
	} {
		for _, rows := range spellings {
			if got := firstTime(nil, texts("t", strings.Split(rows, "|")...)); got != want {
				t.Errorf("%q gave %s, not %s", rows, got, want)
			}
		}
	}
}

func TestDatesThatAreRefused(t *testing.T) {
	for rows, want := range map[string]string{
		"03/04/2020|05/04/2020":   "could have the day or the month first",
		"13/04/2020|04/13/2020":   "the day first in row 0",
		"13/04/20":                "a year of two digits",
		"30 Feb 2020":             "must hold only",
		"13/13/2020":              "must hold only",
		"3 Apr 2020 10:00 EST":    "must hold only",
		"3 Apr 2020 13:00 pm":     "must hold only",
		"3 Apr 2020|3 Apr":        "row 1",
		"2020/4/3|2020/4/3 1:00Z": "with and without a time zone",
		"20200403":                "not dates",
		"10:00:00":                "no column holds their dates",
	} {
		if got := firstTime(nil, texts("t", strings.Split(rows, "|")...)); !strings.Contains(got, want) {
			t.Errorf("%q gave %q, which lacks %q", rows, got, want)
		}
	}
}

func TestSeparateColumns(t *testing.T) {
	const whole = "2020-04-03T10:05:07"
	name := func(s string) *string { return &s }
	number := func(name string, value int64) *Column { return Of(name, []int64{value}) }
	date, clock := texts("date", "2020-04-03"), texts("time", "10:05:07")
	year, month, day := number("Year", 2020), number("Month", 4), number("Day", 3)
	for i, c := range []struct {
		want    string
		roles   Roles
		columns []*Column
	}{
		{whole, nil, []*Column{date, clock}},
		{whole, Roles{"t": name("time")}, []*Column{date, clock}},
		{whole, nil, []*Column{texts("Datum", "03.04.2020"), texts("Uhrzeit", "10:05:07")}},
		{whole, nil, []*Column{texts("Trade Date", "3 Apr 2020"), texts("Trade Time", "10:05:07 AM")}},
		{whole, nil, []*Column{number("date", 20200403), clock}},
		{whole, nil, []*Column{typed("date", arrow.FixedWidthTypes.Date32, 18355), typed("time", arrow.FixedWidthTypes.Time32s, 36307)}},
		{whole, nil, []*Column{year, month, day, clock}},
		{whole + ".5", nil, []*Column{year, month, day, number("hour", 10), number("min", 5), Of("sec", []float64{7.5})}},
		{whole, Roles{"t": name("a+b")}, []*Column{texts("a", "2020-04-03 00:00:00"), texts("b", "10:05:07")}},
		{"2020-04-03T09:00:00", Roles{"t": name("date+hour")}, []*Column{date, number("hour", 9)}},
		{"2020-04-03", nil, []*Column{date, texts("duration", "00:05:00")}},
		{"2020-04-03", Roles{"t": name("date")}, []*Column{date, clock}},
		{"2020-04-03", nil, []*Column{texts("when", "2020-04-03"), texts("expiry", "5 May 2021")}},
		{whole, nil, []*Column{texts("DT", whole), Names("2020-04-01").All("week")}},
		{"not dates: time", nil, []*Column{year, month, day, Of("time", []float64{1.5})}},
		{"not dates: time", Roles{"seq": name("date")}, []*Column{date, clock}},
	} {
		if got := firstTime(c.roles, c.columns...); got != c.want {
			t.Errorf("case %d gave %q, not %q", i, got, c.want)
		}
	}
	if got := firstTime(nil, texts("date", "2020-04-03", "2020-04-03"), texts("time", "10:00", "")); !strings.Contains(got, "row 1") {
		t.Errorf("an empty time of day gave %q", got)
	}
}

func FuzzDates(f *testing.F) {
	for _, rows := range []string{"2020-04-03 12:04:05.25+02:00", "Friday, April 3rd, 2020 3:04 pm", "03/04/2020|13/04/2020", "2020年4月3日", "20200803T150405", "1.5"} {
		f.Add(rows, "10:00:00")
	}
	f.Fuzz(func(t *testing.T, rows, clock string) {
		dates := texts("date", strings.Split(rows, "|")...)
		firstTime(nil, dates, texts("time", slices.Repeat([]string{clock}, dates.Len())...))
		times, err := dates.Times(job.Job{})
		if err != nil || !times.Dated() {
			return
		}
		written := firstTime(nil, texts("t", strings.Split(rows, "|")...))
		if again, err := texts("t", written).Times(job.Job{}); err != nil || !again.Dated() || again.ticks[0] != times.ticks[0] {
			t.Errorf("%q is written as %q, which does not read back: %v", rows, written, err)
		}
	})
}
