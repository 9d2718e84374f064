package pattern

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"punctum/core/geom"
	"punctum/core/internal/check"
	"punctum/core/internal/rng"
	"punctum/core/job"
)

var (
	gibbsSquare = geom.Box{Right: 1, Top: 1}
	gibbsFrame  = check.Must(geom.NewPolygon(job.Job{}, [][]geom.Point{
		{{X: 0, Y: 0}, {X: 1, Y: 0}, {X: 1, Y: 0.6}, {X: 0.6, Y: 1}, {X: 0, Y: 1}}, geom.Box{Left: 0.3, Right: 0.5, Bottom: 0.3, Top: 0.5}.Rings()[0]}))
)

func gibbsDraw(p Process, w geom.Window, count int) []Sample {
	return check.Must(Draw(job.Job{}, p, w, 1, count))
}

func gibbsMean(values []float64) (mean, standardError float64) {
	mean, deviation := stat.MeanStdDev(values, nil)
	return mean, deviation / math.Sqrt(float64(len(values)))
}

func gibbsMeanCount(samples []Sample) (mean, standardError float64) {
	var counts []float64
	for _, s := range samples {
		counts = append(counts, float64(s.Len()))
	}
	return gibbsMean(counts)
}

// gibbsStatistic looks at every point but one.
func gibbsStatistic(g Gibbs, p geom.Pattern, x, y float64, except int) float64 {
	var centres []geom.Point
	for i := range p.X {
		if i != except && geom.Distance(p.X[i]-x, p.Y[i]-y) <= g.Reach() {
			centres = append(centres, geom.Point{X: (p.X[i] - x) / g.Radius, Y: (p.Y[i] - y) / g.Radius})
		}
	}
	if g.Interaction == AreaInteraction {
		return new(cover).share(centres)
	}
	return float64(len(centres))
}

func gibbsWantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %s", err, want)
	}
}

// The means and their errors are from spatstat's rHardcore and rStrauss, with expand = FALSE for no margin.
// A fixed 5,000 steps would give 1,227 and 1,898 for the large patterns.
func TestGibbsMeanCountsAreThoseOfSpatstat(t *testing.T) {
	for _, c := range []struct {
		model       Gibbs
		runs        int
		mean, error float64
	}{
		{Gibbs{Interaction: Hardcore, Beta: 100, Radius: 0.05}, 100, 60.00, 0.115},
		{Gibbs{Interaction: Hardcore, Beta: 100, Radius: 0.05, Margin: 0.1}, 100, 58.77, 0.112},
		{Gibbs{Beta: 200, Strength: 0.4, Radius: 0.05}, 50, 114.79, 0.217},
		{Gibbs{Beta: 2000, Strength: 0.4, Radius: 0.01}, 4, 1496.4, 4.0},
		{Gibbs{Beta: 5000, Strength: 0.4, Radius: 0.005}, 2, 4111, 12.2},
	} {
		for _, c.model.Method = range []Method{BirthDeath, Perfect} {
			runs := check.Runs(c.runs)
			mean, _ := gibbsMeanCount(gibbsDraw(c.model, gibbsSquare, runs))
			// Repelling points vary less in number than Poisson ones.
			check.Near(t, fmt.Sprint(c.model), mean, c.mean, check.Sigmas*math.Sqrt(c.mean/float64(runs)+c.error*c.error))
		}
	}
}

// Forty runs of spatstat's rmh had a mean of 354.8 and a deviation of 19. With an eta for each unit of area it is 101.
func TestAreaInteractionHasSpatstatsEta(t *testing.T) {
	runs := check.Runs(6)
	mean, _ := gibbsMeanCount(gibbsDraw(Gibbs{Interaction: AreaInteraction, Beta: 100, Strength: 4, Radius: 0.05}, gibbsSquare, runs))
	check.Near(t, "count", mean, 354.8, check.Sigmas*19*math.Sqrt(1/float64(runs)+1./40))
}

// If all points interact, n of them have the weight mass^n gamma^(n(n-1)/2) / n!.
func TestStraussCountsHaveTheirExactLaw(t *testing.T) {
	const most = 6
	pValue := func(samples []Sample, gamma float64) float64 {
		seen, weights, total := make([]float64, most+1), make([]float64, most+1), 0.0
		for n := range 30 {
			weight := math.Pow(4, float64(n)) * math.Pow(gamma, float64(n*(n-1)/2)) / math.Gamma(float64(n+1))
			weights[min(n, most)], total = weights[min(n, most)]+weight, total+weight
		}
		for _, s := range samples {
			seen[min(s.Len(), most)]++
		}
		for n := range weights {
			weights[n] *= float64(len(samples)) / total
		}
		return distuv.ChiSquared{K: most}.Survival(stat.ChiSquare(seen, weights))
	}
	for _, g := range []Gibbs{{Method: Perfect}, {Steps: 150}} {
		g.Beta, g.Strength, g.Radius = 4/math.Pi, 0.8, 2
		samples := gibbsDraw(g, geom.Disc{X: 5e6, Y: 3e6, Radius: 1}, check.Runs(2500))
		if right, wrong := pValue(samples, 0.8), pValue(samples, 0.84); right < check.Level || wrong > check.Level {
			t.Errorf("%v: p is %v for the model, and %v for a wrong one", g, right, wrong)
		}
	}
}

// gibbsResidual returns the larger z-score of the Georgii-Nguyen-Zessin identity for 1 and for the statistic.
func gibbsResidual(g Gibbs, samples []Sample) float64 {
	const places = 300
	var counts, sums []float64
	for run, s := range samples {
		count, sum, stream := float64(s.Len()), 0.0, rng.Key(99).Child(run).Stream()
		for i := range s.X {
			sum += gibbsStatistic(g, s.Pattern, s.X[i], s.Y[i], i)
		}
		for range places {
			if x, y := placeIn(gibbsSquare, &stream); s.Window.Contains(x, y) {
				statistic := gibbsStatistic(g, s.Pattern, x, y, -1)
				mass := g.Beta * math.Pow(g.Strength, statistic) / places
				count, sum = count-mass, sum-statistic*mass
			}
		}
		counts, sums = append(counts, count), append(sums, sum)
	}
	z := func(values []float64) float64 {
		mean, err := gibbsMean(values)
		return math.Abs(mean) / (err + 1e-300)
	}
	return max(z(counts), z(sums))
}

func TestGibbsSamplersSatisfyGNZ(t *testing.T) {
	for _, g := range []Gibbs{
		{Beta: 60, Strength: 0.3, Radius: 0.1, Method: Perfect},
		{Beta: 60, Strength: 0.3, Radius: 0.1, Steps: 2000},
		{Interaction: Hardcore, Beta: 60, Radius: 0.08, Method: Perfect},
		{Interaction: Hardcore, Beta: 60, Radius: 0.08, Steps: 2000},
		{Interaction: AreaInteraction, Beta: 20, Strength: 3, Radius: 0.07, Steps: 1500},
		{Interaction: AreaInteraction, Beta: 60, Strength: 0.2, Radius: 0.06, Steps: 1500},
	} {
		samples, wrong := gibbsDraw(g, gibbsFrame, check.Runs(100)), g
		wrong.Radius *= 1.4
		if z, wrongZ := gibbsResidual(g, samples), gibbsResidual(wrong, samples); z > check.Sigmas || wrongZ < check.Sigmas {
			t.Errorf("%v: z is %.3g for the model, and %.3g for a wrong one", g, z, wrongZ)
		}
	}
}

func TestSequentialInhibitionIsNotTheHardCore(t *testing.T) {
	core := Gibbs{Interaction: Hardcore, Beta: 100, Radius: 0.05}
	samples := gibbsDraw(Inhibition{Radius: 0.05, Count: 100, Attempts: 10_000}, gibbsSquare, 20)
	for _, s := range samples {
		for i := range s.X {
			if s.Len() != 100 || gibbsStatistic(core, s.Pattern, s.X[i], s.Y[i], i) > 0 {
				t.Fatalf("%d points, or a pair too close", s.Len())
			}
		}
	}
	if z := gibbsResidual(core, samples); z < check.Sigmas {
		t.Errorf("the darts pass for a hard core, with z = %v", z)
	}
	// On a line, Rényi's parking constant gives the jammed count.
	const parking = 0.7475979203
	mean, err := gibbsMeanCount(gibbsDraw(Inhibition{Radius: 1, Attempts: 10_000}, geom.Box{Right: 20, Top: 1e-6}, 50))
	check.Near(t, "parked", mean, parking*22-1, check.Sigmas*err)
}

func TestGibbsSamplesIgnoreThreadsAndUnits(t *testing.T) {
	models := func(unit float64) []Process {
		beta, radius := 50/(unit*unit), 0.06*unit
		return []Process{
			Gibbs{Beta: beta, Strength: 0.5, Radius: radius}, Gibbs{Beta: beta, Strength: 0.5, Radius: radius, Steps: 999},
			Gibbs{Interaction: AreaInteraction, Beta: beta, Strength: 2, Radius: radius, Steps: 999}, Inhibition{Radius: radius, Attempts: 50},
		}
	}
	for k, p := range models(1000) {
		want := check.Must(Draw(job.Job{Threads: 1}, models(1)[k], gibbsSquare, 1, 3))
		for run, got := range gibbsDraw(p, geom.Box{Left: 5e6, Right: 5e6 + 1000, Bottom: 4e6, Top: 4e6 + 1000}, 3) {
			if !slices.EqualFunc(got.X, want[run].X, func(a, b float64) bool { return math.Abs(a-5e6-1000*b) < 1e-8 }) {
				t.Errorf("%v differs in other units", p)
			}
		}
	}
}

func TestAutoDependsOnTheModelAlone(t *testing.T) {
	for g, want := range map[Gibbs]Method{
		{Beta: 0.63, Strength: 0.5, Radius: 1}:                          Perfect,
		{Beta: 0.64, Strength: 0.5, Radius: 1}:                          BirthDeath,
		{Beta: 0.1, Radius: 1, Steps: 5}:                                BirthDeath,
		{Interaction: AreaInteraction, Beta: 1, Strength: 1, Radius: 1}: BirthDeath,
	} {
		if g.Resolve() != want {
			t.Errorf("%v resolves to %v", g, g.Resolve())
		}
	}
}

func TestGibbsRefusals(t *testing.T) {
	for want, p := range map[string]Process{
		"beta must be positive":   Gibbs{Radius: 1},
		"radius must be positive": Gibbs{Beta: 1},
		"gamma must not be":       Gibbs{Beta: 1, Strength: -1, Radius: 1},
		"no Strauss process":      Gibbs{Beta: 1, Strength: 1.1, Radius: 1},
		"margin":                  Gibbs{Beta: 1, Radius: 1, Margin: -1},
		"for strauss and":         Gibbs{Interaction: AreaInteraction, Beta: 1, Radius: 1, Method: Perfect},
		"attempts":                Inhibition{Radius: 1},
	} {
		_, err := p.Simulate(job.Job{}, gibbsSquare, 1)
		gibbsWantError(t, err, want)
	}
	for _, p := range []Process{
		Gibbs{Beta: 3000, Radius: 0.05, Method: Perfect}, Gibbs{Beta: 1e12, Radius: 0.05}, Gibbs{Beta: 1e12, Radius: 1e-9},
		Gibbs{Interaction: AreaInteraction, Beta: 1e300, Strength: 1e300, Radius: 1}, Inhibition{Radius: 1e-9, Attempts: 1},
	} {
		if _, err := p.Simulate(job.Job{}, gibbsSquare, 1); !errors.Is(err, job.ErrLimit) {
			t.Errorf("%v: %v", p, err)
		}
	}
	for _, p := range []Process{
		Gibbs{Beta: 1e5, Strength: 0.9999, Radius: 2, Steps: 1 << 50}, Gibbs{Beta: 100, Radius: 0.3, Method: Perfect}, Inhibition{Radius: 2, Attempts: 1 << 50},
	} {
		if _, err := p.Simulate(job.Job{Deadline: time.Now().Add(20 * time.Millisecond)}, gibbsSquare, 1); !errors.Is(err, job.ErrDeadline) {
			t.Errorf("%v: %v", p, err)
		}
	}
}

func BenchmarkGibbs(b *testing.B) {
	for _, g := range []Gibbs{
		{Beta: 200, Strength: 0.4, Radius: 0.05, Steps: 1e6}, {Beta: 5000, Strength: 0.4, Radius: 0.005, Steps: 1e6},
		{Beta: 5000, Strength: 0.4, Radius: 0.005, Method: Perfect}, {Interaction: AreaInteraction, Beta: 100, Strength: 4, Radius: 0.05},
	} {
		b.Run(fmt.Sprint(g), func(b *testing.B) {
			for b.Loop() {
				gibbsDraw(g, gibbsSquare, 1)
			}
		})
	}
}
