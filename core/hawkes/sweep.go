package hawkes

import (
	"punctum/core/events"
	"punctum/core/internal/order"
	"punctum/core/internal/par"
	"punctum/core/internal/vec"
	"punctum/core/job"
)

// group is a set of targets whose intensities are linear in the same columns, so
// that one sweep over the events serves them all. Column 0 is the baseline; each
// other column is the exponential trace of one source.
type group struct {
	events  *events.Table
	columns []column
	targets []target
	// classOf maps a node of events to its place in targets, or to ignored().
	classOf []int32
}

type column struct {
	source int // a node of the group's events
	decay  int // an index into the decays being tried
}

// target says which columns a node's parameters multiply.
type target struct {
	block   int
	columns []int
}

// Steps that are no target's event have these classes.
func (g *group) opening() int { return len(g.targets) }
func (g *group) closing() int { return len(g.targets) + 1 }
func (g *group) ignored() int { return len(g.targets) + 2 }

func (g *group) strips() int { return vec.Quads(len(g.columns)) }

// emptyTraces returns the traces before any event.
func (g *group) emptyTraces(decays []float64) []vec.Traces {
	traces := make([]vec.Traces, g.strips())
	for c := range 4 * len(traces) {
		t, lane := &traces[c/4], c%4
		t.Source[lane] = noSource - 1
		if c > 0 && c < len(g.columns) {
			t.Source[lane], t.Rate[lane] = int64(g.columns[c].source), decays[g.columns[c].decay]
		}
	}
	return traces
}

// sums are what a sweep over a span adds up. With x a row of traces or their
// derivatives and λ the intensity, they hold for each target Σ ln λ, Σ x/λ for
// every order of derivative, and the Gram matrix of x/λ. The classes opening and
// closing have Σ x alone.
type sums struct {
	logs   []float64
	totals []vec.Quad
	grams  vec.Gram
}

// pass is one evaluation of a group.
type pass struct {
	*group
	job job.Job
	// orders is 1 with fixed decays and 3 with the two derivatives.
	orders, free int
	// weights multiply the traces to give each target's intensity.
	weights [][]vec.Quad
	// firstOrder leaves out the Gram matrices.
	firstOrder bool
}

// The Gram matrix has, after the traces, a column for each free decay: the
// derivative of the intensity.
func (p *pass) gramStrips() int { return p.strips() + vec.Quads(p.free) }

func (p *pass) total(s *sums, class, order int) []vec.Quad {
	return s.totals[(class*p.orders+order)*p.strips():][:p.strips()]
}

func (p *pass) gram(s *sums, class int) vec.Gram {
	size := vec.GramSize(p.gramStrips())
	return s.grams[class*size:][:size]
}

func (p *pass) clear(s *sums) {
	s.logs = par.Resize(s.logs, len(p.targets)+16) // spare room keeps threads off each other's cache lines
	s.totals = par.Resize(s.totals, p.ignored()*p.orders*p.strips())
	if !p.firstOrder {
		s.grams = par.Resize(s.grams, len(p.targets)*vec.GramSize(p.gramStrips()))
	}
	clear(s.logs)
	clear(s.totals)
	clear(s.grams)
}

// sweeper is one worker's buffers.
type sweeper struct {
	steps           vec.Steps
	traces          []vec.Traces
	cells, weights  []vec.Quad
	starts, next    []int32
	inverse, column []float64
}

// batch is the number of steps whose rows are held at once: few enough to stay
// in the cache, and enough to give each target a run of them.
func (p *pass) batch() int { return min(max(72*len(p.targets), 256), longestBatch) }

const longestBatch = 1 << 13

var inOrder = order.Indices(longestBatch)

func (p *pass) sweep(w *sweeper, over span, traces []vec.Traces, into *sums) error {
	p.clear(into)
	stride := p.batch() + 2 // keeps the strips out of each other's cache sets
	w.cells = par.Resize(w.cells, stride*(p.gramStrips()+(p.orders-1)*p.strips()))
	planes := []vec.Panels{{Data: w.cells, Stride: stride}}
	for order := 1; order < p.orders; order++ {
		planes = append(planes, planes[0].From(p.gramStrips()+(order-1)*p.strips(), 0))
	}
	for walker := p.walk(over); walker.next(&w.steps, p.batch()); {
		w.groupRows(p.ignored()+1, walker.plain)
		for strip := range traces {
			var rows [3][]vec.Quad
			for order, plane := range planes {
				rows[order] = plane.Strip(strip, 0, len(w.steps.Row))
			}
			traces[strip].Sweep(&w.steps, rows[0], rows[1], rows[2])
		}
		for class := range p.ignored() {
			if lo, hi := w.starts[class], w.starts[class+1]; lo < hi {
				p.add(w, planes, class, int(lo), int(hi), into)
			}
		}
		if err := p.job.Err(); err != nil {
			return err
		}
	}
	return nil
}

// groupRows replaces each step's class by a row, so that a class's rows are adjacent.
func (w *sweeper) groupRows(classes int, plain bool) {
	w.starts, w.next = par.Resize(w.starts, classes+1), par.Resize(w.next, classes)
	starts, next, rows := w.starts, w.next, w.steps.Row
	clear(starts)
	if plain {
		// One counter updated again and again would be the slowest part of a one-node fit.
		for c := int(rows[0]); c < classes; c++ {
			starts[c+1] = int32(len(rows))
		}
		copy(rows, inOrder)
		return
	}
	for _, class := range rows {
		starts[class+1]++
	}
	for c := range next {
		next[c] = starts[c]
		starts[c+1] += starts[c]
	}
	for i, class := range rows {
		row := next[class]
		rows[i], next[class] = row, row+1
	}
}

// add adds the rows from lo up to hi, all of one class, to the sums.
func (p *pass) add(w *sweeper, planes []vec.Panels, class, lo, hi int, into *sums) {
	w.inverse = par.Resize(w.inverse, hi-lo)
	if class < len(p.targets) {
		planes[0].From(0, lo).Combine(w.inverse, p.weights[class])
		into.logs[class] += vec.Invert(w.inverse)
	} else {
		for i := range w.inverse {
			w.inverse[i] = 1
		}
	}
	for order, plane := range planes {
		for strip, totals := 0, p.total(into, class, order); strip < len(totals); strip++ {
			vec.Weigh(plane.Strip(strip, lo, hi), w.inverse, &totals[strip])
		}
	}
	if class >= len(p.targets) || p.firstOrder {
		return
	}
	for decay := range p.free {
		p.slopeColumn(w, planes, class, decay, lo, hi)
	}
	p.gram(into, class).Add(planes[0].From(0, lo), p.gramStrips(), hi-lo)
}

// slopeColumn fills the Gram column of one decay from the slopes of its columns.
func (p *pass) slopeColumn(w *sweeper, planes []vec.Panels, class, decay, lo, hi int) {
	// After the baseline, the decays have equal runs of columns.
	run := (len(p.columns) - 1) / p.free
	from, to := 1+decay*run, 1+(decay+1)*run
	w.weights, w.column = par.Resize(w.weights, vec.Quads(to)-from/4), par.Resize(w.column, hi-lo)
	clear(w.weights)
	for c := from; c < to; c++ {
		w.weights[c/4-from/4][c%4] = p.weights[class][c/4][c%4]
	}
	planes[1].From(from/4, lo).Combine(w.column, w.weights)
	rows, lane := planes[0].Strip(p.strips()+decay/4, lo, hi), decay&3
	for r, value := range w.column[:len(rows)] {
		rows[r][lane] = value
	}
}
