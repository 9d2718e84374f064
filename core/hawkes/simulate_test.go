package hawkes

import (
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"punctum/core/events"
	"punctum/core/gof"
	"punctum/core/graph"
	"punctum/core/internal/check"
	"punctum/core/job"
	"punctum/core/kernel"
)

// methods has each way of drawing that suits the model.
func methods(m *Model) map[string]Simulation {
	all := map[string]Simulation{"full scan": {Method: FullScan}}
	if _, slow := m.Kernel.(kernel.PowerLaw); !slow {
		all["local graph"] = Simulation{Method: LocalGraph}
	}
	if m.Linear() {
		all["families"], all["in order"] = Simulation{Method: Cluster, Parents: true}, orderly
	}
	return all
}

var orderly = Simulation{Method: Cluster, Parents: true, MaxEvents: 1 << 30}

// drawAll draws in order if MaxEvents is set, which Simulate does only when that will be reached.
func drawAll(m *Model, sim Simulation, spans []events.Window, seed uint64) (paths []Path) {
	sim.Windows, sim.Seed = spans, seed
	if sim.MaxEvents == 0 {
		return must(m.Simulate(anyThreads, sim))
	}
	for _, r := range must(m.plan(anyThreads, sim)) {
		paths = append(paths, must(r.collect(must(r.inOrder()))))
	}
	return paths
}

func uniformity(pValues []float64) float64 {
	return gof.TestUniform(slices.Sorted(slices.Values(pValues))).PValue
}

// leastP tests the gaps and the counts of the first two nodes, over all sequences at once.
func leastP(m *Model, ev *events.Table) float64 {
	least := 1.0
	for _, tests := range must(gof.Check(anyThreads, m, ev, 1)).Nodes[:2] {
		deviate := math.Abs(float64(tests.Events)-tests.Expected) / math.Sqrt(tests.Expected)
		least = min(least, tests.Gaps.PValue, math.Erfc(deviate/math.Sqrt2))
	}
	return min(4*least, 1) // Bonferroni
}

func weakened(m *Model) *Model {
	wrong := *m
	wrong.Edges.Weight = slices.Clone(m.Edges.Weight)
	for e := range wrong.Edges.Weight {
		wrong.Edges.Weight[e] *= 0.5
	}
	return &wrong
}

func TestRescaledSimulationsArePoisson(t *testing.T) {
	models := linearAndClipped()
	// Effects of both signs meet in one trace during a long rest.
	models["mixed at rest"] = &Model{
		Baseline: Baseline{Rates: []float64{0.25, 5}}, Kernel: kernel.Exponential{Decay: 1}, Refractory: []float64{1, 0},
		Edges: graph.Edges{Source: []int32{1, 1}, Target: []int32{0, 0}, Weight: []float64{1, -0.8}}, Delay: []float64{0, 0.625},
	}
	for name, m := range models {
		for method, sim := range methods(m) {
			var gaps, times []float64
			spans := slices.Repeat([]events.Window{{Start: 1.5, End: 120}}, check.Runs(60))
			paths := drawAll(m, sim, spans, 1)
			for _, path := range paths {
				ev := tableOf([]Path{path}, 2, spans[:1])
				report := must(gof.Check(anyThreads, m, ev, 1))
				gaps, times = append(gaps, report.All.Gaps.PValue), append(times, report.Nodes[1].Uniform.PValue)
			}
			right, wrong := leastP(m, tableOf(paths, 2, spans)), leastP(weakened(m), tableOf(paths, 2, spans))
			if !(min(uniformity(gaps), uniformity(times), right) > check.Level && wrong < check.Level) {
				t.Errorf("%s, %s: gaps %v, times %v, together %v, wrong model %v", name, method, uniformity(gaps), uniformity(times), right, wrong)
			}
		}
	}
}

// One long path crosses many blocks and waves.
func TestALongPathIsCalibratedAndTheSameOnAnyThreads(t *testing.T) {
	for name, m := range everyKind() {
		sim := Simulation{Windows: windows(1, 6e4), Seed: 2, Parents: true}
		paths := must(m.Simulate(job.Job{Threads: 2}, sim))
		if !reflect.DeepEqual(paths, must(m.Simulate(oneThread, sim))) || !slices.IsSorted(paths[0].T) {
			t.Errorf("%s depends on the threads, or is out of order", name)
		}
		sim.Parents = false
		if !slices.Equal(paths[0].T, must(m.Simulate(anyThreads, sim))[0].T) {
			t.Errorf("%s changes when parents are asked for", name)
		}
		checkParents(t, name, m, paths[0])
		if name == "power law" { // slow to score; the short paths cover it
			continue
		}
		for node, tests := range must(gof.Check(anyThreads, m, tableOf(paths, 2, sim.Windows), 1)).Nodes {
			if !(tests.Gaps.PValue > check.Level && tests.Uniform.PValue > check.Level) {
				t.Errorf("%s, node %d: %+v", name, node, tests)
			}
		}
	}
}

// checkParents compares the number and the lags of each pair's offspring with the model's.
func checkParents(t *testing.T, name string, m *Model, p Path) {
	t.Helper()
	const end = 6e4
	born := func(source, target int32, lag float64) (mass float64) {
		for e, w := range m.Edges.Weight {
			if m.Edges.Source[e] == source && m.Edges.Target[e] == target {
				mass += w * (1 - m.kernelOf(int32(e)).Survival(max(lag-m.delayOf(int32(e)), 0)))
			}
		}
		return mass
	}
	var expected [2][2]float64
	var shares [2][2][]float64
	for i, parent := range p.Parent {
		for target := range int32(2) {
			expected[p.Node[i]][target] += born(p.Node[i], target, end-p.T[i])
		}
		if parent != Background {
			from, to := p.Node[parent], p.Node[i]
			shares[from][to] = append(shares[from][to], born(from, to, p.T[i]-p.T[parent])/born(from, to, end-p.T[parent]))
		}
	}
	for pair := range 4 {
		got, want := shares[pair/2][pair%2], expected[pair/2][pair%2]
		near(t, name+" offspring", float64(len(got)), want, check.Sigmas*math.Sqrt(want))
		if p := uniformity(got); !(p > check.Level) {
			t.Errorf("%s, pair %d: the lags have p = %v", name, pair, p)
		}
	}
}

func TestParentsOfTheOrderedMethod(t *testing.T) {
	m := everyKind()["per edge"]
	checkParents(t, "in order", m, drawAll(m, orderly, windows(1, 6e4), 3)[0])
}

// expectedCount is exact for one exponential node whose intensity starts at initial.
func expectedCount(baseline, weight, decay, initial, t float64) float64 {
	limit, speed := baseline/(1-weight), decay*(1-weight)
	return limit*t - (initial-limit)*math.Expm1(-speed*t)/speed
}

func oneNode(baseline, weight float64) *Model {
	return &Model{Baseline: Baseline{Rates: []float64{baseline}}, Edges: edgesOf([]float64{weight}), Kernel: kernel.Exponential{Decay: 2}}
}

func TestMeanCountsMatchTheory(t *testing.T) {
	for _, c := range []struct{ weight, end float64 }{{0.7, 10}, {1.3, 4}, {6, 0.3}, {40, 0.03}} {
		var counts []float64
		for _, p := range must(oneNode(1, c.weight).Simulate(anyThreads, Simulation{Windows: windows(check.Runs(3000), c.end), Seed: 4, MaxEvents: 2000})) {
			counts = append(counts, float64(len(p.T)))
		}
		mean, deviation := stat.MeanStdDev(counts, nil)
		near(t, "mean count", mean, expectedCount(1, c.weight, 2, 1, c.end), check.Sigmas*deviation/math.Sqrt(float64(len(counts))))
	}
}

func TestContinuationsFitTheModelGivenTheirHistory(t *testing.T) {
	past := Path{T: []float64{0.2, 2.2, 2.5, 2.6, 2.8, 2.9, 2.95, 3}, Node: []int32{0, 1, 0, 0, 1, 0, 1, 0}}
	history, spans := tableOf([]Path{past}, 2, windows(1, 3)), slices.Repeat([]events.Window{{Start: 3, End: 4}}, check.Runs(1000))
	for name, m := range linearAndClipped() {
		for method, sim := range methods(m) {
			sim.History = history
			paths := drawAll(m, sim, spans, 5)
			forgetful := leastP(m, tableOf(paths, 2, spans))
			heirs := 0
			for i, p := range paths {
				for _, parent := range p.Parent {
					if parent <= FromHistory && int(FromHistory-parent) < len(past.T) {
						heirs++
					}
				}
				paths[i] = Path{T: slices.Concat(past.T, p.T), Node: slices.Concat(past.Node, p.Node)}
				paths[i].T[len(past.T)-1] = math.Nextafter(3, 0) // history, not an observation
			}
			if p := leastP(m, tableOf(paths, 2, spans)); !(p > check.Level && forgetful < check.Level) {
				t.Errorf("%s, %s: p = %v, and %v without the history", name, method, p, forgetful)
			}
			if !sim.Parents {
				continue
			}
			want := 0.0
			for e, w := range m.Edges.Weight {
				for i, born := range past.T {
					if k, delay := m.kernelOf(int32(e)), m.delayOf(int32(e)); past.Node[i] == m.Edges.Source[e] {
						want += float64(len(spans)) * w * (k.Survival(max(3-born-delay, 0)) - k.Survival(4-born-delay))
					}
				}
			}
			near(t, name+" heirs", float64(heirs), want, check.Sigmas*math.Sqrt(want))
		}
	}
}

func TestMaxEventsKeepsTheFirstEvents(t *testing.T) {
	m, sim := oneNode(1, 0.5), Simulation{Windows: windows(1, 1e5), Seed: 6, Parents: true}
	whole := must(m.Simulate(anyThreads, sim))[0]
	sim.MaxEvents = 100_000
	cut := must(m.Simulate(anyThreads, sim))[0]
	if whole.Stopped || !cut.Stopped || !slices.Equal(cut.T, whole.T[:100_000]) || !slices.Equal(cut.Parent, whole.Parent[:100_000]) {
		t.Error("the shorter path is not the start of the longer")
	}
}

func TestOversizedSimulationsAreRefused(t *testing.T) {
	sim := Simulation{Windows: windows(1, 1e12)}
	for _, weight := range []float64{1, 1.5} {
		if _, err := oneNode(1, weight).Simulate(anyThreads, sim); err == nil || !strings.Contains(err.Error(), "supercritical") {
			t.Errorf("weight %v: %v", weight, err)
		}
	}
	if _, err := oneNode(1, 0.5).Simulate(anyThreads, sim); !errors.Is(err, job.ErrLimit) {
		t.Error(err)
	}
	sim.MaxEvents = 500
	if p := must(oneNode(1, 1.5).Simulate(anyThreads, sim))[0]; len(p.T) != 500 || !p.Stopped {
		t.Errorf("got %d events", len(p.T))
	}
	if _, err := oneNode(1, 1e15).Simulate(anyThreads, sim); !errors.Is(err, job.ErrLimit) {
		t.Error(err)
	}
}

func TestForecastMatchesTheory(t *testing.T) {
	history := tableOf([]Path{{T: []float64{4, 4.5, 5}, Node: make([]int32, 3)}, {}}, 1, windows(2, 5))
	s := ForecastSettings{Horizon: 2, Steps: 2, Simulations: check.Runs(10_000), Quantiles: []float64{0.1, 0.5, 0.9}, Seed: 7}
	f := must(oneNode(1, 0.6).Forecast(anyThreads, history, s))
	for cell, initial := range []float64{1 + 1.2*(math.Exp(-2)+math.Exp(-1)+1), 1} {
		for step := range 2 {
			i := 2*cell + step
			near(t, "mean", f.Total.Mean[i], expectedCount(1, 0.6, 2, initial, float64(step+1)), check.Sigmas*f.Total.Deviation[i]/math.Sqrt(float64(s.Simulations)))
		}
	}
	// The 10%, 50% and 90% points of a Poisson count of mean 4.
	f = must(oneNode(2, 0).Forecast(anyThreads, history, s))
	for q, want := range []float64{2, 4, 7} {
		near(t, "quantile", f.ByNode.Quantiles[q][1], want, 0)
	}
}

func TestEveryLongCallStopsAtADeadline(t *testing.T) {
	m, j := everyKind()["power law"], job.Job{Deadline: time.Now()}
	ev := simulated(m, windows(1, 100), 1)
	second := func(_ any, err error) error { return err }
	for name, err := range map[string]error{
		"simulate": second(m.Simulate(j, Simulation{Windows: windows(1, 1e7)})),
		"scores":   second(m.Scores(j, ev)),
		"fit":      second(Fit(j, ev, FitSettings{})),
		"forecast": second(m.Forecast(j, ev, ForecastSettings{Horizon: 1, Steps: 1, Simulations: 1})),
	} {
		if !errors.Is(err, job.ErrDeadline) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// hub has one node whose every event has about that many offspring on another.
func hub(rate, weight float64) *Model {
	return &Model{Baseline: Baseline{Rates: []float64{rate, 0}}, Edges: edgesOf(nil, []float64{weight}), Kernel: kernel.Exponential{Decay: 100}}
}

// cancelling is a kernel that cancels a job when it is first asked for lags, and counts those.
type cancelling struct {
	kernel.Exponential
	signals *job.Signals
	drawn   *int
}

func (k cancelling) Lags(survival []float64) {
	k.signals.Cancel.Store(1)
	*k.drawn += len(survival)
	k.Exponential.Lags(survival)
}

func TestAHugeBroodStopsAtACancel(t *testing.T) {
	history := tableOf([]Path{{T: []float64{0}, Node: []int32{0}}}, 2, windows(1, 0))
	for name, c := range map[string]struct {
		*Model
		history *events.Table
	}{"offspring": {hub(10, 1e5), nil}, "heirs": {hub(0, 1e6), history}} {
		k := cancelling{kernel.Exponential{Decay: 100}, new(job.Signals), new(int)}
		c.Kernel = k
		_, err := c.Simulate(job.Job{Threads: 1, Signals: k.signals}, Simulation{Windows: windows(1, 1), History: c.history})
		if !errors.Is(err, job.ErrCancelled) || *k.drawn > 1<<16 {
			t.Errorf("%s: %v after %d lags", name, err, *k.drawn)
		}
	}
}
