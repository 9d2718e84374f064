package signed

import (
	"math"
	"sort"

	"punctum/core/events"
	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/internal/vec"
)

// source is an event, with the time at which it begins to act.
type source struct{ t, x, y float64 }

// memory holds the sources that still act, by place. Its times must not run backwards.
type memory struct {
	shape
	grid    field.Grid
	buckets [][]source
	found   [][]source
	falls   []float64
	factors [][3]float64
}

// squares cuts a box into cells of about a side, but into no more than about most.
func squares(b geom.Box, side, most float64) field.Grid {
	most = clamp(most, 1, 1<<16)
	side = max(side, math.Sqrt(b.Area()/most))
	return field.Grid{Box: b, Columns: int(clamp(math.Round(b.Width()/side), 1, most)), Rows: int(clamp(math.Round(b.Height()/side), 1, most))}
}

// newMemory takes about how many sources will act at once.
func newMemory(s shape, b geom.Box, crowd float64) *memory {
	g := squares(b, s.reach/2, crowd/4)
	return &memory{shape: s, grid: g, buckets: make([][]source, g.Cells())}
}

func (m *memory) add(s source) {
	b := &m.buckets[cell(&m.grid, s.x, s.y)]
	for len(*b) > 0 && m.Decay*(s.t-(*b)[0].t) > m.depth {
		*b = (*b)[1:]
	}
	*b = append(*b, s)
}

// near returns some runs that have all the sources that act in a box.
func (m *memory) near(b geom.Box, t float64) [][]source {
	g := &m.grid
	left, right := column(g, b.Left-m.reach), column(g, b.Right+m.reach)
	width, height := g.Width()/float64(g.Columns), g.Height()/float64(g.Rows)
	m.found = m.found[:0]
	for r, top := row(g, b.Bottom-m.reach), row(g, b.Top+m.reach); r <= top; r++ {
		for c := left; c <= right; c++ {
			run := m.buckets[r*g.Columns+c]
			if len(run) > 8 {
				// The further the bucket, the sooner its sources fade.
				x, y := g.Left+float64(c)*width, g.Bottom+float64(r)*height
				offsets := geom.Box{Left: b.Left - x - width, Right: b.Right - x, Bottom: b.Bottom - y - height, Top: b.Top - y}
				oldest := t - (m.depth-m.least(&offsets, 0, 0))/m.Decay
				run = run[sort.Search(len(run), func(i int) bool { return run[i].t >= oldest }):]
			}
			if len(run) > 0 {
				m.found = append(m.found, run)
			}
		}
	}
	return m.found
}

func (m *memory) total() float64 {
	vec.Exp(m.falls, m.falls)
	return vec.Sum(m.falls)
}

// sum returns the history at a place and time, over the jump.
func (m *memory) sum(x, y, t float64) float64 {
	falls := m.falls[:0]
	for _, run := range m.near(geom.Box{Left: x, Right: x, Bottom: y, Top: y}, t) {
		for _, s := range run {
			if fall := m.Decay*(t-s.t) + m.fall(x-s.x, y-s.y); fall <= m.depth {
				falls = append(falls, -fall)
			}
		}
	}
	m.falls = falls
	return m.total()
}

// slopes returns sum, and its derivatives in the logarithms of the decay and the scale and as for inCorrelation.
func (m *memory) slopes(x, y, t float64) (sums [4]float64) {
	m.falls, m.factors = m.falls[:0], m.factors[:0]
	for _, run := range m.near(geom.Box{Left: x, Right: x, Bottom: y, Top: y}, t) {
		for _, s := range run {
			if age, fall := m.Decay*(t-s.t), m.fall(x-s.x, y-s.y); age+fall <= m.depth {
				m.falls, m.factors = append(m.falls, -age-fall), append(m.factors, [3]float64{-age, 2 * fall, m.inCorrelation(x-s.x, y-s.y, fall)})
			}
		}
	}
	sums[0] = m.total()
	for i, term := range m.falls {
		f := &m.factors[i]
		sums[1], sums[2], sums[3] = sums[1]+term*f[0], sums[2]+term*f[1], sums[3]+term*f[2]
	}
	return sums
}

// bound returns an upper bound on the history in a box: each source counts as it does where it adds most.
func (m *memory) bound(b *geom.Box, t float64) float64 {
	extreme := m.least
	if m.jump < 0 {
		extreme = m.most
	}
	m.falls = m.falls[:0]
	for _, run := range m.near(*b, t) {
		for _, s := range run {
			if fall := m.Decay*(t-s.t) + extreme(b, s.x, s.y); fall <= m.depth {
				m.falls = append(m.falls, -fall)
			}
		}
	}
	return m.jump * m.total()
}

// acting returns the first of a sequence's rows that has not faded by a time.
func (s *shape) acting(ev *events.Table, seq *events.Sequence, t float64) int {
	return seq.Lo + sort.Search(seq.Hi-seq.Lo, func(i int) bool { return s.Decay*(t-(ev.T[seq.Lo+i]+s.Recovery)) <= s.depth })
}

func (s *shape) source(ev *events.Table, row int) source {
	return source{ev.T[row] + s.Recovery, ev.X[row], ev.Y[row]}
}

// replay is the memory of an observed sequence.
type replay struct {
	*memory
	ev       *events.Table
	next, hi int
}

// newReplay returns one for times from the first.
func newReplay(s shape, b geom.Box, ev *events.Table, seq *events.Sequence, first float64) *replay {
	crowd := float64(seq.Hi-seq.Lo) / max(seq.Duration()*s.Decay/s.depth, 1)
	return &replay{newMemory(s, b, crowd), ev, s.acting(ev, seq, first), seq.Hi}
}

// seek adds the sources that began to act before a time.
func (r *replay) seek(t float64) {
	for ; r.next < r.hi && r.ev.T[r.next]+r.Recovery < t; r.next++ {
		r.add(r.source(r.ev, r.next))
	}
}
