package laplace

import (
	"math"

	"punctum/core/field"
)

// Laplace's approximation flatters a strong field that gives each event a peak of its own: by about
// v/2 - ln(1 + v/2) an event, for the variance v. The events say nothing of so fine a field, so the search
// keeps to scales at which half of them have a neighbour: within a time scale, and a scale over this.
const scalesToNeighbour = 1.7

// tally has the sums of the counts before each column, row and step.
type tally struct {
	sides [3]int
	sums  []float64
}

func newTally(l field.Lattice, counts []float64) tally {
	t := tally{[3]int{l.Columns, l.Rows, l.Steps}, make([]float64, (l.Columns+1)*(l.Rows+1)*(l.Steps+1))}
	for site, count := range counts {
		p := t.place(site)
		t.sums[t.index([3]int{p[0] + 1, p[1] + 1, p[2] + 1})] = count
	}
	stride := 1
	for _, side := range t.sides {
		for i := range t.sums {
			if i/stride%(side+1) > 0 {
				t.sums[i] += t.sums[i-stride]
			}
		}
		stride *= side + 1
	}
	return t
}

func (t tally) place(site int) [3]int {
	return [3]int{site % t.sides[0], site / t.sides[0] % t.sides[1], site / t.sides[0] / t.sides[1]}
}

func (t tally) index(p [3]int) int { return p[0] + (t.sides[0]+1)*(p[1]+(t.sides[1]+1)*p[2]) }

// lonely returns the share of the events that have no other in a box round them. Its half sides are in sites.
func (t tally) lonely(counts []float64, half place) float64 {
	alone := 0.0
	for site, count := range counts {
		others := -min(count, 1)
		for corner := 0; corner < 8 && count > 0; corner++ {
			p, sign := t.place(site), 1.0
			for axis, side := range t.sides {
				if reach := int(min(half[axis], float64(side))); corner>>axis&1 == 0 {
					p[axis] = min(p[axis]+reach+1, side)
				} else {
					p[axis], sign = max(p[axis]-reach, 0), -sign
				}
			}
			others += sign * t.sums[t.index(p)]
		}
		alone += count * min(max(1-others, 0), 1)
	}
	return alone / t.sums[len(t.sums)-1]
}

// finest returns the least scale and time scale that the counts can show, by field.Derivative. They are 0 if
// the lattice is the limit.
func (s *Solver) finest() (least [3]float64) {
	spacing, t, dimensions := s.Spacing(), newTally(s.Lattice, s.Counts), 0.0
	for _, d := range s.Free {
		dimensions += [...]float64{0, 2, 1}[d]
	}
	if dimensions == 0 || s.Splines.Size() > 0 {
		return least
	}
	scales := func(sites float64) [3]float64 {
		all := [3]float64{0, scalesToNeighbour * sites * math.Sqrt(spacing[0]*spacing[1]), sites * spacing[2]}
		for d, held := range s.Held {
			if held {
				all[d] = *parameter(&s.Covariance, field.Derivative(d))
			}
		}
		return all
	}
	sites, before := 0.5, 0.0
	for ; sites < float64(max(s.Columns, s.Rows, s.Steps)); sites, before = sites+math.Ceil(sites/8), sites {
		c := scales(sites)
		half := place{c[field.InScale] / scalesToNeighbour / spacing[0], c[field.InScale] / scalesToNeighbour / spacing[1]}
		if s.Steps > 1 {
			half[2] = c[field.InTimeScale] / spacing[2]
		}
		if share := t.lonely(s.Counts, half); share <= 0.5 && before == 0 {
			return least
		} else if share <= 0.5 { // the share falls as the exponential of the box's size
			return scales(max(before, sites*math.Pow(-math.Ln2/math.Log(share), 1/dimensions)))
		}
	}
	return scales(sites)
}

// narrow raises the lower bounds of the scales to the finest, but keeps them within the lattice.
func (s *Solver) narrow() {
	least, most := s.finest(), [3]float64{0, max(s.Width(), s.Height()) / 2, s.End - s.Start}
	for i, d := range s.Free {
		k := len(s.Theta) + i
		s.bounds[k][0] = max(s.bounds[k][0], math.Log(min(least[d], most[d])))
		s.at[k] = max(s.at[k], s.bounds[k][0])
	}
	s.narrowed = true
}
