package hawkes

import (
	"math"
	"slices"
	"testing"

	"punctum/core/events"
	"punctum/core/graph"
	"punctum/core/internal/check"
	"punctum/core/kernel"
)

// ownSteps has a kernel for each edge of pairModel.
func ownSteps() *EdgeSteps {
	k := &EdgeSteps{Breaks: []float64{0, 0.25, 1, 2}}
	for _, heights := range [][]float64{{8, 1, 0}, {1, 1, 1}, {0, 0, 1}, {1, 4, 0.5}} {
		must(0, k.Add(heights))
	}
	return k
}

func TestOwnStepsHaveNoCommonShape(t *testing.T) {
	k := ownSteps()
	for name, use := range map[string]func(){
		"Density": func() { k.Density(1) }, "Survival": func() { k.Survival(1) }, "Lags": func() { k.Lags([]float64{1}) },
		"Transform": func() { k.Transform(1) }, "Excite": func() { _ = k.Excite(oneThread, &kernel.Excitation{}) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("it answered for all the edges")
				}
			}()
			use()
		})
	}
}

// The likelihood is concave, so it is at its maximum if no one weight can raise it. That is
// judged by the general likelihood, with the lags of awkward falling on the breaks.
func TestStepKernelsAreAtTheMaximum(t *testing.T) {
	ev := awkward(pairModel(ownSteps()), 150)
	support := &graph.Edges{Source: []int32{0, 0, 1}, Target: []int32{0, 1, 1}, Weight: make([]float64, 3)}
	// The short kernels are counted by event, and the long ones by edge.
	for _, breaks := range [][]float64{{0, 0.25, 1}, {0.125, 0.25, 1, 2, 30}} {
		for _, support := range []*graph.Edges{nil, support} {
			e := must(FitSteps(anyThreads, ev, breaks, support, EMSettings{Tolerance: 1e-13}))
			checkClimb(t, "steps", e.Model, ev, e.LogLikelihood, e.Trace)
			for _, p := range e.Parameters {
				if support != nil && p.Source == 1 && p.Target == 0 {
					t.Fatal("an edge outside the support has a weight")
				}
				const by = 1e-7
				m := e.Model.Clone()
				if p.Role == BaselineRole {
					m.Baseline.Rates[p.Target] += by
				} else {
					own, heights := *m.Kernel.(*EdgeSteps), make([]float64, len(breaks)-1)
					own.Each, heights[p.Term], m.Kernel = slices.Clone(own.Each), 1, &own
					must(0, own.Add(heights))
					m.Edges.Add(p.Source, p.Target, by)
				}
				if slope := (scoreOf(m, ev) - scoreOf(e.Model, ev)) / by; slope > 0.01 || slope < -0.01 && !p.AtBound {
					t.Errorf("with breaks %v the slope in %+v is %v", breaks, p, slope)
				}
			}
		}
	}
}

// Wilks: twice the gain over the truth is about chi-squared, and the fit rejects a wrong shape.
func TestStepKernelsRecoverEachEdgesShape(t *testing.T) {
	truth := pairModel(ownSteps())
	ev := simulated(truth, windows(1, 1e4), 1)
	e := must(FitSteps(anyThreads, ev, ownSteps().Breaks, nil, EMSettings{}))
	freedom := float64(len(e.Parameters))
	bound := freedom + check.Sigmas*math.Sqrt(2*freedom)
	right, wrong := 2*(e.LogLikelihood-scoreOf(truth, ev)), 2*(e.LogLikelihood-scoreOf(pairModel(must(kernel.NewBox(2, 0))), ev))
	if !(right > 0 && right < bound && wrong > 10*bound) {
		t.Errorf("the deviance of the truth is %v, and of flat kernels %v", right, wrong)
	}
}

func TestStepsOfOneLongNodeSpanChunks(t *testing.T) {
	m := oneNode(1, 0.5)
	m.Kernel = must(kernel.NewBox(1, 0))
	ev := simulated(m, []events.Window{{End: 1.5e4}, {End: 3e3}}, 1)
	e := must(FitSteps(anyThreads, ev, []float64{0, 1, 3}, nil, EMSettings{}))
	checkClimb(t, "one node", e.Model, ev, e.LogLikelihood, e.Trace)
	if !slices.Equal(e.Trace, must(FitSteps(oneThread, ev, []float64{0, 1, 3}, nil, EMSettings{})).Trace) {
		t.Error("the fit depends on the threads")
	}
}
