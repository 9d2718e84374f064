package laplace

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"punctum/core/field"
	"punctum/core/internal/check"
	"punctum/core/job"
)

func long() bool { return check.Runs(1) > 1 }

// With all neighbours the variances are the dense algorithm's, as another test shows.
func TestMergedSitesKeepTheBands(t *testing.T) {
	plane, solid := cube(24, 24, 1), cube(9, 9, 9)
	if long() {
		plane, solid = cube(50, 50, 1), cube(14, 14, 12)
	}
	for i, test := range []struct {
		field.Lattice
		variance, scale, smoothness, timeScale, events float64
		shape                                          func(x, y float64) float64
	}{
		{plane, 1, 0.12, 2.5, 0, 2000, nil}, {plane, 1, 0.2, 2.5, 0, 2e4, track}, {solid, 1, 0.3, 2.5, 0.5, 3e4, nil},
		{plane, 1, 0.12, 0.5, 0, 2000, nil}, {plane, 1, 0.5, 2.5, 0, 1e5, nil}, {plane, 1, 0.05, 1.5, 0, 1e6, nil}, {plane, 1, 0.4, 0.5, 0, 300, nil},
		{plane, 4, 0.12, 2.5, 0, 2000, peak}, {plane, 1, 0.2, 0.5, 0, 2e4, track}, {solid, 1, 0.2, 0.5, 0.2, 3000, nil}, {solid, 1, 0.2, 2.5, 2, 2000, nil},
	} {
		if i > 1 && !long() {
			break
		}
		c := field.Covariance{Variance: test.variance, Scale: test.scale, Smoothness: test.smoothness, TimeScale: test.timeScale}
		p, _ := drawn(test.Lattice, c, test.events, 1, 0, test.shape)
		fast, got := solved(p)
		exact := check.Must(newGridPrior(job.Job{}, &Problem{Lattice: p.Lattice, Inside: p.Inside, Settings: Settings{Neighbours: p.Sites()}}))
		if exact.set(c) != nil || exact.adapt(fast.weights()) != nil {
			t.Fatal("no exact prior")
		}
		worst, tolerance := worstDeviation(got.Variance, check.Must(exact.variances(fast.weights()))), 0.02
		if test.Steps > 1 {
			tolerance = 0.05
		}
		want := exact.locals.Of(0).factor.LogDeterminant(0)
		lapse := check.Must(fast.prior.determinant(fast.weights())).value/want - 1
		t.Logf("%v with %g events: deviations within %.2f%%, log determinant %+.2f%%", c, test.events, 100*worst, 100*lapse)
		check.Near(t, fmt.Sprint(c), worst, 0, tolerance)
		check.Near(t, "determinant", lapse, 0, tolerance/2)
	}
}

func TestBandsCoverFieldsFromThePrior(t *testing.T) {
	const z = 1.6448536269514722
	for _, test := range []struct {
		l      field.Lattice
		c      field.Covariance
		events float64
	}{
		{cube(10, 10, 1), field.Covariance{Variance: 1, Scale: 0.2, Smoothness: 2.5}, 1000},
		{cube(10, 10, 1), field.Covariance{Variance: 1, Scale: 0.2, Smoothness: 0.5}, 500},
		{cube(5, 5, 4), field.Covariance{Variance: 0.5, Scale: 0.3, Smoothness: 1.5, TimeScale: 0.5}, 500},
	} {
		var covered, narrow, ratios []float64
		for run := range check.Runs(20) {
			p, truth := drawn(test.l, test.c, test.events, run, 0, nil)
			_, got := solved(p)
			shares := [3]float64{}
			for site, f := range truth {
				sigmas := math.Abs(f-got.Mode[site]) / math.Sqrt(got.Variance[site])
				for k, limit := range []float64{z, 0.7 * z} {
					if sigmas < limit {
						shares[k] += 1 / float64(len(truth))
					}
				}
				shares[2] += math.Exp(f-got.LogMean[site]) / float64(len(truth))
			}
			covered, narrow, ratios = append(covered, shares[0]), append(narrow, shares[1]), append(ratios, shares[2])
		}
		noise := func(x []float64) float64 { return check.Sigmas * stat.StdDev(x, nil) / math.Sqrt(float64(len(x))) }
		t.Logf("%v: the 90%% band covers %.1f%%; the truth over the mean is %.3f", test.c, 100*stat.Mean(covered, nil), stat.Mean(ratios, nil))
		// The approximation is allowed 1.5 points of its own.
		check.Near(t, "coverage", stat.Mean(covered, nil), 0.9, 0.015+noise(covered))
		check.Near(t, "truth over mean", stat.Mean(ratios, nil), 1, 0.015+noise(ratios))
		if 0.9-stat.Mean(narrow, nil) < 0.015+noise(narrow) {
			t.Error("a band that is too narrow passes")
		}
	}
}

// Each half is estimated with the other known, since maximum likelihood for both together understates the
// variance, by the share of the field that the trend takes.
func TestEstimatesHaveTheirStandardErrors(t *testing.T) {
	c := field.Covariance{Variance: 0.8, Scale: 0.15, Smoothness: 1.5}
	for half, truth := range [][]float64{{0, 0}, {math.Log(c.Variance), math.Log(c.Scale)}} {
		var scores [2][]float64
		for run := range check.Runs(8) {
			p, _ := drawn(cube(14, 14, 1), c, 1500, run, 2-2*half, nil)
			p.Held = [3]bool{half == 0, half == 0, true}
			s, _ := solved(p)
			for k, covariance := 0, check.Must(s.Errors()); k < 2; k++ {
				scores[k] = append(scores[k], (s.at[k]-truth[k])/math.Sqrt(covariance[3*k]))
			}
		}
		for k, z := range scores {
			mean, deviation := stat.MeanStdDev(z, nil)
			noise := check.Sigmas / math.Sqrt(float64(len(z)))
			t.Logf("parameter %d: errors of %.2f +- %.2f standard errors", 2*half+k, mean, deviation)
			// The logarithm of an estimate is skewed, as the window holds only some 40 scales squared.
			check.Near(t, "bias", mean, 0, 0.4*float64(half)+noise)
			check.Near(t, "spread", deviation, 1, 0.15+noise/math.Sqrt2)
		}
	}
}

// Merged sites flatter a rough field, and a search that trusted them would find one here.
func TestEvenCountsHaveNoField(t *testing.T) {
	p, _ := drawn(cube(24, 24, 1), field.Covariance{Scale: 0.1, Smoothness: 2.5}, 300, 1, 1, nil)
	p.Held, p.Neighbours = [3]bool{false, false, true}, 64
	if s, _ := solved(p); s.Covariance.Variance > 0.3 || s.Stop != 0 {
		t.Errorf("found %v (%v)", s.Covariance, s.Stop)
	}
}
