// Package sspsf is stochastic self-propagating star formation (Gerola and Seiden 1978):
// a disc of rings that turn at their own speeds, cut into cells of equal area. A cell
// forms a star in step t with probability
//
//	1 - (1 - Ps) (1 - Pt min(1, age/refractory))^k,
//
// where k of its neighbours formed one in step t-1. The neighbours, and the age of
// the cell's own last star, are those of step t-1 too.
package sspsf

import (
	"errors"
	"fmt"
	"math"
	"sort"
)

// The limits of a lattice and of its clock. Together they keep a stamp within an int32.
const (
	MaxRings      = 1000
	MaxRefractory = 1_000_000
	MaxStep       = 1_000_000_000
)

// maxSpin, in radians a step, leaves an angle some digits at MaxStep.
const maxSpin = 1e4

// Lattice is a model without its probabilities. Ring i reaches from radius i to i+1 and has
// 3(2i+1) cells of area π/3, counted anticlockwise from the x axis at step 0. A site is a
// cell's place among all cells, ring by ring.
type Lattice struct {
	// Spin is each ring's angular velocity, in radians a step.
	Spin []float64
	// Refractory is the age at which a cell has fully recovered; 0 for no ramp.
	Refractory int
}

// CheckRings reports a number of rings that no lattice has.
func CheckRings(rings int) error {
	if rings < 1 || rings > MaxRings {
		return fmt.Errorf("rings must be from 1 to %d, not %d", MaxRings, rings)
	}
	return nil
}

// Check reports what is wrong with the lattice.
func (l Lattice) Check() error {
	if l.Refractory < 0 || l.Refractory > MaxRefractory {
		return fmt.Errorf("refractory must be from 0 to %d steps, not %d", MaxRefractory, l.Refractory)
	}
	for ring, spin := range l.Spin {
		if !(math.Abs(spin) <= maxSpin) {
			return fmt.Errorf("ring %d would turn by %.4g radians a step, and the limit is %g; velocity is in ring widths a step", ring, spin, maxSpin)
		}
	}
	return CheckRings(l.Rings())
}

// Solid returns the spins of a rigid disc with a velocity at its rim.
func Solid(rings int, velocity float64) []float64 {
	return spins(rings, func(float64) float64 { return velocity / float64(rings) })
}

// Flat returns the spins of rings that all have one velocity.
func Flat(rings int, velocity float64) []float64 {
	return spins(rings, func(r float64) float64 { return velocity / r })
}

// Curve returns the spins for velocities at increasing radii, joined by straight lines.
// The disc is solid within the first radius, and the curve is flat beyond the last.
func Curve(rings int, radius, velocity []float64) ([]float64, error) {
	if len(radius) == 0 || len(radius) != len(velocity) {
		return nil, errors.New("the curve needs at least one radius, and a velocity for each")
	}
	for i, r := range radius {
		if !(r >= 0) || i > 0 && r <= radius[i-1] {
			return nil, fmt.Errorf("radius must increase from 0 or more, but row %d (counting from 0) has %v", i, r)
		}
	}
	return spins(rings, func(r float64) float64 {
		switch i := sort.SearchFloat64s(radius, r); i {
		case 0:
			return velocity[0] / radius[0]
		case len(radius):
			return velocity[i-1] / r
		default:
			share := (r - radius[i-1]) / (radius[i] - radius[i-1])
			return ((1-share)*velocity[i-1] + share*velocity[i]) / r
		}
	}), nil
}

func spins(rings int, at func(radius float64) float64) []float64 {
	all := make([]float64, rings)
	for ring := range all {
		all[ring] = at(float64(ring) + 0.5)
	}
	return all
}

// Rings returns the number of rings, which is the disc's radius.
func (l Lattice) Rings() int { return len(l.Spin) }

// Cells returns the number of cells in all rings.
func (l Lattice) Cells() int { return int(Site(l.Rings(), 0)) }

// CellsIn returns the number of cells in a ring.
func CellsIn(ring int) int { return 6*ring + 3 }

// Site returns the site of a ring's cell.
func Site(ring, cell int) int32 { return int32(3*ring*ring + cell) }

// Split is the inverse of Site.
func Split(site int32) (ring, cell int) {
	ring = int(math.Sqrt(float64(site / 3)))
	return ring, int(site) - 3*ring*ring
}

// turns returns the part of a whole turn that an angle leaves over, from 0 to 1.
func turns(angle float64) float64 {
	whole := angle / (2 * math.Pi)
	return whole - math.Floor(whole)
}

// Centre returns where the middle of a cell is at a step.
func (l Lattice) Centre(site int32, step int) (x, y float64) {
	ring, cell := Split(site)
	sin, cos := math.Sincos(2 * math.Pi * (turns(l.Spin[ring]*float64(step)) + (float64(cell)+0.5)/float64(CellsIn(ring))))
	return (float64(ring) + 0.5) * cos, (float64(ring) + 0.5) * sin
}

// Locate returns the site that is at a place at a step, or false outside the disc.
func (l Lattice) Locate(x, y float64, step int) (int32, bool) {
	radius := math.Sqrt(x*x + y*y)
	if !(radius <= float64(l.Rings())) {
		return 0, false
	}
	ring := min(int(radius), l.Rings()-1)
	n := CellsIn(ring)
	return Site(ring, int(turns(math.Atan2(y, x)-l.Spin[ring]*float64(step))*float64(n))%n), true
}

// neighbours appends the sites that share a length of boundary with one at a step.
func (l Lattice) neighbours(sites []int32, site int32, step int) []int32 {
	ring, cell := Split(site)
	n := CellsIn(ring)
	sites = append(sites, Site(ring, (cell+1)%n), Site(ring, (cell+n-1)%n))
	if ring > 0 {
		sites = touching(sites, cell, n, ring-1, -l.lead(ring-1, step))
	}
	if ring+1 < l.Rings() {
		sites = touching(sites, cell, n, ring+1, l.lead(ring, step))
	}
	return sites
}

// lead returns how far a ring is ahead of the next one out. A turn is twice the product of
// their cells, so corners meet only at even leads, and an odd one stands for all between.
// In integers both rings agree on who touches whom, which rounded angles would not.
func (l Lattice) lead(ring, step int) int {
	exact := turns((l.Spin[ring]-l.Spin[ring+1])*float64(step)) * float64(CellsIn(ring)*CellsIn(ring+1))
	if nearest := math.Round(exact); math.Abs(exact-nearest) < 1e-6 {
		return 2 * int(nearest)
	}
	return 2*int(exact) + 1
}

// touching appends the sites of another ring that overlap one of n cells, whose ring has a lead on it.
func touching(sites []int32, cell, n, other, lead int) []int32 {
	m := CellsIn(other)
	from := 2*m*(cell+n) + lead // a whole turn on, to be positive
	for k := from / (2 * n); 2*n*k < from+2*m; k++ {
		sites = append(sites, Site(other, k%m))
	}
	return sites
}

// ramp returns the share of Pt that a cell has at an age.
func (l Lattice) ramp(age int) float64 {
	if age >= l.Refractory {
		return 1
	}
	return float64(age) / float64(l.Refractory)
}

// births has the stamp of each site's last star. At 0 that is too long ago to matter.
type births []int32

func stamp(step int) int32 { return int32(step + MaxStep + MaxRefractory + 1) }

func (b births) age(site int32, step int) int { return int(stamp(step) - b[site]) }

func (b births) record(sites []int32, step int) {
	for _, site := range sites {
		b[site] = stamp(step)
	}
}

// forget costs what the stars do, where clearing would cost what the cells do.
func (b births) forget(sites []int32) {
	for _, site := range sites {
		b[site] = 0
	}
}
