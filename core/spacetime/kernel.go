package spacetime

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"punctum/core/geom"
	"punctum/core/internal/panel"
	"punctum/core/internal/valid"
	"punctum/core/job"
)

// Form is a family of kernels. With the lag τ and the offset d from parent to child, each is
// exp(-Decay τ) times:
type Form int

// The forms.
const (
	// Isotropic has exp(-|d|² / 2 Scale²).
	Isotropic Form = iota
	// Anisotropic has a Gaussian with the deviations Scale and ScaleY, and a Correlation.
	Anisotropic
	// Wave has exp(-|d - Velocity τ|² / 2 Scale²).
	Wave
	// Entangled has exp(-|d|² / 2 Scale² + Theta z(|d|, τ)) up to RMax, where z is the Shape,
	// standardised over distances up to RMax and lags up to TauMax.
	Entangled
)

// Kernel is the density of a child's lag and offset. A TauMax of 0 stands for no limit.
type Kernel struct {
	Form                 Form
	Decay, Scale, TauMax float64
	ScaleY, Correlation  float64
	Velocity             geom.Point
	Theta, RMax          float64
	Shape                Shape
}

// negligible is the fall in a kernel's logarithm beyond which it counts as 0: to about 1e-14.
const negligible = 32

// Check reports a parameter out of range.
func (k Kernel) Check() error {
	err := cmp.Or(valid.Scale("decay", k.Decay), valid.Scale("scale", k.Scale))
	if k.TauMax != 0 || k.Form == Entangled {
		err = cmp.Or(err, valid.Scale("tau_max", k.TauMax))
	}
	switch {
	case err != nil:
	case k.Form < Isotropic || k.Form > Entangled:
		err = errors.New("the kernel's form is unknown")
	case k.Form == Anisotropic && !(math.Abs(k.Correlation) <= 1-1e-6):
		err = fmt.Errorf("correlation must be between -1 and 1, not %v", k.Correlation)
	case k.Form == Anisotropic:
		err = valid.Scale("scale", k.ScaleY)
	case k.Form == Wave && !(k.speed() <= 1e4*k.Scale*k.Decay):
		err = fmt.Errorf("the wave's speed, %v, must be at most 10,000 times scale times decay", k.speed())
	case k.Form == Entangled:
		err = cmp.Or(valid.Scale("r_max", k.RMax), k.checkShape())
	}
	return err
}

func (k Kernel) speed() float64 { return geom.Distance(k.Velocity.X, k.Velocity.Y) }

func (k Kernel) gaussian() geom.Gaussian {
	if k.Form == Anisotropic {
		return geom.Gaussian{X: k.Scale, Y: k.ScaleY, Correlation: k.Correlation}
	}
	return geom.Gaussian{X: k.Scale, Y: k.Scale}
}

// feature is a function of a pair of events. A kernel's logarithm is linear in a few.
type feature int

const (
	lag feature = iota
	squared
	squaredX
	squaredY
	crossed
	lagX
	lagY
	squaredLag
	shape
	features
)

var featuresOf = [...][]feature{
	Isotropic: {lag, squared}, Anisotropic: {lag, squaredX, squaredY, crossed},
	Wave: {lag, squared, lagX, lagY, squaredLag}, Entangled: {lag, squared, shape},
}

// Density is a kernel made ready for use.
type Density struct {
	Kernel
	// The logarithm is constant + Σ slope × feature.
	constant float64
	slope    [features]float64
	// Horizon and Reach are the lag and the distance beyond which it is 0, or negligible.
	Horizon, Reach float64
	// limit is TauMax or +Inf, and kept the share of an exponential below it.
	limit, kept float64
	// Masses are integrated on panels of these steps in distance and lag. profile has the
	// density's integral over the lags at each of those distances.
	step, lagStep float64
	profile       []float64
	tangle        *tangle
}

// Density checks and normalises the kernel.
func (k Kernel) Density(j job.Job) (*Density, error) { return k.densityNear(j, nil) }

// densityNear takes the panels of another density, if that is not nil, which differs only
// slightly. Differences between the two are then smooth.
func (k Kernel) densityNear(j job.Job, near *Density) (*Density, error) {
	if err := k.Check(); err != nil {
		return nil, err
	}
	g := k.gaussian()
	d := &Density{Kernel: k, limit: cmp.Or(k.TauMax, math.Inf(1))}
	d.kept, d.Horizon = -math.Expm1(-k.Decay*d.limit), min(d.limit, negligible/k.Decay)
	d.Reach = math.Sqrt(2*negligible) * g.Widest()
	rest, half := (1-g.Correlation)*(1+g.Correlation), -0.5/(k.Scale*k.Scale)
	d.constant = math.Log(k.Decay / (d.kept * 2 * math.Pi * g.X * g.Y * math.Sqrt(rest)))
	switch d.slope[lag], d.slope[squared] = -k.Decay, half; k.Form {
	case Anisotropic:
		d.slope[squaredX], d.slope[squaredY], d.slope[crossed] = half/rest, -0.5/(g.Y*g.Y*rest), g.Correlation/(g.X*g.Y*rest)
	case Wave:
		d.slope[lagX], d.slope[lagY], d.slope[squaredLag] = -2*half*k.Velocity.X, -2*half*k.Velocity.Y, half*k.speed()*k.speed()
		d.Reach += k.speed() * d.Horizon
	case Entangled:
		d.entangle(near)
	}
	if d.step, d.lagStep = k.Steps(); near != nil {
		d.Reach, d.step, d.lagStep = near.Reach, near.step, near.lagStep
	}
	switch k.Form {
	case Entangled:
		return d, d.tabulate(j)
	case Isotropic:
		panel.Each(0, d.Reach, d.step, func(r, _ float64) { d.profile = append(d.profile, bell(r, 0, k.Scale)/(2*math.Pi*k.Scale*k.Scale)) })
	}
	return d, nil
}

func (d *Density) feature(f feature, tau, dx, dy float64) float64 {
	switch f {
	case shape:
		r := geom.Distance(dx, dy)
		return d.shapeBound(r, r, tau, tau)
	default:
		return [...]float64{tau, dx*dx + dy*dy, dx * dx, dy * dy, dx * dy, tau * dx, tau * dy, tau * tau}[f]
	}
}

// At returns the density in the plane at a lag and an offset.
func (d *Density) At(tau, dx, dy float64) float64 {
	if !(tau > 0 && tau <= d.limit) || d.Form == Entangled && geom.Distance(dx, dy) > d.RMax {
		return 0
	}
	log := d.constant
	for _, f := range featuresOf[d.Form] {
		log += d.slope[f] * d.feature(f, tau, dx, dy)
	}
	return math.Exp(log)
}

// lagsUpTo returns the distribution function of the lag, unless the form is Entangled.
func (d *Density) lagsUpTo(tau float64) float64 {
	return -math.Expm1(-d.Decay*min(max(tau, 0), d.limit)) / d.kept
}

func (d *Density) drawLag(random *rand.Rand) float64 {
	if d.kept < 0.5 {
		return min(-math.Log1p(-d.kept*random.Float64())/d.Decay, d.limit)
	}
	for {
		if tau := random.ExpFloat64() / d.Decay; tau <= d.limit {
			return tau
		}
	}
}

// draw proposes a lag and an offset in the plane. Those that are accepted have the density.
func (d *Density) draw(random *rand.Rand) (tau, dx, dy float64, accepted bool, err error) {
	if d.Form == Entangled {
		bounds := d.tangle.bounds()
		row, r := bounds.drawRing(random)
		sin, cos := math.Sincos(2 * math.Pi * random.Float64())
		tau, accepted, err = bounds.drawLag(row, r, random)
		return tau, r * cos, r * sin, accepted, err
	}
	g, u, v := d.gaussian(), random.NormFloat64(), random.NormFloat64()
	tau = d.drawLag(random)
	if g.Correlation != 0 {
		v = g.Correlation*u + math.Sqrt((1-g.Correlation)*(1+g.Correlation))*v
	}
	if dx, dy = g.X*u, g.Y*v; d.Form == Wave {
		dx, dy = dx+d.Velocity.X*tau, dy+d.Velocity.Y*tau
	}
	return tau, dx, dy, true, nil
}

// footprint is about the area over which the kernel spreads its children at one lag.
func (d *Density) footprint() float64 {
	g := d.gaussian()
	area := 2 * math.Pi * g.X * g.Y * math.Sqrt(1-g.Correlation*g.Correlation)
	if d.Form == Entangled {
		return min(area, math.Pi*d.RMax*d.RMax)
	}
	return area
}

// drawAtOffset is draw for an offset that was proposed evenly in a window.
func (d *Density) drawAtOffset(dx, dy float64, random *rand.Rand) (tau float64, accepted bool, err error) {
	if d.Form == Entangled {
		return d.drawAt(geom.Distance(dx, dy), 0, random)
	}
	tau = d.drawLag(random)
	fall := 0.0
	for _, f := range featuresOf[d.Form] {
		if f != lag {
			fall -= d.slope[f] * d.feature(f, tau, dx, dy)
		}
	}
	return tau, random.ExpFloat64() >= fall, nil
}

// envelope returns σ and lift, such that drawAt accepts a distance r with a chance of at most exp(lift - r² / 2σ²).
func (d *Density) envelope() (sigma, lift float64) {
	if d.Form != Entangled {
		return d.Scale, 0
	}
	bounds := d.tangle.bounds()
	sigma = 1.1 * d.Scale
	for row, mass := range bounds.rowMass {
		z := float64(row+1) * bounds.ring / sigma
		lift = max(lift, math.Log(mass/bounds.heaviest)+z*z/2)
	}
	return sigma, lift
}

// drawAt is draw for a distance that was proposed evenly, if fall is 0, or else with a density of exp(-fall).
func (d *Density) drawAt(r, fall float64, random *rand.Rand) (tau float64, accepted bool, err error) {
	if r >= d.Reach {
		return 0, false, nil
	}
	if d.Form != Entangled {
		if random.ExpFloat64() < -d.slope[squared]*r*r-fall {
			return 0, false, nil
		}
		return d.drawLag(random), true, nil
	}
	bounds := d.tangle.bounds()
	row := min(int(r/bounds.ring), boundRows-1)
	if random.Float64()*bounds.heaviest*math.Exp(-fall) >= bounds.rowMass[row] {
		return 0, false, nil
	}
	return bounds.drawLag(row, r, random)
}
