package summary

import (
	"fmt"
	"math"
	"slices"

	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/internal/par"
	"punctum/core/job"
)

// Edge is how a kernel estimate allows for the mass that falls outside the window.
type Edge int

// The ways.
const (
	// Uniform divides by the kernel's mass round the place, and is unbiased for a constant intensity.
	Uniform Edge = iota
	// Diggle divides by the mass round each point, so the estimate integrates to their number.
	Diggle
	Uncorrected
)

// Density is the Gaussian kernel estimate of a pattern's intensity.
type Density struct {
	geom.Pattern
	// Bandwidth is the standard deviation.
	Bandwidth float64
	Edge      Edge
	// Weight, unless nil, has how much each point counts.
	Weight []float64
}

// At returns the estimate at places within the window's bounds.
func (d Density) At(j job.Job, x, y []float64) ([]float64, error) {
	return d.evaluate(j, x, y, func(g *gaussians) ([]float64, error) { return g.at(j, x, y, false) })
}

// AtPoints returns the estimate at the points, each perhaps left out of its own.
func (d Density) AtPoints(j job.Job, leaveOut bool) ([]float64, error) {
	return d.evaluate(j, d.X, d.Y, func(g *gaussians) ([]float64, error) {
		sums, err := g.at(j, g.X, g.Y, leaveOut)
		values := make([]float64, len(sums))
		for place, sum := range sums {
			values[g.index.ID[place]] = sum
		}
		return values, err
	})
}

// On returns the estimate at the centres of the cells that meet the window.
func (d Density) On(j job.Job, grid field.Grid) (*field.Raster, error) {
	areas, err := grid.Areas(j, d.Window)
	if err != nil {
		return nil, err
	}
	var xs, ys []float64
	for cell, area := range areas {
		if x, y := grid.Centre(cell); area > 0 {
			xs, ys = append(xs, x), append(ys, y)
		}
	}
	values, err := d.At(j, xs, ys)
	if err != nil {
		return nil, err
	}
	r := &field.Raster{Grid: grid, Values: slices.Repeat([]float64{math.NaN()}, grid.Cells())}
	for cell, area := range areas {
		if area > 0 {
			r.Values[cell], values = values[0], values[1:]
		}
	}
	return r, nil
}

func (d Density) check() error {
	if size := geom.Diameter(d.Window); !(d.Bandwidth >= 1e-9*size && d.Bandwidth <= 1e3*size) {
		return fmt.Errorf("a bandwidth must be from 1e-9 to 1000 times the window's size, %.6g, not %v", size, d.Bandwidth)
	}
	return nil
}

func (d Density) evaluate(j job.Job, x, y []float64, sum func(*gaussians) ([]float64, error)) (values []float64, err error) {
	if err := d.check(); err != nil {
		return nil, err
	}
	weights := d.Weight
	if d.Edge == Diggle {
		if weights, err = d.inverseMasses(j, d.X, d.Y); err != nil {
			return nil, err
		}
		for i, weight := range d.Weight {
			weights[i] *= weight
		}
	}
	g, err := newGaussians(j, d.Pattern, weights, d.Bandwidth, len(x))
	if err != nil {
		return nil, err
	}
	if values, err = sum(g); err != nil {
		return nil, err
	}
	for i := range values {
		values[i] /= 2 * math.Pi * d.Bandwidth * d.Bandwidth
	}
	if d.Edge == Uniform {
		weights, err = d.inverseMasses(j, x, y)
		for i, weight := range weights {
			values[i] *= weight
		}
	}
	return values, err
}

// inverseMasses gives NaN for a place so far outside that the mass is lost in its error.
func (d Density) inverseMasses(j job.Job, x, y []float64) ([]float64, error) {
	const batch = 64
	mass, err := geom.GaussianMass(d.Window, d.Bandwidth)
	if err != nil {
		return nil, err
	}
	inverses := make([]float64, len(x))
	return inverses, par.Each(j, len(x), batch, func(_, i int) error {
		own := mass(x[i], y[i])
		if inverses[i] = 1 / own; own < 1e-6 && !d.Window.Contains(x[i], y[i]) {
			inverses[i] = math.NaN()
		}
		return nil
	})
}
