package pattern

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"punctum/core/internal/rng"
	"punctum/core/internal/valid"
	"punctum/core/job"
)

// Dispersal is the isotropic law of an offspring's displacement from its parent.
type Dispersal interface {
	// Siblings returns the probability that two offspring of one parent are within r of each
	// other, and the planar density of their difference at r.
	Siblings(r float64) (share, density float64)
	distance(s *rng.Stream) float64
	// reach is a distance that at most 1e-12 of offspring exceed.
	reach() float64
}

// Gaussian is the dispersal of a Thomas process, with deviation 1 along each axis.
type Gaussian struct{}

// Siblings implements Dispersal.
func (Gaussian) Siblings(r float64) (share, density float64) {
	return -math.Expm1(-r * r / 4), math.Exp(-r*r/4) / (4 * math.Pi)
}

func (Gaussian) distance(s *rng.Stream) float64 { return math.Sqrt(-2 * math.Log(s.Uniform())) }

func (Gaussian) reach() float64 { return 7.5 }

// Rings is a dispersal whose density is constant on concentric rings.
type Rings struct {
	// The density is the sum of height[k] over the discs of radius[k] that hold a place.
	radius, height []float64
	choice         rng.Alias
}

// UnitDisc is the dispersal of a Matérn cluster process.
var UnitDisc = newRings([]float64{1}, []float64{1})

const (
	// A sloping kernel is cut into rings no wider than this share of its range.
	widestRing = 1.0 / 128
	mostRows   = 1000
)

// NewRings takes a planar density, in any unit, at distances in increasing order. It is
// linear between them, flat before the first and 0 beyond the last. A distance that is
// listed twice makes a jump.
func NewRings(r, density []float64) (*Rings, error) {
	switch {
	case len(r) > mostRows:
		return nil, fmt.Errorf("%w: a kernel has at most %d rows, not %d", job.ErrLimit, mostRows, len(r))
	case len(r) == 0 || r[0] < 0 || !slices.IsSorted(r):
		return nil, errors.New("the kernel's r must start at 0 or above, and increase")
	case slices.Min(density) < 0:
		return nil, fmt.Errorf("the kernel's density must not be negative, but one is %v", slices.Min(density))
	}
	last, peak := r[len(r)-1], slices.Max(density)
	if err := valid.Scale("the kernel's last r", last); err != nil {
		return nil, err
	}
	var outer, level []float64
	for row, from := 0, 0.0; row < len(r); row, from = row+1, r[row] {
		inner, pieces := density[max(row-1, 0)]/peak, 1.0
		rise := density[row]/peak - inner
		if rise != 0 {
			pieces = math.Ceil((r[row] - from) / (widestRing * last))
		}
		for piece := 0.0; piece < pieces && r[row] > from; piece++ {
			lo, hi := from+(r[row]-from)*piece/pieces, from+(r[row]-from)*(piece+1)/pieces
			// The level at the ring's centre of mass keeps the mass.
			middle := 2 * (lo*lo + lo*hi + hi*hi) / (3 * (lo + hi))
			outer, level = append(outer, hi), append(level, max(inner+rise*(middle-from)/(r[row]-from), 0))
		}
	}
	if rings := newRings(outer, level); rings != nil {
		return rings, nil
	}
	return nil, errors.New("the kernel's density must be positive somewhere")
}

// newRings returns nil for rings without mass.
func newRings(outer, level []float64) *Rings {
	masses, total, inner := make([]float64, len(outer)), 0.0, 0.0
	for k, r := range outer {
		masses[k], inner = math.Pi*(r-inner)*(r+inner)*level[k], r
		total += masses[k]
	}
	if !(total > 1e-150) {
		return nil
	}
	rings := &Rings{radius: outer, height: make([]float64, len(outer)), choice: make(rng.Alias, len(outer))}
	rings.choice.Set(masses)
	for k, beyond := len(outer)-1, 0.0; k >= 0; k-- {
		rings.height[k], beyond = (level[k]-beyond)/total, level[k]
	}
	return rings
}

// Siblings implements Dispersal.
func (g *Rings) Siblings(r float64) (share, density float64) {
	if r >= 2*g.reach() {
		return 1, 0
	}
	for k, a := range g.radius {
		for l, b := range g.radius[:k+1] {
			weight := g.height[k] * g.height[l]
			if l < k {
				weight *= 2
			}
			area, integral := lens(a, b, r)
			share, density = share+weight*integral, density+weight*area
		}
	}
	return share, max(density, 0)
}

// lens returns the area shared by discs of radii a >= b whose centres are r apart, and its
// integral over all displacements up to r.
func lens(a, b, r float64) (area, integral float64) {
	switch {
	case r <= a-b:
		return math.Pi * b * b, math.Pi * b * b * math.Pi * r * r
	case r >= a+b:
		return 0, math.Pi * a * a * math.Pi * b * b
	}
	// The triangle of the centres and a crossing has the angle phi at the crossing, and alpha at a's centre.
	fourAreas, adjacent := math.Sqrt((a+b-r)*(a+b+r)*(r-(a-b))*(r+(a-b))), a*a+b*b-r*r
	phi, alpha := math.Atan2(fourAreas, adjacent), math.Atan2(fourAreas, (a-b)*(a+b)+r*r)
	area = a*a*alpha + b*b*(math.Pi-phi-alpha) - fourAreas/2
	return area, math.Pi * (r*r*area + a*a*b*b*phi - fourAreas*adjacent/4)
}

func (g *Rings) distance(s *rng.Stream) float64 {
	ring, inner := g.choice.Pick(s.Uint64()), 0.0
	if ring > 0 {
		inner = g.radius[ring-1]
	}
	return math.Sqrt(inner*inner + s.Uniform()*(g.radius[ring]-inner)*(g.radius[ring]+inner))
}

func (g *Rings) reach() float64 { return g.radius[len(g.radius)-1] }
