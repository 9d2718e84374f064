package hawkes

import (
	"errors"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"punctum/core/events"
	"punctum/core/gof"
	"punctum/core/graph"
	"punctum/core/internal/check"
	"punctum/core/job"
	"punctum/core/kernel"
)

var never = math.Inf(1)

// advance appends up to count events to the path.
func advance(n *Network, p *Path, until float64, count int) {
	times, nodes := make([]float64, count), make([]int32, count)
	count = must(n.Advance(anyThreads, until, times, nodes))
	p.T, p.Node = append(p.T, times[:count]...), append(p.Node, nodes[:count]...)
}

func samePath(a, b Path) bool { return slices.Equal(a.T, b.T) && slices.Equal(a.Node, b.Node) }

func steppable() map[string]*Model {
	models := linearAndClipped()
	delete(models, "power law")
	models["sparse"] = sparseModel(30, 3)
	for node := range models["sparse"].Baseline.Rates {
		models["sparse"].Baseline.Rates[node] = 0.3
	}
	return models
}

func TestSteppingGivesTheEventsOfSimulate(t *testing.T) {
	models := steppable()
	rapid.Check(t, func(t *rapid.T) {
		m, seed := models[rapid.SampledFrom(slices.Sorted(maps.Keys(models))).Draw(t, "model")], rapid.Uint64().Draw(t, "seed")
		n := must(m.Begin(anyThreads, 1, nil, seed))
		var got Path
		for range 150 {
			switch rapid.IntRange(0, 3).Draw(t, "action") {
			case 0:
				advance(n, &got, never, rapid.IntRange(0, 5).Draw(t, "count"))
			case 1:
				advance(n, &got, n.Now()+rapid.Float64Range(0, 2).Draw(t, "wait"), 1000)
			case 2:
				n = must(m.Restore(anyThreads, n.Checkpoint()))
			default:
				before := n.Checkpoint()
				at, node, err := n.Peek(anyThreads, never)
				if !reflect.DeepEqual(must(before, err), n.Checkpoint()) {
					t.Fatal("peeking changed the network")
				}
				if advance(n, &got, never, 1); got.T[len(got.T)-1] != at || got.Node[len(got.T)-1] != node {
					t.Fatalf("the event after a peek at %v is not the same", at)
				}
			}
		}
		whole := must(m.Simulate(anyThreads, Simulation{Windows: []events.Window{{Start: 1, End: n.Now()}}, Seed: seed, Method: LocalGraph}))[0]
		if !samePath(got, whole) {
			t.Fatalf("%d stepped events differ from the %d of one call", len(got.T), len(whole.T))
		}
	})
}

// One network is told of outside events in advance, and is peeked at and restored; the
// other meets each one as it comes.
func TestInterventionsDoNotDependOnHowTheyAreMade(t *testing.T) {
	for name, m := range steppable() {
		early, late := must(m.Begin(anyThreads, 0, nil, 1)), must(m.Begin(anyThreads, 0, nil, 1))
		var got, want Path
		for tick := range 200 {
			must(0, early.Inject([]int32{int32(tick % 2)}, []float64{0.25 * float64(tick+1)}))
		}
		for tick := range 200 {
			now := 0.25 * float64(tick+1)
			_, _, err := early.Peek(anyThreads, never)
			advance(early, &got, must(now, err), 100)
			advance(late, &want, now, 100)
			must(0, late.Inject([]int32{int32(tick % 2)}, nil))
			if tick%50 == 30 {
				rates := []float64{float64(tick % 3)}
				must(0, errors.Join(early.SetBaseline([]int32{1}, rates), late.SetBaseline([]int32{1}, rates)))
				early = must(m.Restore(anyThreads, early.Checkpoint()))
			}
		}
		if len(got.T) < 10 || !samePath(got, want) {
			t.Errorf("%s: %d and %d events differ", name, len(got.T), len(want.T))
		}
	}
}

// Node 2 has only outside events, and the baselines of the others are set as time goes.
// That is a model too, whose likelihood must fit the events and the intensities.
func TestADrivenNetworkIsTheModelItShouldBe(t *testing.T) {
	for name, m := range steppable() {
		if len(m.Baseline.Breaks) > 0 || m.Nodes() > 2 {
			continue
		}
		driven := *m
		driven.Baseline.Rates, driven.Edges = []float64{5, 5, 0}, graph.Edges{Source: slices.Clone(m.Edges.Source), Target: m.Edges.Target, Weight: m.Edges.Weight}
		if driven.Edges.Source[0] = 2; len(m.Refractory) > 0 {
			driven.Refractory = append(slices.Clone(m.Refractory), 0)
		}
		n, end := must(driven.Begin(anyThreads, 0, nil, 2)), float64(check.Runs(3000))
		var (
			p        Path
			at, read []float64
		)
		for now := 0.0; now < end; now++ {
			must(0, n.SetBaseline([]int32{0, 1}, [][]float64{{2, 0}, {0.5, 3}}[int(now)%2]))
			advance(n, &p, now+0.3, 1000)
			must(0, n.Inject([]int32{2}, nil))
			p.T, p.Node = append(p.T, now+0.3), append(p.Node, 2)
			advance(n, &p, now+0.7371, 1000)
			at, read = append(at, n.Now()), append(read, 0)
			must(0, n.Intensity([]int32{0}, read[len(read)-1:]))
			advance(n, &p, now+1, 1000)
		}
		driven.Baseline = Baseline{Rates: []float64{2, 0.5, 0, 3, 1, 1}, Breaks: []float64{1}, Period: 2}
		ev := tableOf([]Path{p}, 3, windows(1, end))
		for i, want := range must(driven.Curves(anyThreads, ev, [][]float64{at})).Intensity[:len(at)] {
			near(t, name+" intensity", read[i], want, 1e-9)
		}
		if right, wrong := leastP(&driven, ev), leastP(weakened(&driven), ev); !(right > check.Level && wrong < check.Level) {
			t.Errorf("%s: p = %v, and %v with half the weights", name, right, wrong)
		}
	}
}

func TestASilentNetworkHasNoNextEvent(t *testing.T) {
	for name, m := range everyKind() {
		if name == "power law" {
			continue
		}
		n, p := must(m.Begin(anyThreads, 0, nil, 1)), Path{}
		advance(n, &p, 30, 1000)
		must(0, n.SetBaseline([]int32{0, 1}, []float64{0, 0}))
		advance(n, &p, never, 1000)
		if at, node, err := n.Peek(anyThreads, never); at != never || node != -1 || err != nil || p.T[len(p.T)-1] > 200 {
			t.Errorf("%s: %v, %v, %v after an event at %v", name, at, node, err, p.T[len(p.T)-1])
		}
	}
}

func TestAnInterruptedAdvanceLosesNothing(t *testing.T) {
	m := sparseModel(25_000, 4) // large enough to be prefetched
	n, got := must(m.Begin(anyThreads, 0, nil, 1)), Path{T: make([]float64, 40_000), Node: make([]int32, 40_000)}
	stops := 0
	for done := 0; done < len(got.T); stops++ {
		count, _ := n.Advance(job.Job{Deadline: time.Now()}, never, got.T[done:], got.Node[done:])
		done += count
	}
	want := must(m.Simulate(anyThreads, Simulation{Windows: windows(1, n.Now()), Seed: 1, Method: LocalGraph}))[0]
	if stops < 10 || !samePath(got, want) {
		t.Errorf("the events differ after %d stops", stops)
	}
}

func TestADamagedCheckpointIsRefused(t *testing.T) {
	m := everyKind()["own delays"]
	n := must(m.Begin(anyThreads, 0, nil, 1))
	advance(n, new(Path), never, 20)
	for name, damage := range map[string]func(c *Checkpoint){
		"short":  func(c *Checkpoint) { c.Base = c.Base[1:] },
		"source": func(c *Checkpoint) { c.Source[0] = 2 },
		"place":  func(c *Checkpoint) { c.Place[0] = 2 },
		"order":  func(c *Checkpoint) { c.Order[0] = -1 },
		"piece":  func(c *Checkpoint) { c.Phase.Piece = 1 },
		"past":   func(c *Checkpoint) { c.Due[0] = -1 },
	} {
		c := n.Checkpoint()
		damage(c)
		if _, err := m.Restore(anyThreads, c); !errors.Is(err, errCheckpoint) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestAProceduralModelGivesTheEventsOfTheStoredOne(t *testing.T) {
	blocks := func(weights ...float64) *graph.Rule {
		return &graph.Rule{Sizes: []int{40, 24}, Probability: []float64{0.3, 0.1, 0.2, 0.6}, Weight: weights, Seed: 3}
	}
	past := tableOf([]Path{{T: []float64{-0.015, -0.01, 0}, Node: []int32{1, 50, 7}}}, 64, []events.Window{{Start: -1}})
	for name, rule := range map[string]*graph.Rule{
		"Erdős-Rényi": {Sizes: []int{64}, Probability: []float64{0.1}, Weight: []float64{0.1}, Seed: 1},
		"fixed":       {Sizes: []int{64}, Children: 10, Weight: []float64{0.05}, SelfLoops: true, Seed: 2},
		"chain":       {Sizes: []int{64}, Chain: true, Weight: []float64{0.9}},
		"blocks":      blocks(0.02, 0.05, 0.04, 0.01),
		"signed":      blocks(0.08, -0.3, 0.1, -0.05),
	} {
		for _, k := range []kernel.Temporal{paperBox, kernel.Exponential{Decay: 50}} {
			procedural := &Model{Baseline: Baseline{Rates: slices.Repeat([]float64{8}, 64)}, Rule: rule, Kernel: k, Delay: []float64{0.005}}
			stored := *procedural
			stored.Rule, stored.Edges = nil, must(rule.Edges(anyThreads))
			for method, sim := range methods(procedural) {
				span := windows(1, 16)
				if sim.History = past; sim.Method == FullScan {
					span = windows(1, 0.5)
				}
				got := drawAll(procedural, sim, span, 4)
				if len(got[0].T) < 100 || !reflect.DeepEqual(got, drawAll(&stored, sim, span, 4)) {
					t.Errorf("%s, %T, %s: the %d events differ", name, k, method, len(got[0].T))
				}
				if p := must(gof.Check(anyThreads, procedural, tableOf(got, 64, span), 1)).All.Gaps.PValue; sim.Method == Cluster && !(p > check.Level) {
					t.Errorf("%s, %T, %s: p = %v", name, k, method, p)
				}
			}
		}
	}
}

// A graph this large has its size estimated from a sample.
func TestALargeProceduralModelEqualsTheStoredOne(t *testing.T) {
	rule := &graph.Rule{Sizes: []int{2000, 1000}, Probability: []float64{0.3, 0.2, 0.2, 0.3}, Weight: []float64{0.0005, 0.001, 0.002, 0.0001}}
	procedural := &Model{Baseline: Baseline{Rates: slices.Repeat([]float64{4}, 3000)}, Rule: rule, Kernel: paperBox}
	stored, sim := &Model{Baseline: procedural.Baseline, Edges: must(rule.Edges(anyThreads)), Kernel: paperBox}, Simulation{Windows: windows(1, 5)}
	got, want := must(procedural.Simulate(anyThreads, sim))[0], 5*sum(must(stored.StationaryRates(anyThreads)))
	if len(stored.Edges.Weight) <= mostCountedEdges || !samePath(got, must(stored.Simulate(anyThreads, sim))[0]) {
		t.Error("the events differ")
	}
	near(t, "the estimate", must(procedural.plan(anyThreads, sim))[0].expected, want, 0.02*want)
	near(t, "the count", float64(len(got.T)), want, 0.04*want)
}

// Runs of equal weight are chosen as bundles, and each entry must still get its share.
func TestOffspringFollowTheWeightsOfBundles(t *testing.T) {
	m := &Model{Baseline: Baseline{Rates: make([]float64, 31)}, Kernel: paperBox}
	m.Baseline.Rates[0] = 1
	for i, w := range slices.Concat(slices.Repeat([]float64{0.02}, 12), []float64{0.3, 0, 0.1, 0.1}, slices.Repeat([]float64{0.05}, 14)) {
		m.Edges.Add(0, i+1, w)
	}
	counts := make([]float64, 31)
	for _, node := range must(m.Simulate(anyThreads, Simulation{Windows: windows(1, 1e5)}))[0].Node {
		counts[node]++
	}
	for e, w := range m.Edges.Weight {
		near(t, "offspring", counts[e+1], w*counts[0], check.Sigmas*math.Sqrt(w*counts[0]))
	}
}

func TestAStreamGivesTheEventsOfSimulate(t *testing.T) {
	for _, m := range []*Model{sparseModel(20, 4), everyKind()["power law"], everyClippedKind()["everything"], oneNode(1, 1.5)} {
		for method, sim := range methods(m) {
			sim.Windows, sim.Parents, sim.MaxEvents = windows(1, 15_000/sum(m.Baseline.Rates)), false, 0
			if method == "in order" || sim.Method == FullScan || m.Nodes() == 1 {
				sim.MaxEvents = 700
			}
			want := must(m.Simulate(anyThreads, sim))[0]
			for _, limit := range []int{7, 5000} {
				var got Path
				for s, more := must(m.Stream(anyThreads, sim)), true; more; {
					part, again, err := s.Next(limit, time.Hour)
					if more = must(again, err); len(part.T) > limit || more && len(part.T) < limit {
						t.Fatalf("%s: a part of %d events", method, len(part.T))
					}
					got = Path{T: append(got.T, part.T...), Node: append(got.Node, part.Node...), Stopped: part.Stopped}
				}
				if !samePath(got, want) || got.Stopped != want.Stopped {
					t.Errorf("%s: %d streamed events differ from %d", method, len(got.T), len(want.T))
				}
			}
		}
	}
}

// The lags span thousands of blocks, so offspring wait beyond the ring.
func TestOffspringBornFarAhead(t *testing.T) {
	m := &Model{Baseline: Baseline{Rates: []float64{4096, 0}}, Kernel: must(kernel.NewBox(100, 1000))}
	m.Edges.Add(0, 1, 0.01)
	s := must(m.Stream(anyThreads, Simulation{Windows: windows(1, 1200), Seed: 1}))
	var shares []float64
	for last, more := 0.0, true; more; {
		part, again, err := s.Next(1<<16, time.Hour)
		more = must(again, err)
		for i, at := range part.T {
			if at < last {
				t.Fatalf("%v follows %v", at, last)
			}
			if last = at; part.Node[i] == 1 { // its rate rises evenly from time 1000 to 1100
				shares = append(shares, (math.Pow(min(at-1000, 100), 2)/200+max(at-1100, 0))/150)
			}
		}
	}
	near(t, "offspring", float64(len(shares)), 150*40.96, check.Sigmas*math.Sqrt(150*40.96))
	if p := uniformity(shares); !(p > check.Level) {
		t.Errorf("their times have p = %v", p)
	}
}

func TestRatesAndBaselines(t *testing.T) {
	// By hand: (I - A)^-1 is [[0.6, 0.05], [0.25, 0.7]] / 0.4075.
	m := everyKind()["box"]
	rates := must(m.StationaryRates(anyThreads))
	near(t, "rate 0", rates[0], 0.31/0.4075, 1e-14)
	near(t, "rate 1", rates[1], 0.265/0.4075, 1e-14)
	for node, baseline := range must(m.BaselineFor(anyThreads, rates)) {
		near(t, "baseline", baseline, m.Baseline.Rates[node], 1e-14)
	}
	near(t, "periodic", must(everyKind()["periodic"].StationaryRates(anyThreads))[0], (0.6*3.8+0.05*2.6)/7/0.4075, 1e-14)
	for cause, m := range map[string]*Model{"no period": everyKind()["piecewise"], "no formula": everyClippedKind()["everything"], "supercritical": oneNode(1, 1)} {
		if _, err := m.StationaryRates(anyThreads); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: %v", cause, err)
		}
	}
}

func TestARunawayNetworkIsStoppedEarly(t *testing.T) {
	m := &Model{Baseline: Baseline{Rates: []float64{1, 1}}, Edges: edgesOf([]float64{3, -0.1}, []float64{0.1, 0}), Kernel: paperBox}
	if _, err := m.Simulate(anyThreads, Simulation{Windows: windows(1, 100)}); !errors.Is(err, job.ErrLimit) || !strings.Contains(err.Error(), "rate has reached") {
		t.Error(err)
	}
}

func TestAShortStimulusIsNotTakenForARunaway(t *testing.T) {
	m := &Model{Baseline: Baseline{Rates: []float64{4e5, 1}, Breaks: []float64{1}}, Refractory: []float64{1e-12}}
	near(t, "events", float64(len(must(m.Simulate(anyThreads, Simulation{Windows: windows(1, 1e4)}))[0].T)), 41e4, check.Sigmas*math.Sqrt(41e4))
}

func TestAKernelFinerThanTheClockIsRefused(t *testing.T) {
	for _, k := range []kernel.Temporal{must(kernel.NewBox(1e-6, 0)), kernel.Exponential{Decay: 1e6}} {
		for _, method := range []Method{LocalGraph, FullScan} {
			sim := Simulation{Windows: []events.Window{{Start: 1.7e9, End: 1.7e9 + 100}}, Method: method}
			if _, err := pairModel(k).Simulate(anyThreads, sim); err == nil || !strings.Contains(err.Error(), "nearer origin") {
				t.Errorf("%T, method %d: %v", k, method, err)
			}
		}
	}
}
