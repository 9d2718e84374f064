package spacetime

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"punctum/core/events"
	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/hawkes"
	"punctum/core/internal/check"
	"punctum/core/internal/optim"
	"punctum/core/job"
)

func settingsFor(m *Model) FitSettings {
	k := m.Kernels[0]
	return FitSettings{Kernel: Kernel{Form: k.Form, TauMax: k.TauMax, RMax: k.RMax, Shape: k.Shape}, Conserve: m.Conserve}
}

func TestTheObjectiveHasTheLikelihoodsDerivatives(t *testing.T) {
	t.Parallel()
	for name, m := range models() {
		r := recordOf(m, []hawkes.Path{drawn(m, 4, 1)}, events.Window{Start: 1, End: 4})
		s := settingsFor(m)
		s.Shape = &m.Backgrounds[0]
		f := check.Must(newFitter(anyThreads, r, s))
		f.kernel.origin = m.Kernels[0]
		nodes, shared := m.Nodes(), len(f.kernel.names())
		n := 1 + nodes + shared
		// The parameters are the first node's, and then the kernel's.
		blocks := func(x []float64) []optim.Block {
			at, blocks := optim.Point{Shared: x[1+nodes:]}, make([]optim.Block, nodes)
			for node := range blocks {
				at.Local, blocks[node] = append(at.Local, x[:1+nodes]), optim.Block{Gradient: make([]float64, n), Information: make([]float64, n*n)}
			}
			return check.Must(blocks, f.evaluate(at, blocks))
		}
		x := []float64{0.7, 0.4, 0.2, 0.3, 0.1, 0.5, 0.2}[:n]
		same := &Model{m.Domain, slices.Repeat([]Background{s.Shape.Scaled(x[0])}, nodes), slices.Repeat(x[1:][:nodes], nodes), []Kernel{f.kernel.at(x[1+nodes:])}, m.Conserve}
		b := blocks(x)[0]
		check.Near(t, name+" value", f.value, logLikelihood(same, r), 1e-6)
		for i := range x {
			const h = 1e-4
			up, down := slices.Clone(x), slices.Clone(x)
			up[i], down[i] = x[i]+h, x[i]-h
			above, below := blocks(up)[0], blocks(down)[0]
			check.Near(t, fmt.Sprint(name, " slope ", i), b.Gradient[i], (above.Value-below.Value)/(2*h), 1e-4)
			for k := range x {
				want := (below.Gradient[k] - above.Gradient[k]) / (2 * h)
				check.Near(t, fmt.Sprint(name, " information ", i, k), b.Information[i*n+k], want, 1e-2+2e-3*math.Abs(want))
			}
		}
	}
}

func truthOf(m *Model) []float64 {
	var values []float64
	for _, b := range m.Backgrounds {
		values = append(values, b.Level)
	}
	k := m.Kernels[0]
	return slices.Concat(values, m.Adjacency, [...][]float64{
		Isotropic: {k.Decay, k.Scale}, Anisotropic: {k.Decay, k.Scale, k.ScaleY, k.Correlation},
		Wave: {k.Decay, k.Scale, k.Velocity.X, k.Velocity.Y}, Entangled: {k.Decay, k.Scale, k.Theta},
	}[k.Form])
}

func TestFitsRecoverTheirModels(t *testing.T) {
	all := models()
	all["two nodes"].Backgrounds[0], all["two nodes"].Kernels = Background{Level: 2}, []Kernel{skewed}
	for _, name := range []string{"separable in a polygon", "wave", "entangled and conserved", "tabled network", "two nodes"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			m := all[name]
			r := simulated(m, 60, 1)
			e := check.Must(Fit(anyThreads, r, settingsFor(m)))
			if check.Near(t, "log-likelihood", e.LogLikelihood, logLikelihood(e.Model, r), 1e-5); !e.Converged() || e.LogLikelihood < logLikelihood(m, r) {
				t.Errorf("%s after %d evaluations, at %v", e.Stop, e.Evaluations, e.Values)
			}
			for i, want := range truthOf(m) {
				check.Near(t, fmt.Sprint("parameter ", i), e.Values[i], want, check.Sigmas*math.Sqrt(e.Covariance(i, i)))
			}
		})
	}
}

func TestStandardErrorsCover(t *testing.T) {
	t.Parallel()
	m := plain(Domain{Window: unitSquare}, separable, 3, 0.6)
	truth, runs := truthOf(m), check.Runs(40)
	squares := make([]float64, len(truth))
	for run := range runs {
		e := check.Must(Fit(job.Job{Threads: 1}, simulated(m, 80, run), FitSettings{}))
		for i, want := range truth {
			squares[i] += (e.Values[i] - want) * (e.Values[i] - want) / e.Covariance(i, i) / float64(runs)
		}
	}
	for i, mean := range squares {
		check.Near(t, fmt.Sprint("mean squared deviate ", i), mean, 1, check.Sigmas*math.Sqrt(2/float64(runs)))
	}
}

func TestEMClimbsToTheSameMaximum(t *testing.T) {
	t.Parallel()
	pair := models()["two nodes"]
	pair.Kernels = []Kernel{separable}
	for _, m := range []*Model{pair, models()["tabled network"]} {
		r, s := simulated(m, 40, 2), settingsFor(m)
		newton := check.Must(Fit(anyThreads, r, s))
		s.EM = true
		em := check.Must(Fit(anyThreads, r, s))
		if check.Near(t, "maximum", em.LogLikelihood, newton.LogLikelihood, 1e-4); !em.Converged() || !slices.IsSorted(em.Trace) || len(em.Trace) < 3 {
			t.Errorf("%s, with the trace %v", em.Stop, em.Trace)
		}
	}
}

func TestAFitDoesNotDependOnUnitsOrThreads(t *testing.T) {
	t.Parallel()
	m := plain(Domain{Window: unitSquare}, separable, 3, 0.6)
	path := drawn(m, 100, 1)
	want := check.Must(Fit(job.Job{Threads: 1}, simulated(m, 100, 1), FitSettings{})).Values
	if threaded := check.Must(Fit(job.Job{Threads: 3}, simulated(m, 100, 1), FitSettings{})).Values; !slices.Equal(threaded, want) {
		t.Errorf("threads changed %v to %v", want, threaded)
	}
	for i := range path.T {
		path.T[i], path.X[i], path.Y[i] = 86400*path.T[i], 5e6+1e3*path.X[i], 1e3*path.Y[i]
	}
	m.Window = geom.Box{Left: 5e6, Right: 5e6 + 1e3, Top: 1e3}
	got := check.Must(Fit(anyThreads, recordOf(m, []hawkes.Path{path}, events.Window{End: 864e4}), FitSettings{})).Values
	for i, unit := range []float64{1 / 864e8, 1, 1.0 / 86400, 1e3} {
		check.Near(t, "parameter", got[i]/(unit*want[i]), 1, 1e-6)
	}
}

func TestAKernelBackgroundIsNotMistakenForExcitation(t *testing.T) {
	t.Parallel()
	for _, d := range []Domain{{Window: unitSquare}, streets(4, 1)} {
		m := plain(d, Kernel{Decay: 5, Scale: 0.03}, 0.5, 0.4)
		m.Backgrounds[0].Spots = []Spot{{Height: 60 / d.Measure(), Scale: 0.1, X: Track{Start: 0.3}, Y: Track{Start: 0.7}}}
		r, later := simulated(m, 150, 1), simulated(m, 150, 2)
		smooth := check.Must(Fit(anyThreads, r, FitSettings{Kernel: Kernel{TauMax: 5}, Bandwidth: 0.04, Grid: field.Grid{Box: d.Bounds(), Columns: 64, Rows: 64}}))
		flat := check.Must(Fit(anyThreads, r, FitSettings{Kernel: Kernel{TauMax: 5}}))
		if check.Near(t, "weight", smooth.Values[1], 0.4, check.Sigmas*math.Sqrt(smooth.Covariance(1, 1))); !smooth.Converged() || flat.Values[1] < 0.6 {
			t.Errorf("%s; a flat background gives the weight %v", smooth.Stop, flat.Values[1])
		}
		if logLikelihood(smooth.Model, later) < logLikelihood(flat.Model, later) {
			t.Error("the flat background predicts better")
		}
	}
}

func TestAFitToPoissonEventsFindsLittle(t *testing.T) {
	for seed := range 5 {
		r := simulated(plain(Domain{Window: unitSquare}, separable, 3, 0), 100, seed)
		n := float64(len(r.T))
		// Twice the gain is at most about χ² with three degrees of freedom, which passes 21.1 at check.Level.
		if e := check.Must(Fit(anyThreads, r, FitSettings{})); !e.Converged() || math.Abs(2*(e.LogLikelihood-n*math.Log(n/100)+n)-10.5) > 10.6 {
			t.Errorf("%s at %v, with the log-likelihood %v", e.Stop, e.Values, e.LogLikelihood)
		}
	}
}

func BenchmarkFit(b *testing.B) {
	r := simulated(plain(Domain{Window: unitSquare}, Kernel{Decay: 3, Scale: 0.05}, 10, 0.5), 5000, 1)
	for b.Loop() {
		b.ReportMetric(float64(check.Must(Fit(job.Job{Threads: 1}, r, FitSettings{})).Evaluations), "passes")
	}
}
