package sspsf

import (
	"math"
	"testing"

	"punctum/core/events"
	"punctum/core/internal/check"
	"punctum/core/internal/optim"
)

func TestDerivativesMatchDifferences(t *testing.T) {
	m := small()
	o, _, err := newObjective(m.Lattice, check.Must(m.classify(one, recordOf(m.Lattice, 0, 80, draw(m, 2, 80, 1)...))))
	if err != nil {
		t.Fatal(err)
	}
	at := func(x [2]float64) optim.Block {
		blocks := []optim.Block{{Gradient: make([]float64, 2), Information: make([]float64, 4)}}
		_ = o.evaluate(optim.Point{Local: [][]float64{x[:1]}, Shared: x[1:]}, blocks) // it cannot fail
		return blocks[0]
	}
	const h = 1e-6
	for _, x := range [][2]float64{{1.3, 0.2}, {20, 0.9}} {
		for i := range x {
			up, down := x, x
			up[i], down[i] = x[i]+h, x[i]-h
			want := (at(up).Value - at(down).Value) / (2 * h)
			check.Near(t, "gradient", at(x).Gradient[i], want, 1e-6*math.Abs(want))
			for k := range x {
				want := (at(down).Gradient[k] - at(up).Gradient[k]) / (2 * h)
				check.Near(t, "information", at(x).Information[2*i+k], want, 1e-6*math.Abs(want))
			}
		}
	}
}

func logLikelihood(m Model, ps, pt float64, r *events.Table) float64 {
	m.Spontaneous, m.Triggered = ps, pt
	return check.Must(m.Scores(one, r))[0].LogLikelihood
}

func TestFitsReachTheMaximumUpToTheBounds(t *testing.T) {
	for _, truth := range [][2]float64{{0.01, 0.3}, {0, 0.6}, {0.02, 0}, {0.01, 1}, {0.7, 0.5}, {0.001, 0.01}, {0.3, 0.98}} {
		for seed := range uint64(check.Runs(6)) {
			m := small()
			m.Spontaneous, m.Triggered, m.Refractory = truth[0], truth[1], int(seed%3)*2
			r := recordOf(m.Lattice, 0, 50, draw(m, 1, 50, seed)...)
			if r.Observed() == 0 {
				continue
			}
			e := check.Must(m.Fit(one, r, 500))
			if !e.Converged() || e.Initial != m.Initial {
				t.Errorf("%v, seed %d: %v at %+v", truth, seed, e.Stop, e.Model)
			}
			rivals := [][2]float64{truth}
			for _, d := range [][2]float64{{1e-4, 0}, {-1e-4, 0}, {0, 1e-3}, {0, -1e-3}} {
				rivals = append(rivals, [2]float64{max(e.Spontaneous+d[0], 0), min(max(e.Triggered+d[1], 0), 1)})
			}
			for _, p := range rivals {
				if gain := logLikelihood(*m, p[0], p[1], r) - e.LogLikelihood; !(gain < 1e-7) {
					t.Errorf("%v, seed %d: %v gains %g on (%v, %v)", truth, seed, p, gain, e.Spontaneous, e.Triggered)
				}
			}
		}
	}
}

func TestIntervalsCoverTheTruth(t *testing.T) {
	m, runs := small(), check.Runs(400)
	truth := [2]float64{m.Spontaneous, m.Triggered}
	var covered, narrow, sum [2]float64
	for _, p := range draw(m, runs, 200, 1) {
		e := check.Must(m.Fit(one, recordOf(m.Lattice, 0, 200, p), 500))
		for i, estimate := range []float64{e.Spontaneous, e.Triggered} {
			z := math.Abs(estimate-truth[i]) / math.Sqrt(e.Covariance[i][i])
			if sum[i] += estimate; z < 1.96 {
				covered[i]++
			}
			if z < 1.96*0.7 {
				narrow[i]++
			}
		}
	}
	n := float64(runs)
	tolerance := check.Sigmas * math.Sqrt(0.95*0.05/n)
	for i := range truth {
		t.Logf("truth %v: mean %.5f, coverage %.4f", truth[i], sum[i]/n, covered[i]/n)
		check.Near(t, "coverage", covered[i]/n, 0.95, tolerance)
		if narrow[i]/n > 0.95-tolerance {
			t.Error("errors that are 30% too small pass")
		}
	}
}
