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
				begins := ev.T[i] + m.delayOf(int32(e))
				intensity += w * k.Density(t-begins)
				compensator += w * (k.Survival(max(s.Start-begins, 0)) - k.Survival(max(t-begins, 0)))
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

// plainClipped applies the definition to the linear sum.
func plainClipped(m *Model, ev *events.Table, s events.Sequence, node int, t float64) float64 {
	for i := s.Lo; i < s.Hi && len(m.Refractory) > 0; i++ {
		if int(ev.Node[i]) == node && ev.T[i] < t && t <= ev.T[i]+m.Refractory[node] {
			return 0
		}
	}
	s.Start = t // no compensator is wanted
	intensity, _ := plainCurves(m, ev, s, node, t)
	return max(intensity, 0)
}

// simpson halves an interval, on which f is continuous, until its integral settles.
func simpson(f func(float64) float64, from, to, a, middle, b float64, depth int) float64 {
	half := (from + to) / 2
	left, right := f((from+half)/2), f((half+to)/2)
	coarse, fine := (to-from)*(a+4*middle+b)/6, (to-from)*(a+4*left+2*middle+4*right+b)/12
	if depth > 3 && math.Abs(fine-coarse) < 1e-12 {
		return fine
	}
	return simpson(f, from, half, a, left, middle, depth+1) + simpson(f, half, to, middle, right, b, depth+1)
}

func TestClippedCurvesMatchQuadrature(t *testing.T) {
	ev := awkward(everyKind()["exponential"], 14)
	for name, m := range everyClippedKind() {
		at := make([][]float64, len(ev.Sequences))
		for s, seq := range ev.Sequences {
			for u := seq.Start; u <= seq.End; u += 0.125 {
				at[s] = append(at[s], u)
			}
		}
		curves, row, zeros := must(m.Curves(anyThreads, ev, at)), 0, 0
		for s, seq := range ev.Sequences {
			for node := range 2 {
				f, total := func(u float64) float64 { return plainClipped(m, ev, seq, node, u) }, 0.0
				for _, u := range at[s] {
					near(t, name+" intensity", curves.Intensity[row], f(u), 1e-11)
					near(t, name+" compensator", curves.Compensator[row], total, 1e-8)
					if row++; f(u) == 0 {
						zeros++
					}
					total += simpson(f, u, u+0.125, f(u+1e-13), f(u+0.0625), f(u+0.125-1e-13), 0)
				}
			}
		}
		if zeros < 10 {
			t.Errorf("%s is clipped only %d times", name, zeros)
		}
	}
}

func TestAnImpossibleEventScoresMinusInfinity(t *testing.T) {
	ev := tableOf([]Path{{T: []float64{0.5}, Node: []int32{0}}}, 2, windows(1, 1))
	if got := scoreOf(everyKind()["periodic"], ev); !math.IsInf(got, -1) {
		t.Errorf("got %v", got)
	}
}
