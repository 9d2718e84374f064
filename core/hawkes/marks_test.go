package hawkes

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat"

	"punctum/core/events"
	"punctum/core/gof"
	"punctum/core/internal/check"
	"punctum/core/kernel"
)

var someMarks = &Marks{Values: []float64{1, 1, 1, 2, 9}, Power: 1.3}

func TestMarkedScoresMatchASumOverPairs(t *testing.T) {
	for name, m := range everyKind() {
		ev := withMarks(awkward(m, 14))
		m.Marks = someMarks
		want := 0.0
		for _, s := range ev.Sequences {
			for row := s.First; row < s.Hi; row++ {
				want += math.Log(driveByPairs(m, ev, s, int(ev.Node[row]), ev.T[row]))
			}
			for from := s.Start; from < s.End; from += 0.125 {
				want -= quad.Fixed(func(t float64) float64 {
					return driveByPairs(m, ev, s, 0, t) + driveByPairs(m, ev, s, 1, t)
				}, from, from+0.125, 12, nil, 0)
			}
		}
		if got := scoreOf(m, ev); got != want {
			near(t, name, got, want, 1e-7)
		}
	}
}

func TestMarkedSimulationIsCalibrated(t *testing.T) {
	m := &Model{Baseline: Baseline{Rates: []float64{1}}, Edges: edgesOf([]float64{0.6}), Kernel: kernel.Exponential{Decay: 8}, Marks: someMarks}
	ev := markedTable(m, windows(1, float64(check.Runs(4000))), 1)
	if p := must(gof.Check(anyThreads, m, ev, 1)).All.Gaps.PValue; p < check.Level {
		t.Errorf("the model is rejected with p = %v", p)
	}
	n := float64(len(ev.Mark))
	near(t, "mean mark", stat.Mean(ev.Mark, nil), 2.8, check.Sigmas*stat.PopStdDev(someMarks.Values, nil)/math.Sqrt(n))
	// The rescaled wait after a large mark has mean 1 only if the model knows of it.
	deviation := func() float64 {
		atEvents, _, err := m.Rescale(anyThreads, ev)
		total, count := must(0.0, err), 0.0
		for row, mark := range ev.Mark[:len(ev.T)-1] {
			if mark == 9 {
				total, count = total+atEvents[row+1]-atEvents[row]-1, count+1
			}
		}
		return total / math.Sqrt(count)
	}
	near(t, "waits after large marks", deviation(), 0, check.Sigmas)
	if m.Marks = nil; math.Abs(deviation()) < check.Sigmas {
		t.Error("the model without marks is not rejected")
	}
}

// With no baseline, an event of size s has s w / (1 - w) descendants.
func TestAMarkInTheHistoryScalesItsDescendants(t *testing.T) {
	m := &Model{Baseline: Baseline{Rates: []float64{0}}, Edges: edgesOf([]float64{0.5}), Kernel: kernel.Exponential{Decay: 1}}
	m.Marks = &Marks{Values: []float64{1, 3}, Power: 1}
	history := tableOf([]Path{{T: []float64{0}, Node: []int32{0}}}, 1, windows(1, math.Ln2))
	history.Mark = []float64{40}
	f := must(m.Forecast(anyThreads, history, ForecastSettings{Horizon: 200, Steps: 1, Simulations: 2000, Seed: 1}))
	near(t, "descendants", f.Total.Mean[0], 20*0.5, check.Sigmas*f.Total.Deviation[0]/math.Sqrt(2000))
}

func TestMethodsWithoutMarksRefuseThem(t *testing.T) {
	m := pairModel(kernel.Exponential{Decay: 2})
	m.Marks = someMarks
	one := []events.Window{{End: 5}}
	_, scanned := m.Simulate(anyThreads, Simulation{Windows: one, Method: FullScan})
	_, local := m.Simulate(anyThreads, Simulation{Windows: one, Method: LocalGraph})
	_, streamed := m.Stream(anyThreads, Simulation{Windows: one})
	_, begun := m.Begin(anyThreads, 0, nil, 1)
	_, restored := m.Restore(anyThreads, &Checkpoint{})
	if i := slices.IndexFunc([]error{scanned, local, streamed, begun, restored}, func(err error) bool { return !errors.Is(err, ErrMarks) }); i >= 0 {
		t.Errorf("method %d does not refuse marks", i)
	}
}
