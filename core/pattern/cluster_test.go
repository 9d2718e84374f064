package pattern

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/internal/check"
	"punctum/core/internal/reference"
	"punctum/core/job"
)

var clusterWindow = geom.Box{Left: 4e6, Right: 4e6 + 1, Top: 1}

// standardised returns by how many standard errors a mean over samples misses a target.
func standardised(samples []Sample, target float64, value func(Sample) float64) float64 {
	var sum, squares float64
	for _, s := range samples {
		v := value(s) - target
		sum, squares = sum+v, squares+v*v
	}
	n := float64(len(samples))
	return sum / math.Sqrt((squares-sum*sum/n)*n/(n-1))
}

func sampleSize(s Sample) float64 { return float64(s.Len()) }

func dispersals() map[string]Dispersal {
	return map[string]Dispersal{
		"Thomas": Gaussian{}, "Matern": UnitDisc,
		"ring": check.Must(NewRings([]float64{1, 1, 1.5, 3}, []float64{0, 2, 2, 0})),
	}
}

func TestClustersHaveTheirIntensityAndK(t *testing.T) {
	const r = 0.08
	// Σ over pairs of 1 / overlap is unbiased for λ² K.
	pairs := func(s Sample) (sum float64) {
		for i := range s.X {
			for k := range i {
				if dx, dy := s.X[i]-s.X[k], s.Y[i]-s.Y[k]; geom.Distance(dx, dy) <= r {
					sum += 2 / s.Window.Overlap(dx, dy)
				}
			}
		}
		return sum
	}
	for name, kernel := range dispersals() {
		model := Cluster{Kappa: 12, Mu: 5, Scale: 0.06, Kernel: kernel}
		samples := check.Must(Draw(job.Job{}, model, clusterWindow, 1, check.Runs(1500)))
		check.Near(t, name+" count", standardised(samples, 60, sampleSize), 0, check.Sigmas)
		check.Near(t, name+" K", standardised(samples, 3600*Curve{}.at(r, model), pairs), 0, check.Sigmas)
		if model.Scale /= 1.5; math.Abs(standardised(samples, 3600*Curve{}.at(r, model), pairs)) < check.Sigmas {
			t.Errorf("%s passes with the wrong scale", name)
		}
	}
}

func TestClustersWiderThanTheWindow(t *testing.T) {
	// In a box the pairs of Thomas siblings factorise by axis.
	along := func(length, scale float64) float64 {
		z := length / (2 * scale)
		return length*math.Erf(z) + 2*scale/math.Sqrt(math.Pi)*math.Expm1(-z*z)
	}
	for _, c := range []struct{ width, height, scale float64 }{{1, 1, 0.3}, {1, 1, 1e6}, {1e3, 1e-3, 0.002}} {
		model, w := Cluster{Kappa: 4, Mu: 3, Scale: c.scale, Kernel: Gaussian{}}, geom.Box{Right: c.width, Top: c.height}
		samples := check.Must(Draw(job.Job{}, model, w, 1, check.Runs(4000)))
		variance := 12 + 36*along(c.width, c.scale)*along(c.height, c.scale)
		squared := func(s Sample) float64 { return math.Pow(sampleSize(s)-12, 2) }
		check.Near(t, "count", standardised(samples, 12, sampleSize), 0, check.Sigmas)
		check.Near(t, "variance", standardised(samples, variance, squared), 0, check.Sigmas)
		check.Near(t, "parents", standardised(samples, 4, func(s Sample) float64 {
			return float64(len(slices.DeleteFunc(s.Parents, func(p geom.Point) bool { return !w.Contains(p.X, p.Y) })))
		}), 0, check.Sigmas)
		if standardised(samples, 0.8*variance, squared) < check.Sigmas {
			t.Errorf("%v passes with the wrong variance", c)
		}
	}
}

func TestParentsAreTrue(t *testing.T) {
	for _, radius := range []float64{0.1, 0.6} {
		s := check.Must(Cluster{Kappa: 50, Mu: 3, Scale: radius, Kernel: UnitDisc}.Simulate(job.Job{}, clusterWindow, 1))
		for i, row := range s.Parent {
			if geom.Distance(s.X[i]-s.Parents[row].X, s.Y[i]-s.Parents[row].Y) > radius {
				t.Fatalf("point %d is not in its parent's disc", i)
			}
		}
		if !slices.ContainsFunc(s.Parents, func(p geom.Point) bool { return !clusterWindow.Contains(p.X, p.Y) }) {
			t.Error("no parent lies outside")
		}
	}
}

func TestSiblingLaws(t *testing.T) {
	for _, r := range []float64{0, 0.3, 1, 1.9, 2.5} {
		z := min(1, r/2)
		share, _ := UnitDisc.Siblings(r)
		check.Near(t, "the specification's Matérn formula", share, 2+((8*z*z-4)*math.Acos(z)-2*math.Asin(z)+4*z*math.Pow(1-z*z, 1.5)-6*z*math.Sqrt(1-z*z))/math.Pi, 1e-14)
	}
	var distances, heights []float64
	const spacing = 0.03
	for r := 0.0; r < 6; r += spacing {
		distances, heights = append(distances, r), append(heights, 7*math.Exp(-r*r/2))
	}
	listed := check.Must(NewRings(distances, heights))
	for _, r := range []float64{0, 0.5, 2, 5} {
		share, density := listed.Siblings(r)
		wantShare, wantDensity := Gaussian{}.Siblings(r)
		// Lines and then rings widen the kernel by a variance of about spacing² / 4.
		check.Near(t, "a listed Gaussian's share", share, wantShare, spacing*spacing/4)
		check.Near(t, "its density", density, wantDensity, spacing*spacing/2/(4*math.Pi))
	}
	for name, kernel := range dispersals() {
		quick := check.Must(tabulate(job.Job{}, kernel))
		for _, r := range []float64{0.2, 0.77, 1.6} {
			const step = 1e-5
			below, _ := kernel.Siblings(r - step)
			above, _ := kernel.Siblings(r + step)
			share, density := kernel.Siblings(r)
			check.Near(t, name+": the density is the share's slope", (above-below)/(2*step), 2*math.Pi*r*density, 1e-7)
			quickShare, quickDensity := quick.Siblings(r)
			check.Near(t, name+": tabulated", math.Abs(quickShare-share)+math.Abs(quickDensity-density), 0, 1e-6)
		}
	}
}

func TestClusterFitsAgreeWithSpatstat(t *testing.T) {
	sets := reference.Datasets(t)
	set := sets[slices.IndexFunc(sets, func(d reference.Dataset) bool { return d.Name == "redwood" })]
	stored := set.Cases[slices.IndexFunc(set.Cases, func(c reference.Case) bool { return c.ID == "redwood/Kest-default-r" })]
	fits := 0
	for _, c := range set.Cases {
		if c.Fun != "kppm" {
			continue
		}
		kernel, tolerance := map[any]Dispersal{"Thomas": Gaussian{}, "MatClust": UnitDisc}[c.Args["clusters"]], 1e-3
		if fits++; strings.HasSuffix(c.ID, "tight") {
			tolerance = 1e-6
		}
		model, found, err := FitCluster(job.Job{}, Curve{R: stored.R, Values: stored.Values["iso"]}, float64(len(set.Points.X)), 0.25, kernel)
		if err != nil || !found.Converged() || found.Contrast > c.Values["contrast"][0]*(1+1e-12) {
			t.Errorf("%s: %+v, %v", c.ID, found, err)
		}
		for name, got := range map[string]float64{"kappa": model.Kappa, "mu": model.Mu, "scale": model.Scale, "contrast": found.Contrast} {
			check.Near(t, c.ID+" "+name, got/c.Values[name][0], 1, tolerance)
		}
	}
	if fits != 4 {
		t.Errorf("%d cases", fits)
	}
}

func TestAFitRecoversAnExactCurveInAnyUnit(t *testing.T) {
	for name, kernel := range dispersals() {
		for _, unit := range []float64{1e-6, 3e5} {
			truth := Cluster{Kappa: 30 / (unit * unit), Mu: 6, Scale: 0.02 * unit, Kernel: kernel}
			curve := Curve{Correlation: unit > 1}
			for k := range 50 {
				curve.R = append(curve.R, float64(k)*0.005*unit)
			}
			curve.Values = check.Must(curve.Of(job.Job{}, truth))
			curve.Values[3] = math.NaN()
			model, found, err := FitCluster(job.Job{}, curve, truth.Kappa*truth.Mu, 0.5, kernel)
			if err != nil || !found.Converged() || !model.Resolved(curve) {
				t.Errorf("%s: %+v, %v", name, found, err)
			}
			check.Near(t, name, math.Abs(model.Mu/6-1)+math.Abs(model.Scale/truth.Scale-1), 0, 1e-5)
			curve.Values = check.Must(curve.Of(job.Job{}, Poisson{}))
			if model, _, err = FitCluster(job.Job{}, curve, truth.Kappa*truth.Mu, 0.25, kernel); err != nil || model.Resolved(curve) {
				t.Errorf("%s finds %+v in a Poisson curve: %v", name, model, err)
			}
		}
	}
}

func TestTheGeneralContrastTakesAnyModel(t *testing.T) {
	// The pair correlation of a log-Gaussian Cox process, with a nugget.
	theory := func(p, curve []float64) {
		for k := range curve {
			curve[k] = p[2] * math.Exp(p[0]*math.Exp(-float64(k)/p[1]))
		}
	}
	truth, observed := []float64{1.5, 7, 0.9}, make([]float64, 40)
	theory(truth, observed)
	found := check.Must(Contrast{observed, 0.25, theory}.Minimise(job.Job{}, []float64{0.2, 50, 1}))
	for p, want := range truth {
		check.Near(t, "parameter", found.Parameters[p], want, 1e-7)
	}
}

func TestPoissonCountsInRegions(t *testing.T) {
	disc := geom.Disc{X: 1, Y: 1, Radius: 1}
	p := Poisson{Raster: &field.Raster{Grid: field.Grid{Box: disc.Bounds(), Columns: 2, Rows: 2}, Values: []float64{4, 8, 0, 16}}}
	samples := check.Must(Draw(job.Job{}, p, disc, 1, check.Runs(2000)))
	count := func(s Sample, cell int) (n float64) {
		for i := range s.X {
			if p.Raster.Locate(s.X[i], s.Y[i]) == cell && disc.Contains(s.X[i], s.Y[i]) {
				n++
			}
		}
		return n
	}
	for _, cell := range []int{0, 1, 3} {
		mean := p.Raster.Values[cell] * math.Pi / 4
		check.Near(t, "mean", standardised(samples, mean, func(s Sample) float64 { return count(s, cell) }), 0, check.Sigmas)
		check.Near(t, "variance", standardised(samples, mean, func(s Sample) float64 { return math.Pow(count(s, cell)-mean, 2) }), 0, check.Sigmas)
	}
	if check.Near(t, "total", standardised(samples, 7*math.Pi, sampleSize), 0, check.Sigmas); math.Abs(standardised(samples, 7.3*math.Pi, sampleSize)) < check.Sigmas {
		t.Error("a wrong intensity passes")
	}
	solid := check.Must(Draw(job.Job{}, Poisson{Rate: 5}, geom.Cuboid{Box: clusterWindow, Low: 1, High: 4}, 1, 500))
	check.Near(t, "in space", standardised(solid, 15, sampleSize), 0, check.Sigmas)
}

func TestHugeSimulationsAreRefused(t *testing.T) {
	for _, p := range []Process{Poisson{Rate: 1e15}, Cluster{1, 1e15, 1, UnitDisc}, Cluster{1, 1e6, 1e9, Gaussian{}}} {
		if _, err := p.Simulate(job.Job{}, clusterWindow, 1); !errors.Is(err, job.ErrLimit) {
			t.Errorf("%+v: %v", p, err)
		}
	}
}
