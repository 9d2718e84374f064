package deepkernel

import (
	"errors"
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
)

func settings(g *Support, basis Basis, tau float64) Settings {
	return Settings{
		Design:     Design{Basis: basis, Graph: g, TauMax: tau, LagCells: 128, TimeRanks: []int{1}, GraphRanks: []int{3}},
		Validation: 0.2, LearningRate: 0.01, Penalty: 1, FirstBarrier: 0.1, LastBarrier: 1e-4, BarrierGrowth: 1.3, Seed: 1,
	}
}

// shaken returns a trainer at parameters that make some intensities negative. The fourth node is silent.
func shaken(ev *events.Table, basis Basis, loss Loss, terms int, change func(*Design)) *trainer {
	ev.Nodes = 4
	s := settings(Neighbours(graph.Edges{Source: []int32{0, 1, 2}, Target: []int32{1, 2, 3}}, 4, false), basis, 2)
	s.Loss, s.Design.LagCells, s.Design.Variation = loss, 32, Varying
	change(&s.Design)
	a := s.Design.architecture(ev)
	a.TimeRank, a.GraphRank = terms, 3
	t, r := check.Must(newTrainer(job.Job{}, ev, ev.Sequences, nil, &a, s)), rand.New(rand.NewPCG(1, 1))
	for i := range t.Parameters {
		t.Parameters[i] += 0.1 * r.NormFloat64()
	}
	t.Parameters[0], t.Bound = -0.9, -0.2
	return t
}

func withHistory() *events.Table {
	ev := draw(signed(), 2, 9, 6)
	ev.T[5] = ev.T[4]
	ev.Sequences[0] = events.NewSequence(ev.T, 0, ev.Sequences[0].Hi, events.Window{Start: 2.6, End: 14.1})
	ev.Sequences = append(ev.Sequences, events.NewSequence(ev.T, len(ev.T), len(ev.T), events.Window{End: 3}))
	return ev
}

func TestLossMatchesTheDefinition(t *testing.T) {
	for _, loss := range []Loss{Likelihood, LeastSquares} {
		ev := withHistory()
		tr := shaken(ev, L3Net, loss, 2, func(*Design) {})
		got, lowest, _ := tr.evaluate(tr.Parameters, tr.training)
		m, tau, step := check.Must(tr.model(tr.Parameters)), tr.TauMax, 1/float64(loss.points())
		log := func(x, least float64) float64 { return math.Log(max(x, least)) + min(x/least-1, 0) }
		fit, barrier, cells, least := 0.0, 0.0, 0.0, math.Inf(1)
		for _, s := range ev.Sequences {
			for v := range ev.Nodes {
				intensity, rate := func(t float64) float64 { return tau * unclipped(m, ev, s, v, t) }, tau*m.Baseline[v]
				if loss == Likelihood {
					fit += integral(m, ev, s, s.End, intensity) / tau
				} else {
					fit += rate * rate * s.Duration() / tau / tr.typical
				}
				for time := s.Start + tau*step/2; time <= s.End; time += tau * step {
					x := intensity(time)
					fit += wall * step * max(-x, 0)
					if barrier, cells, least = barrier-log(x-tr.Bound, knee*tr.typical), cells+1, min(least, x); loss == Likelihood {
						fit += step * max(-x, 0)
					} else {
						fit += step * (x*x - rate*rate) / tr.typical
					}
				}
			}
			for i := s.First; i < s.Hi; i++ {
				if x := tau * unclipped(m, ev, s, int(ev.Node[i]), ev.T[i]); loss == Likelihood {
					fit -= log(x, knee*tr.Rates[ev.Node[i]])
				} else {
					fit -= 2 * x / tr.typical
				}
			}
		}
		for _, theta := range tr.Parameters[tr.shrunk:tr.networks] {
			fit += theta * theta / 2
		}
		check.Near(t, LossNames[loss], got, fit/float64(ev.Observed())+0.1*barrier/cells, 1e-5)
		if check.Near(t, "lowest", lowest, least, 1e-10); least > tr.Bound {
			t.Errorf("the lowest intensity, %v, does not pass the bound", least)
		}
	}
}

func TestGradientsMatchFiniteDifferences(t *testing.T) {
	changes := []func(*Design){
		func(*Design) {},
		func(d *Design) { d.Baseline, d.Variation = []float64{1, 1, 2, 0.5}, Stationary },
		func(d *Design) { d.Graph = nil },
		func(d *Design) { d.Period = 4 },
	}
	for basis, change := range changes {
		for _, loss := range []Loss{Likelihood, LeastSquares} {
			tr := shaken(withHistory(), Basis(basis), loss, 2-basis/3, change)
			value := func() float64 {
				loss, _, _ := tr.evaluate(tr.Parameters, tr.training)
				return loss
			}
			value()
			gradient, tried := slices.Clone(tr.gradient), []int{}
			for i := 0; i < tr.networks; i += 1 + i/16 {
				tried = append(tried, i)
			}
			for start := tr.networks; start < tr.size; start += networkSize { // one of each kind of parameter
				tried = append(tried, start+3, start+40, start+500, start+networkSize-50, start+networkSize-9, start+networkSize-1)
			}
			for _, i := range tried {
				const h = 1e-6
				tr.Parameters[i] += h
				above := value()
				tr.Parameters[i] -= 2 * h
				slope := (above - value()) / (2 * h)
				tr.Parameters[i] += h
				check.Near(t, fmt.Sprint(BasisNames[basis], LossNames[loss], i), gradient[i], slope, 1e-7+1e-6*math.Abs(slope))
			}
		}
	}
}

func TestPiecesAddUpToTheSequence(t *testing.T) {
	ev := draw(signed(), 1, 1000, 7)
	tr := shaken(ev, L3Net, Likelihood, 1, func(*Design) {})
	tr.Average[0] = 0.5
	exact := check.Must(logLikelihood(job.Job{}, check.Must(tr.model(tr.Average)), ev))
	if check.Near(t, "score", check.Must(tr.score(tr.training, 1))+(1-tr.events)*math.Log(tr.TauMax), exact, 1e-4); len(tr.training) < 3 {
		t.Errorf("there are %d pieces", len(tr.training))
	}
}

func TestResumingAndThreadsChangeNothing(t *testing.T) {
	truth := check.Must(NewSetting(job.Job{}, "ring16"))
	ev, s := draw(truth.Model, 64, 50, 8), settings(truth.Graph, L3Net, 5)
	s.MaxEpochs, s.Patience, s.Validation, s.BatchSize = 3, -1, 0, 48
	whole := check.Must(Fit(job.Job{Threads: 1}, ev, s))
	s.MaxEpochs = 1
	s.Resume, s.MaxEpochs = &check.Must(Fit(job.Job{}, ev, s)).Training, 2
	if resumed := check.Must(Fit(job.Job{}, ev, s)); !reflect.DeepEqual(resumed.Model, whole.Model) {
		t.Error("the models differ")
	}
	cancelled := job.Job{Signals: &job.Signals{}}
	cancelled.Signals.Cancel.Store(1)
	if _, err := Fit(cancelled, ev, s); !errors.Is(err, job.ErrCancelled) {
		t.Errorf("a cancelled fit gave %v", err)
	}
}

func BenchmarkEpoch(b *testing.B) {
	for _, name := range SettingNames[:2] {
		truth := check.Must(NewSetting(job.Job{}, name))
		ev, s := draw(truth.Model, 800, 50, 9), settings(truth.Graph, L3Net, 5)
		a := s.Design.architecture(ev)
		a.TimeRank, a.GraphRank = 1, min(ev.Nodes-1, 3)
		t := check.Must(newTrainer(job.Job{}, ev, ev.Sequences, nil, &a, s))
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				check.Must(t.epoch(25))
			}
		})
	}
}
