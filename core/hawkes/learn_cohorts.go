package hawkes

import (
	"math"
	"slices"
	"sort"

	"punctum/core/events"
	"punctum/core/internal/order"
	"punctum/core/internal/par"
	"punctum/core/job"
)

// portion is a part of the data: a window in each of the sequences from first on.
type portion struct {
	first   int
	windows []events.Window
	// after leaves events at the very start of a window to the portion before.
	after bool
	// durations has the time in each piece of the baseline, in the inner unit.
	durations []float64
	observed  float64
}

func (l *learning) newPortion(first int, windows []events.Window, after bool) *portion {
	p := &portion{first: first, windows: windows, after: after, durations: make([]float64, l.calendar.Pieces())}
	edges := slices.Concat([]float64{math.Inf(-1)}, l.Breaks, []float64{math.Inf(1)})
	periodic := l.Period > 0 && len(l.Breaks) > 0
	if periodic {
		edges[0], edges[len(edges)-1] = 0, l.Period
	}
	for _, w := range windows {
		cycles := 0.0
		if periodic {
			from, to := math.Floor(w.Start/l.Period), math.Floor(w.End/l.Period)
			cycles, w.Start, w.End = to-from, w.Start-from*l.Period, w.End-to*l.Period
		}
		for k := range p.durations {
			lo, hi := edges[k], edges[k+1]
			length := min(max(w.End, lo), hi) - min(max(w.Start, lo), hi)
			if cycles > 0 {
				length += cycles * (hi - lo)
			}
			p.durations[k] += max(length, 0) * l.pace
		}
	}
	for _, seq := range p.sequences(l.events) {
		p.observed += float64(seq.Hi - seq.First)
	}
	return p
}

// sequences returns the portion of a table that has the sample's sequences.
func (p *portion) sequences(ev *events.Table) []events.Sequence {
	sequences := slices.Clone(ev.Sequences[p.first:][:len(p.windows)])
	for i, w := range p.windows {
		s := &sequences[i]
		times := ev.T[s.Lo:s.Hi]
		s.First = s.Lo + sort.Search(len(times), func(e int) bool { return times[e] > w.Start || times[e] == w.Start && !p.after })
		s.Hi, s.Window = s.Lo+sort.Search(len(times), func(e int) bool { return times[e] > w.End }), w
	}
	return sequences
}

// table returns the portion's events with their history.
func (p *portion) table(ev *events.Table) *events.Table {
	part, rows := *ev, []int32(nil)
	part.Sequences = p.sequences(ev)
	if slices.Equal(part.Sequences, ev.Sequences) {
		return ev
	}
	for _, s := range part.Sequences {
		for row := s.Lo; row < s.Hi; row++ {
			rows = append(rows, int32(row))
		}
	}
	return part.Select(rows)
}

// split cuts each window of a portion after a share of its length.
func (l *learning) split(p *portion, share float64) (head, tail *portion) {
	heads, tails := slices.Clone(p.windows), slices.Clone(p.windows)
	for i, w := range p.windows {
		cut := min(w.Start+share*w.Duration(), w.End)
		heads[i].End, tails[i].Start = cut, cut
	}
	return l.newPortion(p.first, heads, p.after), l.newPortion(p.first, tails, true)
}

// formCohorts lets targets share a sweep of all events if that is cheaper than one each
// through their own sources. Least squares then has one matrix for them all. The likelihood
// has one for each, so its cohorts are small enough to keep those in the cache.
func (l *learning) formCohorts() {
	nodes, size := l.events.Nodes, 1
	if l.shared = l.Sharing == Shared && !l.Signed && l.nearlyDense(); l.shared {
		if size = nodes; l.Loss == Likelihood && nodes >= 8 {
			size = min((nodes+1)/2, 13)
		}
	}
	l.cohorts = slices.Collect(slices.Chunk(order.Indices(nodes), size))
}

// cohort is some targets whose intensities are linear in the same columns: for each term,
// one for each source. Its table holds their events and those of the sources.
type cohort struct {
	events           *events.Table
	targets, sources []int32
	// For each node of the table, its place among the sources and among the targets, or -1.
	sourceOf, targetOf []int32
}

func (l *learning) newCohort(targets []int32) *cohort {
	c := &cohort{events: l.events, targets: targets, sources: l.sources[targets[0]]}
	if l.shared {
		c.sources = order.Indices(l.events.Nodes)
	}
	n := neighbourhood{members: slices.Compact(slices.Sorted(slices.Values(slices.Concat(c.sources, targets))))}
	if len(n.members) < l.events.Nodes {
		c.events = l.byNode.Merge(l.events, n.members)
	}
	c.sourceOf, c.targetOf = slices.Repeat([]int32{-1}, len(n.members)), slices.Repeat([]int32{-1}, len(n.members))
	for i, node := range c.sources {
		c.sourceOf[n.local(node)] = int32(i)
	}
	for i, node := range targets {
		c.targetOf[n.local(node)] = int32(i)
	}
	return c
}

// problems returns how many eachProblem visits.
func (l *learning) problems(together bool) int {
	if together {
		return 1
	}
	return len(l.cohorts)
}

// eachProblem visits all the cohorts together, or else each alone, in parallel. Its
// copy of its sources' events then lasts only as long as its visit.
func (l *learning) eachProblem(together bool, visit func(j job.Job, problem int, cohorts []*cohort) error) error {
	if !together {
		return par.For(l.job, len(l.cohorts), func(_, i int) error {
			return visit(l.job.Within(len(l.cohorts)), i, []*cohort{l.newCohort(l.cohorts[i])})
		})
	}
	if !l.shared {
		if err := l.reserveCopies(l.byNode); err != nil {
			return err
		}
	}
	all := make([]*cohort, len(l.cohorts))
	err := par.For(l.job, len(all), func(_, i int) error {
		all[i] = l.newCohort(l.cohorts[i])
		return nil
	})
	if err != nil {
		return err
	}
	return visit(l.job, 0, all)
}

// course is a cohort on a portion of the data.
type course struct {
	*learning
	*cohort
	*portion
	sequences []events.Sequence
	// counts has each target's events in each piece, and exciting each source's events.
	counts   [][]float64
	exciting []float64
	// Unsigned least squares depends on the data through sums that need be found only once.
	kept    *ledger
	keptFor *basis
}

func (l *learning) newCourses(j job.Job, cohorts []*cohort, p *portion) ([]*course, error) {
	courses := make([]*course, len(cohorts))
	return courses, par.For(j, len(cohorts), func(_, i int) error {
		ev := cohorts[i].events
		c := &course{learning: l, cohort: cohorts[i], portion: p, sequences: p.sequences(ev), exciting: make([]float64, len(cohorts[i].sources))}
		c.counts = slices.Collect(slices.Chunk(make([]float64, len(c.targets)*len(p.durations)), len(p.durations)))
		for _, s := range c.sequences {
			for e := s.First; e < s.Hi; e++ {
				if source := c.sourceOf[ev.Node[e]]; source >= 0 {
					c.exciting[source]++
				}
				if target := c.targetOf[ev.Node[e]]; target >= 0 {
					c.counts[target][l.pieceAt(ev.T[e])]++
				}
			}
		}
		courses[i] = c
		return nil
	})
}

func (l *learning) pieceAt(t float64) int {
	if len(l.Breaks) == 0 {
		return 0
	}
	return l.calendar.phaseAt(t).Piece
}

// columnsOf returns the column of each of a target's weights, which run by term, then source.
func (c *course) columnsOf(target, terms int, columns []int) []int {
	columns = columns[:0]
	own := c.sample.sources[c.targets[target]]
	for term := range terms {
		for i, source := range own {
			if c.shared {
				i = int(source)
			}
			columns = append(columns, term*len(c.sources)+i)
		}
	}
	return columns
}

// start returns a target's parameters with a share of its events put down to
// the sources, evenly, and the rest to the baseline.
func (c *course) start(target, terms int, share float64) []float64 {
	columns, exciting := c.columnsOf(target, terms, nil), 1.0
	for _, column := range columns {
		exciting += c.exciting[column%len(c.exciting)]
	}
	x := slices.Repeat([]float64{min(share*sum(c.counts[target])/exciting, 1)}, len(c.durations)+len(columns))
	for piece, duration := range c.durations {
		if x[piece] = 0; duration > 0 {
			x[piece] = (1 - share) * c.counts[target][piece] / duration
		}
	}
	return x
}
