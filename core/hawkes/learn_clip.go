package hawkes

import (
	"math"

	"punctum/core/kernel"
)

// cross passes a gap in which a signed intensity may change sign.
func (w *ledger) cross(gap float64, factors []float64) {
	baseline := w.accounts[0].baseline[w.phase.Piece]
	if len(factors) == 1 {
		// One inhibition wears off, at a time that has a formula.
		whole, first := factors[0], -baseline/w.drive[0]
		wait := min(-math.Log(first)/w.rates[0], gap)
		w.setOpen(false)
		w.pass(wait, []float64{first})
		w.bendAtCrossing()
		w.setOpen(true)
		w.pass(gap-wait, []float64{whole / first})
		return
	}
	w.sum = append(w.sum[:0], kernel.Term{Height: baseline})
	for k, drive := range w.drive {
		w.sum = append(w.sum, kernel.Term{Height: drive, Decay: w.rates[k]})
	}
	from := 0.0
	for _, to := range append(w.sum.Crossings(gap), gap) {
		middle := baseline
		for k, factor := range w.factorsOver((to - from) / 2) {
			middle += w.drive[k] * factor
		}
		w.setOpen(middle >= 0)
		w.pass(to-from, w.factorsOver(to-from))
		if from = to; to < gap {
			w.bendAtCrossing()
		}
	}
}

// bendAtCrossing adds the only curvature that the compensator has: the parameters move its crossings.
func (w *ledger) bendAtCrossing() {
	if w.order < 2 || w.loss != Likelihood {
		return
	}
	slope := 0.0
	for k, drive := range w.drive {
		slope += drive * w.rates[k]
	}
	w.accounts[0].bend(w.read(), w.phase.Piece, 1/math.Sqrt(max(math.Abs(slope), 1e-30)))
}
