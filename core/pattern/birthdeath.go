package pattern

import (
	"math"
	"math/bits"
	"slices"

	"punctum/core/geom"
	"punctum/core/internal/rng"
	"punctum/core/job"
)

// ChainLength returns the number of birth-death steps in a window. A point lives for about twice as
// many steps as the conditional intensity's bound expects points, so by default the pattern is renewed 50 times.
func (g Gibbs) ChainLength(w geom.Window) float64 {
	if g.Steps > 0 {
		return float64(g.Steps)
	}
	return math.Ceil(max(100*g.Beta*g.region(w).Area()*max(g.Strength, 1), 10_000))
}

// chain is the state of a birth-death sampler.
type chain struct {
	Gibbs
	*board
	// least and most bound Strength^S.
	least, most float64
	powers      [32]float64
	cover       cover
	centres     []geom.Point
}

// birthDeath runs the Metropolis-Hastings chain of Geyer and Møller from the empty pattern.
func (g Gibbs) birthDeath(j job.Job, region geom.Window, key rng.Key) ([]geom.Point, error) {
	g.Margin = 0 // the region includes it
	steps, mass := g.ChainLength(region), g.Beta*region.Area()
	c, err := g.newChain(region, steps)
	if err != nil {
		return nil, err
	}
	places, err := newDarts(j, region, key.Child(0), steps/2)
	if err != nil {
		return nil, err
	}
	var points []geom.Point
	stream, pace := key.Child(1).Stream(), pacer{job: j}
	for step := range int(min(steps, 1<<62)) {
		random, n := stream.Uint64(), len(points)
		if u := rng.Unit(random); random&1 == 0 {
			p, err := places.throw()
			if err != nil {
				return nil, err
			}
			if c.reaches(u*float64(n+1)/mass, p, false) {
				points = append(points, p)
				c.add(p)
			}
		} else if n > 0 {
			if i, _ := bits.Mul64(stream.Uint64(), uint64(n)); !c.reaches(float64(n)/(u*mass), points[i], true) {
				c.remove(points[i])
				points[i] = points[n-1]
				points = points[:n-1]
			}
		}
		if err := pace.poll(step + c.scanned); err != nil {
			return nil, err
		}
	}
	return points, nil
}

func (g Gibbs) newChain(region geom.Window, steps float64) (c *chain, err error) {
	count := min(g.roughCount(region), steps)
	if err = checkSize(count); err == nil && g.Steps == 0 {
		err = g.checkEffort(region, steps)
	}
	if err != nil {
		return nil, err
	}
	c = &chain{Gibbs: g, most: max(g.Strength, 1)}
	if g.Interaction == AreaInteraction || g.Strength == 1 {
		c.least = min(g.Strength, 1)
	}
	for t := range c.powers {
		c.powers[t] = math.Pow(g.Strength, float64(t))
	}
	c.board, err = newBoard(region, g.Reach(), count)
	return c, err
}

// reaches reports whether Strength^S at p is at least a level. If p is one of the points, it does not
// count itself. The bounds often spare the search.
func (c *chain) reaches(level float64, p geom.Point, present bool) bool {
	switch {
	case level > c.most:
		return false
	case level <= c.least:
		return true
	case c.Interaction == AreaInteraction:
		if c.centres = c.gather(c.centres[:0], p, c.Radius); present {
			self := slices.Index(c.centres, geom.Point{})
			c.centres = slices.Delete(c.centres, self, self+1)
		}
		return math.Pow(c.Strength, c.cover.share(c.centres)) >= level
	}
	t := c.count(p) - oneIf(present)
	if t < len(c.powers) {
		return c.powers[t] >= level
	}
	return math.Pow(c.Strength, float64(t)) >= level
}
