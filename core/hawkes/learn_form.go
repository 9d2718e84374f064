package hawkes

import (
	"cmp"
	"math"
	"slices"

	"punctum/core/internal/optim"
	"punctum/core/internal/par"
	"punctum/core/job"
	"punctum/core/kernel"
)

// dial is a free parameter of a form, on a scale on which a step of 1 is a long one.
type dial struct {
	role   Role
	bounds [2]float64
	start  float64
}

// dials lists the free parameters of a form with so many terms. The last is the one to scan, if any is.
func (l *learning) dials(terms int) (dials []dial) {
	if l.edgeless() {
		return nil
	}
	if l.Marks && l.MarkPower == nil {
		limit := min(6, mostMarkPower*l.markSpread)
		dials = append(dials, dial{MarkPowerRole, [2]float64{-limit, limit}, 0})
	}
	rates := [2]float64{l.slowest - decayMargin, l.fastest + decayMargin}
	switch k := l.PowerLaw; {
	case k != nil:
		if k.Exponent == 0 {
			dials = append(dials, dial{ExponentRole, [2]float64{math.Log(0.01), math.Log(49)}, math.Log(0.7)})
		}
		if k.Scale == 0 {
			dials = append(dials, dial{ScaleRole, rates, 0})
		}
	case l.Decays == nil:
		dials = append(dials, slices.Repeat([]dial{{DecayRole, rates, 0}}, terms)...)
	}
	return dials
}

// reading returns the parameter at a setting of its dial, and its derivative there.
func (l *learning) reading(role Role, y float64) (value, slope float64) {
	switch role {
	case MarkPowerRole:
		return y / l.markSpread, 1 / l.markSpread
	case ExponentRole:
		return 1 + math.Exp(y), math.Exp(y)
	case ScaleRole:
		return l.unit * math.Exp(-y), -l.unit * math.Exp(-y)
	}
	return math.Exp(y) / l.unit, math.Exp(y) / l.unit
}

// formAt returns the form with its dials set. Any other parameter that is not given acts on no edge.
func (l *learning) formAt(dials []dial, y []float64) form {
	f, power := form{decays: l.Decays, terms: l.Terms}, 1.0
	if l.MarkPower != nil {
		power = *l.MarkPower
	}
	if k := l.PowerLaw; k != nil {
		f.law = kernel.PowerLaw{Exponent: cmp.Or(k.Exponent, 2), Scale: cmp.Or(k.Scale, l.unit)}
	}
	for k, d := range dials {
		switch value, _ := l.reading(d.role, y[k]); d.role {
		case MarkPowerRole:
			power = value
		case ExponentRole:
			f.law.Exponent = value
		case ScaleRole:
			f.law.Scale = value
		default:
			f.decays = append(f.decays, value)
			f.terms = len(f.decays)
		}
	}
	if f.decays == nil {
		f.decays = slices.Repeat([]float64{1 / l.unit}, f.terms)
	}
	if l.Marks {
		f.sizing = newSizing(l.markLogs, power)
	}
	return f
}

// The error of a central difference over this step is near 1e-8 in a dial.
const dialStep = 1e-4

// stencil lists the moves of n dials from which their derivatives follow: none; each dial
// up and down; and each pair up and down together.
func stencil(n int) [][]float64 {
	moves := [][]float64{make([]float64, n)}
	add := func(a, b int) {
		for _, step := range []float64{dialStep, -dialStep} {
			move := make([]float64, n)
			move[a], move[b] = step, step
			moves = append(moves, move)
		}
	}
	for k := range n {
		add(k, k)
	}
	for k := range n {
		for other := range k {
			add(k, other)
		}
	}
	return moves
}

func (p *problem) freeObjective(dials []dial, softness float64) optim.Objective {
	return p.restrained(p.unrestrained(dials, softness), 0)
}

// unrestrained is the loss with the dials as the shared parameters. The derivatives in the
// baselines and weights are exact, and those in the dials are differences of them.
func (p *problem) unrestrained(dials []dial, softness float64) optim.Objective {
	moves := stencil(len(dials))
	return func(at optim.Point, blocks []optim.Block) error {
		forms := make([]form, len(moves))
		for m, move := range moves {
			y := slices.Clone(at.Shared)
			for k := range y {
				y[k] += move[k]
			}
			forms[m] = p.formAt(dials, y)
		}
		return p.eachCourse(func(j job.Job, i, lo, hi int) error {
			c, x, around := p.courses[i], at.Local[lo:hi], make([][]optim.Block, len(moves))
			err := par.For(j, len(moves), func(_, m int) error {
				q := query{loss: p.Loss, order: 2, softness: softness}
				if around[m] = blocks[lo:hi]; m > 0 {
					q.order, around[m] = 1, make([]optim.Block, len(x))
					for target := range x {
						around[m][target].Gradient = make([]float64, len(x[target]))
					}
				}
				return c.evaluate(j, p.newBasis(&forms[m], c.cohort), q, x, around[m], false)
			})
			for target := 0; target < len(x) && err == nil; target++ {
				difference(around, target, len(x[target]))
			}
			return err
		})
	}
}

// difference completes the block at the centre of a stencil, which has n local parameters.
func difference(around [][]optim.Block, target, n int) {
	block := &around[0][target]
	stride := len(block.Gradient)
	set := func(i, k int, value float64) {
		block.Information[i*stride+k], block.Information[k*stride+i] = value, value
	}
	bend := func(pair int) float64 {
		return (2*block.Value - around[1+2*pair][target].Value - around[2+2*pair][target].Value) / (dialStep * dialStep)
	}
	for k, pair := 0, stride-n; k < stride-n; k++ {
		up, down := &around[1+2*k][target], &around[2+2*k][target]
		block.Gradient[n+k] = (up.Value - down.Value) / (2 * dialStep)
		for i := range n {
			set(n+k, i, (down.Gradient[i]-up.Gradient[i])/(2*dialStep))
		}
		set(n+k, n+k, bend(k))
		for other := range k {
			set(n+k, n+other, (bend(pair)-bend(k)-bend(other))/2)
			pair++
		}
	}
}
