package summary

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"punctum/core/events"
	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/internal/order"
	"punctum/core/internal/par"
	"punctum/core/internal/vec"
	"punctum/core/job"
)

// Timed is a pattern whose points have times in a span.
type Timed struct {
	geom.Pattern
	T    []float64
	Span events.Window
}

func (p Timed) check() error {
	if !(p.Span.Duration() > 1e-60 && p.Span.Duration() < 1e60) {
		return fmt.Errorf("the events must be observed for some time, not %v", p.Span.Duration())
	}
	return nil
}

// K returns the space-time K function (Diggle et al. 1995; Gabriel and Diggle 2009) by lag and then r:
// the further events expected within r and within the lag either way, over the intensity. That is
// 2πr² × lag for a Poisson process. intensity has a value for each event, or is nil.
func (p Timed) K(j job.Job, r, lags, intensity []float64, c Correction) ([]float64, error) {
	if err := cmp.Or(p.check(), CheckDistances(r)); err != nil {
		return nil, err
	}
	if CheckDistances(lags) != nil || len(r)*len(lags) > 1e6 {
		return nil, errors.New("lags must increase from 0 or above, and with r make at most a million combinations")
	}
	volume, n := p.Window.Area()*p.Span.Duration(), float64(p.Len())
	factor, points := volume/(n*(n-1)), &side{Pattern: p.Pattern}
	if intensity != nil {
		sides, err := Values(intensity).weigh(j, selection{Pattern: p.Pattern, total: p.Len()}, 0)
		if err != nil {
			return nil, err
		}
		factor, points = 1/volume, sides[0]
	}
	sums, err := p.sumPairs(j, points, r, lags, c)
	if err != nil {
		return nil, err
	}
	below := make([]float64, len(r))
	for l, lag := range lags {
		running := 0.0
		for k := range r {
			running += sums[l*len(r)+k]
			below[k] += running
			if sums[l*len(r)+k] = factor * below[k]; c != None && (r[k] >= geom.Diameter(p.Window)/2 || lag > p.Span.Duration()/2) {
				sums[l*len(r)+k] = math.NaN()
			}
		}
	}
	return sums, nil
}

func (p Timed) sumPairs(j job.Job, points *side, r, lags []float64, c Correction) (_ []float64, err error) {
	all := &pairs{job: j, progress: true}
	if all.smoother, err = newSmoother(Statistic{R: r}, geom.Diameter(p.Window)); err != nil {
		return nil, err
	}
	if all.from, err = newCloud(j, p.Pattern, points.inverse, all.reach); err != nil {
		return nil, err
	}
	all.to = all.from
	times, longest := order.Take(p.T, all.from.index.ID), lags[len(lags)-1]
	lagBins := order.NewBins(lags, 0, longest)
	return all.inParts(len(r)*len(lags), func(w *walker, lo, hi int32, sums []float64) error {
		for i := lo; i < hi && w.proceed(); i++ {
			w.locate(i, -1, all.reach, 0)
			w.work += len(w.Place)
			kept := 0
			for n, k := range w.Place {
				if math.Abs(times[k]-times[i]) <= longest {
					w.Place[kept], w.Distance[kept] = k, w.Distance[n]
					kept++
				}
			}
			w.Place, w.Distance = w.Place[:kept], w.Distance[:kept]
			for n, weight := range p.weights(w, i, c, times) {
				sums[int(lagBins.Find(math.Abs(times[w.Place[n]]-times[i])))*len(r)+int(all.bins.Find(w.Distance[n]))] += weight
			}
		}
		return j.Err()
	})
}

// weights multiplies the edge weights in space by those in time.
func (p Timed) weights(w *walker, i int32, c Correction, times []float64) []float64 {
	var edges []float64
	switch c {
	case Translation:
		edges = w.translationWeights(i)
		for n, k := range w.Place {
			edges[n] /= max(1-math.Abs(times[k]-times[i])/p.Span.Duration(), 1.0/heaviest)
		}
	case Isotropic:
		edges = w.isotropicExcess(i)
		for n, k := range w.Place {
			if edges[n]++; w.Distance[n] == 0 {
				edges[n] = 1
			}
			if mirrored := 2*times[i] - times[k]; mirrored < p.Span.Start || mirrored > p.Span.End {
				edges[n] *= 2
			}
		}
	}
	if w.from.values == nil {
		return w.weigh(i, unit, edges)
	}
	return w.weigh(i, product, edges)
}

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
