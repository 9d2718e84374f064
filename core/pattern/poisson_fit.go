package pattern

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/combin"

	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/internal/glm"
	"punctum/core/job"
)

// Poisson regression, for callers outside the core.
type (
	// Regression is a Poisson regression with offsets, weights and penalties.
	Regression = glm.Problem
	// RegressionFit is its estimate.
	RegressionFit = glm.Fit
	// Covariate is a named column of its design.
	Covariate = glm.Column
)

// Separated is the stop reason of a regression whose likelihood has no maximum.
const Separated = glm.Separated

// HighestTrend is the limit of a polynomial's degree.
const HighestTrend = 8

// LogLinear is an intensity that is constant on each cell of a grid. Its logarithm is the sum of
// Offset, an intercept, multiples of the Covariates, and a polynomial in the cell's centre.
type LogLinear struct {
	// Grid is not used if the intensity is constant.
	Grid field.Grid
	// Covariates, and Offset unless it is nil, have a value or NaN for each cell.
	Covariates []Covariate
	Offset     []float64
	// Trend is the polynomial's degree.
	Trend int
}

// PoissonFit has the log-likelihood of the points, Σ ln λ - ∫ λ, in place of that of the counts.
type PoissonFit struct {
	*RegressionFit
	Model Poisson
}

// Fit maximises the likelihood of a pattern, with the exact area of the window in each cell.
func (l LogLinear) Fit(j job.Job, p geom.Pattern) (*PoissonFit, error) {
	if l.Trend < 0 || l.Trend > HighestTrend {
		return nil, fmt.Errorf("trend must be a degree from 0 to %d, not %d", HighestTrend, l.Trend)
	}
	constant := l.Trend == 0 && l.Offset == nil && len(l.Covariates) == 0
	if constant {
		l.Grid = field.Grid{Box: p.Window.Bounds(), Columns: 1, Rows: 1}
	}
	if err := cmp.Or(CheckPlanar(p.Window), l.Covers(j, p.Window)); err != nil {
		return nil, err
	}
	regression, cells, areas, err := l.regression(j, p)
	if err != nil {
		return nil, err
	}
	fit, err := regression.Solve(j)
	if err != nil {
		return nil, err
	}
	raster := &field.Raster{Grid: l.Grid, Values: slices.Repeat([]float64{math.NaN()}, l.Grid.Cells())}
	fit.LogLikelihood = 0
	for row, cell := range cells {
		raster.Values[cell] = fit.Means[row] / areas[cell]
		if fit.LogLikelihood -= fit.Means[row]; regression.Counts[row] > 0 {
			fit.LogLikelihood += regression.Counts[row] * math.Log(raster.Values[cell])
		}
	}
	if constant {
		return &PoissonFit{fit, Poisson{Rate: float64(p.Len()) / p.Window.Area()}}, nil
	}
	l.expand(fit, p.Window.Bounds())
	return &PoissonFit{fit, Poisson{Raster: raster.Padded()}}, nil
}

// Covers reports a part of a window in which a covariate or the offset has no value.
func (l LogLinear) Covers(j job.Job, w geom.Window) error {
	all := l.Covariates
	if l.Offset != nil {
		all = append(slices.Clip(all), Covariate{Name: "offset", Values: l.Offset})
	}
	for _, c := range all {
		if err := (&field.Raster{Grid: l.Grid, Values: c.Values}).Covers(j, w); err != nil {
			return fmt.Errorf("%.40s: %w", c.Name, err)
		}
	}
	return nil
}

// regression has a row for each of the cells that meet the window. areas is for every cell.
func (l LogLinear) regression(j job.Job, p geom.Pattern) (r Regression, cells []int, areas []float64, err error) {
	powers := monomials(l.Trend)
	if err := job.Reserve(8*float64(l.Grid.Cells())*float64(len(l.Covariates)+len(powers)+12), "the design"); err != nil {
		return r, nil, nil, err
	}
	if areas, err = l.Grid.Areas(j, p.Window); err != nil {
		return r, nil, nil, err
	}
	for cell, area := range areas {
		// Covers has refused all but slivers without a value.
		missing := func(c Covariate) bool { return math.IsNaN(c.Values[cell]) }
		if area > 0 && !slices.ContainsFunc(l.Covariates, missing) && (l.Offset == nil || !math.IsNaN(l.Offset[cell])) {
			cells = append(cells, cell)
		} else {
			areas[cell] = 0
		}
	}
	homes, err := l.Grid.Assign(j, p.X, p.Y, areas)
	counts := make([]float64, len(areas))
	for _, cell := range homes {
		counts[cell]++
	}
	column := func(value func(cell int) float64) []float64 {
		values := make([]float64, len(cells))
		for row, cell := range cells {
			values[row] = value(cell)
		}
		return values
	}
	r = Regression{Intercept: true, Counts: column(func(cell int) float64 { return counts[cell] }), Offset: column(func(cell int) float64 {
		if l.Offset == nil {
			return math.Log(areas[cell])
		}
		return math.Log(areas[cell]) + l.Offset[cell]
	})}
	// Powers of the raw coordinates would be all but collinear, so these run from -1 to 1.
	box := p.Window.Bounds()
	for _, m := range powers[1:] {
		if err != nil || j.Err() != nil {
			break
		}
		r.Columns = append(r.Columns, Covariate{Name: m.String(), Values: column(func(cell int) float64 {
			x, y := l.Grid.Centre(cell)
			return math.Pow(2*(x-box.Left)/box.Width()-1, float64(m.x)) * math.Pow(2*(y-box.Bottom)/box.Height()-1, float64(m.y))
		})})
	}
	for _, c := range l.Covariates {
		r.Columns = append(r.Columns, Covariate{Name: c.Name, Values: column(func(cell int) float64 { return c.Values[cell] })})
	}
	return r, cells, areas, err
}

// monomial is the powers of x and y in a term.
type monomial struct{ x, y int }

// monomials lists the terms by degree, from the constant.
func monomials(degree int) (all []monomial) {
	for total := range degree + 1 {
		for y := range total + 1 {
			all = append(all, monomial{total - y, y})
		}
	}
	return all
}

func (m monomial) String() string {
	factor := func(name string, power int) string {
		if power > 1 {
			return fmt.Sprintf("%s^%d", name, power)
		}
		return name[:power]
	}
	if m.x > 0 && m.y > 0 {
		return factor("x", m.x) + "*" + factor("y", m.y)
	}
	return factor("x", m.x) + factor("y", m.y)
}

// expand rewrites the polynomial in the caller's coordinates.
func (l LogLinear) expand(fit *RegressionFit, box geom.Box) {
	if l.Trend == 0 {
		return
	}
	// part is the coefficient of v^k in (2 (v - from) / length - 1)^n.
	part := func(n, k int, from, length float64) float64 {
		if k > n {
			return 0
		}
		return float64(combin.Binomial(n, k)) * math.Pow(2/length, float64(k)) * math.Pow(-2*from/length-1, float64(n-k))
	}
	powers := monomials(l.Trend)
	// A term takes only from those of its own powers or higher, so this can work in place.
	rewrite := func(b *mat.VecDense) {
		for i, to := range powers {
			sum := 0.0
			for k, m := range powers {
				if factor := part(m.x, to.x, box.Left, box.Width()) * part(m.y, to.y, box.Bottom, box.Height()); factor != 0 {
					sum += factor * b.AtVec(k)
				}
			}
			b.SetVec(i, sum)
		}
	}
	n := len(fit.Coefficients)
	rewrite(mat.NewVecDense(n, fit.Coefficients))
	covariance := mat.NewDense(n, n, fit.Covariance)
	for _, view := range []func(int) mat.Vector{covariance.RowView, covariance.ColView} {
		for k := range n {
			rewrite(view(k).(*mat.VecDense))
		}
	}
}
