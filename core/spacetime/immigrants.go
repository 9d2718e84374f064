package spacetime

import (
	"fmt"
	"math"
	"math/rand/v2"

	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/internal/rng"
	"punctum/core/job"
)

// proposal is a stream of candidates for one part of a background. Those that draw accepts have its rate.
type proposal struct {
	rate float64
	node int32
	draw func(e *Event, random *rand.Rand) bool
}

// Immigrants draws background events by thinning, with a proved bound for each part.
type Immigrants struct {
	Domain
	edges     rng.Alias
	proposals []proposal
	choice    rng.Alias
	rate      float64
}

// NewImmigrants takes a background for each node.
func NewImmigrants(j job.Job, d Domain, backgrounds []Background) (*Immigrants, error) {
	m := &Immigrants{Domain: d}
	if d.Network != nil {
		m.edges = make(rng.Alias, len(d.Network.Lengths))
		m.edges.Set(d.Network.Lengths)
	}
	var rates []float64
	for node := range backgrounds {
		for _, p := range m.partsOf(&backgrounds[node]) {
			if p.node = int32(node); p.rate > 0 {
				m.proposals, rates, m.rate = append(m.proposals, p), append(rates, p.rate), m.rate+p.rate
			}
		}
		if err := j.Err(); err != nil {
			return nil, err
		}
	}
	if !(m.rate < 1e300) {
		return nil, fmt.Errorf("%w: the background's total rate overflows", job.ErrLimit)
	}
	if m.choice = make(rng.Alias, len(rates)); m.rate > 0 {
		m.choice.Set(rates)
	}
	return m, nil
}

func (m *Immigrants) site(random *rand.Rand) geom.Site {
	edge := m.edges.Pick(random.Uint64())
	return geom.Site{Edge: int32(edge), Along: random.Float64() * m.Network.Lengths[edge]}
}

// evenly proposes uniform places under a constant bound.
func (m *Immigrants) evenly(bound float64, accept func(e *Event, random *rand.Rand) bool) proposal {
	if m.Network != nil {
		return proposal{rate: bound * m.Measure(), draw: func(e *Event, random *rand.Rand) bool {
			e.Site = m.site(random)
			p := m.Network.Place(e.Site)
			e.X, e.Y = p.X, p.Y
			return accept(e, random)
		}}
	}
	b := m.Bounds()
	return proposal{rate: bound * b.Area(), draw: func(e *Event, random *rand.Rand) bool {
		e.X, e.Y = b.Left+b.Width()*random.Float64(), b.Bottom+b.Height()*random.Float64()
		return accept(e, random) && m.Window.Contains(e.X, e.Y)
	}}
}

// inCells proposes under a bound for each cell of a grid.
func (m *Immigrants) inCells(grid field.Grid, bound func(cell int) float64, rate func(e *Event) float64) proposal {
	bounds, total, highest := make([]float64, grid.Cells()), 0.0, 0.0
	for cell := range bounds {
		if value := bound(cell); value > 0 && m.Bounds().AreaIn(grid.Cell(cell)) > 0 {
			bounds[cell], total, highest = value, total+value, max(highest, value)
		}
	}
	if m.Network != nil || total == 0 {
		return m.evenly(highest, func(e *Event, random *rand.Rand) bool { return random.Float64()*highest < rate(e) })
	}
	cells := make(rng.Alias, len(bounds))
	cells.Set(bounds)
	return proposal{rate: total * grid.Area() / float64(grid.Cells()), draw: func(e *Event, random *rand.Rand) bool {
		cell := cells.Pick(random.Uint64())
		b := grid.Cell(cell)
		e.X, e.Y = b.Left+b.Width()*random.Float64(), b.Bottom+b.Height()*random.Float64()
		return random.Float64()*bounds[cell] < rate(e) && m.Window.Contains(e.X, e.Y)
	}}
}

func (m *Immigrants) partsOf(b *Background) []proposal {
	parts := []proposal{m.evenly(b.Level, func(*Event, *rand.Rand) bool { return true })}
	if r := b.Raster; r != nil {
		parts = append(parts, m.inCells(r.Grid, func(cell int) float64 { return r.Values[cell] }, func(e *Event) float64 { return b.rasterAt(e.X, e.Y) }))
	}
	if b.Frames != nil {
		parts = append(parts, m.inCells(b.Frames.Grid, b.framesBound, func(e *Event) float64 { return b.framesAt(e.X, e.Y, e.T) }))
	}
	if b.Gain > 0 {
		grid := field.Grid{Box: m.Bounds(), Columns: 48, Rows: 48}
		parts = append(parts, m.inCells(grid, func(cell int) float64 { return b.rippleBound(grid.Cell(cell)) },
			func(e *Event) float64 { return b.ripplesAt(e.X, e.Y, e.T) }))
	}
	for i := range b.Spots {
		parts = append(parts, m.spot(&b.Spots[i]))
	}
	return parts
}

// rippleBound takes each ripple at the box's nearest place to its centre, and its cosine at the worst.
func (b *Background) rippleBound(box geom.Box) float64 {
	exponent := 0.0
	for _, r := range b.Ripples {
		if r.Height > 0 || r.WaveX != 0 || r.WaveY != 0 || r.Frequency != 0 {
			exponent += math.Abs(r.Height) * bell(max(box.Left-r.X, r.X-box.Right, 0), max(box.Bottom-r.Y, r.Y-box.Top, 0), r.Scale)
		}
	}
	return b.Gain * math.Exp(exponent)
}

func (m *Immigrants) spot(s *Spot) proposal {
	if area := 2 * math.Pi * s.Scale * s.Scale; m.Network == nil && area < m.Bounds().Area() {
		return proposal{rate: s.Height * area, draw: func(e *Event, random *rand.Rand) bool {
			e.X, e.Y = s.X.At(e.T)+s.Scale*random.NormFloat64(), s.Y.At(e.T)+s.Scale*random.NormFloat64()
			return m.Window.Contains(e.X, e.Y)
		}}
	}
	return m.evenly(s.Height, func(e *Event, random *rand.Rand) bool {
		// Most places fail on one axis alone.
		room, dx := 2*s.Scale*s.Scale*random.ExpFloat64(), e.X-s.X.At(e.T)
		if room -= dx * dx; room < 0 {
			return false
		}
		dy := e.Y - s.Y.At(e.T)
		return dy*dy < room
	})
}

const mostRejections = 1 << 26

// Immigrant implements a part of Breeder.
func (m *Immigrants) Immigrant(b *Birthplace, after float64) (e Event, err error) {
	e.T = after
	for range mostRejections {
		if e.T += b.Random.ExpFloat64() / m.rate; !(e.T <= b.End) {
			return Event{T: math.Inf(1)}, nil
		}
		p := &m.proposals[0]
		if len(m.proposals) > 1 {
			p = &m.proposals[m.choice.Pick(b.Stream.Uint64())]
		}
		if e.Node = p.node; p.draw(&e, b.Random) {
			return e, nil
		}
		if err := b.Poll(); err != nil {
			return e, err
		}
	}
	return e, fmt.Errorf("%w: %d candidates in a row gave no background event; check that the background lies in the domain", job.ErrLimit, mostRejections)
}

// Expected returns a bound on the events in a window or, if that is large, an estimate.
func (m *Immigrants) Expected(start, end float64) float64 {
	const trials = 2000
	bound := m.rate * (end - start)
	if !(bound > 1000*trials) || bound > 1e290 {
		return bound
	}
	stream := rng.Key(0).Stream()
	random, accepted := rand.New(&stream), 1.0
	for range trials {
		if e := (Event{T: start + (end-start)*random.Float64()}); m.proposals[m.choice.Pick(random.Uint64())].draw(&e, random) {
			accepted++
		}
	}
	return bound * accepted / trials
}
