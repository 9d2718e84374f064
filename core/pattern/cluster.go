package pattern

import (
	"cmp"
	"math"

	"punctum/core/geom"
	"punctum/core/internal/rng"
	"punctum/core/job"
)

// Cluster is a Neyman-Scott process. Parents are Poisson with intensity Kappa. Each has a
// Poisson number of offspring with mean Mu, placed by the kernel stretched by Scale. The
// offspring are the pattern.
type Cluster struct {
	Kappa, Mu, Scale float64
	Kernel           Dispersal
}

// Check reports a parameter out of range. scaleName is the caller's name for Scale.
func (c Cluster) Check(scaleName string) error {
	return cmp.Or(checkPositive("kappa", c.Kappa), checkPositive("mu", c.Mu), checkLength(scaleName, c.Scale))
}

// Excess implements SecondOrder.
func (c Cluster) Excess(r float64) (k, g float64) {
	share, density := c.Kernel.Siblings(r / c.Scale)
	return share / c.Kappa, density / (c.Kappa * c.Scale * c.Scale)
}

// Simulate implements Process. Parents outside the window take part, and are reported if
// any of their offspring falls in it.
func (c Cluster) Simulate(j job.Job, w geom.Window, key rng.Key) (s Sample, err error) {
	region := w.Bounds().Grown(c.Scale * c.Kernel.reach())
	parents := c.Kappa * region.Area()
	kept := c.Kappa*w.Area()*(1+c.Mu) + c.Mu
	if err := cmp.Or(checkPlanar(w), checkSize(kept), checkProposals(parents*(1+c.Mu))); err != nil {
		return s, err
	}
	stream, counts, work := key.Stream(), rng.NewCounts(c.Mu), 0
	s.Window = w
	for range stream.Poisson(parents) {
		x, y := placeIn(region, &stream)
		before := s.Len()
		// The extra turn keeps the job watched when parents have no offspring.
		for left := counts.Draw(&stream); left >= 0; left-- {
			if work++; work%4096 == 0 && j.Err() != nil {
				return s, j.Err()
			}
			if left == 0 {
				break
			}
			sin, cos := math.Sincos(2 * math.Pi * stream.Uniform())
			r := c.Scale * c.Kernel.distance(&stream)
			if u, v := x+r*cos, y+r*sin; w.Contains(u, v) {
				s.X, s.Y, s.Parent = append(s.X, u), append(s.Y, v), append(s.Parent, int32(len(s.Parents)))
			}
		}
		if s.Len() > before || w.Contains(x, y) {
			s.Parents = append(s.Parents, geom.Point{X: x, Y: y})
		}
	}
	return s, nil
}

// Range returns a distance beyond which points are all but independent.
func (c Cluster) Range() float64 { return 2 * c.Scale * c.Kernel.reach() }
