package cox

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"punctum/core/cox/laplace"
	"punctum/core/events"
	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/gof"
	"punctum/core/hawkes"
	"punctum/core/internal/check"
	"punctum/core/job"
	"punctum/core/pattern"
	"punctum/core/spacetime"
)

var square = geom.Box{Right: 1, Top: 1}

func sigmas(values []float64, want float64) float64 {
	mean, deviation := stat.MeanStdDev(values, nil)
	return (mean - want) / deviation * math.Sqrt(float64(len(values)))
}

// The count's second factorial moment is the sum over pairs of cells of their means times exp(covariance).
func TestCountsHaveTheMomentsOfACoxProcess(t *testing.T) {
	disc, runs := geom.Disc{X: 0.5, Y: 0.5, Radius: 0.5}, check.Runs(1500)
	// The mean's cells are not the field's.
	halves := &field.Raster{Grid: field.Grid{Box: square, Columns: 2, Rows: 1}, Values: []float64{10, 30}}
	for _, steps := range []int{1, 2} {
		f := &Field{Covariance: field.Covariance{Variance: 0.6, Scale: 0.4, Smoothness: 0.5, TimeScale: float64(steps - 1)}, Cells: []int{3, 3, steps}}
		m, counts := LGCP{pattern.Poisson{Raster: halves}, f}, []float64{}
		if steps == 1 {
			for _, s := range check.Must(pattern.Draw(job.Job{}, m, disc, 1, runs)) {
				counts = append(counts, float64(s.Len()))
			}
		} else {
			for _, p := range check.Must(m.Paths(job.Job{}, disc, simulation(1, runs, 1))) {
				counts = append(counts, float64(len(p.T)))
			}
		}
		l := check.Must(f.Shape(square, events.Window{End: 1}))
		mass := func(site int) (sum float64) {
			b := l.Cell(site % 9)
			for half, rate := range halves.Values {
				if part := (geom.Box{Left: max(b.Left, float64(half)/2), Right: min(b.Right, float64(half+1)/2), Bottom: b.Bottom, Top: b.Top}); part.Width() > 0 {
					sum += rate * disc.AreaIn(part) / float64(steps)
				}
			}
			return sum
		}
		mean, pairs, factorials := 20*disc.Area(), 0.0, []float64{}
		for i := range l.Sites() * l.Sites() {
			a, b := i/l.Sites(), i%l.Sites()
			distance := math.Hypot(float64(a%3-b%3), float64(a%9/3-b%9/3)) / 3
			pairs += mass(a) * mass(b) * math.Exp(0.6*math.Exp(-distance/0.4-math.Abs(float64(a/9-b/9))/2))
		}
		for _, n := range counts {
			factorials = append(factorials, n*(n-1))
		}
		check.Near(t, "mean", sigmas(counts, mean), 0, check.Sigmas)
		check.Near(t, "pairs", sigmas(factorials, pairs), 0, check.Sigmas)
		if math.Abs(sigmas(factorials, mean*mean)) < check.Sigmas {
			t.Error("a Poisson process passes")
		}
	}
}

func simulation(end float64, sequences int, seed uint64) (sim hawkes.Simulation) {
	for sim.Seed = seed; len(sim.Windows) < sequences; {
		sim.Windows = append(sim.Windows, events.Window{End: end})
	}
	return sim
}

func excited(weight, timeScale float64) *Hawkes {
	return &Hawkes{
		Mean: &spacetime.Model{
			Domain: spacetime.Domain{Window: square}, Backgrounds: []spacetime.Background{{Level: 4}}, Adjacency: []float64{weight},
			Kernels: []spacetime.Kernel{{Decay: 2, Scale: 0.03}},
		},
		Field: &Field{Covariance: field.Covariance{Variance: 1, Scale: 0.2, Smoothness: 2.5, TimeScale: timeScale}, Cells: []int{10, 10}},
	}
}

func record(m *Hawkes, end float64, seed uint64) *spacetime.Record {
	p := check.Must(m.Simulate(job.Job{}, simulation(end, 1, seed)))[0]
	table := &events.Table{T: p.T, X: p.X, Y: p.Y, Node: p.Node, Nodes: 1, Sequences: []events.Sequence{events.NewSequence(p.T, 0, len(p.T), events.Window{End: end})}}
	return check.Must(spacetime.NewRecord(job.Job{}, m.Mean.Domain, table))
}

func TestCoxHawkesIsHawkesGivenItsField(t *testing.T) {
	m := excited(0.4, 100)
	m.Field.Scale = 1
	r := record(m, 400, 1)
	pValue := func(seed uint64) float64 {
		factors := check.Must(m.Field.Of(job.Job{}, square, events.Window{End: 400}, seed, 0))
		for site, f := range factors.Values {
			factors.Values[site] = math.Exp(f - 0.5)
		}
		all := check.Must(gof.Check(job.Job{}, check.Must(check.Must(m.Given(factors)).On(job.Job{}, r)), r.Table, 1)).All
		return min(all.Gaps.PValue, all.Uniform.PValue)
	}
	if own, other := pValue(1), pValue(2); own < check.Level || other > check.Level {
		t.Errorf("p is %g with its own field, and %g with another", own, other)
	}
}

func TestCoxHawkesFitTellsExcitationFromTheField(t *testing.T) {
	for _, test := range []struct {
		weight, timeScale float64
		steps             int
	}{{0.5, 0, 1}, {0, 0, 1}, {0.5, 100, 4}} {
		m, errors, scores := excited(test.weight, test.timeScale), map[string][]float64{}, map[string][]float64{}
		if m.Field.Cells = []int{10, 10, test.steps}[:1+min(test.steps, 2)]; test.steps > 1 && check.Runs(1) == 1 {
			continue
		}
		for run := range check.Runs(3) {
			r := record(m, 100, uint64(run))
			l := check.Must(m.Field.Shape(square, r.Span()))
			latent, settings := laplace.Settings{Covariance: field.Covariance{Smoothness: 2.5}, Held: [3]bool{2: test.steps == 1}}, spacetime.FitSettings{}
			if test.weight == 0 { // a kernel without weight is not determined, so it is one that could pass for the field
				settings = spacetime.FitSettings{Fixed: true, Kernel: spacetime.Kernel{Decay: 0.5, Scale: 0.1}}
				errors["weight without a field"] = append(errors["weight without a field"], check.Must(spacetime.Fit(job.Job{}, r, settings)).Values[1])
			}
			fit := check.Must(FitHawkes(job.Job{}, r, l, latent, settings))
			if !fit.Converged() {
				t.Errorf("%v run %d: %v", test, run, fit.Stop)
			}
			for k, value := range fit.Values {
				name, lapse := []string{"baseline", "weight", "decay", "scale"}[k], value-[]float64{4, test.weight, 2, 0.03}[k]
				errors[name], scores[name] = append(errors[name], lapse), append(scores[name], lapse/math.Sqrt(fit.Covariance(k, k)))
			}
			errors["field's variance"] = append(errors["field's variance"], fit.Process.Field.Variance-1)
			errors["field's scale"] = append(errors["field's scale"], fit.Process.Field.Scale-0.2)
		}
		for name, lapses := range errors {
			t.Logf("%v %s: bias %.3g, spread %.3g; in standard errors %.2f", test, name, stat.Mean(lapses, nil), stat.StdDev(lapses, nil), stat.StdDev(scores[name], nil))
		}
		check.Near(t, fmt.Sprint(test, " weight"), stat.Mean(errors["weight"], nil), 0, 0.08)
		if plain := errors["weight without a field"]; plain != nil && stat.Mean(plain, nil) < 0.2 {
			t.Errorf("the field does not pass for excitation: %v", plain)
		}
		if test.weight > 0 {
			check.Near(t, "decay", stat.Mean(errors["decay"], nil), 0, 0.4)
			check.Near(t, "scale", stat.Mean(errors["scale"], nil), 0, 0.004)
		}
	}
}
