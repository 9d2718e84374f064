package deepkernel

import (
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"punctum/core/events"
	"punctum/core/gof"
	"punctum/core/graph"
	"punctum/core/hawkes"
	"punctum/core/internal/check"
	"punctum/core/job"
)

// signed has two terms, every factor of either sign, and an intensity that is often clipped.
func signed() *Model {
	m := &Model{
		Baseline: []float64{0.8, 0.5, 1}, TauMax: 2, Span: Span{0, 7, true},
		Lag:  []Curve{{1, 0.5, -0.4, 0.1, 0.3}, {-0.2, 0.6, 0.6, 0, -0.3}},
		Time: []Curve{{1, 2, -0.5, 1}, {0.5, 1, 1, 0.2}},
	}
	if err := m.SetEdges([]graph.Edges{
		{Source: []int32{0, 0, 1, 2}, Target: []int32{0, 1, 2, 0}, Weight: []float64{0.5, -1.5, 0.8, -0.7}},
		{Source: []int32{0, 2, 2}, Target: []int32{1, 2, 1}, Weight: []float64{0.6, -1.2, 0.4}},
	}); err != nil {
		panic(err)
	}
	return m
}

func draw(m *Model, sequences int, end float64, seed uint64) *events.Table {
	ev, window := &events.Table{Nodes: m.Nodes()}, events.Window{End: end}
	for _, p := range check.Must(m.Simulate(job.Job{}, hawkes.Simulation{Windows: slices.Repeat([]events.Window{window}, sequences), Seed: seed})) {
		lo := len(ev.T)
		ev.T, ev.Node = append(ev.T, p.T...), append(ev.Node, p.Node...)
		ev.Sequences = append(ev.Sequences, events.NewSequence(ev.T, lo, len(ev.T), window))
	}
	return ev
}

// unclipped is the definition, summed over all the events.
func unclipped(m *Model, ev *events.Table, s events.Sequence, v int, t float64) float64 {
	sum := m.Baseline[v]
	for i := s.Lo; i < s.Hi; i++ {
		if lag := t - ev.T[i]; lag > 0 && lag <= m.TauMax {
			sum += m.Value(ev.T[i], lag, m.Weights(int(ev.Node[i]), v))
		}
	}
	return sum
}

// integral applies the midpoint rule between the times at which the intensity jumps.
func integral(m *Model, ev *events.Table, s events.Sequence, to float64, f func(t float64) float64) (sum float64) {
	const points = 100
	jumps := []float64{s.Start, to}
	for _, t := range ev.T[s.Lo:s.Hi] {
		jumps = append(jumps, min(max(t, s.Start), to), min(max(t+m.TauMax, s.Start), to))
	}
	slices.Sort(jumps)
	jumps = slices.Compact(jumps)
	for i, from := range jumps[:len(jumps)-1] {
		for k, step := 0.5, (jumps[i+1]-from)/points; k < points; k++ {
			sum += step * f(from+k*step)
		}
	}
	return sum
}

func TestScoresMatchTheDefinition(t *testing.T) {
	m := signed()
	ev := draw(m, 1, 15, 1)
	ev.T[12] = ev.T[11] // a tie
	s := events.NewSequence(ev.T, 0, len(ev.T), events.Window{Start: 3, End: 15})
	ev.Sequences[0] = s
	at := []float64{15, 2, 3, ev.T[12], 9.5}
	curves := check.Must(m.Curves(job.Job{}, ev, [][]float64{at}))
	var want hawkes.Score
	clipping := 0.0
	for v := range 3 {
		intensity := func(t float64) float64 { return max(unclipped(m, ev, s, v, t), 0) }
		for q, time := range at {
			if cell := v*len(at) + q; time >= s.Start {
				check.Near(t, "intensity", curves.Intensity[cell], intensity(time), 1e-12)
				check.Near(t, "compensator", curves.Compensator[cell], integral(m, ev, s, time, intensity), 1e-4)
			} else if !math.IsNaN(curves.Intensity[cell]) {
				t.Error("a time before the window has an intensity")
			}
		}
		want.Compensator += integral(m, ev, s, s.End, intensity)
		clipping += integral(m, ev, s, s.End, func(t float64) float64 { return max(-unclipped(m, ev, s, v, t), 0) })
	}
	for i := s.First; i < s.Hi; i++ {
		want.LogIntensity += math.Log(unclipped(m, ev, s, int(ev.Node[i]), ev.T[i]))
	}
	got := check.Must(m.Scores(job.Job{}, ev))[0]
	check.Near(t, "log intensities", got.LogIntensity, want.LogIntensity, 1e-10)
	check.Near(t, "compensator", got.Compensator, want.Compensator, 2e-4)
	if clipping < 0.1 { // 500 times the tolerance
		t.Errorf("clipping adds only %v, so it is not tested", clipping)
	}
}

func TestSimulationIsCalibrated(t *testing.T) {
	m := signed()
	ev := draw(m, check.Runs(100), 40, 2)
	if r := check.Must(gof.Check(job.Job{}, m, ev, 1)); min(r.All.Gaps.PValue, r.All.Uniform.PValue) < check.Level {
		t.Errorf("the true model is rejected: %+v", r.All)
	}
	m.Time = nil
	if r := check.Must(gof.Check(job.Job{}, m, ev, 1)); r.All.Gaps.PValue > check.Level {
		t.Errorf("a stationary kernel is not rejected: %+v", r.All)
	}
}

func TestEnvelopesBoundEveryInput(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	phi := make(Curve, 9)
	for k := range phi {
		phi[k] = r.NormFloat64()
	}
	s := newShape(phi)
	s.above, s.below = newEnvelope(phi, 1, 1), newEnvelope(phi, -1, 1)
	for range 1000 {
		size, x := r.NormFloat64(), 8*r.Float64()
		if bound := math.Abs(size) * s.envelope(size).at(x); max(size*phi.at(x), 0) > bound+1e-15 {
			t.Fatalf("%v is above %v", size*phi.at(x), bound)
		}
	}
}

// The first events of continuations check the prediction, and the simulator's use of a history.
func TestPredictionMatchesContinuations(t *testing.T) {
	m, runs := signed(), check.Runs(5000)
	ev := &events.Table{T: []float64{8.6, 9, 9.3}, Node: []int32{2, 1, 0}, Nodes: 3}
	ev.Sequences = []events.Sequence{events.NewSequence(ev.T, 0, 3, events.Window{End: 9.4})}
	next, n := check.Must(m.PredictNext(job.Job{}, ev))[0], float64(runs)
	sim := hawkes.Simulation{History: ev, Windows: slices.Repeat([]events.Window{{Start: 9.4, End: 100}}, runs), MaxEvents: 1, Seed: 3}
	mean, square, early, shares := 0.0, 0.0, 0.0, make([]float64, 3)
	for _, p := range check.Must(m.Simulate(job.Job{}, sim)) {
		wait := p.T[0] - 9.4
		if mean, square, shares[p.Node[0]] = mean+wait/n, square+wait*wait/n, shares[p.Node[0]]+1/n; wait < next.Median {
			early += 1 / n
		}
	}
	check.Near(t, "mean", next.Mean, mean, check.Sigmas*math.Sqrt((square-mean*mean)/n))
	check.Near(t, "share before the median", early, 0.5, check.Sigmas*0.5/math.Sqrt(n))
	for v, share := range shares {
		check.Near(t, "probability", next.Probability[v], share, check.Sigmas*0.5/math.Sqrt(n))
	}
}

func TestAnExplosionIsStopped(t *testing.T) {
	m := &Model{Baseline: []float64{1}, TauMax: 1, Lag: []Curve{{3, 3}}, Support: Support{[]int{0, 1}, []int32{0}}, Weight: [][]float64{{1}}}
	sim := hawkes.Simulation{Windows: []events.Window{{End: 1000}}}
	if _, err := m.Simulate(job.Job{}, sim); !errors.Is(err, job.ErrLimit) {
		t.Errorf("got %v", err)
	}
	if sim.MaxEvents = 100; !check.Must(m.Simulate(job.Job{}, sim))[0].Stopped {
		t.Error("max_events did not stop it")
	}
}

func TestSettingsMatchThePaper(t *testing.T) {
	ring := check.Must(NewSetting(job.Job{}, "ring16")).Model
	for distance, want := range []float64{0.11278, 0.10086, 0.07991, 0.04190, 0.02095, 0} {
		check.Near(t, "weight", ring.Weights(3, 3+distance)[0], want, 5e-6)
	}
	// The published mean lengths are themselves means of 1,000 sequences.
	for i, want := range []float64{50.9, 105.8, 386.8, 498.3} {
		s, runs := check.Must(NewSetting(job.Job{}, SettingNames[i])), check.Runs(20)
		ev := draw(s.Model, runs, s.End, 4)
		counts, mean, variance := ev.Sequences, float64(len(ev.T))/float64(runs), 0.0
		for _, c := range counts {
			variance += math.Pow(float64(c.Hi-c.Lo)-mean, 2) / float64(runs-1)
		}
		check.Near(t, SettingNames[i], mean, want, check.Sigmas*math.Sqrt(variance*(1/float64(runs)+1e-3)))
	}
}

func TestThreadsDoNotChangeASimulation(t *testing.T) {
	sim := hawkes.Simulation{Windows: slices.Repeat([]events.Window{{End: 20}}, 9), Seed: 5}
	if !reflect.DeepEqual(check.Must(signed().Simulate(job.Job{Threads: 1}, sim)), check.Must(signed().Simulate(job.Job{}, sim))) {
		t.Error("the paths differ")
	}
}
