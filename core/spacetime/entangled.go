package spacetime

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"punctum/core/internal/panel"
	"punctum/core/internal/rng"
	"punctum/core/internal/vec"
	"punctum/core/job"
)

// Shape is the function of distance and lag by which an Entangled kernel is tilted.
type Shape int

// The shapes of HawkesNest (Aalaila et al. 2026).
const (
	Product Shape = iota
	Ridge
	Early
	SinSoftplus
	MultiOrigin
)

// ShapeNames are HawkesNest's, by Shape.
var ShapeNames = []string{"rt", "A", "early_tau", "sin_softplus", "multi_origin"}

func (k Kernel) checkShape() error {
	switch {
	case k.Shape < Product || k.Shape > MultiOrigin:
		return errors.New("the kernel's shape is unknown")
	case !(k.Theta >= 0 && k.Theta < 1):
		return fmt.Errorf("theta must be from 0 up to 1, not %v", k.Theta)
	case k.Shape == SinSoftplus && !(k.RMax*k.TauMax <= 20 && k.RMax*k.TauMax >= 1e-3):
		return errors.New("the shape sin_softplus needs r_max times tau_max from 0.001 to 20")
	}
	return nil
}

// shapeBound is at least the shape on a box of distances and lags, and on a point equals it.
func (k *Kernel) shapeBound(r0, r1, tau0, tau1 float64) float64 {
	a0, a1, b0, b1 := r0/k.RMax, r1/k.RMax, tau0/k.TauMax, tau1/k.TauMax
	// fall is the least of (x - centre)² / 2 width² between two bounds.
	fall := func(from, to, centre, width float64) float64 {
		z := max(from-centre, centre-to, 0) / width
		return z * z / 2
	}
	switch k.Shape {
	case Ridge:
		return math.Exp(-fall(a0-0.6*b1, a1-0.6*b0, 0.2, 0.12) - fall(b0, b1, 0.6, 0.22))
	case Early:
		return math.Exp(-b0*b0/(0.08*0.08) - a0*a0/(0.25*0.25))
	case SinSoftplus:
		middle, half := (r1*tau1+r0*tau0)/2, (r1*tau1-r0*tau0)/2
		return math.Log1p(math.Exp(middle + 0.7*math.Sin(3*middle) + 3.1*half))
	case MultiOrigin:
		return math.Exp(-fall(a0, a1, 0.08, 0.03)-fall(b0, b1, 0.08, 0.03)) + 0.8*math.Exp(-fall(a0, a1, 0.18, 0.05)-fall(b0, b1, 0.2, 0.05))
	}
	return a1 * b1
}

// detail returns the share of RMax or TauMax over which a panel can follow the tilt.
func (k Kernel) detail() float64 {
	return [...]float64{Product: 1, Ridge: 0.1, Early: 0.05, SinSoftplus: min(1, 0.5/(k.RMax*k.TauMax)), MultiOrigin: 0.015}[k.Shape]
}

// Steps returns the lengths of distance and lag over which a panel of 12 nodes integrates the kernel.
func (k Kernel) Steps() (distance, lag float64) {
	if distance, lag = k.Scale, 2.5/k.Decay; k.Form == Entangled {
		return min(distance, k.detail()*k.RMax), min(lag, k.detail()*k.TauMax)
	}
	return distance, lag
}

// tangle is what an Entangled density adds.
type tangle struct {
	// The shape's mean, deviation and peak are under the flat measure.
	mean, deviation, peak float64
	// table has the density by lag and distance, on its panels.
	table [][]float64
	// lags is the distribution of the lag in the plane.
	lags   panel.Integral
	bounds func() *bounds
}

func (k Kernel) standardise() *tangle {
	if k.Shape == Product {
		return &tangle{mean: 0.25, deviation: math.Sqrt(7) / 12, peak: 1}
	}
	t, step, origin, squares := &tangle{}, 4*k.detail(), k.shapeBound(0, 0, 0, 0), 0.0
	panel.Each(0, 1, step, func(a, across float64) {
		panel.Each(0, 1, step, func(b, along float64) {
			value := k.shapeBound(a*k.RMax, a*k.RMax, b*k.TauMax, b*k.TauMax)
			t.mean, squares, t.peak = t.mean+across*along*(value-origin), squares+across*along*(value-origin)*(value-origin), max(t.peak, value)
		})
	})
	t.mean, t.deviation = origin+t.mean, math.Sqrt(squares-t.mean*t.mean)
	return t
}

func (d *Density) entangle(near *Density) {
	if near != nil {
		d.tangle = &tangle{mean: near.tangle.mean, deviation: near.tangle.deviation, peak: near.tangle.peak}
	} else {
		d.tangle = d.standardise()
	}
	least := min(d.tangle.mean, d.shapeBound(0, 0, 0, 0))
	d.slope[shape] = d.Theta / d.tangle.deviation
	d.constant -= d.slope[shape] * least
	fall := negligible + d.slope[shape]*(d.tangle.peak-least)
	if d.Horizon, d.Reach = min(d.TauMax, fall/d.Decay), min(d.RMax, math.Sqrt(2*fall)*d.Scale); near != nil {
		d.Horizon = near.Horizon
	}
	d.tangle.bounds = sync.OnceValue(d.newBounds)
}

// tabulate also normalises an Entangled density.
func (d *Density) tabulate(j job.Job) error {
	var distances, plane []float64
	panel.Each(0, d.Reach, d.step, func(r, weight float64) { distances, plane = append(distances, r), append(plane, 2*math.Pi*r*weight) })
	t := d.tangle
	d.profile = make([]float64, len(distances))
	panel.Each(0, d.Horizon, d.lagStep, func(tau, weight float64) {
		row := make([]float64, len(distances))
		for n, r := range distances {
			row[n] = d.constant - d.Decay*tau + d.slope[squared]*r*r + d.slope[shape]*d.shapeBound(r, r, tau, tau)
		}
		vec.Exp(row, row)
		floats.AddScaled(d.profile, weight, row)
		t.table = append(t.table, row)
	})
	mass := vec.Dot(plane, d.profile)
	if d.constant -= math.Log(mass); !(math.Abs(d.constant) < 600) {
		return errors.New("the entangled kernel cannot be normalised; bring r_max and tau_max nearer to its scales")
	}
	floats.Scale(1/mass, d.profile)
	for _, row := range t.table {
		floats.Scale(1/mass, row)
	}
	d.integrateLags(&t.lags, plane)
	return j.Err()
}

// integrateLags integrates an Entangled density by a rule over the distances.
func (d *Density) integrateLags(into *panel.Integral, weights []float64) {
	into.Reset()
	count := len(d.tangle.table) / panel.Size
	for k := range count {
		var values [panel.Size]float64
		for n := range values {
			values[n] = vec.Dot(weights, d.tangle.table[k*panel.Size+n])
		}
		into.Append(d.Horizon*float64(k)/float64(count), d.Horizon*float64(k+1)/float64(count), &values)
	}
}

const boundRows, boundColumns = 128, 64

// bounds is a step function above an Entangled density, on rings by spans of lag.
type bounds struct {
	density    *Density
	ring, span float64
	log        [boundRows][boundColumns]float64
	rowMass    [boundRows]float64
	heaviest   float64
	rings      rng.Alias
	spans      [boundRows]rng.Alias
}

func (d *Density) newBounds() *bounds {
	b := &bounds{density: d, ring: d.Reach / boundRows, span: d.Horizon / boundColumns, rings: make(rng.Alias, boundRows)}
	var masses [boundColumns]float64
	var ringMasses [boundRows]float64
	for row := range b.log {
		r := float64(row) * b.ring
		for column := range masses {
			tau := float64(column) * b.span
			b.log[row][column] = -d.Decay*tau + d.slope[squared]*r*r + d.slope[shape]*d.shapeBound(r, r+b.ring, tau, tau+b.span)
			masses[column] = math.Exp(b.log[row][column])
			b.rowMass[row] += masses[column]
		}
		b.spans[row], ringMasses[row] = make(rng.Alias, boundColumns), float64(2*row+1)*b.rowMass[row]
		b.spans[row].Set(masses[:])
	}
	b.rings.Set(ringMasses[:])
	b.heaviest = slices.Max(b.rowMass[:])
	return b
}

func (b *bounds) drawRing(random *rand.Rand) (row int, r float64) {
	row = b.rings.Pick(random.Uint64())
	return row, b.ring * math.Sqrt(float64(row*row)+float64(2*row+1)*random.Float64())
}

func (b *bounds) drawLag(row int, r float64, random *rand.Rand) (tau float64, accepted bool, err error) {
	d, column := b.density, b.spans[row].Pick(random.Uint64())
	tau = min((float64(column)+random.Float64())*b.span, d.TauMax)
	shortfall := b.log[row][column] + d.Decay*tau - d.slope[squared]*r*r - d.slope[shape]*d.shapeBound(r, r, tau, tau)
	if shortfall < -1e-9 {
		return 0, false, fmt.Errorf("%w: an entangled kernel exceeded its bound", job.ErrInternal)
	}
	return tau, random.ExpFloat64() > shortfall, nil
}
