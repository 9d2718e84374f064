package signed

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"punctum/core/cox"
	"punctum/core/cox/laplace"
	"punctum/core/events"
	"punctum/core/field"
	"punctum/core/internal/optim"
	"punctum/core/internal/panel"
	"punctum/core/job"
)

// Fit is a fitted Design.
type Fit struct {
	// Model has as Given the logarithm of the posterior mean of exp(field), which goes on beyond the end.
	Model *Model
	// Rates is the posterior of the intensity without the history, or nil without a field.
	Rates *cox.Rates
	// Parameters lists the estimates of the mean, the covariates' coefficients and the kernel, and OfField those of the field.
	Parameters, OfField []cox.Parameter
	// Level is the constant part of the mean, and Jump the Kernel's.
	Level float64
	Jump  cox.Parameter
	// Evidence is the log-likelihood, with the field integrated out. QuadratureError estimates that part of
	// its error, and Doubtful says that this stayed too large.
	Evidence, QuadratureError float64
	Doubtful                  bool
	Stop                      optim.Stop
	Evaluations               int
}

// Converged reports whether a maximum was reached.
func (f *Fit) Converged() bool { return f.Stop == optim.Converged }

// estimate returns a function of the trend's parameters with its standard error, given its derivatives. The
// error is NaN if that of the parameter own is, and takes any other without one as known.
func estimate(s *laplace.Solver, covariance []float64, name string, value float64, own int, slopes []float64) cox.Parameter {
	n := len(s.Theta) + len(s.Free)
	variance := 0 * covariance[own*n+own]
	for a, u := range slopes {
		for b, v := range slopes {
			if c := covariance[a*n+b]; !math.IsNaN(c) {
				variance += u * v * c
			}
		}
	}
	return cox.Parameter{Name: name, Value: value, Error: math.Sqrt(variance), AtBound: s.AtBound(own)}
}

func (d *Design) report(f *Fit, t *trend, s *laplace.Solver, effects [][2]float64) error {
	f.Evidence, f.Stop, f.Evaluations = s.Evidence, s.Stop, s.Evaluations
	theta := slices.Clone(s.Theta)
	covariance, err := s.Errors()
	if err != nil {
		return err
	}
	f.Model = &Model{Kernel: t.kernel(theta), Window: d.Window, Level: t.known.level, Mean: d.Mean}
	d.reportMean(f, s, covariance, effects)
	t.reportKernel(f, s, covariance)
	if !d.hasField() {
		return f.Model.Check()
	}
	posterior, err := s.Posterior(covariance)
	if err != nil {
		return err
	}
	f.Model.Field, f.Model.Given, f.OfField = cox.FittedField(s), cox.Continued(s, posterior), cox.FieldParameters(s, covariance)
	for site, factor := range f.Model.Given.Values {
		f.Model.Given.Values[site] = math.Log(factor) + s.Covariance.Variance/2
	}
	rates, volumes := make([]float64, s.Sites()), make([]float64, s.Sites())
	for k := range t.watched {
		if err := t.job.Err(); err != nil {
			return err
		}
		for _, p := range t.patches.all {
			time, volume := (t.steps[k]+t.steps[k+1])/2, p.area*(t.steps[k+1]-t.steps[k])
			mean, _ := t.mean(theta, p.x, p.y, time)
			site := s.Step(time)*s.Cells() + cell(&s.Grid, p.x, p.y)
			rates[site], volumes[site] = rates[site]+volume*math.Exp(mean), volumes[site]+volume
		}
	}
	f.Rates = cox.NewRates(s, posterior, func(site int) float64 { return math.Log(rates[site] / volumes[site]) })
	return f.Model.Check()
}

// unresolved is the variance less the mean covariance of two even places in a site, whose gap along an axis has a triangular law.
func unresolved(c field.Covariance, sides [3]float64) float64 {
	var inSpace, inTime float64
	panel.Each(0, 1, 1, func(u, weight float64) {
		inTime += 2 * (1 - u) * weight * c.Correlation(0, u*sides[2])
		panel.Each(0, 1, 1, func(v, other float64) {
			inSpace += 4 * (1 - u) * (1 - v) * weight * other * c.Correlation(math.Hypot(u*sides[0], v*sides[1]), 0)
		})
	})
	return c.Variance * (1 - inSpace*inTime)
}

// MayBeField reports a fit whose excitation is plain, but no more than the field's variation within the sites
// could give: a jump of two or three times that variance. The kernel takes over part of the field, so the
// variance comes from a fit without it.
func (d Design) MayBeField(j job.Job, ev *events.Table, f *Fit) (bool, error) {
	least := f.Jump.Value - 2*f.Jump.Error
	if !d.hasField() || d.Held[Alpha] || !(least > 0) {
		return false, nil
	}
	d.Alpha, d.Held[Alpha] = 0, true
	without, err := d.Fit(j, ev)
	return err == nil && least < 3*unresolved(without.Model.Field.Covariance, d.Lattice.Spacing()), err
}

func (d *Design) reportMean(f *Fit, s *laplace.Solver, covariance []float64, effects [][2]float64) {
	slopes, first := make([]float64, len(effects)), len(effects)-len(d.Covariates)
	for k, effect := range effects {
		slopes[k], f.Model.Level = effect[0], f.Model.Level+effect[0]*s.Theta[k]
	}
	if f.Level = f.Model.Level; !d.LevelHeld {
		f.Parameters = append(f.Parameters, estimate(s, covariance, "mean", f.Model.Level, 0, slopes))
	}
	if d.Covariates == nil {
		return
	}
	mean := &field.Frames{Lattice: field.Lattice{Grid: d.Grid, End: 1, Steps: 1}, Values: make([]float64, d.Grid.Cells())}
	if d.Mean != nil {
		copy(mean.Values, d.Mean.Values)
	}
	for i, c := range d.Covariates {
		clear(slopes)
		k := first + i
		slopes[k] = effects[k][1]
		f.Parameters = append(f.Parameters, estimate(s, covariance, c.Name, slopes[k]*s.Theta[k], k, slopes))
		floats.AddScaled(mean.Values, slopes[k]*s.Theta[k], c.Values)
	}
	// A covariate far from 0, such as a year, must not push the two parts out of range.
	floats.AddConst(f.Model.Level, mean.Values)
	f.Model.Mean, f.Model.Level = mean, 0
}

func (t *trend) reportKernel(f *Fit, s *laplace.Solver, covariance []float64) {
	k, first := f.Model.Kernel, len(t.columns)
	ofAlpha, ofJump, inJump, jumpSlopes := make([]float64, t.size()), make([]float64, t.size()), inJump(k), t.jumpSlopes(k)
	for i, which := range t.free {
		if ofAlpha[first+i], ofJump[first+i] = -k.Alpha*inJump[which], jumpSlopes[which]; which == Alpha {
			ofAlpha[first+i] = jumpSlopes[Alpha] * k.area() * math.Exp(k.Decay*k.Recovery)
		}
	}
	if f.Jump = (cox.Parameter{Name: "jump", Value: k.Jump()}); len(t.free) > 0 {
		f.Jump = estimate(s, covariance, "jump", k.Jump(), first, ofJump)
	}
	for i, which := range t.free {
		slopes := ofAlpha
		if which != Alpha {
			slopes = make([]float64, t.size())
			slopes[first+i] = [...]float64{Decay: k.Decay, Scale: k.Scale, Correlation: 1 - k.Correlation*k.Correlation}[which]
		}
		name, value := [...]string{"alpha", "decay", "scale", "correlation"}[which], [...]float64{k.Alpha, k.Decay, k.Scale, k.Correlation}[which]
		f.Parameters = append(f.Parameters, estimate(s, covariance, name, value, first+i, slopes))
	}
}
