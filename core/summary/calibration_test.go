package summary

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/internal/check"
	"punctum/core/job"
	"punctum/core/pattern"
)

// bias returns by how many standard errors the mean of some values misses a target.
func bias(runs int, target float64, value func(run int) float64) float64 {
	values := make([]float64, runs)
	for run := range values {
		values[run] = value(run)
	}
	mean, variance := moments(values)
	return (mean - target) / math.Sqrt(variance/float64(runs-1))
}

// The nstat document's default correction is none at all (specification 3.2).
func TestCorrectionsRemoveTheBiasAtTheEdge(t *testing.T) {
	for _, w := range testWindows(0) {
		for _, kind := range []Kind{K, PairCorrelation, F} {
			if _, solid := w.(geom.Cuboid); solid && kind != K {
				continue
			}
			s, rate := Statistic{Kind: kind, R: []float64{1.2}, Bandwidth: 0.05, Grid: field.Grid{Box: w.Bounds(), Columns: 20, Rows: 20}}, 60/geom.Measure(w)
			if kind == F {
				s.R[0] = 0.7
			} else {
				s.Intensity = Surface{Rate: rate}
			}
			curves := make([][][]float64, check.Runs(200))
			for run := range curves {
				curves[run] = estimate(s, simulated(pattern.Poisson{Rate: rate}, w, run))
			}
			target := check.Must(s.Prepare(anyThreads, simulated(pattern.Poisson{Rate: rate}, w, 0))).Theory(simulated(pattern.Poisson{Rate: rate}, w, 0))[0]
			if kind == F {
				target = 1 - math.Exp(-rate*math.Pi*0.7*0.7)
			}
			for c, correction := range kind.Corrections() {
				z := bias(len(curves), target, func(run int) float64 { return curves[run][c][0] })
				// Ratios of two sums are only nearly unbiased, which long runs can see.
				if correction == Border && kind != F || correction == KaplanMeier {
					z = bias(200, target, func(run int) float64 { return curves[run][c][0] })
				}
				if correction == None && z > -check.Sigmas || correction != None && !(math.Abs(z) < check.Sigmas) {
					t.Errorf("%T, kind %d, correction %d is off by %.1f standard errors", w, kind, correction, z)
				}
			}
		}
	}
}

// Specification 3.1: the weight is of the circumference, and of the first point's alone.
func TestTheIsotropicWeightIsOfTheCircle(t *testing.T) {
	d := Data{Pattern: geom.Pattern{X: []float64{0.1, 0.3}, Y: []float64{0.5, 0.5}, Window: unitSquare}, Type: []int32{0, 1}}
	for from, want := range []float64{1.5, 1} { // a third of the first circle is outside, but a fifth of its disc
		s := Statistic{R: []float64{0.25}, Cross: true, From: int32(from), To: int32(1 - from)}
		check.Near(t, "weight", estimate(s, d)[0][0], want, 1e-14)
	}
}

// Specification 3.3.
func TestTheOrderOfThePointsDoesNotMatter(t *testing.T) {
	d := simulated(pattern.Poisson{Rate: 200}, unitSquare, 1)
	rows := make([]int32, d.Len())
	for i := range rows {
		rows[i] = int32(i)
	}
	slices.SortFunc(rows, func(a, b int32) int { return cmp.Compare(d.Clearance(int(a)), d.Clearance(int(b))) })
	for _, kind := range []Kind{K, PairCorrelation} {
		s := Statistic{Kind: kind, R: []float64{0.01, 0.2, 0.6}, Corrections: []Correction{Border}}
		want := estimate(s, d)[0]
		if check.Near(t, "outer points first", gap(estimate(s, Data{Pattern: d.Take(rows)})[0], want), 0, 1e-14); math.IsNaN(want[0]) || !math.IsNaN(want[2]) {
			t.Errorf("the border estimate %v should be undefined only at large r", want)
		}
	}
}

func marked(d Data, seed int, mark func(x float64, random *rand.Rand) float64) Data {
	random := rand.New(rand.NewPCG(uint64(seed), 2))
	for _, x := range d.X {
		d.Mark = append(d.Mark, mark(x, random))
		d.Type = append(d.Type, int32(min(d.Mark[len(d.Mark)-1]*2, 1)))
	}
	return d
}

func TestEnvelopesHaveTheirSizeAndPower(t *testing.T) {
	slope := pattern.Poisson{Raster: &field.Raster{Grid: field.Grid{Box: unitSquare, Columns: 2, Rows: 2}, Values: []float64{15, 40, 25, 80}}}
	flat, thomas := pattern.Poisson{Rate: 40}, pattern.Cluster{Kappa: 12, Mu: 4, Scale: 0.03, Kernel: pattern.Gaussian{}}
	independent := func(_ float64, random *rand.Rand) float64 { return random.Float64() }
	byPlace := func(x float64, random *rand.Rand) float64 { return 0.8*x + 0.2*random.Float64() }
	cases := []struct {
		Statistic
		null         Null
		right, wrong pattern.Process
	}{
		{Statistic{Kind: L}, Independent{}, flat, thomas},
		{Statistic{Kind: J, R: Evenly(0.08, 12), Grid: field.Grid{Box: unitSquare, Columns: 8, Rows: 8}}, Independent{}, flat, thomas},
		{Statistic{Kind: PairCorrelation, Intensity: Surface(slope), Power: 1}, Independent{}, slope, thomas},
		{Statistic{Kind: K}, Model{thomas}, thomas, pattern.Poisson{Rate: 48}},
		{Statistic{Kind: MarkVariogram, Bandwidth: 0.03}, Relabelled{}, thomas, nil},
		{Statistic{Kind: K, Cross: true, To: 1}, Relabelled{}, flat, nil},
	}
	for number, c := range cases {
		t.Run(fmt.Sprint(number), func(t *testing.T) {
			if c.Corrections = c.Kind.Corrections()[:1]; c.R == nil {
				c.R = Evenly(0.2, 12)
			}
			rejections := func(runs int, truth pattern.Process, mark func(float64, *rand.Rand) float64) (count float64) {
				for run := range runs {
					d := marked(simulated(truth, unitSquare, 1000*number+run), run, mark)
					test := Test{Null: c.null, Simulations: 19, Alpha: 0.05, Seed: uint64(run)}
					if check.Must(test.Run(job.Job{Threads: 1}, check.Must(c.Prepare(anyThreads, d)), d)).Rejected {
						count++
					}
				}
				return count
			}
			runs := check.Runs(250)
			count, law := rejections(runs, c.right, independent), distuv.Binomial{N: float64(runs), P: 0.05}
			if t.Logf("size %.4f of %d", count/float64(runs), runs); min(law.CDF(count), law.Survival(count-1)) < check.Level/2 {
				t.Errorf("%v of %d true hypotheses were rejected", count, runs)
			}
			wrong, mark := c.wrong, independent
			if wrong == nil {
				wrong, mark = c.right, byPlace
			}
			if count := rejections(20, wrong, mark); count < 10 {
				t.Errorf("only %v of 20 wrong hypotheses were rejected", count)
			}
		})
	}
}

// Specification 3.4: the band is global, so the data leave it only if the test rejects.
func TestTheBandAgreesWithThePValue(t *testing.T) {
	random, test := rand.New(rand.NewPCG(1, 1)), Test{Alpha: 0.05}
	runs, rejected := check.Runs(300), 0.0
	for run := range runs {
		curves := make([][]float64, 100)
		for i := range curves {
			curves[i] = []float64{0, math.NaN()}
			for walk := 0.0; len(curves[i]) < 30; {
				walk += random.NormFloat64()
				curves[i] = append(curves[i], walk)
			}
		}
		test.Alternative = Alternative(run % 3)
		e, outside := check.Must(test.judge(anyThreads, curves)), false
		for k, value := range e.Observed {
			outside = outside || value < e.Lower[k] || value > e.Upper[k]
		}
		if outside != e.Rejected || e.Rejected != (e.P <= 0.05) || !(e.PLower < e.P && e.P <= e.PUpper) || !math.IsNaN(e.Mean[1]) {
			t.Fatalf("outside: %v, but %+v", outside, e)
		}
		if e.Rejected {
			rejected++
		}
	}
	check.Near(t, "size", rejected/float64(runs), 0.05, check.Sigmas*math.Sqrt(0.05*0.95/float64(runs)))
}

func TestRanksOfAWorkedExample(t *testing.T) {
	// Ranks from the nearer end: the data (1, 2), then (2, 3), (2, 3), (1, 2) and (1, 1).
	curves := [][]float64{{1, 2}, {2, 3}, {3, 4}, {4, 5}, {5, 1}}
	e := check.Must(Test{Alpha: 0.2}.judge(anyThreads, curves))
	if e.P != 0.6 || e.PLower != 0 || e.PUpper != 0.6 || e.Rejected || !slices.Equal(e.Lower, []float64{1, 2}) || !slices.Equal(e.Upper, []float64{4, 5}) {
		t.Errorf("%+v", e)
	}
	if e = check.Must(Test{Alpha: 0.2, Alternative: Less}.judge(anyThreads, curves)); e.P != 0.2 || !e.Rejected {
		t.Errorf("%+v", e)
	}
}

func TestEmptySimulationsAreDrawnAgain(t *testing.T) {
	d := Data{Pattern: geom.Pattern{X: []float64{0.2, 0.3}, Y: []float64{0.5, 0.5}, Window: unitSquare}}
	e := check.Must(Statistic{R: []float64{2}, Corrections: []Correction{None}}.Prepare(anyThreads, d))
	result := check.Must(Test{Null: Model{pattern.Poisson{Rate: 2}}, Simulations: 39, Alpha: 0.05}.Run(anyThreads, e, d))
	check.Near(t, "K beyond the diameter", result.Mean[0], 1, 1e-14)
}

func TestAnEnvelopeIsTheSameOnAnyThreads(t *testing.T) {
	d := simulated(pattern.Poisson{Rate: 80}, unitSquare, 1)
	e := check.Must(Statistic{Kind: L, Corrections: []Correction{Isotropic}, Intensity: Smoothed{0.2, true}, Power: 1}.Prepare(anyThreads, d))
	test := Test{Null: Independent{}, Simulations: 19, Alpha: 0.05, Seed: 3}
	if one, three := check.Must(test.Run(job.Job{Threads: 1}, e, d)), check.Must(test.Run(job.Job{Threads: 3}, e, d)); fmt.Sprint(one) != fmt.Sprint(three) {
		t.Error("the threads changed the result")
	}
}

// An estimated intensity makes a test only approximate. It must not be liberal, and held out it
// must keep the clustering that the plug-in estimate absorbs.
func TestEstimatedIntensities(t *testing.T) {
	hill := pattern.Poisson{Raster: &field.Raster{Grid: field.Grid{Box: unitSquare, Columns: 32, Rows: 1}}}
	for cell := range 32 {
		hill.Raster.Values = append(hill.Raster.Values, 50*math.Exp(float64(cell)/32))
	}
	for _, heldOut := range []bool{false, true} {
		s := Statistic{Kind: L, R: Evenly(0.1, 10), Corrections: []Correction{Translation}, Intensity: Smoothed{0.2, heldOut}, Power: 1}
		runs, rejected := check.Runs(30), 0.0
		for run := range runs {
			d := simulated(hill, unitSquare, run)
			test := Test{Null: Independent{}, Simulations: 19, Alpha: 0.05, Seed: uint64(run)}
			if check.Must(test.Run(anyThreads, check.Must(s.Prepare(anyThreads, d)), d)).Rejected {
				rejected++
			}
		}
		if t.Logf("held out %v: size %.4f of %d", heldOut, rejected/float64(runs), runs); (distuv.Binomial{N: float64(runs), P: 0.05}).Survival(rejected-1) < check.Level {
			t.Errorf("held out %v: %v of %d were rejected", heldOut, rejected, runs)
		}
	}
	k := func(heldOut bool) func(int) float64 {
		return func(run int) float64 {
			s := Statistic{R: []float64{0.1}, Corrections: []Correction{Translation}, Intensity: Smoothed{0.1, heldOut}, Power: 2}
			return estimate(s, simulated(pattern.Poisson{Rate: 400}, unitSquare, run))[0][0]
		}
	}
	if plugIn, heldOut := bias(40, math.Pi*0.01, k(false)), bias(40, math.Pi*0.01, k(true)); plugIn > -check.Sigmas || heldOut < -check.Sigmas {
		t.Errorf("K is off by %.1f standard errors plugged in, and %.1f held out", plugIn, heldOut)
	}
}
