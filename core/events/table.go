// Package events defines the table of events that the temporal models read.
package events

import (
	"fmt"
	"math"
	"sort"

	"punctum/core/internal/order"
)

// MaxRows is the most events a table can hold.
const MaxRows = math.MaxInt32

// Window is a closed interval of observation.
type Window struct{ Start, End float64 }

// Duration returns the length of the window.
func (w Window) Duration() float64 { return w.End - w.Start }

// Sequence is one independent record: the rows from Lo up to Hi of a Table.
// Rows before First precede the window and act as history only.
type Sequence struct {
	Window
	Lo, First, Hi int
}

// Table holds events ordered by sequence, then time. None lies after the end of
// its window. The columns may be the caller's memory: never write to them.
type Table struct {
	T     []float64
	Node  []int32
	Nodes int
	// X, Y and Magnitude are nil unless a model needs them.
	X, Y, Magnitude []float64
	Sequences       []Sequence
	// Mark is nil unless marks scale excitation.
	Mark []float64
	// Row is each event's row in the input, or nil if that is its own index.
	Row []int32

	// spacing is set if Build used the columns in place, and is that of so many rows: a copy may have fewer.
	spacing spacing
	rows    int
}

// NewSequence returns the sequence that observes the sorted t[lo:hi] in w.
func NewSequence(t []float64, lo, hi int, w Window) Sequence {
	return Sequence{Window: w, Lo: lo, First: lo + sort.SearchFloat64s(t[lo:hi], w.Start), Hi: hi}
}

// InputRow returns the row of the input that event i came from.
func (t *Table) InputRow(i int) int {
	if t.Row == nil {
		return i
	}
	return int(t.Row[i])
}

// Observed returns the number of events inside the windows.
func (t *Table) Observed() int {
	n := 0
	for _, s := range t.Sequences {
		n += s.Hi - s.First
	}
	return n
}

// Duration returns the total length of the windows.
func (t *Table) Duration() float64 {
	total := 0.0
	for _, s := range t.Sequences {
		total += s.Duration()
	}
	return total
}

// Span returns the first start and the last end.
func (t *Table) Span() Window {
	w := Window{Start: math.Inf(1), End: math.Inf(-1)}
	for _, s := range t.Sequences {
		w.Start, w.End = min(w.Start, s.Start), max(w.End, s.End)
	}
	return w
}

// Ties describes the observed events that share their time with an earlier row.
type Ties struct{ Count, Largest, FirstRow int }

// Ties counts the tied events.
func (t *Table) Ties() Ties {
	ties := Ties{Largest: 1}
	if t.spacing.ordered && !t.spacing.tied {
		return ties
	}
	for _, s := range t.Sequences {
		run := 1
		for i := max(s.First, s.Lo+1); i < s.Hi; i++ {
			if t.T[i] > t.T[i-1] {
				run = 1
				continue
			}
			if ties.Count == 0 {
				ties.FirstRow = t.InputRow(i)
			}
			run++
			ties.Count, ties.Largest = ties.Count+1, max(ties.Largest, run)
		}
	}
	return ties
}

// ShortestGap is the least gap of GapRange(0).
func (t *Table) ShortestGap() float64 {
	if t.spacing.ordered && t.Observed() == t.rows {
		return t.spacing.shortest
	}
	least, _ := t.GapRange(0)
	return least
}

// GapRange returns the least gap above a floor, or +Inf, and the greatest gap,
// between the observed events of any one sequence.
func (t *Table) GapRange(floor float64) (least, greatest float64) {
	least = math.Inf(1)
	for _, s := range t.Sequences {
		times := t.T[s.First:s.Hi]
		for i := 1; i < len(times); i++ {
			gap := times[i] - times[i-1]
			if gap < least && gap > floor {
				least = gap
			}
			if gap > greatest {
				greatest = gap
			}
		}
	}
	return least, greatest
}

// Select returns the table of the events at the given increasing indices.
func (t *Table) Select(indices []int32) *Table {
	rank := func(row int) int {
		return sort.Search(len(indices), func(i int) bool { return int(indices[i]) >= row })
	}
	part := &Table{T: order.Take(t.T, indices), Node: order.Take(t.Node, indices), Nodes: t.Nodes}
	if t.Mark != nil {
		part.Mark = order.Take(t.Mark, indices)
	}
	part.Sequences = make([]Sequence, len(t.Sequences))
	for i, s := range t.Sequences {
		part.Sequences[i] = Sequence{Window: s.Window, Lo: rank(s.Lo), First: rank(s.First), Hi: rank(s.Hi)}
	}
	return part
}

// Check reports a window that is not finite or runs backwards.
func (w Window) Check() error {
	if d := w.Duration(); !(d >= 0) || math.IsInf(d, 0) {
		return fmt.Errorf("the window from start %v to end %v must be finite and run forwards", w.Start, w.End)
	}
	return nil
}
