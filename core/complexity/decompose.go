package complexity

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"punctum/core/job"
)

// Surface is an index on the full grid of the knobs, averaged over replicates.
type Surface struct {
	// Grids are ascending.
	Grids  [Axes][]float64
	values []float64
}

// NewSurface takes columns of the knobs and of an index, in any order of rows.
func NewSurface(j job.Job, knobs [Axes][]float64, index []float64) (*Surface, error) {
	if len(index) == 0 {
		return nil, errors.New("there are no runs")
	}
	s, size := &Surface{}, 1.0
	for axis, column := range knobs {
		s.Grids[axis] = slices.Compact(slices.Sorted(slices.Values(column)))
		if size *= float64(len(s.Grids[axis])); j.Err() != nil {
			return nil, j.Err()
		}
	}
	if size > float64(len(index)) {
		return nil, fmt.Errorf("the knobs' values make %.0f combinations, and each needs a run, but there are only %d", size, len(index))
	}
	s.values = make([]float64, int(size))
	counts := make([]float64, len(s.values))
	for row, value := range index {
		cell := 0
		for axis, grid := range s.Grids {
			step, _ := slices.BinarySearch(grid, knobs[axis][row])
			cell = cell*len(grid) + step
		}
		counts[cell]++
		s.values[cell] += (value - s.values[cell]) / counts[cell]
		if err := j.Poll(row); err != nil {
			return nil, err
		}
	}
	if cell := slices.Index(counts, 0); cell >= 0 {
		var theta [Axes]float64
		for axis, step := range steps(cell, s.Grids) {
			theta[axis] = s.Grids[axis][step]
		}
		return nil, fmt.Errorf("no run has %v = %v; every combination needs one", KnobNames, theta)
	}
	return s, nil
}

// lines visits each line of cells along an axis, with a copy of its values. Changes to that are kept.
func (s *Surface) lines(values []float64, axis int, visit func(line []float64)) {
	stride, line := 1, make([]float64, len(s.Grids[axis]))
	for _, grid := range s.Grids[axis+1:] {
		stride *= len(grid)
	}
	for first := range values {
		if first/stride%len(line) > 0 {
			continue
		}
		for k := range line {
			line[k] = values[first+k*stride]
		}
		visit(line)
		for k, value := range line {
			values[first+k*stride] = value
		}
	}
}

// Shares has the share of the variance that is due to each set of knobs, in which bit k stands for the axis k.
type Shares [1 << Axes]float64

// Order returns the sum over the sets of that many knobs.
func (s *Shares) Order(knobs int) (sum float64) {
	for set, share := range s {
		if bits.OnesCount(uint(set)) == knobs {
			sum += share
		}
	}
	return sum
}

// Shares is the analysis of variance. They are NaN if the index is constant.
func (s *Surface) Shares(j job.Job) (shares Shares, err error) {
	for set := 1; set < len(shares); set++ {
		// An effect is centred along its own knobs, and averaged along the others.
		effect := slices.Clone(s.values)
		for axis := range Axes {
			s.lines(effect, axis, func(line []float64) {
				mean, own := stat.Mean(line, nil), float64(set>>axis&1)
				for k := range line {
					line[k] = own*line[k] + (1-2*own)*mean
				}
			})
			if err := j.Err(); err != nil {
				return shares, err
			}
		}
		shares[set] = floats.Dot(effect, effect)
	}
	total := floats.Sum(shares[:])
	if least, most := slices.Min(s.values), slices.Max(s.values); most-least <= 1e-14*math.Abs(most) {
		total = math.NaN()
	}
	floats.Scale(1/total, shares[:])
	return shares, nil
}

// Monotone returns the share of the lines along an axis that never fall, or NaN if it has one value.
func (s *Surface) Monotone(axis int) float64 {
	if len(s.Grids[axis]) == 1 {
		return math.NaN()
	}
	falling, lines := 0.0, float64(len(s.values)/len(s.Grids[axis]))
	s.lines(s.values, axis, func(line []float64) {
		for k, value := range line[1:] {
			if value-line[k] < -1e-9 {
				falling++
				return
			}
		}
	})
	return (lines - falling) / lines
}

// Profile returns the mean at each value of a knob.
func (s *Surface) Profile(axis int) []float64 {
	means := make([]float64, len(s.Grids[axis]))
	s.lines(s.values, axis, func(line []float64) { floats.Add(means, line) })
	floats.Scale(float64(len(means))/float64(len(s.values)), means)
	return means
}
