// Package pattern has models of points in the plane, with their simulators and fitters.
package pattern

import (
	"errors"
	"fmt"
	"sync/atomic"

	"punctum/core/events"
	"punctum/core/geom"
	"punctum/core/internal/par"
	"punctum/core/internal/rng"
	"punctum/core/job"
)

// Process is a random pattern.
type Process interface {
	// Simulate draws the pattern in a window. It depends on the key alone, and is safe for
	// concurrent use.
	Simulate(j job.Job, w geom.Window, key rng.Key) (Sample, error)
}

// SecondOrder is a stationary process whose K function and pair correlation are known.
type SecondOrder interface {
	// Excess returns K(r) - πr² and g(r) - 1.
	Excess(r float64) (k, g float64)
}

// Sample is a simulated pattern.
type Sample struct {
	geom.Pattern
	// For a cluster process, Parent is each point's row of Parents.
	Parent  []int32
	Parents []geom.Point
	// For a determinantal process, Candidate is each point's row of the candidates.
	Candidate []int32
}

// Draw returns independent samples. Sample i depends on the seed and i alone.
func Draw(j job.Job, p Process, w geom.Window, seed uint64, count int) ([]Sample, error) {
	if err := job.Reserve(400*float64(count), "so many patterns"); err != nil {
		return nil, err
	}
	samples, each := make([]Sample, count), j.Within(count)
	if count > 1 {
		j.Begin(count)
	}
	var total atomic.Int64
	return samples, par.For(j, count, func(_, i int) (err error) {
		if samples[i], err = p.Simulate(each, w, rng.Key(seed).Child(i)); err != nil || count == 1 {
			return err
		}
		j.Advance(1)
		return checkSize(float64(total.Add(int64(samples[i].Len()))))
	})
}

// DrawDivided is Draw with the samples as the items of a Divider.
func DrawDivided(j job.Job, d job.Divider, p Process, w geom.Window, seed uint64, count int) ([]Sample, error) {
	if d == nil {
		return Draw(j, p, w, seed, count)
	}
	if err := job.Reserve(400*float64(count), "so many patterns"); err != nil {
		return nil, err
	}
	samples := make([]Sample, count)
	err := d(samples, func(lo, hi int) error {
		drawn, err := Draw(j, p, w, uint64(rng.Key(seed).Skip(lo)), hi-lo)
		copy(samples[lo:], drawn)
		return err
	})
	for i := range samples {
		samples[i].Window = w // it does not travel, and it says whether there is a z
	}
	return samples, err
}

// checkSize refuses too many points.
func checkSize(points float64) error {
	if !(points < 0.9*events.MaxRows) {
		return fmt.Errorf("%w: the simulation would have about %.3g points; check the intensity against the window's units", job.ErrLimit, points)
	}
	return job.Reserve(64*points, fmt.Sprintf("%.3g points", points))
}

// checkProposals refuses a window that random places in its bounds seldom hit.
func checkProposals(proposals float64) error {
	if !(proposals < 1e10) {
		return fmt.Errorf("%w: the simulation would propose about %.3g points, of which few fall in the window", job.ErrLimit, proposals)
	}
	return nil
}

// CheckPlanar refuses a window of three dimensions.
func CheckPlanar(w geom.Window) error {
	if _, solid := w.(geom.Cuboid); solid {
		return errors.New("this model is planar, so its window cannot have three ranges")
	}
	return nil
}

// placeIn returns a uniform place in a box.
func placeIn(b geom.Box, s *rng.Stream) (x, y float64) {
	return b.Left + s.Uniform()*b.Width(), b.Bottom + s.Uniform()*b.Height()
}
