package hawkes

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"punctum/core/events"
	"punctum/core/graph"
	"punctum/core/internal/check"
	"punctum/core/job"
	"punctum/core/kernel"
)

// fitted also checks what every fit must satisfy.
func fitted(t *testing.T, ev *events.Table, settings FitSettings) *Estimate {
	t.Helper()
	e := must(Fit(anyThreads, ev, settings))
	if !e.Converged() {
		t.Errorf("stopped with %v after %d evaluations", e.Stop, e.Evaluations)
	}
	near(t, "reported log-likelihood", e.LogLikelihood, scoreOf(e.Model, ev), 1e-6)
	return e
}

func recovers(t *testing.T, e *Estimate, truth []float64) {
	t.Helper()
	if len(truth) != len(e.Parameters) {
		t.Fatalf("%d parameters, want %d", len(e.Parameters), len(truth))
	}
	for i, p := range e.Parameters {
		if !p.AtBound || truth[i] != 0 {
			near(t, fmt.Sprint(p.Role, p.Target, p.Source, p.Term), p.Value, truth[i], check.Sigmas*e.StandardError(i, i+1))
		}
	}
}

func TestEveryLayoutRecoversItsModel(t *testing.T) {
	m := pairModel(nil)
	common := slices.Concat(m.Baseline.Rates, m.Edges.Weight)
	for sharing, decays := range map[Sharing][]float64{Shared: {3}, PerTarget: {0.5, 40}, PerPair: {300, 2, 0.3, 20}} {
		m.Decay = nil
		for e := range 4 {
			m.Decay = append(m.Decay, decays[e*len(decays)/4])
		}
		ev := simulated(m, windows(5, 4000), 1)
		recovers(t, fitted(t, ev, FitSettings{Sharing: sharing}), slices.Concat(common, decays))
		recovers(t, fitted(t, ev, FitSettings{Sharing: sharing, Decays: decays}), common)
	}
	m = &Model{Baseline: Baseline{Rates: []float64{0.3}}, Decay: []float64{0.05, 3, 500}}
	for _, w := range []float64{0.3, 0.2, 0.25} {
		m.Edges.Add(0, 0, w)
	}
	recovers(t, fitted(t, simulated(m, windows(1, 5e4), 2), FitSettings{Terms: 3}), []float64{0.3, 0.3, 0.2, 0.25, 0.05, 3, 500})
}

func TestConfidenceIntervalsCover(t *testing.T) {
	m, runs := pairModel(kernel.Exponential{Decay: 2}), check.Runs(200)
	m.Edges.Weight[1] = 0.2
	truth, covered := slices.Concat(m.Baseline.Rates, m.Edges.Weight, []float64{2}), make([]float64, 7)
	for seed := range runs {
		e := must(Fit(anyThreads, simulated(m, windows(1, 1500), uint64(seed)), FitSettings{}))
		for i, p := range e.Parameters {
			if math.Abs(p.Value-truth[i]) < 1.2816*e.StandardError(i, i+1) {
				covered[i]++
			}
		}
	}
	for i, count := range covered {
		near(t, fmt.Sprint("80% coverage of parameter ", i), count/float64(runs), 0.8, check.Sigmas*math.Sqrt(0.8*0.2/float64(runs)))
	}
}

func TestTheUnitOfTimeDoesNotMatter(t *testing.T) {
	ev := simulated(pairModel(kernel.Exponential{Decay: 2}), windows(1, 800), 3)
	want := fitted(t, ev, FitSettings{})
	for _, unit := range []float64{1e-12, 1 / 86400.0, 1e9, 1e100} {
		path := Path{T: slices.Clone(ev.T), Node: ev.Node}
		for i := range path.T {
			path.T[i] *= unit
		}
		got := fitted(t, tableOf([]Path{path}, 2, windows(1, 800*unit)), FitSettings{})
		for i, p := range got.Parameters {
			scale := map[bool]float64{true: 1, false: unit}[p.Role == WeightRole]
			near(t, fmt.Sprint("unit ", unit), p.Value*scale, want.Parameters[i].Value, 1e-8)
		}
	}
}

// No fixed decay may beat the free one, whatever the mix of time scales.
func TestTheHighestPeakIsFound(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	for trial := range check.Runs(24) {
		nodes := 1 + r.IntN(3)
		m := &Model{Baseline: Baseline{Rates: slices.Repeat([]float64{0.2}, nodes)}}
		for range 2 {
			decay, strength := math.Pow(10, 7*r.Float64()-3), 0.9*r.Float64()*r.Float64()
			for pair := range nodes * nodes {
				m.Edges.Add(pair/nodes, pair%nodes, strength*r.Float64()/float64(2*nodes))
				m.Decay = append(m.Decay, decay)
			}
		}
		ev := simulated(m, windows(1+r.IntN(3), []float64{300, 3000, 1e5 / float64(nodes)}[min(trial%8/3, 2)]), uint64(trial))
		free := fitted(t, ev, FitSettings{})
		for decay := 1e-2; decay < 1e5; decay *= 3 {
			// Peaks of pure noise are many and narrow; missing one by so little is no loss.
			if fixed := must(Fit(anyThreads, ev, FitSettings{Decays: []float64{decay}})); fixed.LogLikelihood > free.LogLikelihood+0.25 {
				t.Errorf("trial %d: decay %v gives %v, but the fit has %v at %v", trial, decay, fixed.LogLikelihood, free.LogLikelihood, free.Decays)
			}
		}
	}
}

func TestBurstsThatASubsampleMissesAreFound(t *testing.T) {
	m := &Model{Baseline: Baseline{Rates: []float64{1, 1e-4}}, Edges: edgesOf([]float64{0.15, 0}, []float64{0, 0.95}), Decay: []float64{1, 1, 1e4, 1e4}}
	for seed := range uint64(check.Runs(2)) {
		ev := simulated(m, windows(1, 2e5), seed)
		for _, pooled := range []bool{false, true} {
			if pooled {
				ev.Node, ev.Nodes = make([]int32, len(ev.T)), 1
			}
			free := must(Fit(anyThreads, ev, FitSettings{}))
			for _, decay := range []float64{1, 1e4} {
				if fixed := must(Fit(anyThreads, ev, FitSettings{Decays: []float64{decay}})); fixed.LogLikelihood > free.LogLikelihood {
					t.Errorf("seed %d, pooled %v: decay %v beats %v by %v", seed, pooled, decay, free.Decays, fixed.LogLikelihood-free.LogLikelihood)
				}
			}
		}
	}
}

func TestWeightsOfZeroAreExactAndOptimal(t *testing.T) {
	m := denseModel(5)
	for e := range m.Edges.Weight {
		m.Edges.Weight[e] *= float64(e % 2)
	}
	ev := simulated(m, windows(1, 4000), 5)
	e, zeros := fitted(t, ev, FitSettings{}), 0
	for i, p := range e.Parameters[5:30] {
		if p.AtBound {
			zeros++
			e.Model.Edges.Weight[i] = 1e-5
			if p.Value != 0 || !math.IsNaN(e.StandardError(5+i, 6+i)) || scoreOf(e.Model, ev) > e.LogLikelihood {
				t.Errorf("%+v is not a proper zero", p)
			}
			e.Model.Edges.Weight[i] = 0
		}
	}
	if zeros == 0 {
		t.Error("none of 13 absent edges came out as 0")
	}
}

func TestASparseSupport(t *testing.T) {
	m := &Model{Baseline: Baseline{Rates: slices.Repeat([]float64{0.5}, 40)}, Kernel: kernel.Exponential{Decay: 5}}
	for v := range 40 {
		m.Edges.Add((v+7)%40, v, 0.5)
	}
	twice := graph.Edges{Source: slices.Repeat(m.Edges.Source, 2), Target: slices.Repeat(m.Edges.Target, 2), Weight: make([]float64, 80)}
	recovers(t, fitted(t, simulated(m, windows(2, 400), 6), FitSettings{Support: &twice}), slices.Concat(m.Baseline.Rates, m.Edges.Weight, []float64{5}))
}

func TestWithNoEdgesTheFitIsPoisson(t *testing.T) {
	ev := tableOf([]Path{{T: []float64{1, 2, 3, 7}, Node: make([]int32, 4)}}, 2, windows(1, 8))
	for sharing := range PerPair + 1 {
		e := fitted(t, ev, FitSettings{Support: new(graph.Edges), Sharing: sharing})
		near(t, "rate", e.Parameters[0].Value, 0.5, 1e-9)
		near(t, "standard error", e.StandardError(0, 1), 0.25, 1e-7)
		near(t, "silent node", e.Parameters[1].Value, 0, 0)
		near(t, "AIC", e.AIC, 2*2-2*(4*math.Log(0.5)-4), 1e-9)
		near(t, "BIC", e.BIC, 2*math.Log(4)-2*(4*math.Log(0.5)-4), 1e-9)
	}
}

func TestTinyAndDegenerateDataConverge(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 7))
	for trial := range check.Runs(300) {
		nodes, path := 1+r.IntN(6), Path{}
		for range 1 + r.IntN(25) {
			time := []float64{10 * r.Float64(), float64(r.IntN(11)), 10 * math.Pow(r.Float64(), 12), 5}[trial%4]
			path.T, path.Node = append(path.T, time), append(path.Node, r.Int32N(int32(nodes)))
		}
		settings := []FitSettings{{}, {Terms: 2}, {Sharing: PerTarget}, {Sharing: PerPair}, {Decays: []float64{1}}}[trial%5]
		if fitted(t, tableOf([]Path{path}, nodes, windows(1, 10)), settings); t.Failed() {
			t.Fatalf("trial %d: %+v on %+v", trial, settings, path)
		}
	}
}

func TestTheFitIsTheSameOnAnyThreads(t *testing.T) {
	ev := simulated(denseModel(22), windows(3, 1e4), 8)
	one, two := must(Fit(oneThread, ev, FitSettings{})), must(Fit(job.Job{Threads: 2}, ev, FitSettings{}))
	if !reflect.DeepEqual(one.Parameters, two.Parameters) || one.LogLikelihood != two.LogLikelihood {
		t.Error("the fits differ")
	}
}
