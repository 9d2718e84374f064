package hawkes

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"punctum/core/events"
	"punctum/core/internal/check"
	"punctum/core/job"
	"punctum/core/kernel"
)

// learnt also checks what every fit must satisfy.
func learnt(t *testing.T, ev *events.Table, settings Learner) *Learnt {
	t.Helper()
	e := must(Learn(anyThreads, ev, settings))
	if !e.Converged() {
		t.Errorf("stopped with %v after %d evaluations", e.Stop, e.Evaluations)
	}
	if want := scoreOf(e.Model, ev); want != e.LogLikelihood {
		near(t, "reported log-likelihood", e.LogLikelihood, want, 1e-6)
	}
	return e
}

func markedTable(m *Model, spans []events.Window, seed uint64) *events.Table {
	paths := must(m.Simulate(anyThreads, Simulation{Windows: spans, Seed: seed}))
	ev := tableOf(paths, m.Nodes(), spans)
	for _, p := range paths {
		ev.Mark = append(ev.Mark, p.Mark...)
	}
	return ev
}

// plantedModel is a model, the Learner that can find it, and its parameters that follow the weights.
type plantedModel struct {
	*Model
	Learner
	rest []float64
}

func (p plantedModel) truth() []float64 {
	return slices.Concat(p.Baseline.Rates, p.Edges.Weight, p.rest)
}

func everyPlantedModel() map[string]plantedModel {
	exponential := func() *Model {
		m := pairModel(kernel.Exponential{Decay: 2})
		m.Edges.Weight[1] = 0.2
		return m
	}
	periodic, marked, signed, byTarget := exponential(), exponential(), exponential(), exponential()
	periodic.Baseline = Baseline{Rates: []float64{0.1, 1, 0.3, 0.4, 0.1, 0.2}, Breaks: []float64{10, 30}, Period: 50}
	marked.Marks = &Marks{Values: []float64{1, 1, 2, 5, 20}, Power: 0.7}
	signed.Baseline.Rates, signed.Edges.Weight = []float64{1, 0.6}, []float64{0.3, -0.6, 0.4, -0.5}
	byTarget.Kernel, byTarget.Decay, byTarget.Baseline = nil, []float64{1, 1, 20, 20}, periodic.Baseline
	power := &Model{Baseline: Baseline{Rates: []float64{0.4}}, Edges: edgesOf([]float64{0.6}), Kernel: kernel.PowerLaw{Exponent: 1.8, Scale: 0.1}}
	terms := &Model{Baseline: Baseline{Rates: []float64{1}}, Decay: []float64{0.5, 10}}
	terms.Edges.Add(0, 0, 0.6)
	terms.Edges.Add(0, 0, -0.3)
	calendar := Learner{Breaks: periodic.Baseline.Breaks, Period: 50}
	return map[string]plantedModel{
		"periodic":     {periodic, calendar, []float64{2}},
		"by target":    {byTarget, Learner{FitSettings: FitSettings{Sharing: PerTarget}, Breaks: calendar.Breaks, Period: 50}, []float64{1, 20}},
		"marked":       {marked, Learner{Marks: true}, []float64{2, 0.7}},
		"signed":       {signed, Learner{Signed: true}, []float64{2}},
		"signed terms": {terms, Learner{FitSettings: FitSettings{Terms: 2}, Signed: true}, []float64{0.5, 10}},
		"power law":    {power, Learner{PowerLaw: &kernel.PowerLaw{}}, []float64{1.8, 0.1}},
	}
}

func TestLearnersRecoverTheirModels(t *testing.T) {
	for name, p := range everyPlantedModel() {
		t.Run(name, func(t *testing.T) {
			ev := markedTable(p.Model, windows(2, float64(check.Runs(800))), 1)
			best := learnt(t, ev, p.Learner)
			recovers(t, best.Estimate, p.truth())
			if truth := scoreOf(p.Model, ev); best.LogLikelihood < truth {
				t.Errorf("the fit has %v, and the truth %v", best.LogLikelihood, truth)
			}
			// Least squares is less efficient, and is allowed twice the error.
			p.Loss = LeastSquares
			squares := learnt(t, ev, p.Learner)
			for i, want := range p.truth() {
				near(t, fmt.Sprint("least squares ", i), squares.Parameters[i].Value, want, 2*check.Sigmas*best.StandardError(i, i+1))
			}
			if !math.IsNaN(squares.StandardError(0, 1)) || !math.IsNaN(squares.AIC) {
				t.Error("least squares has a standard error or an AIC")
			}
		})
	}
}

// The curvature of Scores along each parameter's own profile is one over its variance.
func TestStandardErrorsMatchTheCurvatureOfTheScore(t *testing.T) {
	for _, name := range []string{"periodic", "marked", "signed", "power law"} {
		p := everyPlantedModel()[name]
		ev := markedTable(p.Model, windows(1, 600), 2)
		e := learnt(t, ev, p.Learner)
		for i := range e.Parameters {
			const step = 0.01
			score := func(sigmas float64) float64 {
				values := make([]float64, len(e.Parameters))
				for k, q := range e.Parameters {
					if values[k] = q.Value; !q.AtBound {
						values[k] += sigmas * e.Covariance(i, k) / e.StandardError(i, i+1)
					}
				}
				return scoreOf(withValues(e, values), ev) - e.LogLikelihood
			}
			if !e.Parameters[i].AtBound {
				up, down := score(step), score(-step)
				near(t, fmt.Sprint(name, " slope ", i), (up-down)/(2*step), 0, 1e-3)
				near(t, fmt.Sprint(name, " curvature ", i), (up+down)/(step*step), -1, 0.02)
			}
		}
	}
}

func withValues(e *Learnt, values []float64) *Model {
	m := e.Model.Clone()
	values = values[copy(m.Baseline.Rates, values):]
	values = values[copy(m.Edges.Weight, values):]
	for k, p := range e.Parameters[len(e.Parameters)-len(values):] {
		switch law, _ := m.Kernel.(kernel.PowerLaw); p.Role {
		case DecayRole:
			m.Kernel = kernel.Exponential{Decay: values[k]}
		case ExponentRole:
			m.Kernel = kernel.PowerLaw{Exponent: values[k], Scale: law.Scale}
		case ScaleRole:
			m.Kernel = kernel.PowerLaw{Exponent: law.Exponent, Scale: values[k]}
		default:
			m.Marks.Power = values[k]
		}
	}
	return m
}

func TestLearnersConfidenceIntervalsCover(t *testing.T) {
	if check.Runs(1) == 1 {
		t.Skip("set PUNCTUM_LONG")
	}
	for name, p := range everyPlantedModel() {
		t.Run(name, func(t *testing.T) {
			const runs = 150
			covered := make([]float64, len(p.truth()))
			for seed := range uint64(runs) {
				e := must(Learn(anyThreads, markedTable(p.Model, windows(1, 2500), seed), p.Learner))
				for i, want := range p.truth() {
					if math.Abs(e.Parameters[i].Value-want) < 1.2816*e.StandardError(i, i+1) {
						covered[i]++
					}
				}
			}
			for i, count := range covered {
				near(t, fmt.Sprint("80% coverage of parameter ", i), count/runs, 0.8, check.Sigmas*math.Sqrt(0.8*0.2/runs))
			}
		})
	}
}

func TestLearnAgreesWithFit(t *testing.T) {
	ev := awkward(denseModel(9), 300)
	for _, settings := range []FitSettings{{Decays: []float64{2}}, {Terms: 2, Decays: []float64{3, 1}, Support: ringOf(9)}} {
		want, got := fitted(t, ev, settings), learnt(t, ev, Learner{FitSettings: settings})
		for i, p := range want.Parameters {
			near(t, fmt.Sprint("parameter ", i), got.Parameters[i].Value, p.Value, 1e-6)
			if !p.AtBound {
				near(t, fmt.Sprint("error ", i), got.StandardError(i, i+1), want.StandardError(i, i+1), 1e-6)
			}
		}
	}
}

func TestLearnersIgnoreTheUnitOfTimeAndTheThreads(t *testing.T) {
	ev := withMarks(simulated(denseModel(8), windows(1, 250), 3))
	for _, settings := range []Learner{
		{Loss: LeastSquares, Penalty: Penalty{Kind: L1, Holdout: 0.3}},
		{Marks: true, Penalty: Penalty{Kind: L2, Strengths: []float64{0.01}}},
		{FitSettings: FitSettings{Support: ringOf(8)}, Signed: true},
	} {
		want := must(Learn(oneThread, ev, settings))
		if two := must(Learn(job.Job{Threads: 2}, ev, settings)); !reflect.DeepEqual(want.Parameters, two.Parameters) || !slices.Equal(want.Path, two.Path) {
			t.Errorf("%+v depends on the threads", settings)
		}
		const unit = 86400e9
		scaled := tableOf([]Path{{T: slices.Clone(ev.T), Node: ev.Node}}, 8, windows(1, 250*unit))
		for i := range scaled.T {
			scaled.T[i] *= unit
		}
		scaled.Mark = ev.Mark
		got := must(Learn(anyThreads, scaled, settings))
		near(t, "objective", got.Objective, want.Objective, 1e-9)
		near(t, "strength", got.Strength, want.Strength, 1e-6*want.Strength)
		for e, weight := range want.Model.Edges.Weight {
			near(t, "weight", got.Model.Edges.Weight[e], weight, 1e-5)
		}
	}
}

func TestLearnersSurviveTinyAndDegenerateData(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 7))
	for run := range check.Runs(60) {
		nodes, path := 1+r.IntN(6), Path{}
		for range 2 + r.IntN(25) {
			time := []float64{10 * r.Float64(), float64(r.IntN(11)), 10 * math.Pow(r.Float64(), 12), 5}[run%4]
			path.T, path.Node = append(path.T, time), append(path.Node, r.Int32N(int32(nodes)))
		}
		ev := withMarks(tableOf([]Path{path}, nodes, windows(1, 10)))
		s := Learner{Loss: Loss(r.IntN(2)), Penalty: Penalty{PenaltyKind(r.IntN(5)), 0.5, []float64{0.05}, 0, false}}
		switch r.IntN(4) {
		case 0:
			s.Signed = true
		case 1:
			s.Marks = true
		case 2:
			s.PowerLaw = &kernel.PowerLaw{Exponent: 2, Scale: 0.5}
		}
		if s.PowerLaw == nil && r.IntN(2) == 0 {
			s.Decays = []float64{1}
		}
		if r.IntN(2) == 0 {
			s.Breaks, s.Period = []float64{1}, 3
		}
		e, err := Learn(anyThreads, ev, s)
		if err != nil {
			t.Fatalf("run %d: %v", run, err)
		}
		if err := e.Model.Check(); err != nil || math.IsNaN(e.Objective) || math.IsNaN(e.LogLikelihood) {
			t.Errorf("run %d: %+v gives %v, %v, %v", run, s, e.Objective, e.LogLikelihood, err)
		}
		// On such data a signed loss, or least squares with a free kernel, may have no minimum.
		if given := s.PowerLaw != nil || s.Decays != nil && !s.Marks; !s.Signed && (given || s.Loss == Likelihood) && !e.Converged() {
			t.Errorf("run %d: %+v stopped with %v", run, s, e.Stop)
		}
	}
}

func TestInhibitionWithoutABoundHasNotConverged(t *testing.T) {
	for _, c := range []struct {
		times, decays []float64
		end           float64
		converged     bool
	}{
		// Nothing follows one event, so any inhibition that silences the rest is as good.
		{[]float64{3}, []float64{1}, 10, false},
		{[]float64{3}, nil, 10, false},
		// Even gaps call for a dead time, which is the limit of ever more and briefer inhibition.
		{[]float64{1, 2}, nil, 2, false},
		{[]float64{1, 2, 3}, nil, 3, false},
		// With the decay held, too much inhibition would forbid the later events.
		{[]float64{1, 2, 3}, []float64{1}, 3, true},
	} {
		ev := tableOf([]Path{{T: c.times, Node: make([]int32, len(c.times))}}, 1, windows(1, c.end))
		for _, loss := range []Loss{Likelihood, LeastSquares} {
			e := must(Learn(anyThreads, ev, Learner{FitSettings: FitSettings{Decays: c.decays}, Loss: loss, Signed: true}))
			if e.Converged() != c.converged || e.Model.Edges.Weight[0] >= 0 {
				t.Errorf("%+v with loss %d: %v at the weight %v", c, loss, e.Stop, e.Model.Edges.Weight)
			}
		}
	}
}

func TestADecayWithoutWeightsIsIdle(t *testing.T) {
	// Node 0 is regular, so nothing excites it; node 1 echoes it.
	var both, regular Path
	for i := range 100 {
		both.T, both.Node = append(both.T, float64(i), float64(i)+0.01*float64(1+i%5)), append(both.Node, 0, 1)
		regular.T, regular.Node = append(regular.T, float64(i)), append(regular.Node, 0)
	}
	support := edgesOf([]float64{0}, []float64{0})
	byTarget, lasso := FitSettings{Sharing: PerTarget, Support: &support}, Penalty{Kind: L1, Strengths: []float64{1e3}}
	for name, s := range map[string]Learner{"least squares": {Loss: LeastSquares}, "penalised": {Penalty: lasso}, "both": {Loss: LeastSquares, Penalty: lasso}} {
		idle := func(p Path, nodes int) (flags []bool) {
			for _, parameter := range must(Learn(anyThreads, tableOf([]Path{p}, nodes, windows(1, 100)), s)).Parameters {
				if parameter.Role == DecayRole {
					flags = append(flags, parameter.Idle)
				}
			}
			return flags
		}
		got := slices.Concat(idle(regular, 1), idle(both, 2))
		s.FitSettings = byTarget
		if got = append(got, idle(both, 2)...); !slices.Equal(got, []bool{true, false, true, false}) {
			t.Errorf("%s: %v", name, got)
		}
	}
}
