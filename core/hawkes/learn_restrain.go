package hawkes

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"punctum/core/internal/optim"
)

// On few or regular events a signed loss can fall without limit, as a baseline and its inhibition grow together.
const largestSigned = 1e9

// tamed returns a start that is within that limit, which an unseen last step may have passed.
func tamed(start optim.Point) optim.Point {
	for _, x := range start.Local {
		if size := floats.Norm(x, math.Inf(1)); size > largestSigned/2 {
			floats.Scale(largestSigned/2/size, x)
		}
	}
	return start
}

// restrain readies a target's block for the optimiser, with the penalty lasso Σ|w| + ridge Σw²/2.
func (c *course) restrain(target int, x []float64, block *optim.Block, lasso, ridge float64) {
	pieces, stride := len(c.durations), len(block.Gradient)
	if c.Signed {
		block.Signed, block.Lasso = len(x)-pieces, lasso
	}
	for i := pieces; i < len(x); i++ {
		block.Value -= lasso*math.Abs(x[i]) + ridge*x[i]*x[i]/2
		block.Gradient[i] -= ridge * x[i]
		if block.Information[i*(stride+1)] += ridge; !c.Signed {
			block.Gradient[i] -= lasso
		}
	}
	if c.Signed && !(floats.Norm(x, math.Inf(1)) < largestSigned) {
		block.Value = math.Inf(-1)
	}
	if c.Signed && sum(c.counts[target]) == 0 {
		// Any weights below 0 explain a silent node as well as 0 does.
		clear(block.Gradient)
		clear(block.Information)
	}
}

// damp keeps a signed weight's step within about its own size, as the objective can be straight in
// it until the intensity is clipped. What it adds to the information vanishes at the maximum.
func damp(x []float64, block *optim.Block) {
	for i := len(x) - block.Signed; i < len(x); i++ {
		slope := math.Abs(block.Gradient[i] - math.Copysign(block.Lasso, x[i]))
		if x[i] == 0 {
			slope = max(math.Abs(block.Gradient[i])-block.Lasso, 0)
		}
		diagonal := &block.Information[i*(len(block.Gradient)+1)]
		*diagonal = max(*diagonal, slope/(2+math.Abs(x[i])))
	}
}

// endless reports inhibition that the data set no bound to, although the climb gains nothing more.
// Either it grew with a decay that ran to its upper limit, or some node loses nothing by far more of it.
func (p *problem) endless(at optim.Point) (bool, error) {
	deeper := make([][]float64, len(at.Local))
	for b, x := range at.Local {
		for term, y := range at.Shared {
			if y >= p.fastest+decayMargin && slices.ContainsFunc(p.weightsOf(x, term), func(w float64) bool { return w < 0 }) {
				return true, nil
			}
		}
		deeper[b] = slices.Clone(x)
		for i, w := range x {
			if w < 0 {
				deeper[b][i] = 2*w - 1
			}
		}
	}
	here, there, q := make([]optim.Block, len(deeper)), make([]optim.Block, len(deeper)), query{loss: p.Loss}
	if err := cmp.Or(p.evaluate(q, at.Local, here), p.evaluate(q, deeper, there)); err != nil {
		return false, err
	}
	for b, x := range at.Local {
		if slices.Min(x) < 0 && there[b].Value-here[b].Value > -1e-9 {
			return true, nil
		}
	}
	return false, nil
}
