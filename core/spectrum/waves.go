package spectrum

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"punctum/core/job"
)

// Plane is the nodes' positions and a lattice of wave vectors, in radians for a unit of length.
type Plane struct{ X, Y, KX, KY []float64 }

// Wavenumbers returns 33 values from -π to π over the nodes' spacing along one axis, beyond
// which a grid's waves repeat. Nodes that do not spread along it get only 0.
func Wavenumbers(along, across []float64) []float64 {
	const half = 16
	distinct := slices.Compact(slices.Sorted(slices.Values(along)))
	if len(distinct) < 2 {
		return []float64{0}
	}
	extent, breadth := distinct[len(distinct)-1]-distinct[0], slices.Max(across)-slices.Min(across)
	if extent < 1e-9*breadth { // a line, but for rounding
		return []float64{0}
	}
	// Scattered nodes count as a grid of square cells.
	lines := math.Ceil(math.Sqrt(float64(len(along)) * extent / breadth))
	highest := math.Pi * (min(max(lines, 2), float64(len(distinct))) - 1) / extent
	k := make([]float64, 2*half+1)
	for i := range k {
		k[i] = highest * float64(i-half) / half
	}
	return k
}

// Len returns the number of wave vectors.
func (p Plane) Len() int { return len(p.KX) * len(p.KY) }

// Phases returns exp(i k·x) by kx, ky and node, once it has made sure of the lattice and of
// the room for a value at each of so many frequencies.
func (p Plane) Phases(j job.Job, frequencies int) ([]complex128, error) {
	if err := cmp.Or(checkAxis("kx", p.KX), checkAxis("ky", p.KY)); err != nil {
		return nil, err
	}
	vectors := float64(len(p.KX)) * float64(len(p.KY))
	if err := job.Reserve(vectors*(16*float64(len(p.X))+120*float64(frequencies)), "so many frequencies and wave vectors"); err != nil {
		return nil, err
	}
	phases := make([]complex128, 0, p.Len()*len(p.X))
	for _, kx := range p.KX {
		for _, ky := range p.KY {
			for a := range p.X {
				// Only differences matter, and projected coordinates are in the millions.
				angle := kx*(p.X[a]-p.X[0]) + ky*(p.Y[a]-p.Y[0])
				if !(math.Abs(angle) < 1e15) {
					return nil, fmt.Errorf("the wave vector (%v, %v) is too large for these positions", kx, ky)
				}
				phases = append(phases, cmplx.Rect(1, angle))
			}
			if err := j.Err(); err != nil {
				return nil, err
			}
		}
	}
	return phases, nil
}

func checkAxis(name string, k []float64) error {
	if len(k) == 0 {
		return fmt.Errorf("%s must not be empty", name)
	}
	for i := 1; i < len(k); i++ {
		if step := k[1] - k[0]; !(step > 0 && math.Abs(k[i]-k[i-1]-step) <= 1e-3*step) {
			return fmt.Errorf("%s must increase in even steps, but %v is followed by %v", name, k[i-1], k[i])
		}
	}
	return nil
}

// Waves returns, by frequency, kx and ky, the sum of S_ab exp(i k·(x_a - x_b)) over the pairs,
// divided by the number of nodes. A rate that goes as cos(2π f t - k·x), whose crests move
// along k, has its peak at f and k. Independent Poisson nodes give their mean rate.
func (s *Source) Waves(j job.Job, p Plane) ([]float64, error) {
	if err := CheckNodes(s.Nodes); err != nil {
		return nil, err
	}
	phases, err := p.Phases(j, len(s.Frequencies))
	if err != nil {
		return nil, err
	}
	values := make([]float64, len(s.Frequencies)*p.Len())
	return values, s.each(j, func(f int, u []complex128) error {
		entries, err := s.lower(j, u)
		for k := 0; k < p.Len() && err == nil; k++ {
			v, sum := phases[k*s.Nodes:][:s.Nodes], 0.0
			for a := range v {
				row := entries[a*(a+1)/2:][:a+1]
				sum += real(row[a]) + 2*real(v[a]*inner(row[:a], v))
			}
			values[f*p.Len()+k], err = max(sum, 0)/float64(s.Nodes), j.Err()
		}
		return err
	})
}
