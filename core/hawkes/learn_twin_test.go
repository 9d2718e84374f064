package hawkes

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"punctum/core/events"
	"punctum/core/graph"
	"punctum/core/internal/optim"
	"punctum/core/internal/rng"
	"punctum/core/kernel"
)

// withMarks gives the events marks that have nothing to do with them.
func withMarks(ev *events.Table) *events.Table {
	marked, stream := *ev, rng.Key(3).Stream()
	for range ev.T {
		marked.Mark = append(marked.Mark, 0.1-3*math.Log(stream.Uniform()))
	}
	return &marked
}

// driveByPairs is a node's intensity before clipping, by a sum over all earlier events.
func driveByPairs(m *Model, ev *events.Table, s events.Sequence, node int, at float64) float64 {
	total, mean := m.Baseline.of(node).rate(at), 0.0
	if m.Marks != nil {
		for _, mark := range m.Marks.Values {
			mean += math.Pow(mark, m.Marks.Power) / float64(len(m.Marks.Values))
		}
	}
	for e, weight := range m.Edges.Weight {
		for row := s.Lo; row < s.Hi && ev.T[row] < at && int(m.Edges.Target[e]) == node; row++ {
			if ev.Node[row] == m.Edges.Source[e] {
				effect := weight * m.kernelOf(int32(e)).Density(at-ev.T[row]-m.delayOf(int32(e)))
				if m.Marks != nil {
					effect *= math.Pow(ev.Mark[row], m.Marks.Power) / mean
				}
				total += effect
			}
		}
	}
	return total
}

// squaresByQuadrature is the least-squares loss of events and breaks on a grid of eighths.
func squaresByQuadrature(m *Model, ev *events.Table) (total float64) {
	for _, s := range ev.Sequences {
		for node := range ev.Nodes {
			for from := s.Start; from < s.End; from += 0.125 {
				total += quad.Fixed(func(t float64) float64 { return math.Pow(max(driveByPairs(m, ev, s, node, t), 0), 2) }, from, from+0.125, 8, nil, 0)
			}
		}
		for row := s.First; row < s.Hi; row++ {
			total -= 2 * driveByPairs(m, ev, s, int(ev.Node[row]), ev.T[row])
		}
	}
	n := float64(ev.Observed())
	return total / (2 * n * n / ev.Duration() / float64(ev.Nodes))
}

func ringOf(nodes int) *graph.Edges {
	ring := new(graph.Edges)
	for v := range nodes {
		ring.Add(v, (v+1)%nodes, 0)
	}
	return ring
}

// everyLearner has each kernel, baseline and layout of columns, with all that can be estimated left free.
func everyLearner(nodes int) map[string]Learner {
	most := edgesOf(slices.Repeat([][]float64{make([]float64, nodes-1)}, nodes)...)
	byPair := make([]float64, nodes*nodes)
	for i := range byPair {
		byPair[i] = 0.5 + float64(i%4)
	}
	return map[string]Learner{
		"plain":            {},
		"masked terms":     {FitSettings: FitSettings{Terms: 2, Support: &most}, Breaks: []float64{3, 7.5}},
		"sparse periodic":  {FitSettings: FitSettings{Support: ringOf(nodes)}, Breaks: []float64{0.5, 1}, Period: 2.25, Marks: true},
		"by pair":          {FitSettings: FitSettings{Sharing: PerPair, Decays: byPair}, Marks: true},
		"by target":        {FitSettings: FitSettings{Sharing: PerTarget, Decays: byPair[:nodes]}},
		"power law":        {PowerLaw: &kernel.PowerLaw{}, Marks: true, Breaks: []float64{1}, Period: 3},
		"sparse power law": {FitSettings: FitSettings{Support: ringOf(nodes)}, PowerLaw: &kernel.PowerLaw{}},
		"signed":           {Signed: true},
		"signed terms":     {FitSettings: FitSettings{Terms: 2}, Signed: true, Breaks: []float64{0.5, 1}, Period: 2.25},
		"signed by pair":   {FitSettings: FitSettings{Sharing: PerPair, Decays: byPair}, Signed: true},
	}
}

// specimen is a learner's problem with a point that is no maximum.
type specimen struct {
	*problem
	dials []dial
	at    optim.Point
}

func newSpecimen(ev *events.Table, settings Learner) specimen {
	l := must(newLearning(anyThreads, ev, settings))
	var cohorts []*cohort
	for _, targets := range l.cohorts {
		cohorts = append(cohorts, l.newCohort(targets))
	}
	c := specimen{problem: must(l.newProblem(anyThreads, cohorts, l.whole)), dials: l.dials(l.Terms)}
	c.at = optim.Point{Local: c.start(l.Terms, 0.5), Shared: []float64{0.3, -0.6, -1.1}[:len(c.dials)]}
	for b, x := range c.at.Local {
		for i := range x {
			if x[i] = 0.2 + x[i]*float64(1+(b+i)%3); i >= l.calendar.Pieces() {
				if x[i] /= 4; l.Signed && (b+i)%3 == 0 {
					x[i] *= -3
				}
			}
		}
	}
	return c
}

func (c specimen) learnt() *Learnt {
	inferential := c.Inferential()
	c.hold(c.formAt(c.dials, c.at.Shared))
	if inferential {
		c.Penalty.Kind = L1 // which has no covariance to find
		defer func() { c.Penalty.Kind = NoPenalty }()
	}
	out := &Learnt{}
	c.report(out, []lesson{must(c.conclude(&optim.Result{Point: c.at}, nil, 0))}, foundForm{form: *c.held})
	return out
}

func (c specimen) blocksAt(at optim.Point) []optim.Block {
	blocks := make([]optim.Block, len(at.Local))
	for b, x := range at.Local {
		n := len(x) + len(at.Shared)
		blocks[b] = optim.Block{Gradient: make([]float64, n), Information: make([]float64, n*n)}
	}
	return must(blocks, c.unrestrained(c.dials, 0.3)(at, blocks))
}

func TestLossesMatchTheirTwins(t *testing.T) {
	for name, settings := range everyLearner(6) {
		for _, settings.Loss = range []Loss{Likelihood, LeastSquares} {
			ev := withMarks(awkward(denseModel(6), []float64{200, 12}[settings.Loss]))
			got := newSpecimen(ev, settings).learnt()
			if settings.Loss == LeastSquares {
				tolerance := 1e-9
				if settings.Signed {
					tolerance = 1e-5 // the quadrature does not know the crossings
				}
				near(t, name+" squares", got.Objective, squaresByQuadrature(got.Model, ev), tolerance)
				continue
			}
			if settings.Signed {
				// Events where the intensity is clipped would leave only -Inf to compare.
				c := newSpecimen(ev, settings)
				c.hold(c.formAt(c.dials, c.at.Shared))
				c.at.Local = must(c.solve(0, nil, c.precisely())).Local
				if got = c.learnt(); !got.Model.Signed() || math.IsInf(got.LogLikelihood, 0) {
					t.Errorf("%s has no negative weight, or no likelihood", name)
				}
			}
			want, n := scoreOf(got.Model, ev), float64(ev.Observed())
			near(t, name+" likelihood", got.LogLikelihood, want, 1e-8)
			near(t, name+" loss", got.Objective, math.Log(n/ev.Duration()/6)-want/n, 1e-9)
		}
	}
}

func TestLossesMatchFiniteDifferences(t *testing.T) {
	ev := withMarks(awkward(denseModel(5), 40))
	for name, settings := range everyLearner(5) {
		for _, settings.Loss = range []Loss{Likelihood, LeastSquares} {
			c := newSpecimen(ev, settings)
			const b = 2
			block := c.blocksAt(c.at)[b]
			for p, gradient := range block.Gradient {
				const h = 3e-6
				up, down := c.blocksAt(nudged(c.at, b, p, h))[b], c.blocksAt(nudged(c.at, b, p, -h))[b]
				near(t, fmt.Sprint(name, settings.Loss, " gradient ", p), gradient, (up.Value-down.Value)/(2*h), 1e-5*(1+math.Abs(gradient)))
				for k := range up.Gradient {
					got := block.Information[p*len(up.Gradient)+k]
					near(t, fmt.Sprint(name, settings.Loss, " information ", p, k), got, (down.Gradient[k]-up.Gradient[k])/(2*h), 1e-3*(1+math.Abs(got)))
				}
			}
		}
	}
}
