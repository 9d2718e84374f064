package pattern

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/internal/rng"
	"punctum/core/job"
)

// Poisson has independent points, with the intensity of Raster or, if that is nil, Rate.
type Poisson struct {
	Rate   float64
	Raster *field.Raster
}

// Check reports a negative intensity.
func (p Poisson) Check() error {
	values := []float64{p.Rate}
	if p.Raster != nil {
		values = p.Raster.Values
	}
	for _, value := range values {
		if value < 0 || value > math.MaxFloat64 {
			return fmt.Errorf("an intensity must be finite and not negative, but one is %v", value)
		}
	}
	return nil
}

// At returns the intensity at a place, or NaN where the raster has none.
func (p Poisson) At(x, y float64) float64 {
	if p.Raster == nil {
		return p.Rate
	}
	return p.Raster.At(x, y)
}

// Excess implements SecondOrder.
func (Poisson) Excess(float64) (k, g float64) { return 0, 0 }

// Simulate implements Process.
func (p Poisson) Simulate(j job.Job, w geom.Window, key rng.Key) (Sample, error) {
	s, err := p.In(j, w)
	if err := cmp.Or(err, checkSize(s.Mass)); err != nil {
		return Sample{}, err
	}
	stream := key.Stream()
	points, err := s.Draw(j, stream.Poisson(s.Mass), &stream)
	return Sample{Pattern: points}, err
}

// Scatter draws independent points in a window, in proportion to an intensity.
type Scatter struct {
	// Mass is the integral of the intensity.
	Mass   float64
	window geom.Window
	// A place is proposed in one of the boxes, and kept if it is in the window.
	boxes    []geom.Box
	choice   rng.Alias
	proposed float64
}

// In prepares the process for a window.
func (p Poisson) In(j job.Job, w geom.Window) (s Scatter, err error) {
	bounds := w.Bounds()
	if s.window = w; p.Raster == nil {
		s.Mass, s.boxes = p.Rate*geom.Measure(w), []geom.Box{bounds}
		s.proposed = s.Mass * bounds.Area() / w.Area()
		return s, nil
	}
	if p.Raster, err = p.Raster.Extended(j, w); err != nil {
		return s, err
	}
	if err := cmp.Or(CheckPlanar(w), p.Raster.Covers(j, w)); err != nil {
		return s, err
	}
	areas, err := p.Raster.Areas(j, w)
	var masses []float64
	for cell, area := range areas {
		if value, b := p.Raster.Values[cell], p.Raster.Cell(cell); area > 0 && value > 0 {
			b = geom.Box{Left: max(b.Left, bounds.Left), Right: min(b.Right, bounds.Right), Bottom: max(b.Bottom, bounds.Bottom), Top: min(b.Top, bounds.Top)}
			s.boxes, masses = append(s.boxes, b), append(masses, value*b.Area())
			s.Mass, s.proposed = s.Mass+value*area, s.proposed+value*b.Area()
		}
	}
	if s.Mass > 0 && s.proposed <= math.MaxFloat64 {
		s.choice = make(rng.Alias, len(masses))
		s.choice.Set(masses)
	}
	return s, err
}

// Draw returns n points.
func (s *Scatter) Draw(j job.Job, n int, stream *rng.Stream) (geom.Pattern, error) {
	p := geom.Pattern{Window: s.window}
	if n > 0 && !(s.Mass > 0 && s.proposed <= math.MaxFloat64) {
		return p, errors.New("the intensity must have a positive, finite integral over the window")
	}
	if n > 0 {
		if err := checkProposals(float64(n) * (s.proposed / s.Mass)); err != nil {
			return p, err
		}
	}
	p.X, p.Y = make([]float64, 0, n), make([]float64, 0, n)
	for tries := 1; len(p.X) < n; tries++ {
		box := 0
		if s.choice != nil {
			box = s.choice.Pick(stream.Uint64())
		}
		if x, y := placeIn(s.boxes[box], stream); s.window.Contains(x, y) {
			p.X, p.Y = append(p.X, x), append(p.Y, y)
		}
		if tries%4096 == 0 && j.Err() != nil {
			return p, j.Err()
		}
	}
	if c, solid := s.window.(geom.Cuboid); solid {
		p.Z = make([]float64, n)
		for i := range p.Z {
			p.Z[i] = min(c.Low+stream.Uniform()*c.Depth(), c.High)
		}
	}
	return p, nil
}
