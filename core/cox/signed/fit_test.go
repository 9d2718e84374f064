package signed

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"punctum/core/events"
	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/internal/check"
	"punctum/core/job"
	"punctum/core/pattern"
)

func TestSlopesAgainstDifferences(t *testing.T) {
	m := Model{Kernel: withJump(-1.5, Kernel{Decay: 2, Scale: 0.15, Correlation: 0.3, Recovery: 0.1}), Window: geom.Disc{X: 0.5, Y: 0.5, Radius: 0.5}, Level: 2}
	ev, covariate := tabulate(events.Window{Start: 0.5, End: 3}, simulate(&m, 3, 2, 1)...), noise(lattice(3, 3, 1, 1), 1, 1)
	for _, heldAlpha := range []bool{false, true} {
		d := Design{Model: m, Held: [4]bool{heldAlpha}, Lattice: lattice(2, 2, 2, 3), Grid: covariate.Grid, Covariates: []pattern.Covariate{{Name: "z", Values: covariate.Values}}}
		trend := check.Must(d.newTrend(single, ev))
		check.Must(trend.bin())
		check.Must(d.standardise(trend))
		trend.unit, trend.level = 0.7, 3
		theta := []float64{0.1, -0.3, -1.2, 0.6, -1.8, 0.4}
		if heldAlpha {
			theta = slices.Delete(theta, 2, 3)
		}
		at := check.Must(trend.terms(theta))
		for k := range theta {
			const h = 1e-4
			up, down := slices.Clone(theta), slices.Clone(theta)
			up[k], down[k] = theta[k]+h, theta[k]-h
			a, b := check.Must(trend.terms(up)), check.Must(trend.terms(down))
			check.Near(t, "the events' gradient", at.Gradient[k], (a.Value-b.Value)/(2*h), 1e-5)
			for site, slope := range at.Slopes[k] {
				check.Near(t, "a site's slope", slope, (a.LogExposure[site]-b.LogExposure[site])/(2*h), 1e-5)
			}
		}
	}
}

// Without a field, the fit is the maximum of Scores, and its errors come from that function's curvature.
func TestTheFitWithoutAField(t *testing.T) {
	truth := &Model{Kernel: withJump(-3, Kernel{Decay: 2, Scale: 0.25, Recovery: 0.05}), Window: square, Level: 2.5}
	ev, d := tabulate(events.Window{End: 40}, simulate(truth, 40, 1, 1)...), onGrid(0, 0)
	d.Recovery = truth.Recovery
	fit := check.Must(d.Fit(single, ev))
	score := func(moves ...int) float64 {
		m := *fit.Model
		for i := 0; i < len(moves); i += 2 {
			*[]*float64{&m.Level, &m.Alpha, &m.Decay, &m.Scale}[moves[i]] += 0.05 * float64(moves[i+1]) * fit.Parameters[moves[i]].Error
		}
		return check.Must(check.Must(m.On(single, ev)).Scores())[0].LogLikelihood()
	}
	check.Near(t, "the log-likelihood", fit.Evidence, score(), 2*fit.QuadratureError+1e-3)
	information := mat.NewDense(4, 4, nil)
	for a := range 4 {
		check.Near(t, "the gain of a standard error", (score(a, 1)-score(a, -1))/0.1, 0, 0.15)
		for b := range a + 1 {
			value := (score(a, 1, b, -1) + score(a, -1, b, 1) - score(a, 1, b, 1) - score(a, -1, b, -1)) / (0.1 * 0.1)
			information.Set(a, b, value)
			information.Set(b, a, value)
		}
	}
	if err := information.Inverse(information); err != nil || !fit.Converged() {
		t.Fatal(err, fit.Stop)
	}
	for k, want := range []float64{truth.Level, truth.Alpha, truth.Decay, truth.Scale} {
		p := fit.Parameters[k]
		check.Near(t, p.Name, p.Value, want, check.Sigmas*p.Error)
		check.Near(t, "the ratio of the errors of "+p.Name, math.Sqrt(information.At(k, k)), 1, 0.05)
	}
}

func TestCovariatesAndCorrelation(t *testing.T) {
	z := noise(lattice(4, 3, 1, 1), 1, 5)
	truth := &Model{Kernel: withJump(-4, Kernel{Decay: 1, Scale: 0.15, Correlation: 0.6}), Window: square, Level: 2.5, Mean: z}
	years := slices.Clone(z.Values)
	for i := range years {
		years[i] = 2000 + 2*years[i]
	}
	d := Design{Model: Model{Window: square}, Grid: z.Grid, Covariates: []pattern.Covariate{{Name: "year", Values: years}}}
	fit := check.Must(d.Fit(single, tabulate(events.Window{End: 30}, simulate(truth, 30, 2, 1)...)))
	for k, want := range []float64{2.5 - 1000, 0.5, truth.Alpha, 1, 0.15, 0.6} {
		p := fit.Parameters[k]
		if check.Near(t, p.Name, p.Value, want, check.Sigmas*p.Error); p.Error > 0.3*math.Abs(want) {
			t.Errorf("%+v is too vague to test", p)
		}
	}
	check.Near(t, "the mean in a cell", fit.Model.Mean.Values[5], 2.5+z.Values[5], 0.6)
}

func TestUnitsAndThreadsDoNotMatter(t *testing.T) {
	truth := &Model{Kernel: withJump(-4, Kernel{Decay: 1, Scale: 0.15}), Window: square, Level: 2, Given: noise(lattice(3, 3, 1, 1), 1.5, 1)}
	p, d := simulate(truth, 30, 1, 1)[0], onGrid(3, 30)
	d.Lattice.Steps, d.Settings.Held[field.InTimeScale] = 1, true
	ev := tabulate(events.Window{End: 30}, p)
	fit := check.Must(d.Fit(single, ev))
	if !reflect.DeepEqual(fit.Parameters, check.Must(d.Fit(job.Job{Threads: 3}, ev)).Parameters) {
		t.Error("the threads change the fit")
	}
	for i := range p.T {
		p.T[i], p.X[i], p.Y[i] = 86400*p.T[i], 5e5+1e3*p.X[i], 1e3*p.Y[i]
	}
	d.Lattice.Box, d.Lattice.End = geom.Box{Left: 5e5, Right: 5e5 + 1e3, Top: 1e3}, 30*86400
	d.Window = d.Lattice.Box
	other := check.Must(d.Fit(single, tabulate(events.Window{End: d.Lattice.End}, p)))
	for k, factor := range map[int]float64{1: 1e6, 2: 1. / 86400, 3: 1e3} {
		check.Near(t, fit.Parameters[k].Name, other.Parameters[k].Value/factor, fit.Parameters[k].Value, 1e-3*fit.Parameters[k].Error)
	}
}

// The small version of the study holds the kernel's shape.
func TestSignsAndLatentClustering(t *testing.T) {
	const end = 12
	shape, f := Kernel{Decay: 3, Scale: 0.06, Recovery: 0.02}, studyField(4, 4, 3)
	f.Variance, f.TimeScale = 0.5, 10
	for _, jump := range []float64{-2, 0, 0.25} {
		m := &Model{Kernel: withJump(jump, shape), Window: square, Level: 3.3, Field: f}
		ev := tabulate(events.Window{End: end}, simulate(m, end, 1, 1)...)
		alpha := func(cells int) (value, std float64) {
			d := onGrid(cells, end)
			d.Kernel, d.Held = shape, [4]bool{false, true, true, true}
			p := check.Must(d.Fit(single, ev)).Parameters[1]
			return p.Value, p.Error
		}
		value, std := alpha(4)
		if check.Near(t, "alpha", value, m.Alpha, check.Sigmas*std); jump != 0 && !(value*jump > 0) {
			t.Errorf("alpha is %v ± %v, for %v", value, std, m.Alpha)
		}
		if value, std = alpha(0); jump == 0 && !(value > check.Sigmas*std) {
			t.Errorf("without a field alpha is only %v ± %v, so the field is too weak for this test", value, std)
		}
	}
}

// For a small site, the exponential covariance loses the mean distance, which is 0.5214 of a square's side, and a third of the step.
func TestUnresolved(t *testing.T) {
	c := field.Covariance{Variance: 2, Scale: 1e4, Smoothness: 0.5, TimeScale: 3e4}
	check.Near(t, "the variance", unresolved(c, [3]float64{1, 1, 6}), 2*(0.5214/1e4+2/3e4), 1e-7)
}
