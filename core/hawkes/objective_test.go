package hawkes

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"punctum/core/graph"
	"punctum/core/internal/optim"
)

func blocksAt(o *objective, at optim.Point) []optim.Block {
	blocks := make([]optim.Block, len(at.Local))
	for b, x := range at.Local {
		n := len(x) + len(at.Shared)
		blocks[b] = optim.Block{Gradient: make([]float64, n), Information: make([]float64, n*n)}
	}
	return must(blocks, o.evaluate(at, blocks))
}

func nudged(at optim.Point, b, p int, by float64) optim.Point {
	at = optim.Point{Local: slices.Clone(at.Local), Shared: slices.Clone(at.Shared)}
	if at.Local[b] = slices.Clone(at.Local[b]); p < len(at.Local[b]) {
		at.Local[b][p] += by
	} else {
		at.Shared[p-len(at.Local[b])] += by
	}
	return at
}

// The layouts cover every way of grouping columns. The data are long enough for
// several spans, and the slow decays reach across them.
func TestObjectiveMatchesTheScoreAndFiniteDifferences(t *testing.T) {
	ev := awkward(denseModel(6), 6000)
	ring := new(graph.Edges)
	for v := range 6 {
		ring.Add(v, (v+1)%6, 0)
	}
	most := edgesOf(slices.Repeat([][]float64{make([]float64, 5)}, 6)...)
	for name, c := range map[string]struct {
		FitSettings
		logDecays []float64
	}{
		"one term":  {FitSettings{Terms: 1}, []float64{0.5}},
		"two terms": {FitSettings{Terms: 2}, []float64{-8, 2}},
		"masked":    {FitSettings{Terms: 1, Support: &most}, []float64{-3}},
		"sparse":    {FitSettings{Terms: 2, Support: ring}, []float64{0, -7}},
		"pairs":     {FitSettings{Terms: 1, Sharing: PerPair}, []float64{-7, -2, 0, 1, 2, 1}},
	} {
		s := must(newSample(anyThreads, ev, c.FitSettings))
		all := must(s.neighbourhoods(anyThreads, c.Sharing == Shared))
		if c.Sharing == PerPair {
			all = all[2:3]
		}
		o := must(newObjective(anyThreads, s.design(all, c.Terms, c.Sharing == PerPair), 1))
		at := o.startFrom(peak{})
		at.Shared = c.logDecays
		blocks, value := blocksAt(o, at), 0.0
		for _, block := range blocks {
			value += block.Value
		}
		if c.Sharing == Shared {
			e := newEstimate(s, c.FitSettings, []solution{{design: o.design, Point: at, decays: s.decaysAt(at.Shared), value: value}})
			near(t, name+" value", e.LogLikelihood, scoreOf(e.Model, ev), 1e-7)
		}
		b := len(blocks) / 2
		for p, gradient := range blocks[b].Gradient {
			const h = 1e-6
			up, down := blocksAt(o, nudged(at, b, p, h))[b], blocksAt(o, nudged(at, b, p, -h))[b]
			near(t, fmt.Sprint(name, " gradient ", p), gradient, (up.Value-down.Value)/(2*h), 1e-4+1e-6*math.Abs(gradient))
			for k := range up.Gradient {
				got := blocks[b].Information[p*len(up.Gradient)+k]
				near(t, fmt.Sprint(name, " information ", p, k), got, (down.Gradient[k]-up.Gradient[k])/(2*h), 1e-3+1e-6*math.Abs(got))
			}
		}
	}
}

func TestASubsampleHasItsFullHistory(t *testing.T) {
	ev := simulated(denseModel(2), windows(1, 3e4), 1)
	s := must(newSample(anyThreads, ev, FitSettings{Terms: 1}))
	o := must(newObjective(anyThreads, s.design(must(s.neighbourhoods(anyThreads, true)), 1, false), 0.1))
	at := o.startFrom(peak{})
	at.Shared = []float64{-8}
	blocks := blocksAt(o, at)
	e := newEstimate(s, FitSettings{Terms: 1}, []solution{{design: o.design, Point: at, decays: s.decaysAt(at.Shared)}})
	want := 0.0
	for _, span := range o.parts[0].spans {
		part := *ev
		part.Sequences = span
		want += scoreOf(e.Model, &part) + float64(part.Observed())*math.Log(s.unit)
	}
	near(t, "value", blocks[0].Value+blocks[1].Value, want, 1e-8)
}
