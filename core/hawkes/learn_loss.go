package hawkes

import (
	"sync"

	"gonum.org/v1/gonum/floats"

	"punctum/core/internal/optim"
	"punctum/core/internal/par"
	"punctum/core/internal/vec"
	"punctum/core/job"
)

// query says what a sweep is to find: a loss, summed over events and with its sign
// changed, and its derivatives up to an order.
type query struct {
	loss  Loss
	order int
	// With derivatives, the logarithm goes on as a parabola below softness times a target's
	// mean rate, or below half an event in all if that is more. So it is finite everywhere. At a
	// maximum Σ 1/λ is at most the duration, so a softness of 0 leaves the maximum where it is.
	//
	// A signed likelihood has a kink wherever the excitation meets a baseline of 0. To round those off,
	// its baselines are lifted by liftShare of the same rate, or by leastLift events in all.
	softness float64
	// Without derivatives, an intensity below floor counts as that.
	floor float64
}

const liftShare, leastLift = 0.01, 1e-3

// account is a target's part of a ledger. With ψ the logarithm, or for least squares the
// identity, it sums ψ(λ) over the target's events, with its derivatives.
type account struct {
	// weights has one for each column; own lists the columns of the target's parameters.
	baseline, weights []float64
	own               []int
	knee              float64

	logs   logProduct
	beyond float64 // what the parabola adds to the logs
	// The gradient, by piece and by column.
	counts, totals []float64
	// The information within pieces, between pieces and columns, and between columns.
	diagonal, cross []float64
	gram            vec.Gram
	// Rows wait in panel to be added to the gram.
	panel  vec.Panels
	waited int
}

const panelRows = 64

func (a *account) begin(w *ledger, target int, x []float64) {
	pieces, strips := len(w.durations), vec.Quads(w.columns)
	a.own = w.columnsOf(target, w.terms, a.own)
	a.baseline, a.weights = append(a.baseline[:0], x[:pieces]...), zeros(a.weights, w.columns)
	if w.walled() && w.order > 0 {
		floats.AddConst(max(liftShare*w.softness*sum(w.counts[target]), leastLift)/sum(w.durations), a.baseline)
	}
	for i, column := range a.own {
		a.weights[column] = x[pieces+i]
	}
	a.logs, a.beyond, a.waited = logProduct{product: 1}, 0, 0
	a.knee = max(w.softness*sum(w.counts[target]), 0.5) / sum(w.durations)
	a.counts, a.totals = zeros(a.counts, pieces), zeros(a.totals, w.columns)
	if w.loss == Likelihood && w.order == 2 {
		a.diagonal, a.cross, a.gram = zeros(a.diagonal, pieces), zeros(a.cross, pieces*w.columns), zeros(a.gram, vec.GramSize(strips))
		a.panel = vec.Panels{Data: par.Resize(a.panel.Data, strips*(panelRows+2)), Stride: panelRows + 2}
	}
}

// score adds an event.
func (a *account) score(w *ledger, piece int) {
	if w.loss == LeastSquares {
		a.counts[piece]++
		w.addTo(a.totals, 1, w.heights)
		return
	}
	row := w.read()
	intensity := a.baseline[piece] + floats.Dot(a.weights, row)
	if w.order == 0 {
		a.logs.times(max(intensity, w.floor))
		return
	}
	inverse := 1 / max(intensity, a.knee)
	slope := inverse
	if a.logs.times(max(intensity, a.knee)); intensity < a.knee {
		short := 1 - intensity*inverse
		a.beyond, slope = a.beyond-short-short*short/2, (1+short)*inverse
	}
	a.counts[piece] += slope
	if floats.AddScaled(a.totals, slope, row); w.order == 2 {
		a.bend(row, piece, inverse)
	}
}

// bend adds to the information the square of a multiple of a row, which has room for whole strips.
func (a *account) bend(row []float64, piece int, multiple float64) {
	a.diagonal[piece] += multiple * multiple
	floats.AddScaled(a.cross[piece*len(row):][:len(row)], multiple*multiple, row)
	for strip := range vec.Quads(len(row)) {
		values := (*vec.Quad)(row[4*strip : 4*strip+4])
		cell := &a.panel.Data[strip*a.panel.Stride+a.waited]
		cell[0], cell[1], cell[2], cell[3] = multiple*values[0], multiple*values[1], multiple*values[2], multiple*values[3]
	}
	if a.waited++; a.waited == panelRows {
		a.flush()
	}
}

func (a *account) flush() {
	if len(a.totals) > 0 && a.waited > 0 {
		a.gram.Add(a.panel, vec.Quads(len(a.totals)), a.waited)
	}
	a.waited = 0
}

var ledgers = sync.Pool{New: func() any { return new(ledger) }}

// evaluate fills the first len(x[target]) rows and columns of each target's block, up to the query's
// order. With keep, which is for one goroutine at a time, it may save work for the next call.
func (c *course) evaluate(j job.Job, b *basis, q query, x [][]float64, blocks []optim.Block, keep bool) error {
	keep = keep && q.loss == LeastSquares && !c.Signed
	w := c.kept
	if !keep || c.keptFor != b {
		w = ledgers.Get().(*ledger)
		w.begin(j, c, b, q, x)
		if err := w.sweep(); err != nil {
			return err
		}
		if keep {
			c.kept, c.keptFor = w, b
		} else {
			defer w.release()
		}
	}
	for target := range w.accounts {
		if a := &w.accounts[target]; q.loss == LeastSquares {
			a.squaresBlock(w, q.order, x[target], &blocks[target])
		} else {
			a.likelihoodBlock(w, x[target], &blocks[target])
		}
	}
	return nil
}

func (w *ledger) release() {
	w.course, w.basis, w.job = nil, nil, job.Job{} // the pool must not keep the events alive
	ledgers.Put(w)
}

// fill writes the information from its three parts.
func (a *account) fill(block *optim.Block, diagonal, cross []float64, between func(row, column int) float64) {
	pieces, columns, stride := len(diagonal), len(a.totals), len(block.Gradient)
	set := func(i, k int, value float64) {
		block.Information[i*stride+k], block.Information[k*stride+i] = value, value
	}
	for piece, value := range diagonal {
		clear(block.Information[piece*stride:][:pieces])
		set(piece, piece, value)
		for i, column := range a.own {
			set(piece, pieces+i, cross[piece*columns+column])
		}
	}
	for i, row := range a.own {
		for k, column := range a.own[:i+1] {
			set(pieces+i, pieces+k, between(row, column))
		}
	}
}

func (a *account) likelihoodBlock(w *ledger, x []float64, block *optim.Block) {
	block.Value = a.logs.log() + a.beyond
	for i, value := range x {
		var total, exposure float64
		if pieces := len(w.time); i < pieces {
			value, total, exposure = a.baseline[i], a.counts[i], w.time[i]
		} else {
			column := a.own[i-pieces]
			for total = a.totals[column]; column < len(w.mass); column += w.columns {
				exposure += w.mass[column]
			}
		}
		if block.Value -= value * exposure; w.order > 0 {
			block.Gradient[i] = total - exposure
		}
	}
	if w.order == 2 {
		a.fill(block, a.diagonal, a.cross, a.gram.At)
	}
}

func (a *account) squaresBlock(w *ledger, order int, x []float64, block *optim.Block) {
	pieces, n := len(w.time), w.columns
	for i, column := range a.own {
		a.weights[column] = x[pieces+i]
	}
	block.Value = 0
	for i := range x {
		var total, fitted float64
		if i < pieces {
			total, fitted = a.counts[i], w.time[i]*x[i]+floats.Dot(w.mass[i*n:][:n], a.weights)
		} else {
			column := a.own[i-pieces]
			total, fitted = a.totals[column], floats.Dot(w.products[column*n:][:n], a.weights)
			for piece, rate := range x[:pieces] {
				fitted += rate * w.mass[piece*n+column]
			}
		}
		if block.Value += x[i] * (total - fitted/2); order > 0 {
			block.Gradient[i] = total - fitted
		}
	}
	if order == 2 {
		a.fill(block, w.time, w.mass, func(row, column int) float64 { return w.products[row*n+column] })
	}
}
