package spacetime

import (
	"cmp"
	"math"

	"punctum/core/geom"
	"punctum/core/internal/panel"
	"punctum/core/internal/vec"
	"punctum/core/job"
)

// masses finds how much of some kernels falls in the domain, from each parent in turn.
// Workers share it, and each has its own gauge.
type masses struct {
	Domain
	job       job.Job
	densities []*Density
	gaussians []func(x, y float64) float64
	horizon   float64
}

func newMasses(j job.Job, d Domain, densities []*Density) (m *masses, err error) {
	m = &masses{Domain: d, job: j, densities: densities, gaussians: make([]func(x, y float64) float64, len(densities))}
	for k := 0; k < len(densities) && err == nil; k++ {
		if m.horizon = max(m.horizon, densities[k].Horizon); d.Network == nil && densities[k].Form != Entangled {
			m.gaussians[k], err = densities[k].gaussian().Mass(d.Window)
		}
	}
	return m, err
}

// gauge measures from one parent.
type gauge struct {
	*masses
	at   geom.Point
	site geom.Site
	view *geom.View
	// rule was made for the reach and step in ruled.
	rule     geom.Radial
	ruled    [2]float64
	integral panel.Integral
}

func (g *gauge) moveTo(m *masses, at geom.Point, site geom.Site) {
	g.masses, g.at, g.site, g.ruled = m, at, site, [2]float64{}
}

func (g *gauge) radial(d *Density) []float64 {
	switch wanted := [2]float64{d.Reach, d.step}; {
	case g.ruled == wanted:
	case g.Network == nil:
		g.rule.Job = g.job
		g.rule.Around(g.Window, g.at.X, g.at.Y, d.Reach, d.step)
	default:
		if g.view == nil {
			g.view = g.Network.NewView()
		}
		g.view.From(g.site, d.Reach)
		g.view.Radial(&g.rule, d.step)
	}
	g.ruled = [2]float64{d.Reach, d.step}
	return g.rule.Weight
}

// law is a kernel's mass in the domain, by lag. It lasts until its gauge is used again.
type law struct {
	density *Density
	total   float64
	// The mass is the integral or, if that is nil, the total times the density's own lags. With
	// pending weights, the integral is yet to be made from them.
	integral *panel.Integral
	pending  []float64
}

func (l *law) upTo(tau float64) float64 {
	switch {
	case tau <= 0:
		return 0
	case tau >= l.density.Horizon:
		return l.total
	case l.integral == nil:
		return l.total * l.density.lagsUpTo(tau)
	case l.pending != nil:
		l.density.integrateLags(l.integral, l.pending)
		l.pending = nil
	}
	return l.integral.UpTo(tau)
}

func (g *gauge) law(k int) (l law, err error) {
	d := g.densities[k]
	l = law{density: d, total: 1}
	switch {
	case g.Network == nil && g.Window.Clearance(g.at.X, g.at.Y) > d.Reach:
		if d.Form == Entangled {
			l.integral = &d.tangle.lags
		}
	case d.Form == Entangled:
		l.integral, l.pending = &g.integral, g.radial(d)
		l.total, err = vec.Dot(l.pending, d.profile), g.job.Err()
	case g.Network != nil:
		l.total, err = vec.Dot(g.radial(d), d.profile), g.job.Err()
	case d.Form == Wave && d.speed() > 0:
		err = g.followWave(d, g.gaussians[k])
		l.integral, l.total = &g.integral, g.integral.UpTo(d.Horizon)
	default:
		l.total = g.gaussians[k](g.at.X, g.at.Y)
	}
	return l, err
}

// leaves returns the time at which a moving coordinate passes out of a range.
func leaves(at, speed, low, high float64) float64 {
	if speed == 0 {
		return math.Inf(1)
	}
	return max((low-at)/speed, (high-at)/speed)
}

func (g *gauge) followWave(d *Density, inside func(x, y float64) float64) error {
	mass := func(tau float64) float64 {
		return d.Decay / d.kept * math.Exp(-d.Decay*tau) * inside(g.at.X+d.Velocity.X*tau, g.at.Y+d.Velocity.Y*tau)
	}
	g.integral.Reset()
	b := g.Bounds().Grown(geom.GaussianReach * d.Scale)
	gone := min(d.Horizon, leaves(g.at.X, d.Velocity.X, b.Left, b.Right), leaves(g.at.Y, d.Velocity.Y, b.Bottom, b.Top))
	for from := 0.0; from < gone; {
		// Far inside, the wave can travel until it nears the boundary.
		stride := 8 * d.Scale
		if x, y := g.at.X+d.Velocity.X*from, g.at.Y+d.Velocity.Y*from; g.Window.Contains(x, y) {
			stride = max(stride, g.Window.Clearance(x, y)-geom.GaussianReach*d.Scale)
		}
		// Later panels hold less, so they can be longer.
		to := min(from+min(2.5/d.Decay*math.Exp(d.Decay*from/12), stride/d.speed()), gone)
		if err := cmp.Or(g.integral.Extend(g.job, mass, from, to, 1e-9), g.job.Err()); err != nil {
			return err
		}
		from = to
	}
	return nil
}
