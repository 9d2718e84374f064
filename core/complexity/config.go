// Package complexity is the benchmark of Aalaila et al. (2026), HawkesNest: space-time Hawkes
// processes with four knobs of difficulty, and an index for each that needs no simulation.
package complexity

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"punctum/core/geom"
	"punctum/core/job"
	"punctum/core/spacetime"
)

// MostTypes is the limit of a Config.
const MostTypes = 200

// Config describes a process in the benchmark's own terms.
type Config struct {
	// Box is the domain, unless Graph is set.
	Box   geom.Box
	Graph *Graph
	// Backgrounds has one for all types, or one for each.
	Backgrounds []Background
	// Branching has the mean numbers of children, row-major with children in rows. Kernels is
	// laid out alike, or has one for all.
	Branching []float64
	Kernels   []Kernel
	Conserve  bool
}

// Types returns their number.
func (c *Config) Types() int { return int(math.Sqrt(float64(len(c.Branching)))) }

// KernelOf returns the kernel of an entry of Branching.
func (c *Config) KernelOf(entry int) Kernel { return c.Kernels[entry%len(c.Kernels)] }

func checkTypes(n int) error {
	if n < 1 || n > MostTypes {
		return fmt.Errorf("there must be from 1 to %d types, not %d", MostTypes, n)
	}
	return nil
}

func checkShare(name string, value float64) error {
	if !(value >= 0 && value <= 1) {
		return fmt.Errorf("%s must be from 0 to 1, not %v", name, value)
	}
	return nil
}

// Check reports what is wrong, short of building the model.
func (c *Config) Check() error {
	n := c.Types()
	switch err := checkTypes(n); {
	case err != nil:
		return err
	case len(c.Branching) != n*n:
		return errors.New("the adjacency must be square")
	case len(c.Backgrounds) != 1 && len(c.Backgrounds) != n:
		return fmt.Errorf("%d type(s) need one background, or one each, not %d", n, len(c.Backgrounds))
	case len(c.Kernels) != 1 && len(c.Kernels) != n*n:
		return fmt.Errorf("%d type(s) need one kernel, or one for each pair, not %d", n, len(c.Kernels))
	}
	err := c.Box.Check()
	if c.Graph != nil {
		err = c.Graph.check()
	}
	for _, b := range c.Backgrounds {
		err = cmp.Or(err, b.check())
	}
	for _, k := range c.Kernels {
		err = cmp.Or(err, k.Check())
	}
	return err
}

// ground is a domain, with the moments of the fields that were averaged over it.
type ground struct {
	spacetime.Domain
	known map[string]moments
}

func (c *Config) ground(j job.Job) (g *ground, err error) {
	if err := c.Check(); err != nil {
		return nil, err
	}
	if g = (&ground{known: map[string]moments{}}); c.Graph == nil {
		g.Window = c.Box
	} else {
		g.Network, err = c.Graph.Network(j)
	}
	return g, err
}

// momentsOf is safe for concurrent use once it has seen the field.
func (g *ground) momentsOf(j job.Job, f Field, horizon float64) (m moments, err error) {
	key := fmt.Sprint(f, horizon)
	m, seen := g.known[key]
	if !seen {
		if m, err = average(j, g.Domain, []spacetime.Background{f.Rate()}, horizon); err == nil {
			g.known[key] = m
		}
	}
	return m, err
}

// rate returns the background for a unit of area or, on a network, for the whole length.
func (g *ground) rate(j job.Job, b Background) (spacetime.Background, error) {
	l := b.Ladder
	switch {
	case l == nil:
		return b.Rate(), nil
	case l.Theta == 0:
		return spacetime.Background{Level: l.Rate}, nil
	}
	m, err := g.momentsOf(j, b.Field, l.Horizon)
	if err != nil || !(m.mean > 0) {
		return spacetime.Background{}, cmp.Or(err, errors.New("a ladder's field is 0 all over the domain"))
	}
	rate := b.Rate().Scaled(l.Rate * l.Theta / m.mean)
	rate.Level += l.Rate * (1 - l.Theta)
	return rate, nil
}

// Model returns the process. It refuses one that is not stationary.
func (c *Config) Model(j job.Job) (*spacetime.Model, error) {
	g, err := c.ground(j)
	if err != nil {
		return nil, err
	}
	return c.modelOn(j, g)
}

func (c *Config) modelOn(j job.Job, g *ground) (*spacetime.Model, error) {
	m := &spacetime.Model{Domain: g.Domain, Adjacency: c.Branching, Conserve: c.Conserve && g.Network == nil}
	for _, b := range c.Backgrounds {
		rate, err := g.rate(j, b)
		if err != nil {
			return nil, err
		}
		if g.Network != nil {
			rate = rate.Scaled(1 / g.Network.Length())
		}
		m.Backgrounds = append(m.Backgrounds, rate)
	}
	m.Backgrounds = slices.Repeat(m.Backgrounds, c.Types()/len(c.Backgrounds))
	for _, k := range c.Kernels {
		m.Kernels = append(m.Kernels, k.spacetime())
	}
	if err := m.Check(); err != nil {
		return nil, err
	}
	radius, err := m.SpectralRadius(j)
	if err == nil && radius >= 1 {
		err = fmt.Errorf("the branching matrix has the spectral radius %.6g, which must be below 1", radius)
	}
	return m, err
}
