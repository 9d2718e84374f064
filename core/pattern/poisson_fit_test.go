package pattern

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/internal/check"
	"punctum/core/job"
)

func logLinearValues(g field.Grid, value func(x, y float64) float64) (values []float64) {
	for cell := range g.Cells() {
		values = append(values, value(g.Centre(cell)))
	}
	return values
}

func TestLogLinearFitsHaveTheirClosedForms(t *testing.T) {
	// The last point is on the boundary, at the corner of a cell that the triangle only touches.
	triangle := check.Must(geom.NewPolygon(job.Job{}, [][]geom.Point{{{X: 0, Y: 0}, {X: 4, Y: 0}, {X: 0, Y: 4}}}))
	p := geom.Pattern{X: []float64{0.5, 0.5, 1, 3, 3, 1}, Y: []float64{1, 1, 2.5, 0.5, 0.2, 3}, Window: triangle}
	f := check.Must(LogLinear{}.Fit(job.Job{}, p))
	check.Near(t, "rate", f.Model.Rate, 6./8, 0)
	check.Near(t, "loglik", f.LogLikelihood, 6*math.Log(6./8)-6, 1e-12)
	check.Near(t, "error", f.StandardError(0), 1/math.Sqrt(6), 1e-12)

	g := field.Grid{Box: triangle.Bounds(), Columns: 4, Rows: 4}
	east := logLinearValues(g, func(x, _ float64) float64 { return float64(oneIf(x > 2)) })
	f = check.Must(LogLinear{Grid: g, Covariates: []Covariate{{Name: "east", Values: east}}}.Fit(job.Job{}, p))
	check.Near(t, "west", f.Model.At(1, 3), 4./6, 1e-12)
	check.Near(t, "east", f.Model.At(3, 0.5), 2./2, 1e-12)
	check.Near(t, "loglik", f.LogLikelihood, 4*math.Log(4./6)-6, 1e-12)
	f = check.Must(LogLinear{Grid: g, Offset: east}.Fit(job.Job{}, p))
	check.Near(t, "with an offset", f.Coefficients[0], math.Log(6/(6+2*math.E)), 1e-12)

	east[0] = math.NaN()
	_, err := LogLinear{Grid: g, Covariates: []Covariate{{Name: "east", Values: east}}}.Fit(job.Job{}, p)
	gibbsWantError(t, err, "east: the raster has no value")
	_, err = LogLinear{Grid: g, Trend: -1}.Fit(job.Job{}, p)
	gibbsWantError(t, err, "trend must be")
}

func TestATrendIsItsMonomialsAsCovariates(t *testing.T) {
	w := geom.Disc{X: 3, Y: -2, Radius: 1.5}
	g := field.Grid{Box: w.Bounds(), Columns: 20, Rows: 16}
	p := gibbsDraw(Poisson{Rate: 100}, w, 1)[0].Pattern
	twin := LogLinear{Grid: g}
	for _, m := range [][2]float64{{1, 0}, {0, 1}, {2, 0}, {1, 1}, {0, 2}} {
		twin.Covariates = append(twin.Covariates, Covariate{Values: logLinearValues(g, func(x, y float64) float64 { return math.Pow(x, m[0]) * math.Pow(y, m[1]) })})
	}
	got, want := check.Must(LogLinear{Grid: g, Trend: 2}.Fit(job.Job{}, p)), check.Must(twin.Fit(job.Job{}, p))
	if !slices.Equal(got.Names, []string{"intercept", "x", "y", "x^2", "x*y", "y^2"}) {
		t.Error(got.Names)
	}
	for k := range got.Covariance {
		check.Near(t, "coefficient", got.Coefficients[k/6], want.Coefficients[k/6], 1e-9)
		check.Near(t, "covariance", got.Covariance[k], want.Covariance[k], 1e-9)
	}
	for i := range p.X {
		p.X[i], p.Y[i] = 5e6+100*p.X[i], 4e6+100*p.Y[i]
	}
	p.Window = geom.Disc{X: 5e6 + 300, Y: 4e6 - 200, Radius: 150}
	g.Box = p.Window.Bounds()
	far := check.Must(LogLinear{Grid: g, Trend: 2}.Fit(job.Job{}, p))
	check.Near(t, "far intensity", 1e4*far.Model.At(5e6+310, 4e6-210), want.Model.At(3.1, -2.1), 1e-7)
	check.Near(t, "far coefficient", 1e4*far.Coefficients[4], want.Coefficients[4], 1e-9)
}

func TestLogLinearFitsAreCalibrated(t *testing.T) {
	g := field.Grid{Box: gibbsSquare, Columns: 12, Rows: 12}
	truth := Poisson{Raster: &field.Raster{Grid: g, Values: logLinearValues(g, func(x, y float64) float64 { return math.Exp(5 + 2*x - y) })}}
	var right, wrong float64
	samples := gibbsDraw(truth, gibbsFrame, check.Runs(100))
	for _, s := range samples {
		f := check.Must(LogLinear{Grid: g, Trend: 1}.Fit(job.Job{}, s.Pattern))
		right += math.Pow((f.Coefficients[1]-2)/f.StandardError(1), 2)
		wrong += math.Pow((f.Coefficients[1]-2.3)/f.StandardError(1), 2)
	}
	law := distuv.ChiSquared{K: float64(len(samples))}
	if p := law.Survival(right); p < check.Level/2 || p > 1-check.Level/2 || law.Survival(wrong) > check.Level {
		t.Errorf("p is %v for the truth, and %v for a wrong slope", p, law.Survival(wrong))
	}
}

// An undamped fit from a rate of 1 diverges on 2,000 points with a spread of 0.02.
func TestATightClusterConverges(t *testing.T) {
	g := field.Grid{Box: gibbsSquare, Columns: 100, Rows: 100}
	peak := logLinearValues(g, func(x, y float64) float64 {
		return 2000 * distuv.Normal{Mu: 0.3, Sigma: 0.02}.Prob(x) * distuv.Normal{Mu: 0.6, Sigma: 0.02}.Prob(y)
	})
	p := gibbsDraw(Poisson{Raster: &field.Raster{Grid: g, Values: peak}}, gibbsSquare, 1)[0].Pattern
	f := check.Must(LogLinear{Grid: g, Trend: 2}.Fit(job.Job{}, p))
	if check.Near(t, "curvature", f.Coefficients[3], -1250, check.Sigmas*f.StandardError(3)); !f.Converged() {
		t.Error(f.Stop)
	}
}
