package table

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
)

// aliases are the other names under which a role's column is found.
var aliases = map[string][]string{
	"t":         {"time", "times", "timestamp", "timestamps", "datetime", "date_time", "date", "ts", "event_time", "spike_time", "origin_time"},
	"node":      {"node_id", "neuron", "neuron_id", "unit", "unit_id", "channel", "symbol", "ticker", "dim", "dimension", "event_type"},
	"seq":       {"sequence", "seq_id", "sequence_id", "trial", "trial_id", "replicate", "realization", "realisation"},
	"source":    {"from", "src"},
	"target":    {"to", "dst"},
	"weight":    {"w"},
	"start":     {"begin", "from"},
	"end":       {"stop", "to"},
	"x":         {"lon", "long", "longitude", "easting"},
	"y":         {"lat", "latitude", "northing"},
	"magnitude": {"mag"},
	"mark":      {"marks", "type", "species"},

	"intensity": {"value", "mean", "rate", "lambda", "density"},
	"density":   {"value", "height", "kernel"},

	"count":       {"counts", "spikes", "spike", "n_spikes"},
	"probability": {"p", "prob"},
	"expected":    {"mu", "expected_count"},
}

func normalise(name string) string {
	return strings.ReplaceAll(strings.ToLower(strings.Trim(name, " \t\ufeff")), " ", "_")
}

// Roles maps a role to the name of its column, or to nil for "there is none".
type Roles map[string]*string

// Find returns the column that plays a role, or nil. It takes the one that roles
// names, else the one named after the role in any letter case, else the one with
// an alias. For the role t it then takes the only column of dates, and it joins
// a date that is spread over several columns.
func (t *Table) Find(role string, roles Roles) (*Column, error) {
	if role == "t" {
		return t.findTimes(roles)
	}
	return t.find(role, roles)
}

func (t *Table) find(role string, roles Roles) (*Column, error) {
	if name, chosen := roles[role]; chosen {
		if name == nil {
			return nil, nil
		}
		c, err := t.first(role, nil, func(c *Column) bool { return c.Name == *name },
			func(c *Column) bool { return normalise(c.Name) == normalise(*name) })
		if c == nil && err == nil {
			err = fmt.Errorf("columns maps %s to %.40q, but the table has only %s", role, *name, quoteNames(t.Columns))
		}
		return c, err
	}
	return t.first(role, roles,
		func(c *Column) bool { return c.Name == role },
		func(c *Column) bool { return normalise(c.Name) == role },
		func(c *Column) bool {
			// A column called date is often just the day of a finer one.
			return slices.Contains(aliases[role], normalise(c.Name)) || role == "t" && c.likelyTimes(isStamp) && slices.ContainsFunc(t.Columns, isDate)
		},
		func(c *Column) bool { return role == "t" && c.likelyTimes(isISODate) },
		func(c *Column) bool { return role == "t" && c.HoldsDates() })
}

// likelyTimes passes over categories, as dates kept that way are more often labels.
func (c *Column) likelyTimes(isDate func(string) bool) bool {
	return c.startsWithDate(isDate) && c.chunks[0].DataType().ID() != arrow.DICTIONARY
}

func isStamp(text string) bool {
	return isISODate(text) || strings.Contains(text, ":") && isAnyDate(text)
}

func isDate(c *Column) bool { return normalise(c.Name) == "date" }

// Need is Find for a column that must be there.
func (t *Table) Need(role string, roles Roles) (*Column, error) {
	c, err := t.Find(role, roles)
	if c == nil && err == nil {
		err = fmt.Errorf("no column is called %s; the table has %s; %s", role, quoteNames(t.Columns), remedy(role))
	}
	return c, err
}

// first returns the one column that passes the first test that any passes. Columns
// that taken gives to some role are passed over.
func (t *Table) first(role string, taken Roles, tests ...func(*Column) bool) (*Column, error) {
	isTaken := func(c *Column) bool {
		for _, name := range taken {
			if name != nil && normalise(*name) == normalise(c.Name) {
				return true
			}
		}
		return false
	}
	for _, test := range tests {
		var found []*Column
		for _, c := range t.Columns {
			if test(c) && !isTaken(c) {
				found = append(found, c)
			}
		}
		if len(found) > 1 {
			return nil, fmt.Errorf("any of %s could be the column %s; %s", quoteNames(found), role, remedy(role))
		}
		if len(found) == 1 {
			return found[0], nil
		}
	}
	return nil, nil
}

func remedy(role string) string {
	switch role {
	case "t":
		return "map t to the column of times with the option columns, or to a date and a time of day as in date+time"
	case "node", "seq", "x", "y", "z", "mark", "magnitude":
		return "rename a column, or map " + role + " to one with the option columns"
	}
	return "rename a column"
}

func quoteNames(columns []*Column) string {
	const shown = 30
	if len(columns) == 0 {
		return "no columns"
	}
	return strings.Join(each(min(len(columns), shown), func(i int) string { return strconv.Quote(columns[i].Name) }), ", ")
}
