package summary

import (
	"errors"
	"math"

	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/internal/order"
	"punctum/core/internal/par"
	"punctum/core/job"
)

// centres returns the centres of a grid's cells that are in the window.
func centres(j job.Job, grid field.Grid, w geom.Window) (geom.Pattern, error) {
	p := geom.Pattern{Window: w}
	for cell := range grid.Cells() {
		if x, y := grid.Centre(cell); w.Contains(x, y) {
			p.X, p.Y = append(p.X, x), append(p.Y, y)
		}
		if cell%1024 == 0 && j.Err() != nil {
			return p, j.Err()
		}
	}
	if p.Len() == 0 {
		return p, errors.New("no cell of the grid has its centre in the window; give a finer grid")
	}
	return p, nil
}

// spacings has, for each of some places, the distances to the nearest point and to the boundary.
type spacings struct{ nearest, clearance []float64 }

// measure looks from the places. If they are the index's own points, each is left out.
func measure(j job.Job, index *geom.Index, places geom.Pattern, own bool) (spacings, error) {
	batch, n := max(4096/geom.Effort(places.Window), 1), places.Len()
	s := spacings{make([]float64, n), make([]float64, n)}
	return s, par.Each(j, n, batch, func(_, i int) error {
		except := int32(-1)
		if own {
			except = int32(i)
		}
		x, y := places.X[i], places.Y[i]
		s.nearest[i], s.clearance[i] = index.Nearest(x, y, except), places.Window.Clearance(x, y)
		return nil
	})
}

// nearest estimates F, G or J.
func (e *Estimator) nearest(j job.Job, p geom.Pattern) ([][]float64, error) {
	c, err := newCloud(j, p, nil, 0)
	if err != nil {
		return nil, err
	}
	if e.Kind == F {
		return e.distributions(j, c.index, e.places, false)
	}
	curves, err := e.distributions(j, c.index, c.Pattern, true)
	if err != nil || e.Kind == G {
		return curves, err
	}
	empty, err := e.distributions(j, c.index, e.places, false)
	for c, curve := range empty {
		for k, f := range curve {
			curves[c][k] = (1 - curves[c][k]) / (1 - f)
		}
	}
	return curves, err
}

func (e *Estimator) distributions(j job.Job, index *geom.Index, places geom.Pattern, own bool) ([][]float64, error) {
	s, err := measure(j, index, places, own)
	curves := make([][]float64, len(e.Corrections))
	for c := 0; c < len(curves) && err == nil; c++ {
		if e.Corrections[c] == KaplanMeier {
			curves[c], err = s.kaplanMeier(j, e.R)
		} else {
			curves[c], err = s.shares(j, e.R, e.Corrections[c] == Border)
		}
	}
	return curves, err
}

// shares returns the share of places with a point within r; if bordered, of those further
// than r from the boundary.
func (s spacings) shares(j job.Job, r []float64, bordered bool) ([]float64, error) {
	last := r[len(r)-1]
	bins := order.NewBins(r, 0, last)
	first := func(value float64) int {
		if value > last {
			return len(r)
		}
		return int(bins.Find(value))
	}
	hits, leaving := make([]int, len(r)+1), make([]int, len(r)+1)
	for i, d := range s.nearest {
		from, to := first(d), len(r)
		if bordered {
			to = first(s.clearance[i])
		}
		if leaving[to]++; from < to {
			hits[from]++
			hits[to]--
		}
		if err := j.Poll(i); err != nil {
			return nil, err
		}
	}
	curve, hit, remaining := make([]float64, len(r)), 0, len(s.nearest)
	for k := range curve {
		hit, remaining = hit+hits[k], remaining-leaving[k]
		curve[k] = float64(hit) / float64(remaining)
	}
	return curve, nil
}

// kaplanMeier treats the boundary as censoring (Baddeley and Gill 1997), with no binning. Between
// censorings its product telescopes, so only those need sorting.
func (s spacings) kaplanMeier(j job.Job, r []float64) ([]float64, error) {
	last, seen := r[len(r)-1], make([]float64, 0, len(s.nearest))
	var stops []order.Item
	for k, value := range r {
		stops = append(stops, order.Item{Key: value, Row: int32(k)})
	}
	for i, d := range s.nearest {
		if b := s.clearance[i]; d > b && b <= last {
			stops = append(stops, order.Item{Key: b, Row: -1})
		} else if d <= last {
			seen = append(seen, d)
		}
	}
	stops, err := new(order.Sorter).Sort(j, stops)
	if err != nil {
		return nil, err
	}
	knots, counts, bins := make([]float64, len(stops)), make([]float64, len(stops)), make([]int32, len(seen))
	for k, stop := range stops {
		knots[k] = stop.Key
	}
	order.NewBins(knots, 0, last).FindAll(bins, seen)
	for _, bin := range bins {
		counts[bin]++
	}
	curve, atRisk, survival := make([]float64, len(r)), float64(len(s.nearest)), 1.0
	if atRisk == 0 {
		survival = math.NaN()
	}
	for k, stop := range stops {
		if counts[k] > 0 {
			survival, atRisk = survival*(atRisk-counts[k])/atRisk, atRisk-counts[k]
		}
		if stop.Row < 0 {
			atRisk--
		} else {
			curve[stop.Row] = 1 - survival
		}
	}
	return curve, j.Err()
}
