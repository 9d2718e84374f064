package gof

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"punctum/core/events"
	"punctum/core/internal/check"
	"punctum/core/internal/rng"
)

func TestScoresAreThoseOfTheMidPValue(t *testing.T) {
	type law interface {
		CDF(x float64) float64
		Prob(x float64) float64
	}
	for s, l := range map[tally]law{{0, 3, 3}: distuv.Poisson{Lambda: 3}, {0, 4, 3.2}: distuv.Binomial{N: 20, P: 0.2}} {
		for s.count = 0; s.count < 13; s.count++ {
			check.Near(t, fmt.Sprint(s), s.score(), distuv.UnitNormal.Quantile(l.CDF(s.count)-l.Prob(s.count)/2), 1e-7)
		}
	}
	for s, want := range map[tally]float64{{1, 0, 0}: largestScore, {1e4, 1, 1}: largestScore, {0, 1e4, 1e4}: -largestScore, {4002000, 4e6, 4e6}: 1} {
		check.Near(t, fmt.Sprint(s), s.score(), want, 0)
	}
}

func TestCouplingSumsMatchAPlainLoop(t *testing.T) {
	stream := rng.Key(2).Stream()
	b := draw(Poisson, echo, &stream)
	for _, p := range check.Must(Couple(one, b, 7, true)).Pairs {
		for k, got := range p.Lags {
			var want Lagged
			for bin := range b.Len() {
				if bin%trialBins > k && b.Count[(bin-k-1)*3+int(p.Source)] > 0 {
					want.Observed, want.Expected = want.Observed+b.Count[bin*3+int(p.Target)], want.Expected+b.Mean[bin*3+int(p.Target)]
				}
			}
			check.Near(t, "observed", got.Observed, want.Observed, 0)
			check.Near(t, "expected", got.Expected, want.Expected, 1e-10)
		}
		if p.Source == 0 && p.Target == 1 && p.Peak != 4 {
			t.Errorf("the echo is found at lag %d, not 5", p.Peak+1)
		}
	}
}

// With so many nodes the compensator is asked for in stretches, which cross the trials.
func TestDiscretiseDifferencesTheCompensator(t *testing.T) {
	const nodes = 1 << 18
	windows := []events.Window{{Start: 1, End: 6.5}, {Start: 2, End: 2}, {End: 5}}
	ev, _, _ := events.Build(one, events.Columns{T: []float64{0.5, 1, 2, 6.5, 2.5}, Seq: []int32{0, 0, 0, 0, 2}, Nodes: nodes, Windows: windows})
	calls := 0
	b := check.Must(Discretise(one, func(at [][]float64) (values []float64, _ error) {
		calls++
		for s, times := range at {
			first := len(values)
			values = append(values, make([]float64, nodes*len(times))...)
			for k, time := range times {
				values[first+len(times)+k] = time*time - windows[s].Start*windows[s].Start
			}
		}
		return values, nil
	}, ev, 1))
	if calls < 2 || b.Len() != 11 {
		t.Fatalf("%d calls for %d bins", calls, b.Len())
	}
	for bin, want := range [][2]float64{{2, 3}, {0, 5}, {0, 7}, {0, 9}, {0, 11}, {1, 6.25}, {0, 1}, {0, 3}, {1, 5}, {0, 7}, {0, 9}} {
		check.Near(t, fmt.Sprint("count ", bin), b.Count[bin*nodes], want[0], 0)
		check.Near(t, fmt.Sprint("mean ", bin), b.Mean[bin*nodes+1], want[1], 1e-12)
	}
}

func TestSmoothingKeepsAConstantRateUpToTheEdges(t *testing.T) {
	ev, _, _ := events.Build(one, events.Columns{T: []float64{50}, Nodes: 1, Windows: []events.Window{{End: 100.1}}})
	b := check.Must(Discretise(one, func(at [][]float64) ([]float64, error) { return at[0], nil }, ev, 0.25))
	for _, s := range check.Must(Smooth(one, b, 4, false)) {
		check.Near(t, "expected", s.Expected, 1, 1e-12)
		if math.Abs(s.T-50) < 20 { // the event counts at the middle of its bin
			check.Near(t, "observed", s.Observed, distuv.Normal{Mu: 49.875, Sigma: 4}.Prob(s.T), 1e-9)
			check.Near(t, "band", s.Band, z975/math.Sqrt(2*math.SqrtPi*4), 1e-9)
		}
	}
}
