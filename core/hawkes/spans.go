package hawkes

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"

	"punctum/core/events"
	"punctum/core/internal/vec"
)

// piece is a stretch of one sequence: the events from First up to Hi are scored
// over its Window, and the rows from Lo are their history.
type piece = events.Sequence

// span is a unit of parallel work: consecutive pieces, of which only the first
// can start in the middle of its sequence.
type span []piece

// cut returns the span from row lo up to row hi. Spans that meet at a row
// share the windows without gap or overlap, empty sequences included.
func cut(ev *events.Table, lo, hi int) span {
	from, fromRow, fromTime := boundary(ev, lo)
	to, toRow, toTime := boundary(ev, hi)
	if lo == 0 {
		from, fromRow, fromTime = 0, ev.Sequences[0].First, ev.Sequences[0].Start
	}
	pieces := append(span(nil), ev.Sequences[from:to+1]...)
	pieces[0].First, pieces[0].Start = fromRow, fromTime
	if hi < len(ev.T) {
		pieces[to-from].Hi, pieces[to-from].End = toRow, toTime
	}
	return pieces
}

// boundary moves a row back to the first of its instant, or forward past the
// history, and returns it with its sequence and the time at which a cut falls.
func boundary(ev *events.Table, row int) (seq, first int, at float64) {
	if row >= len(ev.T) {
		last := ev.Sequences[len(ev.Sequences)-1]
		return len(ev.Sequences) - 1, last.Hi, last.End
	}
	seq = sort.Search(len(ev.Sequences), func(s int) bool { return ev.Sequences[s].Hi > row })
	s := ev.Sequences[seq]
	if row < s.First {
		return seq, s.First, s.Start
	}
	return seq, s.First + sort.SearchFloat64s(ev.T[s.First:s.Hi], ev.T[row]), ev.T[row]
}

// spread returns count evenly spaced spans that together hold about the given
// fraction of the events.
func spread(ev *events.Table, count int, fraction float64) []span {
	spans := make([]span, count)
	for k := range spans {
		lo, hi := k*len(ev.T)/count, (k+1)*len(ev.T)/count
		spans[k] = cut(ev, lo, lo+int(math.Ceil(fraction*float64(hi-lo))))
	}
	return spans
}

const (
	// forget is a gap long enough to wipe the traces between sequences.
	forget = 1e300
	// noSource is the source of a step that is no event.
	noSource = -1
)

// walker turns a span into steps for vec.Traces. Each piece becomes its history,
// a step at the window's start, its events, and a step at the window's end.
type walker struct {
	*group
	pieces span
	row    int
	opened bool
	now    float64
	// plain says that the last steps were all events of one class.
	plain bool
}

// The first piece's history is already in the traces that a span starts with.
func (g *group) walk(s span) walker {
	return walker{group: g, pieces: s, row: s[0].First, now: s[0].Start}
}

// next fills steps with at most limit of them, each Row set to the step's class,
// and reports whether there were any left.
func (w *walker) next(steps *vec.Steps, limit int) bool {
	steps.Resize(limit)
	n := 0
	w.plain = w.events.Nodes == 1
	mark := func(at float64, class int) {
		steps.Gap[n], steps.Source[n], steps.Row[n] = min(at-w.now, forget), noSource, int32(class)
		n, w.now, w.plain = n+1, at, false
	}
	for n < limit && len(w.pieces) > 0 {
		switch p := w.pieces[0]; {
		case w.row < p.First:
			n += w.take(steps, n, p.First, false)
		case !w.opened:
			mark(p.Start, w.opening())
			w.opened = true
		case w.row < p.Hi:
			n += w.take(steps, n, p.Hi, true)
		default:
			mark(p.End, w.closing())
			if w.pieces = w.pieces[1:]; len(w.pieces) > 0 {
				w.row, w.opened, w.now = w.pieces[0].Lo, false, math.Inf(-1)
			}
		}
	}
	steps.Resize(n)
	return n > 0
}

// take fills the steps from the n-th with the events up to row hi, and returns how many.
func (w *walker) take(steps *vec.Steps, n, hi int, scored bool) int {
	times := w.events.T[w.row:min(hi, w.row+len(steps.Gap)-n)]
	nodes, gaps, classes := w.events.Node[w.row:][:len(times)], steps.Gap[n:][:len(times)], steps.Row[n:][:len(times)]
	gaps[0] = min(times[0]-w.now, forget)
	floats.SubTo(gaps[1:], times[1:], times[:len(times)-1])
	copy(steps.Source[n:], nodes)
	switch classOf := w.classOf; {
	case !scored:
		for i := range classes {
			classes[i] = int32(w.ignored())
		}
	case len(w.targets) == len(classOf):
		copy(classes, nodes)
	default:
		for i, node := range nodes {
			classes[i] = classOf[node]
		}
	}
	w.row, w.now = w.row+len(times), times[len(times)-1]
	return len(times)
}
