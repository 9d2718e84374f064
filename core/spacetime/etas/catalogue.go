package etas

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"punctum/core/events"
	"punctum/core/internal/order"
	"punctum/core/job"
)

// Catalogue is the events that take part in a model, with their magnitudes binned.
type Catalogue struct {
	// Reported has each sequence's events that are sources only, as if they were history, and
	// then those that are scored. Results for each event follow its rows.
	Reported *events.Table
	// Below and Outside count the events under the completeness magnitude, and the others outside the region.
	Below, Outside int
	// Earlier counts the events in the region before the start, which span EarlierTime.
	Earlier     int
	EarlierTime float64

	events *events.Table
	places []place
	// scored has the rows that are scored, for each sequence; reported has each row's place in Reported.
	scored   [][]int32
	reported []int32
}

// admit returns an event's binned magnitude and wrapped longitude, and how it takes part.
func (m *Model) admit(ev *events.Table, row int) (e admitted, err error) {
	e.magnitude, e.inside = m.Round(ev.Magnitude[row]), true
	if e.complete = Reaches(e.magnitude, m.Completeness); !e.complete {
		return e, nil
	}
	if e.magnitude > 100 {
		return e, fmt.Errorf("row %d (counting from 0) has the magnitude %v; remove any codes for missing values", ev.InputRow(row), ev.Magnitude[row])
	}
	if r := m.Region; r != nil {
		if x, y := math.Abs(ev.X[row]), math.Abs(ev.Y[row]); r.Degrees && (x > 360 || y > 90) || max(x, y) > largest {
			return e, fmt.Errorf("row %d (counting from 0) is at x %v, y %v, which is out of range; in degrees, x is longitude and y latitude",
				ev.InputRow(row), ev.X[row], ev.Y[row])
		}
		e.x = r.wrap(ev.X[row])
		e.inside = r.Window.Contains(e.x, ev.Y[row])
	}
	e.source = e.inside || !m.Region.Plane
	return e, nil
}

type admitted struct {
	magnitude, x             float64
	complete, inside, source bool
}

// NewCatalogue selects the events by the model's Magnitudes and Region.
func (m *Model) NewCatalogue(j job.Job, ev *events.Table) (*Catalogue, error) {
	if err := job.Reserve(300*float64(len(ev.T)), "the catalogue"); err != nil {
		return nil, err
	}
	c := &Catalogue{}
	rows, inside := make([]int32, 0, len(ev.T)), make([]bool, len(ev.T))
	var sequences []events.Sequence
	for _, seq := range ev.Sequences {
		kept := events.Sequence{Window: seq.Window, Lo: len(rows), First: len(rows)}
		for row := seq.Lo; row < seq.Hi; row++ {
			e, err := m.admit(ev, row)
			if err := cmp.Or(err, j.Poll(row)); err != nil {
				return nil, err
			}
			if inside[row] = e.inside; !e.complete {
				c.Below++
			} else if !e.inside {
				c.Outside++
			} else if row < seq.First {
				c.Earlier++
			}
			if e.source {
				if rows = append(rows, int32(row)); row < seq.First {
					kept.First++
				}
			}
		}
		if seq.Lo < seq.First {
			c.EarlierTime += seq.Start - ev.T[seq.Lo]
		}
		kept.Hi = len(rows)
		sequences = append(sequences, kept)
		orderTies(ev, rows[kept.Lo:])
	}
	c.events = take(ev, rows, sequences)
	for i, magnitude := range c.events.Magnitude {
		if c.events.Magnitude[i] = m.Round(magnitude); m.Region != nil {
			c.places = append(c.places, m.Region.place(c.events.X[i], c.events.Y[i]))
		}
	}
	c.arrange(func(i int) bool { return inside[rows[i]] })
	return c, nil
}

// orderTies keeps the order of the input from changing the order of any sum.
func orderTies(ev *events.Table, rows []int32) {
	for lo, hi := 0, 1; lo < len(rows); lo, hi = hi, hi+1 {
		for hi < len(rows) && ev.T[rows[hi]] == ev.T[rows[lo]] {
			hi++
		}
		if hi-lo > 1 {
			slices.SortFunc(rows[lo:hi], func(a, b int32) int {
				if by := cmp.Compare(ev.Magnitude[a], ev.Magnitude[b]); by != 0 || ev.X == nil {
					return by
				}
				return cmp.Or(cmp.Compare(ev.X[a], ev.X[b]), cmp.Compare(ev.Y[a], ev.Y[b]))
			})
		}
	}
}

func take(ev *events.Table, rows []int32, sequences []events.Sequence) *events.Table {
	part := &events.Table{
		T: order.Take(ev.T, rows), Magnitude: order.Take(ev.Magnitude, rows), Node: make([]int32, len(rows)), Nodes: 1, Sequences: sequences, Row: rows,
	}
	if ev.X != nil {
		part.X, part.Y = order.Take(ev.X, rows), order.Take(ev.Y, rows)
	}
	if ev.Row != nil {
		part.Row = order.Take(ev.Row, rows)
	}
	return part
}

func (c *Catalogue) arrange(inside func(row int) bool) {
	rows, sequences := make([]int32, 0, len(c.events.T)), slices.Clone(c.events.Sequences)
	for s, seq := range sequences {
		scored := make([]int32, 0, seq.Hi-seq.First)
		for row := seq.Lo; row < seq.Hi; row++ {
			if row >= seq.First && inside(row) {
				scored = append(scored, int32(row))
			} else {
				rows = append(rows, int32(row))
			}
		}
		sequences[s].First = len(rows)
		rows, c.scored = append(rows, scored...), append(c.scored, scored)
	}
	c.Reported, c.reported = take(c.events, rows, sequences), make([]int32, len(rows))
	for i, row := range rows {
		c.reported[row] = int32(i)
	}
}

// longestLag returns the longest from any event to the end of its window.
func (c *Catalogue) longestLag() (lag float64) {
	for _, seq := range c.events.Sequences {
		if lag = max(lag, seq.Duration()); seq.Lo < seq.Hi {
			lag = max(lag, seq.End-c.events.T[seq.Lo])
		}
	}
	return lag
}
