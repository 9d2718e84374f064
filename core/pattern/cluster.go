package pattern

import (
	"cmp"
	"math"

	"punctum/core/geom"
	"punctum/core/internal/rng"
	"punctum/core/internal/valid"
	"punctum/core/job"
)

// Cluster is a Neyman-Scott process. Parents are Poisson with intensity Kappa. Each has a
// Poisson number of offspring with mean Mu, placed by the kernel stretched by Scale. The
// offspring are the pattern.
type Cluster struct {
	Kappa, Mu, Scale float64
	Kernel           Dispersal
}

// Check reports a parameter out of range. scaleName is the caller's name for Scale.
func (c Cluster) Check(scaleName string) error {
	return cmp.Or(valid.Positive("kappa", c.Kappa), valid.Positive("mu", c.Mu), valid.Scale(scaleName, c.Scale))
}

// Excess implements SecondOrder.
func (c Cluster) Excess(r float64) (k, g float64) {
	share, density := c.Kernel.Siblings(r / c.Scale)
	return share / c.Kappa, density / (c.Kappa * c.Scale * c.Scale)
}

// Simulate implements Process. Parents outside the window take part, and are reported if
// any of their offspring falls in it.
func (c Cluster) Simulate(j job.Job, w geom.Window, key rng.Key) (Sample, error) {
	g := &generation{Cluster: c, Sample: Sample{Pattern: geom.Pattern{Window: w}}, pace: pacer{job: j}, stream: key.Stream()}
	// Each way costs a cluster for each parent in so much area.
	run, area := g.fromParents, c.region(w).Area()
	if other := (1 + c.Mu) * w.Bounds().Area(); other < area {
		run, area = g.fromOffspring, other
	}
	kept := c.Kappa*w.Area()*(1+c.Mu) + c.Mu
	if err := cmp.Or(CheckPlanar(w), checkSize(kept), checkProposals(c.Kappa*area*(1+c.Mu))); err != nil {
		return Sample{}, err
	}
	g.counts = rng.NewCounts(c.Mu)
	err := run()
	return g.Sample, err
}

// region returns where the parents of points in a window lie.
func (c Cluster) region(w geom.Window) geom.Box { return w.Bounds().Grown(c.Scale * c.Kernel.reach()) }

// generation is a sample in the making.
type generation struct {
	Cluster
	Sample
	pace   pacer
	work   int
	stream rng.Stream
	counts rng.Counts
}

func (g *generation) displaced(p geom.Point) geom.Point {
	sin, cos := math.Sincos(2 * math.Pi * g.stream.Uniform())
	r := g.Scale * g.Kernel.distance(&g.stream)
	return geom.Point{X: p.X + r*cos, Y: p.Y + r*sin}
}

// add gives the next parent a point, if that is in the window.
func (g *generation) add(p geom.Point) {
	if g.Window.Contains(p.X, p.Y) {
		g.X, g.Y, g.Parent = append(g.X, p.X), append(g.Y, p.Y), append(g.Parent, int32(len(g.Parents)))
	}
}

// breed draws a parent's offspring, and returns how many fell in the window.
func (g *generation) breed(parent geom.Point) (inside int, err error) {
	before := g.Len()
	for left := g.counts.Draw(&g.stream); ; left-- {
		// The job is watched even when parents have no offspring.
		g.work++
		if err := g.pace.poll(g.work); err != nil || left == 0 {
			return g.Len() - before, err
		}
		g.add(g.displaced(parent))
	}
}

func (g *generation) dropFrom(row int) { g.X, g.Y, g.Parent = g.X[:row], g.Y[:row], g.Parent[:row] }

// eachPlace visits a Poisson pattern in a box.
func (g *generation) eachPlace(b geom.Box, intensity float64, visit func(geom.Point) error) error {
	for range g.stream.Poisson(intensity * b.Area()) {
		x, y := placeIn(b, &g.stream)
		g.work++
		if err := cmp.Or(visit(geom.Point{X: x, Y: y}), g.pace.poll(g.work)); err != nil {
			return err
		}
	}
	return nil
}

// fromParents draws every parent within reach of the window.
func (g *generation) fromParents() error {
	return g.eachPlace(g.region(g.Window), g.Kappa, func(parent geom.Point) error {
		inside, err := g.breed(parent)
		if inside > 0 || g.Window.Contains(parent.X, parent.Y) {
			g.Parents = append(g.Parents, parent)
		}
		return err
	})
}

// fromOffspring suits clusters much wider than the window. It draws a point, then its parent and
// siblings. That offers a cluster once for each of its m points in the window, so one in m is kept.
func (g *generation) fromOffspring() error {
	err := g.eachPlace(g.Window.Bounds(), g.Kappa*g.Mu, func(p geom.Point) error {
		before := g.Len()
		if g.add(p); g.Len() == before {
			return nil
		}
		parent := g.displaced(p)
		siblings, err := g.breed(parent)
		if g.stream.Uniform()*float64(1+siblings) < 1 {
			g.Parents = append(g.Parents, parent)
		} else {
			g.dropFrom(before)
		}
		return err
	})
	if err != nil {
		return err
	}
	// The parents in the window that have no point there are independent of the others.
	return g.eachPlace(g.Window.Bounds(), g.Kappa, func(parent geom.Point) error {
		inside, err := g.breed(parent)
		if g.dropFrom(g.Len() - inside); inside == 0 && g.Window.Contains(parent.X, parent.Y) {
			g.Parents = append(g.Parents, parent)
		}
		return err
	})
}

// Range returns a distance beyond which points are all but independent.
func (c Cluster) Range() float64 { return 2 * c.Scale * c.Kernel.reach() }
