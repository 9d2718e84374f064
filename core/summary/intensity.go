package summary

import (
	"errors"
	"fmt"

	"punctum/core/geom"
	"punctum/core/internal/order"
	"punctum/core/internal/rng"
	"punctum/core/job"
	"punctum/core/pattern"
)

// Intensity is how an inhomogeneous function gets the intensity at the points.
type Intensity interface {
	weigh(j job.Job, s selection, key rng.Key) ([]*side, error)
}

// selection is some rows of a pattern that has total points; with nil rows, all of them.
type selection struct {
	geom.Pattern
	rows  []int32
	total int
}

// invert takes over the intensities.
func invert(p geom.Pattern, intensities []float64) (*side, error) {
	for i, value := range intensities {
		if !(value > 1e-140 && value < 1e140) {
			return nil, fmt.Errorf("the intensity must be positive at every point, but is %.3g at (%.10g, %.10g); smooth it more, "+
				"or let it cover the window", value, p.X[i], p.Y[i])
		}
		intensities[i] = 1 / value
	}
	return &side{p, intensities}, nil
}

// Values is the intensity at each point, of the point's own type.
type Values []float64

func (v Values) weigh(_ job.Job, s selection, _ rng.Key) ([]*side, error) {
	if len(v) != s.total {
		return nil, fmt.Errorf("there are %d points but %d values of the intensity", s.total, len(v))
	}
	values := append([]float64{}, v...)
	if s.rows != nil {
		values = order.Take(v, s.rows)
	}
	one, err := invert(s.Pattern, values)
	return []*side{one}, err
}

// Surface is the intensity of all points. A type has its share of it.
type Surface pattern.Poisson

func (f Surface) weigh(_ job.Job, s selection, _ rng.Key) ([]*side, error) {
	if f.Raster != nil && s.Z != nil {
		return nil, errPlanarIntensity
	}
	values, share := make([]float64, s.Len()), float64(s.Len())/float64(s.total)
	for i := range values {
		values[i] = share * pattern.Poisson(f).At(s.X[i], s.Y[i])
	}
	one, err := invert(s.Pattern, values)
	return []*side{one}, err
}

var errPlanarIntensity = errors.New("in three dimensions the intensity is a number, or a value for each point")

// Smoothed is a kernel estimate for each type. A point is left out of its own estimate.
// With HeldOut the points are split in two at random; each half is summarised with the
// other's estimate, and the results are averaged.
type Smoothed struct {
	Bandwidth float64
	HeldOut   bool
}

func (k Smoothed) weigh(j job.Job, s selection, key rng.Key) (sides []*side, err error) {
	if s.Z != nil {
		return nil, errPlanarIntensity
	}
	if !k.HeldOut {
		values, err := Density{Pattern: s.Pattern, Bandwidth: k.Bandwidth}.AtPoints(j, true)
		if err != nil {
			return nil, err
		}
		one, err := invert(s.Pattern, values)
		return []*side{one}, err
	}
	all, err := byPlace(j, s.Pattern, nil)
	if err != nil {
		return nil, err
	}
	var rows [2][]int32
	stream := key.Stream()
	for _, row := range all {
		half := stream.Uint64() >> 63
		rows[half] = append(rows[half], row)
	}
	halves := [2]geom.Pattern{s.Take(rows[0]), s.Take(rows[1])}
	sides = make([]*side, 2)
	for half, own := range halves {
		values, err := Density{Pattern: halves[1-half], Bandwidth: k.Bandwidth}.At(j, own.X, own.Y)
		if err == nil {
			sides[half], err = invert(own, values)
		}
		if err != nil {
			return nil, err
		}
	}
	return sides, nil
}
