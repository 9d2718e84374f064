// Package panel integrates smooth functions on panels of Gauss-Legendre nodes.
package panel

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/integrate/quad"

	"punctum/core/job"
)

// Size is the number of nodes in a panel.
const Size = 12

var (
	// Nodes are those of the rule on [-1, 1].
	Nodes [Size]float64
	// Weights are its weights.
	Weights [Size]float64
	// Basis has at [n][k] the coefficient of the power k in the polynomial that is 1 at node n and 0 at the others.
	Basis [Size][Size]float64
)

func init() {
	quad.Legendre{}.FixedLocations(Nodes[:], Weights[:], -1, 1)
	for n := range Basis {
		p := &Basis[n]
		p[0] = 1
		for _, root := range Nodes {
			for k := Size - 1; k >= 0 && root != Nodes[n]; k-- {
				if p[k] *= -root; k > 0 {
					p[k] += p[k-1]
				}
				p[k] /= Nodes[n] - root
			}
		}
	}
}

// Each visits the nodes of equal panels, no longer than step, between two bounds.
func Each(from, to, step float64, visit func(x, weight float64)) {
	count := math.Ceil((to - from) / step)
	for k, half := 0.0, (to-from)/(2*count); k < count; k++ {
		for n, node := range Nodes {
			visit(from+(2*k+1+node)*half, Weights[n]*half)
		}
	}
}

// Integral is that of a function from a start up to any place.
type Integral struct {
	panels []piece
	total  float64
}

type piece struct {
	from, to, before float64
	// powers is the antiderivative on [-1, 1], from its first power up; it is base at -1.
	powers [Size]float64
	base   float64
}

func (p *piece) antiderivative(u float64) (sum float64) {
	for k := Size - 1; k >= 0; k-- {
		sum = (sum + p.powers[k]) * u
	}
	return sum
}

// Reset empties the integral, and keeps its memory.
func (g *Integral) Reset() { g.panels, g.total = g.panels[:0], 0 }

// Extend continues the integral over an interval. It halves it until the interpolant's error at
// the ends, times the length, is within the tolerance; so it also finds jumps.
func (g *Integral) Extend(j job.Job, f func(float64) float64, from, to, tolerance float64) error {
	var values [Size]float64
	half, before := (to-from)/2, g.total
	for n, node := range Nodes {
		values[n] = f(from + (1+node)*half)
	}
	left, right := g.Append(from, to, &values)
	miss := (math.Abs(left-f(from)) + math.Abs(right-f(to))) * half
	if middle := from + half; miss > max(tolerance, 1e-10*math.Abs(g.total-before)) && from < middle && middle < to {
		g.panels, g.total = g.panels[:len(g.panels)-1], before
		if err := j.Err(); err != nil {
			return err
		}
		if err := g.Extend(j, f, from, middle, tolerance); err != nil {
			return err
		}
		return g.Extend(j, f, middle, to, tolerance)
	}
	return nil
}

// Append continues the integral over one panel, from the values at its nodes. It returns the
// interpolant at the ends.
func (g *Integral) Append(from, to float64, values *[Size]float64) (left, right float64) {
	p, half := piece{from: from, to: to, before: g.total}, (to-from)/2
	for n, value := range values {
		g.total += value * Weights[n] * half
		for k, coefficient := range &Basis[n] {
			p.powers[k] += value * coefficient
		}
	}
	for k := Size - 1; k >= 0; k-- {
		left, right = p.powers[k]-left, right+p.powers[k]
		p.powers[k] *= half / float64(k+1)
	}
	p.base = p.antiderivative(-1)
	g.panels = append(g.panels, p)
	return left, right
}

// UpTo returns the integral up to x, which is held within the interval covered.
func (g *Integral) UpTo(x float64) float64 {
	k := sort.Search(len(g.panels), func(k int) bool { return g.panels[k].to > x })
	if k == len(g.panels) {
		return g.total
	}
	p := &g.panels[k]
	if x <= p.from {
		return p.before
	}
	return p.before + p.antiderivative(2*(x-p.from)/(p.to-p.from)-1) - p.base
}
