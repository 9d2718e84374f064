package hawkes

import (
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"punctum/core/events"
	"punctum/core/graph"
	"punctum/core/internal/check"
	"punctum/core/internal/em"
	"punctum/core/job"
	"punctum/core/kernel"
)

// checkClimb holds a fit by EM to the general likelihood, and its trace to that.
func checkClimb(t *testing.T, name string, m *Model, ev *events.Table, value float64, trace []float64) {
	t.Helper()
	near(t, name+" log-likelihood", value, scoreOf(m, ev), 1e-9*(1+math.Abs(value)))
	near(t, name+" end of the trace", trace[len(trace)-1], value, 1e-9*(1+math.Abs(value)))
	if !slices.IsSorted(trace) {
		t.Errorf("%s: the trace falls: %v", name, trace)
	}
}

func stateAt(step em.Step, x []float64, decays int) *em.State {
	s := em.NewState(x, decays)
	must(0, step(s))
	return s
}

func checkDerivatives(t *testing.T, name string, step em.Step, x []float64, decays int) {
	t.Helper()
	at := stateAt(step, x, decays)
	for i := range x {
		up, down := slices.Clone(x), slices.Clone(x)
		up[i], down[i] = x[i]+1e-6, x[i]-1e-6
		want := (stateAt(step, up, decays).Value - stateAt(step, down, decays).Value) / 2e-6
		var got float64
		if weights := len(x) - decays; i < weights {
			got = at.Evidence[i] - at.Exposure[i]
		} else {
			got = at.Slope[i-weights]
		}
		near(t, name+" derivative", got, want, 1e-5*(1+math.Abs(want)))
	}
}

func freeStep(ev *events.Table, terms int) *exponentialStep {
	s := must(newEMSample(anyThreads, ev, FitSettings{Terms: terms}))
	all := must(s.neighbourhoods(anyThreads, true))
	return must((&emSearch{search: search{sample: s, neighbourhoods: all}, ages: must(em.Sources(anyThreads, ev, s.unit))}).newStep(terms, false))
}

// The expected complete log-likelihood is summed over all pairs here. The windows are short beside
// the kernel, so an update of the decay that ignored their ends would be far from its maximum.
func TestTheMStepMaximisesTheExpectedLikelihood(t *testing.T) {
	ev := awkward(pairModel(kernel.Exponential{Decay: 0.3}), 25)
	step := freeStep(ev, 1)
	modelAt := func(x []float64) *Model {
		return &Model{
			Baseline: Baseline{Rates: []float64{x[0] / step.unit, x[3] / step.unit}}, Edges: edgesOf(x[1:3], x[4:6]),
			Kernel: kernel.Exponential{Decay: math.Exp(x[6]) / step.unit},
		}
	}
	from := append(step.start(emPeak{}), -2)
	expected := func(x []float64) (total float64) {
		old, m := modelAt(from), modelAt(x)
		for s, score := range must(m.Scores(anyThreads, ev)) {
			total -= score.Compensator
			for i := ev.Sequences[s].First; i < ev.Sequences[s].Hi; i++ {
				was, is := parentRates(old, ev, ev.Sequences[s], i), parentRates(m, ev, ev.Sequences[s], i)
				intensity, _ := plainCurves(old, ev, ev.Sequences[s], int(ev.Node[i]), ev.T[i])
				for k, rate := range was {
					if rate > 0 {
						total += rate / intensity * math.Log(is[k])
					}
				}
			}
		}
		return total
	}
	next := stateAt(step.fill, from, 1).Next
	for i := range next {
		up, down := slices.Clone(next), slices.Clone(next)
		up[i], down[i] = next[i]*(1+1e-5), next[i]*(1-1e-5)
		near(t, "slope at the M-step", (expected(up)-expected(down))/2e-5, 0, 1e-6)
	}
	two := freeStep(ev, 2)
	checkDerivatives(t, "two terms", two.fill, append(two.start(emPeak{}), -2, 0.5), 2)
}

func TestEMReachesNewtonsMaximumWithItsErrors(t *testing.T) {
	pair, ring := pairModel(kernel.Exponential{Decay: 2}), &Model{Kernel: kernel.Exponential{Decay: 1}}
	support := &graph.Edges{}
	for node := range 8 {
		ring.Baseline.Rates = append(ring.Baseline.Rates, 0.2)
		ring.Edges.Add(node, (node+1)%8, 0.5)
		support.Add(node, (node+1)%8, 0)
		support.Add(node, (node+3)%8, 0)
	}
	scales := pairModel(nil)
	scales.Edges.Weight[1], scales.Decay = 0.3, []float64{20, 0.5, 0.5, 20}
	for name, c := range map[string]struct {
		ev       *events.Table
		settings FitSettings
	}{
		"awkward": {awkward(pair, 150), FitSettings{}},
		"fixed":   {awkward(pair, 150), FitSettings{Decays: []float64{1}}},
		"by node": {awkward(pair, 150), FitSettings{Sharing: PerTarget}},
		"by pair": {simulated(scales, windows(1, 800), 1), FitSettings{Sharing: PerPair}},
		"terms":   {simulated(scales, windows(1, 800), 1), FitSettings{Terms: 2}},
		"support": {awkward(ring, 100), FitSettings{Support: support}},
		"no edge": {awkward(pair, 50), FitSettings{Support: &graph.Edges{}}},
	} {
		got, want := must(FitEM(anyThreads, c.ev, c.settings, EMSettings{})), must(Fit(anyThreads, c.ev, c.settings))
		checkClimb(t, name, got.Model, c.ev, got.LogLikelihood, got.Trace)
		if near(t, name, got.LogLikelihood, want.LogLikelihood, 1e-6); !got.Converged() || len(got.Parameters) != len(want.Parameters) {
			t.Fatalf("%s: %v, with %d parameters", name, got.Stop, len(got.Parameters))
		}
		for i, p := range want.Parameters {
			if se := want.StandardError(i, i+1); p.AtBound != got.Parameters[i].AtBound {
				t.Errorf("%s: parameter %d is %v, not %v", name, i, got.Parameters[i].Value, p.Value)
			} else if !p.AtBound {
				near(t, name+" estimate", got.Parameters[i].Value, p.Value, 0.002*se)
				near(t, name+" standard error", got.StandardError(i, i+1), se, 0.002*se)
			}
		}
	}
}

func TestAccelerationSavesSteps(t *testing.T) {
	ev := simulated(pairModel(kernel.Exponential{Decay: 1}), windows(1, 500), 1)
	fast, plain := must(FitEM(anyThreads, ev, FitSettings{}, EMSettings{})), must(FitEM(anyThreads, ev, FitSettings{}, EMSettings{Plain: true, MaxIterations: 1e4}))
	checkClimb(t, "plain", plain.Model, ev, plain.LogLikelihood, plain.Trace)
	if near(t, "plain", plain.LogLikelihood, fast.LogLikelihood, 1e-6); 3*len(fast.Trace) > len(plain.Trace) {
		t.Errorf("%d steps, and %d without acceleration", len(fast.Trace), len(plain.Trace))
	}
	if short := must(FitEM(anyThreads, ev, FitSettings{}, EMSettings{MaxIterations: 2})); short.Converged() || len(short.Trace) != 3 {
		t.Errorf("two steps ended as %v, with the trace %v", short.Stop, short.Trace)
	}
}

func TestEMNeedsNoInformationMatrix(t *testing.T) {
	path := Path{T: []float64{1, 2, 2.5, 4}, Node: []int32{0, 1, 169, 3}}
	ev := tableOf([]Path{path}, 170, windows(1, 10))
	e := must(FitEM(anyThreads, ev, FitSettings{Decays: []float64{1}}, EMSettings{Tolerance: 1e-3}))
	if checkClimb(t, "wide", e.Model, ev, e.LogLikelihood, e.Trace); e.Informed() || !math.IsNaN(e.StandardError(0, 1)) {
		t.Error("a wide fit has standard errors")
	}
	if _, err := newEMSample(anyThreads, tableOf([]Path{path}, 5000, windows(1, 10)), FitSettings{Terms: 1}); err != nil {
		t.Error(err)
	}
}

func TestEMOnTinyAndDegenerateData(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 7))
	for trial := range check.Runs(60) {
		nodes, path := 1+r.IntN(5), Path{T: []float64{5}, Node: []int32{0}}
		for range r.IntN(25) {
			time := []float64{10 * r.Float64(), float64(r.IntN(11)), 10 * math.Pow(r.Float64(), 12), 5}[trial%4]
			path.T, path.Node = append(path.T, time), append(path.Node, r.Int32N(int32(nodes)))
		}
		ev := tableOf([]Path{path}, nodes, []events.Window{{Start: float64(trial % 3), End: 10}})
		e := must(FitEM(anyThreads, ev, []FitSettings{{}, {Terms: 2}, {Sharing: PerTarget}, {Sharing: PerPair}, {Decays: []float64{1}}}[trial%5], EMSettings{}))
		checkClimb(t, "exponential", e.Model, ev, e.LogLikelihood, e.Trace)
		steps := must(FitSteps(anyThreads, ev, []float64{0, 1, 2, 20}, nil, EMSettings{}))
		checkClimb(t, "steps", steps.Model, ev, steps.LogLikelihood, steps.Trace)
		_, blocks, err := FitBlocks(anyThreads, ev, BlockSettings{Fewest: 1 + trial%nodes, Most: nodes, Restarts: 2, MaxRounds: 100})
		checkClimb(t, "blocks", must(blocks, err).Model(), ev, blocks.LogLikelihood, blocks.Trace)
		if t.Failed() || !e.Converged() || !steps.Converged() || !blocks.Converged() {
			t.Fatalf("trial %d ended as %v, %v and %v on %+v", trial, e.Stop, steps.Stop, blocks.Stop, path)
		}
	}
}

// The history explains the one event almost as well as the baseline does, which has the maximum 1/8.
func TestEMCrossesARidgeThatIsAlmostLevel(t *testing.T) {
	path := Path{T: []float64{5, 0.9243, 0.1357, 1.3095, 0.6027, 0.0041, 2e-7, 1e-13}, Node: make([]int32, 8)}
	e := must(FitSteps(anyThreads, tableOf([]Path{path}, 1, []events.Window{{Start: 2, End: 10}}), []float64{0, 1, 2, 20}, nil, EMSettings{}))
	if near(t, "log-likelihood", e.LogLikelihood, -math.Log(8)-1, 1e-7); !e.Converged() {
		t.Error(e.Stop)
	}
}

func everyEMCall(ev *events.Table) map[string]func(j job.Job) (any, error) {
	outcome := func(e *EMEstimate, err error) (any, error) {
		if err != nil {
			return nil, err
		}
		return []any{e.Model, e.Trace}, nil
	}
	return map[string]func(j job.Job) (any, error){
		"exponential": func(j job.Job) (any, error) { return outcome(FitEM(j, ev, FitSettings{}, EMSettings{Tolerance: 1e-4})) },
		"steps": func(j job.Job) (any, error) {
			return outcome(FitSteps(j, ev, []float64{0, 0.5, 1}, nil, EMSettings{Tolerance: 1e-4}))
		},
		"blocks": func(j job.Job) (any, error) {
			decay := 2.0
			_, best, err := FitBlocks(j, ev, BlockSettings{Fewest: 2, Most: 2, Restarts: 2, MaxRounds: 1, Decay: &decay})
			return best, err
		},
		"decluster": func(j job.Job) (any, error) { return denseModel(ev.Nodes).Decluster(j, ev, 1, 0.3) },
	}
}

func TestEMIsTheSameOnAnyThreadsAndStopsAtADeadline(t *testing.T) {
	for name, call := range everyEMCall(simulated(denseModel(3), windows(1, 2.1e4), 8)) {
		if !reflect.DeepEqual(must(call(oneThread)), must(call(job.Job{Threads: 2}))) {
			t.Errorf("%s depends on the threads", name)
		}
		if _, err := call(job.Job{Deadline: time.Now().Add(time.Millisecond)}); !errors.Is(err, job.ErrDeadline) {
			t.Errorf("%s: %v", name, err)
		}
	}
}
