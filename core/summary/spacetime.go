package summary

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"punctum/core/events"
	"punctum/core/geom"
	"punctum/core/internal/order"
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
