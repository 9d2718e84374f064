package hawkes

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"punctum/core/events"
	"punctum/core/internal/optim"
	"punctum/core/internal/order"
	"punctum/core/job"
)

// The log-likelihood of independent sequences is a sum, and so are its derivatives. So Fit's search
// can run where there are no events, on sums that the holders of the sequences compute.

// Extent is the size of some sequences, by which a fit scales itself.
type Extent struct {
	Rows, Observed int
	// Longest is the longest window, and Shortest the smallest gap above 0.
	Duration, Longest, Shortest float64
}

func extentOf(ev *events.Table, gaps bool) Extent {
	e := Extent{Rows: len(ev.T), Observed: ev.Observed(), Duration: ev.Duration()}
	for _, s := range ev.Sequences {
		e.Longest = max(e.Longest, s.Duration())
	}
	if gaps {
		e.Shortest = ev.ShortestGap()
	}
	return e
}

// Plus returns the extent of both.
func (e Extent) Plus(other Extent) Extent {
	return Extent{
		e.Rows + other.Rows, e.Observed + other.Observed,
		e.Duration + other.Duration, max(e.Longest, other.Longest), min(e.Shortest, other.Shortest),
	}
}

// Census is what a pooled fit must know before it starts.
type Census struct {
	Extent
	// Scored counts each node's events in the windows, and Exciting those before the windows' ends.
	Scored, Exciting []float64
}

// CensusOf counts a table.
func CensusOf(ev *events.Table) Census {
	c := Census{extentOf(ev, true), make([]float64, ev.Nodes), make([]float64, ev.Nodes)}
	for _, s := range ev.Sequences {
		for i := s.First; i < s.Hi; i++ {
			if c.Scored[ev.Node[i]]++; ev.T[i] < s.End {
				c.Exciting[ev.Node[i]]++
			}
		}
	}
	return c
}

// Query asks for the log-likelihood and its derivatives at one point.
type Query struct {
	// Extent is that of all the sequences.
	Extent
	Terms int
	// Decays are used if the point has none.
	Decays []float64
	At     optim.Point
}

// Sums answer a Query, with a block for each target.
type Sums []optim.Block

// Add adds the sums of other sequences.
func (s Sums) Add(other Sums) {
	for b := range s {
		s[b].Value += other[b].Value
		floats.Add(s[b].Gradient, other[b].Gradient)
		floats.Add(s[b].Information, other[b].Information)
	}
}

// Sums answers the query for some of the sequences.
func (q Query) Sums(j job.Job, ev *events.Table, settings FitSettings) (Sums, error) {
	s, err := q.sample(j, ev, settings)
	if err != nil {
		return nil, err
	}
	all, err := s.neighbourhoods(j, true)
	if err != nil {
		return nil, err
	}
	o, err := newObjective(j, s.design(all, q.Terms, false), 1)
	if err != nil {
		return nil, err
	}
	for _, p := range o.parts {
		p.partial = true
	}
	sums := make(Sums, len(q.At.Local))
	for b, x := range q.At.Local {
		n := len(x) + len(q.At.Shared)
		sums[b] = optim.Block{Gradient: make([]float64, n), Information: make([]float64, n*n)}
	}
	o.decays = q.Decays
	return sums, o.evaluate(q.At, sums)
}

// pool stands for the events of a sample that are elsewhere.
type pool struct {
	Census
	ask func(Query) (Sums, error)
}

// FitPooled is Fit for sequences that are elsewhere. ask returns the sums over all of them, and
// its error ends the fit. The queries depend on the answers alone, so a fit can be replayed.
func FitPooled(j job.Job, census Census, settings FitSettings, ask func(Query) (Sums, error)) (*Estimate, error) {
	none := &events.Table{Nodes: len(census.Scored)}
	settings.setDefaults()
	if err := settings.check(none.Nodes); err != nil {
		return nil, err
	}
	if settings.Sharing != Shared {
		return nil, errors.New("a fit in parts needs decays that all nodes share")
	}
	s, err := census.sample(j, none, settings)
	if err != nil {
		return nil, err
	}
	s.pool = &pool{census, ask}
	everyone := order.Indices(none.Nodes)
	search := &search{sample: s, job: j, neighbourhoods: []neighbourhood{{none, everyone, everyone}}, maxEvaluations: settings.MaxEvaluations}
	best, err := search.solve(settings)
	if err != nil {
		return nil, err
	}
	solved, err := newSolution(search, best)
	if err != nil {
		return nil, err
	}
	return newEstimate(s, settings, []solution{solved}), nil
}

// objective has one part, which holds the counts that a climb starts from.
func (p *pool) objective(j job.Job, d *design) *objective {
	whole := &part{pass: pass{group: d.groups[0]}, duration: p.Duration / d.unit, exciting: p.Exciting}
	return &objective{design: d, job: j, fraction: 1, observed: p.Scored, parts: []*part{whole}}
}

func (p *pool) evaluate(o *objective, at optim.Point, blocks []optim.Block) error {
	sums, err := p.ask(Query{p.Extent, o.terms, o.decays, at})
	if err != nil {
		return err
	}
	if !slices.EqualFunc(sums, blocks, func(a, b optim.Block) bool { return len(a.Information) == len(b.Information) }) {
		return errors.New("the sums do not answer the query")
	}
	duration := o.parts[0].duration
	for b, sum := range sums {
		// The baseline's gradient is Σ 1/λ less the duration.
		if blocks[b] = sum; !(sum.Gradient[0]+duration <= starvationLimit*duration) {
			blocks[b].Value = math.Inf(-1)
		}
	}
	return nil
}
