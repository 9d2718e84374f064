package hawkes

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"punctum/core/events"
	"punctum/core/graph"
	"punctum/core/kernel"
)

func singularValues(m *Model) []float64 {
	var svd mat.SVD
	svd.Factorize(mat.NewDense(m.Nodes(), m.Nodes(), m.Edges.Dense(m.Nodes())), mat.SVDNone)
	return svd.Values(nil)
}

// objectiveOf is the documented objective, from the general likelihood or from quadrature.
func objectiveOf(m *Model, ev *events.Table, s Learner) float64 {
	n, absolute, squares := float64(ev.Observed()), 0.0, 0.0
	for _, w := range m.Edges.Weight {
		absolute, squares = absolute+math.Abs(w), squares+w*w/2
	}
	penalty := map[PenaltyKind]float64{L1: absolute, L2: squares, ElasticNet: 0.3*absolute + 0.7*squares, Nuclear: sum(singularValues(m))}[s.Penalty.Kind]
	if s.Loss == LeastSquares {
		return squaresByQuadrature(m, ev) + s.Penalty.Strengths[0]*penalty
	}
	return math.Log(n/ev.Duration()/float64(ev.Nodes)) - scoreOf(m, ev)/n + s.Penalty.Strengths[0]*penalty
}

// The objective is convex, so a point that no small move improves is its minimum.
func TestPenalisedFitsAreOptimal(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 5))
	for _, loss := range []Loss{Likelihood, LeastSquares} {
		ev := awkward(denseModel(3), []float64{100, 6}[loss])
		for kind := L1; kind <= Nuclear; kind++ {
			for _, signed := range []bool{false, true} {
				s := Learner{FitSettings: FitSettings{Decays: []float64{2}}, Loss: loss, Signed: signed}
				s.Penalty = Penalty{Kind: kind, L1Ratio: 0.3, Strengths: []float64{0.05}}
				name, e := fmt.Sprint(loss, kind, signed), learnt(t, ev, s)
				least, tolerance := objectiveOf(e.Model, ev, s), 1e-8
				if signed && loss == LeastSquares {
					tolerance = 1e-5 // the quadrature does not know the crossings
				}
				near(t, name, e.Objective, least, tolerance)
				if slices.Max(e.Model.Edges.Weight) == 0 {
					t.Errorf("%s has no weights to test", name)
				}
				for move := range 30 {
					m := e.Model.Clone()
					for i := range 12 {
						value, step := &m.Baseline.Rates[i%3], 3e-3*float64(1-2*(move/12))
						if i >= 3 {
							value = &m.Edges.Weight[i-3]
						}
						if move >= 24 {
							*value += 1e-3 * r.NormFloat64()
						} else if i == move%12 {
							*value += step
						}
						if i < 3 || !signed {
							*value = max(*value, 0)
						}
					}
					if got := objectiveOf(m, ev, s); got < least-tolerance {
						t.Errorf("%s: move %d lowers the objective by %v", name, move, least-got)
					}
				}
			}
		}
	}
}

func TestThePathFindsASparseNetwork(t *testing.T) {
	const nodes = 12
	m := &Model{Baseline: Baseline{Rates: slices.Repeat([]float64{0.1}, nodes)}, Edges: *ringOf(nodes), Kernel: kernel.Exponential{Decay: 2}}
	m.Edges.Weight = slices.Repeat([]float64{0.5}, nodes)
	ev, fresh := simulated(m, windows(5, 100), 1), simulated(m, windows(1, 5000), 2)
	distance := func(e *Learnt) (total float64) {
		for i, w := range e.Model.Edges.Dense(nodes) {
			total += math.Abs(w - m.Edges.Dense(nodes)[i])
		}
		return total
	}
	for _, loss := range []Loss{Likelihood, LeastSquares} {
		s := Learner{FitSettings: FitSettings{Decays: []float64{2}}, Loss: loss}
		plain := learnt(t, ev, s)
		s.Penalty = Penalty{Kind: L1, Holdout: 0.2, BySequence: loss == Likelihood}
		e := learnt(t, ev, s)
		if e.Path[0].Weights != 0 || e.Path[1].Weights == 0 {
			t.Errorf("the path begins with %+v", e.Path[:2])
		}
		if !(distance(e) < distance(plain) && scoreOf(e.Model, fresh) > scoreOf(plain.Model, fresh)) {
			t.Errorf("loss %d: the strength %v is no better than none", loss, e.Strength)
		}
		for edge, source := range m.Edges.Source {
			near(t, "planted weight", e.Model.Edges.Dense(nodes)[int(m.Edges.Target[edge])*nodes+int(source)], 0.5, 0.35)
		}
	}
}

// A step of the path is the cold fit to the earlier events, scored on the later ones.
func TestThePathHoldsEventsOut(t *testing.T) {
	ev := simulated(denseModel(3), windows(4, 100), 4)
	for _, bySequence := range []bool{false, true} {
		s := Learner{Penalty: Penalty{Kind: L2, Strengths: []float64{0.01, 1, 0.1}, Holdout: 0.25, BySequence: bySequence}}
		e, earlier, later := learnt(t, ev, s), *ev, *ev
		if earlier.Sequences, later.Sequences = ev.Sequences[:3], ev.Sequences[3:]; bySequence {
			earlier.T, earlier.Node = ev.T[:later.Sequences[0].Lo], ev.Node[:later.Sequences[0].Lo]
		} else {
			var paths []Path
			for _, seq := range ev.Sequences {
				paths = append(paths, Path{T: ev.T[seq.Lo:seq.Hi], Node: ev.Node[seq.Lo:seq.Hi]})
			}
			earlier, later = *tableOf(paths, 3, windows(4, 75)), *tableOf(paths, 3, slices.Repeat([]events.Window{{Start: 75, End: 100}}, 4))
		}
		best, rate := e.Path[0], float64(ev.Observed())/ev.Duration()/3
		for _, step := range e.Path {
			s.Penalty.Strengths = []float64{step.Strength}
			cold := learnt(t, &earlier, s)
			near(t, "loss", step.Loss, math.Log(rate)-cold.LogLikelihood/float64(earlier.Observed()), 1e-5)
			near(t, "held-out loss", step.HeldOutLoss, math.Log(rate)-scoreOf(cold.Model, &later)/float64(later.Observed()), 1e-5)
			if step.HeldOutLoss < best.HeldOutLoss {
				best = step
			}
		}
		s.Penalty.Strengths = []float64{best.Strength}
		near(t, "the fit to all events", e.Objective, learnt(t, ev, s).Objective, 0)
	}
}

func TestTheNuclearNormFindsALowRank(t *testing.T) {
	const nodes = 10
	m := &Model{Baseline: Baseline{Rates: slices.Repeat([]float64{0.1}, nodes)}, Kernel: kernel.Exponential{Decay: 2}}
	for pair := range nodes * nodes {
		m.Edges.Add(pair%nodes, pair/nodes, 0.06)
	}
	ev := simulated(m, windows(1, 600), 1)
	s := Learner{FitSettings: FitSettings{Decays: []float64{2}}, Loss: LeastSquares}
	plain := singularValues(learnt(t, ev, s).Model)
	s.Penalty = Penalty{Kind: Nuclear, Holdout: 0.3}
	e := learnt(t, ev, s)
	values := singularValues(e.Model)
	near(t, "the first singular value", values[0], 0.6, 0.15)
	if !(sum(values[1:]) < 0.2*sum(plain[1:])) || values[nodes/2] > 1e-6 || e.Path[0].Weights > 0 {
		t.Errorf("singular values %.3g, and %.3g without the penalty; the path begins with %+v", values, plain, e.Path[0])
	}
}

// On a sparse support each target has its own sweep; in a dense one they share it.
func TestASupportAgreesWithWeightsHeldAtZero(t *testing.T) {
	const nodes = 30
	m := &Model{Baseline: Baseline{Rates: slices.Repeat([]float64{0.5}, nodes)}, Edges: *ringOf(nodes), Kernel: kernel.Exponential{Decay: 5}}
	m.Edges.Weight = slices.Repeat([]float64{0.5}, nodes)
	support := graph.Edges{Source: m.Edges.Source, Target: m.Edges.Target, Weight: make([]float64, nodes)}
	ev := simulated(m, windows(1, 100), 6)
	s := Learner{FitSettings: FitSettings{Decays: []float64{5}}, Loss: LeastSquares, Penalty: Penalty{Kind: L1, Strengths: []float64{0.03}}}
	dense := learnt(t, ev, s)
	s.Support = &support
	sparse := learnt(t, ev, s).Model.Edges.Dense(nodes)
	for i, w := range dense.Model.Edges.Dense(nodes) {
		near(t, "weight", sparse[i], w, 1e-9)
	}
	if slices.Max(sparse) == 0 {
		t.Error("there are no weights to compare")
	}
}
