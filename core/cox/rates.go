package cox

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"punctum/core/cox/laplace"
	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/internal/vec"
	"punctum/core/job"
)

// Binned is events on the sites of a lattice.
type Binned struct {
	field.Lattice
	// Areas has that of the window in each cell, and Inside says of each site whether it has any.
	Areas  []float64
	Inside []bool
	// Site has that of each event.
	Site []int32

	window geom.Window
}

// Bin takes the times t only if the lattice has several steps.
func Bin(j job.Job, l field.Lattice, p geom.Pattern, t []float64) (b Binned, err error) {
	if b.Areas, err = l.Areas(j, p.Window); err != nil {
		return b, err
	}
	for _, area := range b.Areas {
		b.Inside = append(b.Inside, area > 0)
	}
	b.Lattice, b.Inside, b.window = l, slices.Repeat(b.Inside, l.Steps), p.Window
	b.Site, err = l.Assign(j, p.X, p.Y, b.Areas)
	for i := 0; i < len(b.Site) && l.Steps > 1; i++ {
		b.Site[i] += int32(l.Step(t[i]) * l.Cells())
	}
	return b, err
}

// Rates is the posterior of a rate at each site that is Inside.
type Rates struct {
	field.Lattice
	Inside []bool
	// Mode and Deviation are those of Laplace's Gaussian for the rate's logarithm.
	Mode, Deviation, Mean []float64
	Counts                []float64
}

// NewRates takes what is added to the field at each site to give the log rate.
func NewRates(s *laplace.Solver, p laplace.Posterior, trend func(site int) float64) *Rates {
	r := &Rates{Lattice: s.Lattice, Inside: s.Inside, Counts: s.Counts}
	for site, mode := range p.Mode {
		r.Mode, r.Mean = append(r.Mode, trend(site)+mode), append(r.Mean, math.Exp(trend(site)+p.LogMean[site]))
		r.Deviation = append(r.Deviation, math.Sqrt(p.Variance[site]+max(p.Uncertainty[site], 0)))
	}
	return r
}

// Quantile returns that of the rate at each site.
func (r *Rates) Quantile(level float64) []float64 {
	values, z := make([]float64, len(r.Mode)), distuv.UnitNormal.Quantile(level)
	for site, mode := range r.Mode {
		values[site] = math.Exp(mode + z*r.Deviation[site])
	}
	return values
}

// Total returns the sum over the steps of some values, with NaN outside.
func (r *Rates) Total(value func(site int) float64) *field.Raster {
	total := &field.Raster{Grid: r.Grid, Values: make([]float64, r.Cells())}
	for site, inside := range r.Inside {
		if total.Values[site%r.Cells()] += value(site); !inside {
			total.Values[site%r.Cells()] = math.NaN()
		}
	}
	return total
}

// Continued returns the posterior mean of exp(field - variance / 2), the factor of a mean rate.
// A field that moves goes on beyond the end, where it forgets the last step as an autoregression does.
func Continued(s *laplace.Solver, p laplace.Posterior) *field.Frames {
	const forgotten, longest = 0.01, 4
	f, v := &field.Frames{Lattice: s.Lattice, Values: slices.Clone(p.LogMean)}, s.Covariance.Variance
	last, keep := s.Sites()-s.Cells(), s.Covariance.Persistence(s.Lattice)
	for left := 1.0; s.Covariance.Moves() && left > forgotten && f.Steps < (1+longest)*s.Steps; f.Steps++ {
		left *= keep
		for cell, variance := range p.Variance[last:] {
			mean := p.LogMean[last+cell] - variance/2
			f.Values = append(f.Values, left*mean+(v+left*left*(variance-v))/2)
		}
	}
	f.End = s.Time(float64(f.Steps))
	floats.AddConst(-v/2, f.Values)
	vec.Exp(f.Values, f.Values)
	for site := range f.Values {
		if !s.Inside[site%s.Cells()] {
			f.Values[site] = math.NaN()
		}
	}
	for step := range f.Steps {
		copy(f.Frame(step).Values, f.Frame(step).Padded().Values)
	}
	return f
}

// Parameter is an estimate. One of a covariance is named as in field.Covariance's JSON.
type Parameter struct {
	Name         string
	Value, Error float64
	AtBound      bool
}

// FieldParameters returns the estimates of the covariance, given the result of Errors.
func FieldParameters(s *laplace.Solver, covariance []float64) (all []Parameter) {
	n := len(s.Theta) + len(s.Free)
	for i, d := range s.Free {
		k, value := len(s.Theta)+i, [...]float64{s.Covariance.Variance, s.Covariance.Scale, s.Covariance.TimeScale}[d]
		all = append(all, Parameter{[...]string{"variance", "scale", "time_scale"}[d], value, value * math.Sqrt(covariance[k*n+k]), s.AtBound(k)})
	}
	return all
}

// FittedField returns the field with the estimates, on the lattice's grid.
func FittedField(s *laplace.Solver) *Field {
	return &Field{Covariance: s.Covariance, Cells: []int{s.Columns, s.Rows}}
}
