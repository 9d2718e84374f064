package table

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Go accepts a fraction after the seconds without being told.
var dateLayouts = func() (layouts []string) {
	for _, clock := range []string{" 15:04:05", "T15:04:05", " 15:04", "T15:04"} {
		for _, zone := range []string{"", "Z07:00", "Z0700", "Z07", " Z07:00", " Z0700"} {
			layouts = append(layouts, time.DateOnly+clock+zone)
		}
	}
	return append(layouts, time.DateOnly)
}()

// isoParser tries the layout that last worked first.
type isoParser struct{ last int }

func (p *isoParser) parse(text string) (date time.Time, zoned, ok bool) {
	if text = strings.TrimSpace(text); len(text) < len(time.DateOnly) || text[4] != '-' {
		return date, false, false
	}
	if bare, found := strings.CutSuffix(text, " UTC"); found {
		text = bare + "Z"
	}
	for range dateLayouts {
		if date, err := time.Parse(dateLayouts[p.last], text); err == nil {
			return date, strings.Contains(dateLayouts[p.last], "Z"), true
		}
		p.last = (p.last + 1) % len(dateLayouts)
	}
	return date, false, false
}

// clockPattern takes in the year that follows the time in C's ctime.
var (
	clockPattern = regexp.MustCompile(`^(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(?:([ap])\.?m\.?)?` +
		` ?(z|utc|gmt)? ?(?:([+-])(\d\d?):?(\d\d)?)?( \d{4})?$`)
	compactPattern = regexp.MustCompile(`^(\d{8})[t _](\d\d)(\d\d)(\d\d)`)
	fieldPattern   = regexp.MustCompile(`\d+(?:st|nd|rd|th)?|[^\d ,./\-年月日]+`)
)

// timeOfDay is a reading of a clock.
type timeOfDay struct {
	elapsed time.Duration
	// zone is nil if none is written.
	zone       *time.Location
	hasSeconds bool
	year       string
}

// whole returns 0 for a part that is absent.
func whole(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}

// plain gives text one letter case and one kind of space.
func plain(text string) string { return strings.Join(strings.Fields(strings.ToLower(text)), " ") }

func parseTimeOfDay(text string) (t timeOfDay, ok bool) {
	m := clockPattern.FindStringSubmatch(text)
	if m == nil {
		return t, false
	}
	hour, minute, second := whole(m[1]), whole(m[2]), whole(m[3])
	if m[5] != "" {
		if hour > 12 {
			return t, false
		}
		if hour %= 12; m[5] == "p" {
			hour += 12
		}
	}
	t.elapsed = time.Duration((hour*60+minute)*60+second)*time.Second + time.Duration(whole((m[4] + "000000000")[:9]))
	if t.hasSeconds, t.year = m[3] != "", m[10]; m[6]+m[7] != "" {
		t.zone = time.FixedZone("", whole(m[7]+"1")*(whole(m[8])*3600+whole(m[9])*60))
	}
	// Catalogues round 59.996 to 60.00, and timetables end a day at 24:00.
	return t, minute < 60 && second <= 60 && (hour < 24 || t.elapsed == 24*time.Hour) && whole(m[8]) < 24 && whole(m[9]) < 60
}

// spelling is a date in any of the usual forms.
type spelling struct {
	timeOfDay
	year, month, day int
	// open says that month and day are two numbers before the year, here taken as day first.
	open      bool
	dotted    bool
	shortYear bool
}

var (
	months   = each(12, func(i int) string { return plain(time.Month(i + 1).String()) })
	weekdays = each(7, func(i int) string { return plain(time.Weekday(i).String()) })
)

// dateFields returns the numbers of a date, and its month if that is named.
func dateFields(text string) (numbers []string, month int, ok bool) {
	for _, field := range fieldPattern.FindAllString(text, -1) {
		if field[0] >= '0' && field[0] <= '9' {
			numbers = append(numbers, strings.TrimRight(field, "stndrh"))
			continue
		}
		named := func(name string) bool { return len(field) >= 3 && strings.HasPrefix(name, field) }
		if i := slices.IndexFunc(months, named); i >= 0 && month == 0 {
			month = i + 1
		} else if !slices.ContainsFunc(weekdays, named) && field != "at" && field != "of" {
			return nil, 0, false
		}
	}
	return numbers, month, true
}

func parseSpelling(text string) (s spelling, ok bool) {
	if len(text) > 80 {
		return s, false
	}
	text = compactPattern.ReplaceAllString(plain(text), "$1 $2:$3:$4")
	colon := strings.IndexByte(text, ':')
	if colon >= 0 {
		day := strings.TrimRight(text[:colon], "0123456789")
		if s.timeOfDay, ok = parseTimeOfDay(text[len(day):]); !ok {
			return s, false
		}
		text = strings.TrimRight(day, "t_") + s.timeOfDay.year
	}
	n, month, ok := dateFields(text)
	if len(n) == 1 && len(n[0]) == 8 && month == 0 && colon >= 0 { // alone, it is a number
		n = []string{n[0][:4], n[0][4:6], n[0][6:]}
	}
	if !ok || len(n) != 3-min(month, 1) {
		return s, false
	}
	year, rest := n[len(n)-1], n[:len(n)-1]
	if len(n[0]) == 4 {
		year, rest = n[0], n[1:]
		slices.Reverse(rest)
	} else {
		s.open, s.dotted = month == 0, strings.Count(text, ".") >= 2
	}
	if s.year, s.month, s.day, s.shortYear = whole(year), month, whole(rest[0]), len(year) == 2; month == 0 {
		s.month = whole(rest[1])
	}
	return s, (len(year) == 4 || s.shortYear) && len(rest[0]) <= 2 && len(rest[len(rest)-1]) <= 2
}

// date reports whether the calendar has such a day.
func (s spelling) date(monthFirst bool) (time.Time, bool) {
	if s.open && monthFirst {
		s.month, s.day = s.day, s.month
	}
	zone := s.zone
	if zone == nil {
		zone = time.UTC
	}
	midnight := time.Date(s.year, time.Month(s.month), s.day, 0, 0, 0, 0, zone)
	return midnight.Add(s.elapsed), int(midnight.Month()) == s.month && midnight.Day() == s.day
}

func isISODate(text string) bool {
	_, _, ok := new(isoParser).parse(text)
	return ok
}

func isAnyDate(text string) bool {
	_, ok := parseSpelling(text)
	return ok || isISODate(text)
}
