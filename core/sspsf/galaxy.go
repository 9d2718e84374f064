package sspsf

import (
	"math"
	"slices"

	"punctum/core/hawkes"
)

// Galaxy is the disc at one step.
type Galaxy struct {
	Lattice
	Step int
	// Sites lists the cells that have had a star, in order.
	Sites []int32
	born  births
}

// Galaxy returns the disc at a step, after some paths that follow each other and end by then.
func (l Lattice) Galaxy(step int, paths ...hawkes.Path) *Galaxy {
	g := &Galaxy{Lattice: l, Step: step, born: make(births, l.Cells())}
	for _, p := range paths {
		for i, site := range p.Node {
			if g.born[site] == 0 {
				g.Sites = append(g.Sites, site)
			}
			g.born[site] = stamp(int(p.T[i]))
		}
	}
	slices.Sort(g.Sites)
	return g
}

// Age returns the steps since the last star of one of the Sites.
func (g *Galaxy) Age(site int32) int { return g.born.age(site, g.Step) }

// Image returns the pixels of a picture of the disc. A new star has brightness 1, and
// fades by a factor e in the refractory period, or in one step if there is none.
func (g *Galaxy) Image() (x, y, brightness []float64) {
	side, radius := min(10*g.Rings(), 300), float64(g.Rings())
	at := func(pixel int) float64 { return radius * (float64(2*pixel+1)/float64(side) - 1) }
	for pixel := range side * side {
		across, up, value := at(pixel%side), at(pixel/side), 0.0
		site, inside := g.Locate(across, up, g.Step)
		if !inside {
			continue
		}
		if g.born[site] != 0 {
			value = math.Exp(-float64(g.Age(site)) / float64(max(g.Refractory, 1)))
		}
		x, y, brightness = append(x, across), append(y, up), append(brightness, value)
	}
	return x, y, brightness
}
