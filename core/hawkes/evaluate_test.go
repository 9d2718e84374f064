package hawkes

import (
	"math"
	"testing"

	"punctum/core/events"
)

func plainBaseline(b Baseline, node int, t float64) float64 {
	if b.Period > 0 {
		t = math.Mod(t, b.Period)
	}
	piece := 0
	for piece < len(b.Breaks) && b.Breaks[piece] <= t {
		piece++
	}
	return b.Rates[node*b.Pieces()+piece]
}

// plainCurves sums over all pairs. Times and breaks must be multiples of 1/8.
func plainCurves(m *Model, ev *events.Table, s events.Sequence, node int, t float64) (intensity, compensator float64) {
	intensity = plainBaseline(m.Baseline, node, t)
	for u := s.Start; u < t; u += 0.125 {
		compensator += 0.125 * plainBaseline(m.Baseline, node, u)
	}
	for e, w := range m.Edges.Weight {
		for i := s.Lo; i < s.Hi && ev.T[i] < t; i++ {
			if k := m.kernelOf(int32(e)); int(m.Edges.Target[e]) == node && m.Edges.Source[e] == ev.Node[i] {
				intensity += w * k.Density(t-ev.T[i])
				compensator += w * (k.Survival(max(s.Start-ev.T[i], 0)) - k.Survival(t-ev.T[i]))
			}
		}
	}
	return intensity, compensator
}

func TestScoresCurvesAndRescalingMatchAllPairs(t *testing.T) {
	for name, m := range everyKind() {
		ev := awkward(everyKind()["exponential"], 40)
		for i := range m.Baseline.Rates {
			m.Baseline.Rates[i] += 0.01 // keeps every event possible
		}
		scores := must(m.Scores(anyThreads, ev))
		atEvents, atEnds, err := m.Rescale(anyThreads, ev)
		at := make([][]float64, len(ev.Sequences))
		for s, seq := range ev.Sequences {
			at[s] = []float64{seq.End, seq.Start, seq.Start + 1.5, seq.End + 1}
		}
		curves := must(m.Curves(anyThreads, must(ev, err), at))
		for s, seq := range ev.Sequences {
			want := 0.0
			for i := seq.First; i < seq.Hi; i++ {
				intensity, compensator := plainCurves(m, ev, seq, int(ev.Node[i]), ev.T[i])
				want += math.Log(intensity)
				near(t, name+" rescaled", atEvents[i], compensator, 1e-9)
			}
			for node := range 2 {
				for k, time := range at[s][:3] {
					intensity, compensator := plainCurves(m, ev, seq, node, time)
					near(t, name+" intensity", curves.Intensity[(2*s+node)*4+k], intensity, 1e-9)
					near(t, name+" compensator", curves.Compensator[(2*s+node)*4+k], compensator, 1e-9)
				}
				if !math.IsNaN(curves.Intensity[(2*s+node)*4+3]) {
					t.Errorf("%s has an intensity beyond the window", name)
				}
				_, total := plainCurves(m, ev, seq, node, seq.End)
				near(t, name+" total", atEnds[2*s+node], total, 1e-9)
				want -= total
			}
			near(t, name+" log-likelihood", scores[s].LogLikelihood(), want, 1e-9)
		}
	}
}

func TestAnImpossibleEventScoresMinusInfinity(t *testing.T) {
	ev := tableOf([]Path{{T: []float64{0.5}, Node: []int32{0}}}, 2, windows(1, 1))
	if got := scoreOf(everyKind()["periodic"], ev); !math.IsInf(got, -1) {
		t.Errorf("got %v", got)
	}
}
