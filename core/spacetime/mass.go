package spacetime

import (
	"math"

	"punctum/core/geom"
	"punctum/core/internal/panel"
	"punctum/core/internal/par"
	"punctum/core/job"
)

// masses finds how much of some kernels falls in the domain, from each parent in turn.
// Workers share it, and each has its own gauge.
type masses struct {
	Domain
	job       job.Job
	densities []*Density
	gaussians []func(x, y float64) float64
	// One radial rule serves all the densities.
	reach, step, horizon float64
}

func newMasses(j job.Job, d Domain, densities []*Density) (*masses, error) {
	m := &masses{Domain: d, job: j, densities: densities, gaussians: make([]func(x, y float64) float64, len(densities)), step: math.Inf(1)}
	for k, density := range densities {
		step, _ := density.Steps()
		if m.horizon = max(m.horizon, density.Horizon); d.Network != nil || density.Form == Entangled {
			m.reach, m.step = max(m.reach, density.Reach), min(m.step, step)
			continue
		}
		var err error
		if m.gaussians[k], err = density.gaussian().Mass(d.Window); err != nil {
			return nil, err
		}
	}
	return m, job.Reserve(1e4*m.reach/m.step, "integrating kernels of such different scales")
}

// gauge measures from one parent.
type gauge struct {
	*masses
	at       geom.Point
	site     geom.Site
	view     *geom.View
	rule     geom.Radial
	ruled    bool
	integral panel.Integral
	room     []float64
}

func (g *gauge) moveTo(m *masses, at geom.Point, site geom.Site) {
	g.masses, g.at, g.site, g.ruled = m, at, site, false
}

func (g *gauge) radial() *geom.Radial {
	switch {
	case g.ruled:
	case g.Network == nil:
		g.rule.Around(g.Window, g.at.X, g.at.Y, g.reach, g.step)
	default:
		if g.view == nil {
			g.view = g.Network.NewView()
		}
		g.view.From(g.site, g.reach)
		g.view.Radial(&g.rule, g.step)
	}
	g.ruled, g.room = true, par.Resize(g.room, len(g.rule.Distance))
	return &g.rule
}

// law is a kernel's mass in the domain, by lag. It lasts until its gauge is used again.
type law struct {
	density *Density
	// The mass is the integral or, if that is nil, the factor times the density's own lags.
	factor   float64
	integral *panel.Integral
}

func (l law) upTo(tau float64) float64 {
	if l.integral != nil {
		return l.integral.UpTo(tau)
	}
	return l.factor * l.density.lagsUpTo(tau)
}

func (l law) total() float64 { return l.upTo(math.Inf(1)) }

func (g *gauge) law(k int) (l law, err error) {
	d := g.densities[k]
	l = law{density: d, factor: 1}
	switch {
	case g.Network == nil && g.Window.Clearance(g.at.X, g.at.Y) > d.Reach:
		if d.Form == Entangled {
			l.integral = &d.tangle.lags
		}
	case d.Form == Entangled:
		rule := g.radial()
		l.integral, err = &g.integral, d.integrateLags(g.job, &g.integral, rule, g.room)
	case g.Network != nil:
		rule := g.radial()
		l.factor = 0
		for n, r := range rule.Distance {
			l.factor += rule.Weight[n] * bell(r, 0, d.Scale) / (2 * math.Pi * d.Scale * d.Scale)
		}
	case d.Form == Wave && d.speed() > 0:
		l.integral, err = &g.integral, g.followWave(d, g.gaussians[k])
	default:
		l.factor = g.gaussians[k](g.at.X, g.at.Y)
	}
	return l, err
}

func (g *gauge) followWave(d *Density, inside func(x, y float64) float64) error {
	mass := func(tau float64) float64 {
		return d.Decay / d.kept * math.Exp(-d.Decay*tau) * inside(g.at.X+d.Velocity.X*tau, g.at.Y+d.Velocity.Y*tau)
	}
	g.integral.Reset()
	gone := min(d.Horizon, (geom.Diameter(g.Window)+geom.GaussianReach*d.Scale)/d.speed())
	for from := 0.0; from < gone; {
		// Later panels hold less, so they can be longer.
		to := min(from+min(2.5/d.Decay*math.Exp(d.Decay*from/12), 8*d.Scale/d.speed()), gone)
		if err := g.integral.Extend(g.job, mass, from, to, 1e-9); err != nil {
			return err
		}
		from = to
	}
	return nil
}
