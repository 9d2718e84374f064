package cox

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"punctum/core/cox/laplace"
	"punctum/core/field"
	"punctum/core/internal/glm"
	"punctum/core/internal/optim"
	"punctum/core/internal/vec"
	"punctum/core/job"
	"punctum/core/pattern"
)

// Design is a rate whose logarithm is Offset, plus an intercept, plus multiples of the Covariates, plus the
// field. A site's count has the mean rate × Exposure.
type Design struct {
	Binned
	// Covariates, and Offset unless it is nil, have a value for each cell of the grid that SetTrend gave, or else of the lattice.
	Covariates []pattern.Covariate
	Offset     []float64
	// Exposure has a value for each site. If it is nil, it is the area, times any step's length.
	Exposure []float64
	// Intercept, if not nil, is held. Otherwise it is estimated, unless nothing else is: then it makes the
	// prior's expected count the number of points.
	Intercept *float64
	laplace.Settings

	trendGrid field.Grid
}

// SetTrend takes the covariates and offset of a regression.
func (d *Design) SetTrend(trend pattern.LogLinear) {
	d.trendGrid, d.Covariates, d.Offset = trend.Grid, trend.Covariates, trend.Offset
}

// MostCovariates is the limit of a Design.
const MostCovariates = 50

// LGCPFit is a fitted Design.
type LGCPFit struct {
	*Rates
	Model LGCP
	// Intensity is the posterior mean of the points in a unit of area, over all the time.
	Intensity *field.Raster
	Intercept float64
	// Parameters lists those that were estimated: the intercept, the covariates', and OfField of the field's.
	Parameters []Parameter
	OfField    int
	// Evidence is the log marginal likelihood of the points.
	Evidence                float64
	Stop                    optim.Stop
	Evaluations, Iterations int
}

// Converged reports whether a maximum was reached.
func (f *LGCPFit) Converged() bool { return f.Stop == optim.Converged }

// linear is a Design's trend. Each parameter adds a multiple of a column to the start.
type linear struct {
	counts, logExposure, start []float64
	columns                    [][]float64
	// coefficients has the intercept and the covariates' at the start; a unit of parameter k adds effects[k] to them.
	coefficients []float64
	effects      [][]float64
}

func (t *linear) at(theta []float64) []float64 {
	trend := slices.Clone(t.start)
	for k, column := range t.columns {
		floats.AddScaled(trend, theta[k], column)
	}
	return trend
}

func (t *linear) terms(theta []float64) (*laplace.Terms, error) {
	terms := &laplace.Terms{LogExposure: t.at(theta), Slopes: t.columns}
	terms.Value = vec.Dot(t.counts, terms.LogExposure)
	floats.Add(terms.LogExposure, t.logExposure)
	for _, column := range t.columns {
		terms.Gradient = append(terms.Gradient, vec.Dot(t.counts, column))
	}
	return terms, nil
}

// onSites repeats the cells' means for each step, with 0 outside.
func (d *Design) onSites(j job.Job, name string, values []float64, logarithms bool) (_ []float64, err error) {
	if r := (field.Raster{Grid: cmp.Or(d.trendGrid, d.Grid), Values: values}); values != nil {
		if values, err = r.Means(j, d.Grid, d.window, d.Areas, logarithms); err != nil {
			return nil, err
		}
	}
	all := make([]float64, d.Sites())
	for site := 0; site < len(all) && values != nil; site++ {
		if value := values[site%d.Cells()]; d.Inside[site] && !(math.Abs(value) <= 1e50) {
			x, y := d.Centre(site % d.Cells())
			return nil, fmt.Errorf("%.40s is %v in the cell at (%.10g, %.10g), which is in the window", name, value, x, y)
		} else if d.Inside[site] {
			all[site] = value
		}
	}
	return all, nil
}

func (d *Design) expose() (*linear, error) {
	t, given := &linear{counts: make([]float64, d.Sites())}, d.Exposure
	d.Exposure = make([]float64, d.Sites())
	for site := range d.Exposure {
		switch area := d.Areas[site%d.Cells()]; {
		case area == 0:
		case given != nil:
			d.Exposure[site] = given[site]
		default:
			d.Exposure[site] = area * cmp.Or(d.Spacing()[2], 1)
		}
		t.logExposure = append(t.logExposure, math.Log(d.Exposure[site]))
	}
	for row, site := range d.Site {
		if t.counts[site]++; !(d.Exposure[site] > 0) {
			x, y := d.Centre(int(site) % d.Cells())
			return nil, fmt.Errorf("the point in row %d (counting from 0) is in the cell at (%.10g, %.10g), which has no exposure; "+
				"drop it, or use a coarser grid", row, x, y)
		}
	}
	if total := vec.Sum(d.Exposure); !(total > 0 && total < 1e200) {
		return nil, fmt.Errorf("the exposure in the window must be positive and finite, not %v", total)
	}
	return t, nil
}

// newLinear starts from the Poisson regression.
func (d *Design) newLinear(j job.Job) (*linear, error) {
	t, err := d.expose()
	if err != nil {
		return nil, err
	}
	t.start, err = d.onSites(j, "offset", d.Offset, true)
	r := glm.Problem{Intercept: d.Intercept == nil, Counts: slices.Clone(t.counts), Offset: make([]float64, d.Sites()), Weights: make([]float64, d.Sites())}
	for _, c := range d.Covariates {
		values, bad := d.onSites(j, c.Name, c.Values, false)
		r.Columns, err = append(r.Columns, glm.Column{Name: c.Name, Values: values}), cmp.Or(err, bad)
	}
	if err != nil {
		return nil, err
	}
	lift := 0.5
	if d.Held[field.InVariance] {
		lift = d.Covariance.Variance / 2
	}
	if t.coefficients = make([]float64, 1+len(r.Columns)); d.Intercept != nil {
		t.coefficients[0] = *d.Intercept + lift
	}
	for site, exposure := range d.Exposure {
		if exposure > 0 {
			r.Weights[site], r.Offset[site] = 1, t.logExposure[site]+t.start[site]+t.coefficients[0]
		}
	}
	if len(d.Site) == 0 {
		r.Counts[slices.Index(r.Weights, 1)] = 1
	}
	if r.Intercept || r.Columns != nil {
		fit, err := r.Solve(j)
		if err == nil && !fit.Converged() {
			err = errors.New("the covariates have no finite coefficients: some of their values pick out only cells without points; drop or merge them")
		}
		if err != nil {
			return nil, err
		}
		copy(t.coefficients[len(t.coefficients)-len(fit.Coefficients):], fit.Coefficients)
	}
	t.coefficients[0] -= lift
	floats.AddConst(t.coefficients[0], t.start)
	t.addColumns(r, r.Columns != nil || d.Held != [3]bool{true, true, true})
	return t, nil
}

func (t *linear) addColumns(r glm.Problem, estimating bool) {
	add := func(column []float64, k int, slope, constant float64) {
		effects := make([]float64, len(t.coefficients))
		effects[k], effects[0] = slope, constant
		t.columns, t.effects = append(t.columns, column), append(t.effects, effects)
	}
	if r.Intercept && estimating {
		const stride = 2 // under a sharp peak, the intercept has far to fall
		add(slices.Repeat([]float64{stride}, len(t.start)), 0, 0, stride)
	}
	for k, c := range r.Columns {
		floats.AddScaled(t.start, t.coefficients[1+k], c.Values)
		centre, spread := stat.PopMeanStdDev(c.Values, r.Weights)
		if !r.Intercept {
			centre, spread = 0, math.Hypot(centre, spread)
		}
		column := make([]float64, len(t.start))
		for site, value := range c.Values {
			column[site] = (value - centre) / spread
		}
		add(column, 1+k, 1/spread, -centre/spread)
	}
}

// Fit finds the posterior of the rate.
func (d Design) Fit(j job.Job) (*LGCPFit, error) {
	if len(d.Covariates) > MostCovariates {
		return nil, fmt.Errorf("%w: a fit has at most %d covariates, not %d", job.ErrLimit, MostCovariates, len(d.Covariates))
	}
	if len(d.Site) < 2 && (d.Covariates != nil || d.Held != [3]bool{true, true, true}) {
		return nil, fmt.Errorf("estimates need at least 2 points, but there are %d; give the field's parameters, and no covariates", len(d.Site))
	}
	if err := job.Reserve(32*float64(d.Sites())*float64(len(d.Covariates)), "the covariates"); err != nil {
		return nil, err
	}
	t, err := d.newLinear(j)
	if err != nil {
		return nil, err
	}
	s, err := laplace.NewSolver(j, laplace.Problem{
		Lattice: d.Lattice, Counts: t.counts, Inside: d.Inside, Settings: d.Settings,
		Trend: t.terms, Theta: make([]float64, len(t.columns)), Bounds: slices.Repeat([][2]float64{{-30, 30}}, len(t.columns)),
	})
	if j.Begin(0); err == nil {
		err = s.Fit()
	}
	if err != nil {
		return nil, err
	}
	f := &LGCPFit{Evidence: s.Evidence, Stop: s.Stop, Evaluations: s.Evaluations, Iterations: s.NewtonSteps()}
	covariance, err := s.Errors()
	if err != nil {
		return nil, err
	}
	posterior, err := s.Posterior(covariance)
	if err != nil {
		return nil, err
	}
	trend := t.at(s.Theta)
	f.Rates = NewRates(s, posterior, func(site int) float64 { return trend[site] })
	d.setCoefficients(f, t, s, covariance)
	return f, d.setModel(f, s, trend)
}

func (d *Design) setCoefficients(f *LGCPFit, t *linear, s *laplace.Solver, covariance []float64) {
	n := len(s.Theta) + len(s.Free)
	for i, value := range t.coefficients {
		p := Parameter{Name: "intercept", Value: value}
		for a, effects := range t.effects {
			p.Value += effects[i] * s.Theta[a]
			for b, others := range t.effects {
				if factor := effects[i] * others[i]; factor != 0 {
					p.Error, p.AtBound = p.Error+factor*covariance[a*n+b], p.AtBound || s.AtBound(a)
				}
			}
		}
		if p.Error = math.Sqrt(p.Error); i == 0 {
			f.Intercept = p.Value
		} else {
			p.Name = d.Covariates[i-1].Name
		}
		if i > 0 || d.Intercept == nil && n > 0 {
			f.Parameters = append(f.Parameters, p)
		}
	}
	f.Parameters, f.OfField = append(f.Parameters, FieldParameters(s, covariance)...), len(s.Free)
}

func (d *Design) setModel(f *LGCPFit, s *laplace.Solver, trend []float64) error {
	density := func(site int) float64 { return d.Exposure[site] / d.Areas[site%d.Cells()] }
	f.Intensity = f.Total(func(site int) float64 { return f.Mean[site] * density(site) }).Padded()
	mean := f.Total(func(site int) float64 {
		return math.Exp(trend[site]+s.Covariance.Variance/2) * density(site) / cmp.Or(d.End-d.Start, 1)
	})
	f.Model = LGCP{Mean: pattern.Poisson{Raster: mean.Padded()}, Field: FittedField(s)}
	if least, most := floats.Min(mean.Values), floats.Max(mean.Values); most-least <= 1e-9*most {
		f.Model.Mean = pattern.Poisson{Rate: most}
	}
	return cmp.Or(f.Model.Mean.Check(), pattern.Poisson{Raster: f.Intensity}.Check())
}
