package glm

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"punctum/core/internal/check"
	"punctum/core/internal/optim"
	"punctum/core/internal/rng"
	"punctum/core/job"
)

func solve(p Problem) *Fit { return check.Must(p.Solve(job.Job{})) }

// randomProblem has the coefficients 0.5, then 0.3, -0.3, 0.3 and so on.
func randomProblem(seed, rows, width int) Problem {
	stream := rng.Key(seed).Stream()
	random, p := rand.New(&stream), Problem{Intercept: true, Columns: make([]Column, width)}
	for range rows {
		offset := random.Float64()
		eta := 0.5 + offset
		for k := range p.Columns {
			x := random.NormFloat64()
			p.Columns[k].Values, eta = append(p.Columns[k].Values, x), eta+x*0.3*float64(1-k%2*2)
		}
		p.Offset, p.Counts = append(p.Offset, offset), append(p.Counts, float64(stream.Poisson(math.Exp(eta))))
	}
	return p
}

// roughness returns the sum of squared differences of neighbours, as a matrix.
func roughness(n int, weight float64) []float64 {
	penalty := make([]float64, n*n)
	for k := range n - 1 {
		penalty[k*(n+1)] += weight
		penalty[(k+1)*(n+1)] += weight
		penalty[k*(n+1)+1], penalty[(k+1)*(n+1)-1] = -weight, -weight
	}
	return penalty
}

func TestTwoGroupsHaveTheirClosedForm(t *testing.T) {
	f := solve(Problem{Counts: []float64{3, 5, 10, 30}, Columns: []Column{{"group", []float64{0, 0, 1, 1}}},
		Offset: []float64{0, math.Log(3), math.Log(2), math.Log(2)}, Intercept: true})
	check.Near(t, "intercept", f.Coefficients[0], math.Log(2), 1e-12)
	check.Near(t, "ratio", f.Coefficients[1], math.Log(5), 1e-12)
	check.Near(t, "its error", f.StandardError(1), math.Sqrt(1./8+1./40), 1e-12)
	loglik, deviance := 0.0, 0.0
	for i, y := range []float64{3, 5, 10, 30} {
		term := distuv.Poisson{Lambda: []float64{2, 6, 20, 20}[i]}.LogProb(y)
		loglik, deviance = loglik+term, deviance+2*(distuv.Poisson{Lambda: y}.LogProb(y)-term)
	}
	check.Near(t, "loglik", f.LogLikelihood, loglik, 1e-11)
	check.Near(t, "deviance", f.Deviance, deviance, 1e-11)
}

func TestTheScoreVanishesAndTheCovarianceInvertsTheCurvature(t *testing.T) {
	for _, intercept := range []bool{true, false} {
		p := randomProblem(1, 333, 6)
		p.Intercept, p.Ridge, p.Penalty = intercept, 3, roughness(6, 40)
		for i := range p.Counts {
			p.Weights = append(p.Weights, float64(i%3))
		}
		f := solve(p)
		n := len(f.Names)
		first, b := n-6, mat.NewVecDense(n, f.Coefficients)
		score, information, penalty := mat.NewVecDense(n, nil), mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
		for k, value := range p.Penalty {
			if k/6 == k%6 {
				value += p.Ridge
			}
			penalty.Set(first+k/6, first+k%6, value)
		}
		score.MulVec(penalty, b)
		for i, y := range p.Counts {
			x := mat.NewVecDense(n, slices.Repeat([]float64{1}, n))
			for k, c := range p.Columns {
				x.SetVec(first+k, c.Values[i])
			}
			mean := math.Exp(p.Offset[i] + mat.Dot(x, b))
			score.AddScaledVec(score, p.Weights[i]*(mean-y), x)
			information.RankOne(information, p.Weights[i]*mean, x, x)
			check.Near(t, "mean", f.Means[i], mean, 1e-12*mean)
		}
		var curvature, inverse, hat mat.Dense
		curvature.Add(information, penalty)
		if err := inverse.Inverse(&curvature); err != nil || !f.Converged() || !mat.EqualApprox(&inverse, mat.NewDense(n, n, f.Covariance), 1e-13) {
			t.Errorf("stop %v, covariance %v, error %v", f.Stop, f.Covariance, err)
		}
		hat.Mul(&inverse, information)
		check.Near(t, "score", score.Norm(2), 0, 1e-8)
		check.Near(t, "freedom", f.Freedom, hat.Trace(), 1e-11)
	}
}

func TestUnitsAndOriginsDoNotMatter(t *testing.T) {
	want := solve(randomProblem(2, 500, 2))
	p := randomProblem(2, 500, 2)
	for i := range p.Counts {
		p.Columns[0].Values[i] += 5e6
		p.Columns[1].Values[i] *= 1e-40
		p.Offset[i] -= 2000
	}
	got := solve(p)
	check.Near(t, "shifted", got.Coefficients[1], want.Coefficients[1], 1e-9)
	check.Near(t, "scaled", got.Coefficients[2]*1e-40, want.Coefficients[2], 1e-9)
	check.Near(t, "error", got.StandardError(2)*1e-40, want.StandardError(2), 1e-9)
	check.Near(t, "loglik", got.LogLikelihood, want.LogLikelihood, 1e-6)
}

func TestWaldTestsAreCalibrated(t *testing.T) {
	runs := check.Runs(200)
	statistic := func(truth float64) (sum float64) {
		for seed := range runs {
			f := solve(randomProblem(seed, 200, 2))
			sum += math.Pow((f.Coefficients[1]-truth)/f.StandardError(1), 2)
		}
		return distuv.ChiSquared{K: float64(runs)}.Survival(sum)
	}
	if p := statistic(0.3); p < check.Level/2 || p > 1-check.Level/2 {
		t.Errorf("the true coefficient has p = %v", p)
	}
	if p := statistic(0.34); p > check.Level {
		t.Errorf("a wrong coefficient has p = %v", p)
	}
}

// Full Newton steps overshoot by hundreds on such a peak.
func TestASharpPeakConverges(t *testing.T) {
	p := Problem{Intercept: true, Columns: make([]Column, 2)}
	for i := range 2000 {
		x := float64(i)/2000 - 0.3
		p.Columns[0].Values, p.Columns[1].Values = append(p.Columns[0].Values, x), append(p.Columns[1].Values, x*x)
		p.Counts = append(p.Counts, 500*math.Exp(-x*x/(2*0.002*0.002)))
	}
	f := solve(p)
	if check.Near(t, "curvature", f.Coefficients[2], -125000, 1e-4); !f.Converged() {
		t.Error(f.Stop)
	}
	spike := Problem{Counts: make([]float64, 5000), Columns: []Column{{"spike", make([]float64, 5000)}}, Intercept: true}
	spike.Counts[0], spike.Columns[0].Values[0], spike.Counts[1] = 1e9, 1, 1
	check.Near(t, "spike", solve(spike).Coefficients[1], math.Log(1e9*4999), 1e-9)
	if spike.MaxIterations = 2; solve(spike).Stop != IterationLimit {
		t.Error("the limit was ignored")
	}
}

func TestSeparationIsReportedAndAPenaltyCuresIt(t *testing.T) {
	for _, values := range [][]float64{{0, 0, 0, 1, 1, 0}, {0, 0, 0, 0.1, 7, 0}} {
		p := Problem{Counts: []float64{2, 4, 9, 0, 0, 0}, Intercept: true,
			Columns: []Column{{"empty", values}, {"other", []float64{0, 0, 1, 1, 0, 1}}}}
		f := solve(p)
		if f.Stop != Separated || !math.IsNaN(f.StandardError(1)) {
			t.Errorf("stop %v with error %v", f.Stop, f.StandardError(1))
		}
		check.Near(t, "the other term", f.Coefficients[2], math.Log(1.5), 1e-6)
		check.Near(t, "its error", f.StandardError(2), math.Sqrt(1./6+1./9), 1e-6)
		if p.Ridge = 1e-6; !solve(p).Converged() {
			t.Error("a ridge leaves no maximum")
		}
	}
	edge := Problem{Counts: []float64{0, 0, 0, 5}, Columns: []Column{{"x", []float64{1, 2, 3, 4}}}, Intercept: true}
	if stop := solve(edge).Stop; stop != Separated {
		t.Errorf("counts at one end give %v", stop)
	}
}

func TestStopsReadAsThoseOfOptim(t *testing.T) {
	for _, stop := range []optim.Stop{optim.Converged, optim.IterationLimit, optim.Stalled} {
		if Stop(stop).String() != stop.String() {
			t.Errorf("%v is not %v", Stop(stop), stop)
		}
	}
}

func TestBadInputIsNamed(t *testing.T) {
	for want, spoil := range map[string]func(p *Problem){
		"no counts":               func(p *Problem) { p.Counts = nil },
		"every count is 0":        func(p *Problem) { clear(p.Counts) },
		"row 3":                   func(p *Problem) { p.Counts[3] = -1 },
		"is NaN":                  func(p *Problem) { p.Offset[0] = math.NaN() },
		"1 values in weights":     func(p *Problem) { p.Weights = []float64{1} },
		"nothing to fit":          func(p *Problem) { p.Columns, p.Intercept = nil, false },
		"ridge":                   func(p *Problem) { p.Ridge = -1 },
		"2 by 2":                  func(p *Problem) { p.Penalty = []float64{1} },
		"symmetric":               func(p *Problem) { p.Penalty = []float64{1, 0, 1, 1} },
		"semi-definite":           func(p *Problem) { p.Penalty = []float64{1, 2, 2, 1} },
		`"copy" cannot be told`:   func(p *Problem) { p.Columns = append(p.Columns, Column{"copy", p.Columns[0].Values}) },
		`"tenths" cannot be told`: func(p *Problem) { p.Columns[1] = Column{"tenths", slices.Repeat([]float64{0.1}, 20)} },
	} {
		p := randomProblem(3, 20, 2)
		spoil(&p)
		if _, err := p.Solve(job.Job{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	p, signals := randomProblem(3, 20, 2), new(job.Signals)
	signals.Cancel.Store(1)
	if _, err := p.Solve(job.Job{Signals: signals}); !errors.Is(err, job.ErrCancelled) {
		t.Error(err)
	}
}

func BenchmarkSolve(b *testing.B) {
	p := randomProblem(1, 100_000, 20)
	for b.Loop() {
		solve(p)
	}
}
