package hawkes

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"punctum/core/events"
	"punctum/core/graph"
	"punctum/core/internal/check"
	"punctum/core/job"
	"punctum/core/kernel"
)

var anyThreads job.Job

var near = check.Near

func must[T any](value T, err error) T { return check.Must(value, err) }

func windows(n int, end float64) []events.Window {
	return slices.Repeat([]events.Window{{End: end}}, n)
}

func edgesOf(rows ...[]float64) (e graph.Edges) {
	for target, row := range rows {
		for source, w := range row {
			e.Add(source, target, w)
		}
	}
	return e
}

// denseModel has one event a time unit and a spectral radius of about 0.6.
func denseModel(nodes int) *Model {
	r := rand.New(rand.NewPCG(1, 2))
	m := &Model{Kernel: kernel.Exponential{Decay: 2}}
	for target := range nodes {
		m.Baseline.Rates = append(m.Baseline.Rates, 0.4/float64(nodes))
		for source := range nodes {
			m.Edges.Add(source, target, (0.2+0.8*r.Float64())/float64(nodes))
		}
	}
	radius := must(m.SpectralRadius(anyThreads)).Upper
	for e := range m.Edges.Weight {
		m.Edges.Weight[e] *= 0.6 / radius
	}
	return m
}

// The paper's interaction is 5 on [0, 0.02], so a weight of 0.1.
var paperBox = must(kernel.NewBox(0.02, 0))

// sparseModel is an Erdős-Rényi network with the paper's interaction and a baseline of 10.
func sparseModel(nodes int, children float64) *Model {
	rule := graph.Rule{Sizes: []int{nodes}, Probability: []float64{children / float64(nodes)}, Weight: []float64{0.1}, Seed: 1}
	return &Model{Baseline: Baseline{Rates: slices.Repeat([]float64{10}, nodes)}, Edges: must(rule.Edges(anyThreads)), Kernel: paperBox}
}

func pairModel(k kernel.Temporal) *Model {
	return &Model{Baseline: Baseline{Rates: []float64{0.5, 0.2}}, Edges: edgesOf([]float64{0.3, 0.05}, []float64{0.25, 0.4}), Kernel: k}
}

// everyKind has a model for each kernel and baseline.
func everyKind() map[string]*Model {
	models := map[string]*Model{
		"exponential": pairModel(kernel.Exponential{Decay: 2}),
		"power law":   pairModel(kernel.PowerLaw{Exponent: 1.4, Scale: 0.05}),
		"box":         pairModel(must(kernel.NewBox(0.5, 0.25))),
		"steps":       pairModel(must(kernel.NewSteps([]float64{0, 0.25, 1, 2}, []float64{3, 0, 1}))),
		"per edge":    pairModel(nil),
		"piecewise":   pairModel(kernel.Exponential{Decay: 2}),
		"periodic":    pairModel(kernel.Exponential{Decay: 2}),
		"one delay":   pairModel(kernel.Exponential{Decay: 2}),
		"own delays":  pairModel(must(kernel.NewSteps([]float64{0, 0.25, 1}, []float64{3, 1}))),
	}
	models["own steps"] = pairModel(ownSteps())
	models["per edge"].Edges.Add(0, 0, 0.2)
	models["per edge"].Decay = []float64{20, 1, 0.5, 4, 0.3}
	models["one delay"].Delay, models["own delays"].Delay = []float64{0.375}, []float64{0.5, 0.25, 0, 0.25}
	models["piecewise"].Baseline = Baseline{Rates: []float64{1, 0, 0.4, 0.1, 0, 0.6}, Breaks: []float64{10, 17}}
	models["periodic"].Baseline = Baseline{Rates: []float64{0, 1.5, 0.2, 0, 0.1, 0.6}, Breaks: []float64{1, 3}, Period: 7}
	return models
}

// everyClippedKind has models whose intensity is often 0, for each way that it can be.
func everyClippedKind() map[string]*Model {
	models := map[string]*Model{}
	for name, m := range everyKind() {
		if name == "power law" || name == "own steps" {
			continue
		}
		signed, resting := *m, *m
		signed.Baseline.Rates = slices.Clone(m.Baseline.Rates)
		floats.Scale(3, signed.Baseline.Rates)
		signed.Edges.Weight = []float64{0.6, -1.5, 0.8, -0.7, -0.4}[:len(m.Edges.Weight)]
		resting.Edges.Weight = []float64{1.5, 0.3, 1, 0.8, 0.2}[:len(m.Edges.Weight)]
		resting.Refractory = []float64{0.375, 0.5}
		models["signed "+name], models["resting "+name] = &signed, &resting
	}
	both := *models["signed per edge"]
	both.Refractory, both.Delay = []float64{0.125, 0}, []float64{0.25, 0, 0.5, 0.125, 0}
	models["everything"] = &both
	return models
}

func linearAndClipped() map[string]*Model {
	models := everyClippedKind()
	maps.Copy(models, everyKind())
	return models
}

func tableOf(paths []Path, nodes int, spans []events.Window) *events.Table {
	whole, seq, _ := Join(anyThreads, paths)
	table, _, err := events.Build(anyThreads, events.Columns{T: whole.T, Node: whole.Node, Seq: seq, Nodes: nodes, Windows: spans})
	return must(table, err)
}

func simulated(m *Model, spans []events.Window, seed uint64) *events.Table {
	return tableOf(must(m.Simulate(anyThreads, Simulation{Windows: spans, Seed: seed})), m.Nodes(), spans)
}

// awkward has ties, history, events on both ends of a window and an empty sequence.
func awkward(m *Model, length float64) *events.Table {
	paths := must(m.Simulate(anyThreads, Simulation{Windows: windows(4, length), Seed: 7}))
	for _, p := range paths {
		for i, t := range p.T {
			p.T[i] = math.Round(8*t) / 8
		}
	}
	paths[1] = Path{}
	third := paths[2].T
	return tableOf(paths, m.Nodes(), []events.Window{
		{End: length}, {Start: 2, End: 5}, {Start: third[len(third)/3], End: third[len(third)-2]}, {Start: length / 2, End: length + 3},
	})
}

func scoreOf(m *Model, ev *events.Table) float64 {
	total := 0.0
	for _, s := range must(m.Scores(anyThreads, ev)) {
		total += s.LogLikelihood()
	}
	return total
}
