package summary

import (
	"fmt"
	"math"

	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/internal/par"
	"punctum/core/internal/vec"
	"punctum/core/job"
)

// TimedDensity is the kernel estimate of the intensity in space and time, by a product of Gaussians.
// Each estimate is divided by the kernel's mass in the window and the span.
type TimedDensity struct {
	Timed
	Bandwidth, TimeBandwidth float64
}

func (d TimedDensity) check() error {
	if share := d.TimeBandwidth / d.Span.Duration(); d.Timed.check() == nil && !(share >= 1e-9 && share <= 1e3) {
		return fmt.Errorf("time_bandwidth must be from 1e-9 to 1000 times the span of time, not %v", d.TimeBandwidth)
	}
	return d.Timed.check()
}

// timeMass is the integral over the span of exp(-u² / 2 TimeBandwidth²), for the lag u from a time.
func (d TimedDensity) timeMass(t float64) float64 {
	unit := d.TimeBandwidth * math.Sqrt2
	return (math.Erf((d.Span.End-t)/unit) - math.Erf((d.Span.Start-t)/unit)) * unit * math.SqrtPi / 2
}

// On returns the estimate at a time of the span.
func (d TimedDensity) On(j job.Job, grid field.Grid, t float64) (*field.Raster, error) {
	if err := d.check(); err != nil {
		return nil, err
	}
	slice, mass := Density{Pattern: geom.Pattern{Window: d.Window}, Bandwidth: d.Bandwidth}, d.timeMass(t)
	for i, own := range d.T {
		if z := (own - t) / d.TimeBandwidth; math.Abs(z) < geom.GaussianReach {
			slice.X, slice.Y, slice.Weight = append(slice.X, d.X[i]), append(slice.Y, d.Y[i]), append(slice.Weight, math.Exp(-z*z/2)/mass)
		}
	}
	return slice.On(j, grid)
}

// AtEvents returns the estimate at each event, with that event left out.
func (d TimedDensity) AtEvents(j job.Job) ([]float64, error) {
	if err := d.check(); err != nil {
		return nil, err
	}
	space := Density{Pattern: d.Pattern, Bandwidth: d.Bandwidth}
	if err := space.check(); err != nil {
		return nil, err
	}
	values, err := space.inverseMasses(j, d.X, d.Y)
	if err != nil {
		return nil, err
	}
	c, err := newCloud(j, d.Pattern, d.T, geom.GaussianReach*d.Bandwidth)
	if err != nil {
		return nil, err
	}
	found := par.NewScratch[geom.Neighbours](j)
	return values, par.For(j, c.Len(), func(worker, i int) error {
		near := found.Of(worker)
		c.index.Near(geom.Query{X: c.X[i], Y: c.Y[i], Beyond: -1, Within: geom.GaussianReach * d.Bandwidth, Except: int32(i)}, near)
		for n, k := range near.Place {
			across, along := near.Distance[n]/d.Bandwidth, (c.values[k]-c.values[i])/d.TimeBandwidth
			near.Distance[n] = -(across*across + along*along) / 2
		}
		vec.Exp(near.Distance, near.Distance)
		values[c.index.ID[i]] *= vec.Sum(near.Distance) / (2 * math.Pi * d.Bandwidth * d.Bandwidth * d.timeMass(c.values[i]))
		return nil
	})
}
