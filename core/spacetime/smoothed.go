package spacetime

import (
	"math"

	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/internal/order"
	"punctum/core/internal/par"
	"punctum/core/internal/valid"
	"punctum/core/job"
	"punctum/core/summary"
)

// evenShare of a smoothed background is spread evenly, so that no place is impossible.
const evenShare = 1e-3

// Smoother estimates the shape of one node's background from events that are weighted by their
// probability of belonging to it. Each Gaussian is divided by its mass in the domain, so the shape integrates to 1.
type Smoother struct {
	domain  Domain
	rows    []int32
	density summary.Density
	inverse []float64
}

// NewSmoother takes the places of all rows, and the rows to use.
func NewSmoother(j job.Job, d Domain, x, y []float64, rows []int32, bandwidth float64) (*Smoother, error) {
	if err := valid.Scale("bandwidth", bandwidth); err != nil {
		return nil, err
	}
	s := &Smoother{domain: d, rows: rows, inverse: make([]float64, len(rows)), density: summary.Density{
		Pattern: geom.Pattern{X: order.Take(x, rows), Y: order.Take(y, rows), Window: d.Bounds()}, Bandwidth: bandwidth, Edge: summary.Uncorrected,
	}}
	mass, err := d.bellMass(bandwidth)
	if err != nil {
		return nil, err
	}
	return s, par.Each(j, len(rows), 16, func(_, i int) error {
		s.inverse[i] = 2 * math.Pi * bandwidth * bandwidth / mass(s.density.X[i], s.density.Y[i])
		return nil
	})
}

func (s *Smoother) weighted(probabilities []float64) (d summary.Density, total float64) {
	d = s.density
	d.Weight = make([]float64, len(s.rows))
	for i, row := range s.rows {
		d.Weight[i], total = probabilities[row]*s.inverse[i], total+probabilities[row]
	}
	return d, total
}

// AtRows writes the shape at each of the rows, with that row left out. Both slices are by row.
func (s *Smoother) AtRows(j job.Job, probabilities, shape []float64) error {
	d, total := s.weighted(probabilities)
	values, err := d.AtPoints(j, true)
	for i := 0; err == nil && i < len(s.rows); i++ {
		row := s.rows[i]
		if shape[row] = 1 / s.domain.Measure(); total-probabilities[row] > 1e-6 {
			shape[row] = evenShare*shape[row] + (1-evenShare)*values[i]/(total-probabilities[row])
		}
	}
	return err
}

// Background returns the shape as a raster over the domain's bounds.
func (s *Smoother) Background(j job.Job, probabilities []float64, grid field.Grid) (b Background, err error) {
	d, _ := s.weighted(probabilities)
	if b.Raster, err = d.On(j, grid); err != nil {
		return b, err
	}
	mass, err := b.rasterMass(j, s.domain)
	if !(mass > 1e-100) {
		return Background{Level: 1 / s.domain.Measure()}, err
	}
	b = b.Scaled((1 - evenShare) / mass)
	b.Level = evenShare / s.domain.Measure()
	return b, err
}

// Settled implements Shaper.
func (*Smoother) Settled() bool { return true }
