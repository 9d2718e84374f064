package hawkes

import (
	"math"
	"sort"

	"punctum/core/events"
	"punctum/core/internal/par"
	"punctum/core/internal/vec"
	"punctum/core/job"
	"punctum/core/kernel"
)

// ledger is one sweep through a course: its state, and what it adds up.
//
// Its integrals cover the stretches in which it is open: the windows, less the times at
// which a signed intensity is clipped. Over a stretch, a column or a product of two integrates
// to what it would if left to decay at the start, plus what each event adds to that, less
// what is left at the end. So nothing is approximated.
type ledger struct {
	*course
	query
	echoes
	job      job.Job
	accounts []account

	now            float64
	inside, open   bool
	phase          Phase
	change         float64 // when the phase ends, if that matters
	stepping       bool
	factors, spare []float64
	sizes, row     []float64
	// With signed weights, the one target's excitation at each rate.
	drive []float64
	sum   kernel.Signed

	// The time and each column's integral, by piece if stepping.
	time, mass []float64
	// For least squares: the integrals of the products of columns, once settled; and
	// until then each source's sums of size × overlap, and of size².
	products, overlap, squares []float64
}

func (w *ledger) begin(j job.Job, c *course, b *basis, q query, x [][]float64) {
	w.course, w.query, w.job = c, q, j
	w.reset(b)
	pieces := len(c.durations)
	w.stepping = pieces > 1 && (c.Signed || q.loss == LeastSquares)
	w.time, w.mass, w.row = zeros(w.time, pieces), zeros(w.mass, pieces*b.columns), zeros(w.row, 4*vec.Quads(b.columns))[:b.columns]
	if q.loss == LeastSquares {
		w.products, w.overlap, w.squares = zeros(w.products, b.columns*b.columns), zeros(w.overlap, b.sources*b.columns), zeros(w.squares, b.sources)
	}
	w.accounts = par.Resize(w.accounts, len(c.targets))
	for target := range w.accounts {
		w.accounts[target].begin(w, target, x[target])
	}
}

func (w *ledger) sweep() error {
	for _, s := range w.sequences {
		if err := w.sweepSequence(s); err != nil {
			return err
		}
	}
	if !w.stepping && !w.Signed {
		copy(w.time, w.durations)
	}
	if w.loss == LeastSquares {
		w.settle()
	}
	for target := range w.accounts {
		w.accounts[target].flush()
	}
	return nil
}

func (w *ledger) sweepSequence(s events.Sequence) error {
	times := w.events.T
	if w.reset(w.basis); !w.mixed && w.columns > 0 && !w.Marks {
		s.Lo += sort.SearchFloat64s(times[s.Lo:s.First], s.Start-memoryLength/(w.rates[0]*w.pace))
	}
	w.now, w.inside, w.open, w.change, w.phase = s.Start, false, false, math.Inf(1), Phase{}
	if w.drive = w.drive[:0]; w.Signed {
		w.drive = zeros(w.drive, len(w.rates))
	}
	if s.Lo < s.First {
		w.now = times[s.Lo]
	}
	if err := w.sweepRows(s.Lo, s.First, math.Inf(1)); err != nil {
		return err
	}
	w.flow(s.Start, nil)
	if w.inside = true; w.stepping {
		w.phase = w.calendar.phaseAt(s.Start)
		w.change = w.calendar.end(w.phase)
	}
	w.setOpen(!w.Signed)
	if err := w.sweepRows(s.First, s.Hi, s.End); err != nil {
		return err
	}
	if err := w.passChanges(s.End); err != nil {
		return err
	}
	w.flow(s.End, nil)
	w.setOpen(false)
	return w.job.Err()
}

// sweepRows takes the rows from lo up to hi, a batch at a time. Those at the end excite nothing.
func (w *ledger) sweepRows(lo, hi int, end float64) error {
	ev, rates := w.events, len(w.rates)
	batch, scored := max(2048/max(rates, 1), 8), lo
	for ; lo < hi; lo += batch {
		times := ev.T[lo:min(lo+batch, hi)]
		w.prepare(lo, times)
		previous := w.now
		for i, t := range times {
			if factors := w.factors[i*rates:][:rates]; t > w.change {
				if err := w.passChanges(t); err != nil {
					return err
				}
				w.flow(t, nil)
			} else if t > previous {
				w.flow(t, factors)
			}
			previous = t
			// All events of an instant are scored before any of them excites.
			for ; w.inside && scored < hi && ev.T[scored] == t; scored++ {
				if target := w.targetOf[ev.Node[scored]]; target >= 0 {
					w.accounts[target].score(w, w.pieceAt(t))
				}
				if scored%1024 == 0 && w.job.Err() != nil { // an instant can outlast many batches
					return w.job.Err()
				}
			}
			if source := w.sourceOf[ev.Node[lo+i]]; source >= 0 && t < end {
				w.arrive(int(source), w.sizes[i])
			}
		}
		if err := w.job.Err(); err != nil {
			return err
		}
	}
	return nil
}

// prepare finds a batch's sizes, and the factors by which the echoes fade before each of its times.
func (w *ledger) prepare(lo int, times []float64) {
	rates, previous := w.rates, w.now
	w.factors, w.sizes = par.Resize(w.factors, len(times)*len(rates)), par.Resize(w.sizes, len(times))
	for i, t := range times {
		gap, factors := (previous-t)*w.pace, w.factors[i*len(rates):][:len(rates)]
		for k, rate := range rates {
			factors[k] = gap * rate
		}
		previous, w.sizes[i] = t, 1
	}
	if vec.Exp(w.factors, w.factors); w.Marks {
		vec.Log(w.sizes, w.events.Mark[lo:][:len(times)])
		w.sizing.sizes(w.sizes, w.sizes)
	}
}

// factorsOver returns the factors for a time in the inner unit.
func (w *ledger) factorsOver(gap float64) []float64 {
	w.spare = par.Resize(w.spare, len(w.rates))
	for k, rate := range w.rates {
		w.spare[k] = -gap * rate
	}
	vec.Exp(w.spare, w.spare)
	return w.spare
}

// passChanges goes through the changes of the baseline before a time.
func (w *ledger) passChanges(before float64) error {
	for step := 0; w.change < before; step++ {
		w.flow(max(w.change, w.now), nil)
		w.turn(-1)
		w.phase = w.calendar.next(w.phase)
		w.turn(1)
		if w.change = w.calendar.end(w.phase); step%256 == 255 && w.job.Err() != nil {
			return w.job.Err()
		}
	}
	return nil
}

// turn opens or closes the integrals of the columns for the present piece.
func (w *ledger) turn(sign float64) {
	if w.open {
		w.addTo(w.mass[w.phase.Piece*w.columns:][:w.columns], sign, w.masses)
	}
}

func (w *ledger) setOpen(open bool) {
	if open == w.open {
		return
	}
	sign := 1.0
	if !open {
		sign = -1
	}
	w.open = true
	if w.turn(sign); w.loss == LeastSquares {
		w.addProducts(w.products, w.row, sign)
	}
	w.open = open
}

// flow moves on to a time before which nothing happens. The factors may be nil.
func (w *ledger) flow(to float64, factors []float64) {
	gap := (to - w.now) * w.pace
	if w.now = to; factors == nil {
		factors = w.factorsOver(gap)
	}
	if w.Signed && w.inside {
		least := w.accounts[0].baseline[w.phase.Piece]
		most := least
		for k, drive := range w.drive {
			least, most = least+min(drive, drive*factors[k]), most+max(drive, drive*factors[k])
		}
		if least < 0 && most > 0 {
			w.cross(gap, factors)
			return
		}
		w.setOpen(least >= 0)
	}
	w.pass(gap, factors)
}

func (w *ledger) pass(gap float64, factors []float64) {
	if w.fade(factors); w.open {
		w.time[w.phase.Piece] += gap
	}
	for k := range w.drive {
		if w.drive[k] *= factors[k]; math.Abs(w.drive[k]) < leastEcho {
			w.drive[k] = 0
		}
	}
}

// read returns the columns now.
func (w *ledger) read() []float64 {
	clear(w.row)
	w.addTo(w.row, 1, w.heights)
	return w.row
}

func (w *ledger) arrive(source int, size float64) {
	if w.open {
		if w.loss == LeastSquares {
			w.addTo(w.overlap[source*w.columns:][:w.columns], size, w.overlaps)
			w.squares[source] += size * size
		}
		mass := size
		if w.mixed {
			mass *= w.totalMass
		}
		for column := source; column < w.columns; column += w.basis.sources {
			w.mass[w.phase.Piece*w.columns+column] += mass
		}
	}
	for column := source; w.Signed && column < w.columns; column += w.basis.sources {
		k := w.of[column]
		w.drive[k] += size * w.accounts[0].weights[column] * w.rates[k]
	}
	w.add(source, size)
}

// settle completes the products, on both sides of the diagonal.
func (w *ledger) settle() {
	n, sources, self := w.columns, w.basis.sources, sum(w.overlaps)
	for a := range n {
		for c := range a + 1 {
			left, right, both, divisor := 1.0, 1.0, self, 1.0
			if !w.mixed {
				left, right = w.rates[w.of[a]], w.rates[w.of[c]]
				both, divisor = left*right, left+right
			}
			total := w.products[a*n+c] + left*w.overlap[a%sources*n+c] + right*w.overlap[c%sources*n+a]
			if a%sources == c%sources {
				total += both * w.squares[a%sources]
			}
			w.products[a*n+c], w.products[c*n+a] = total/divisor, total/divisor
		}
	}
}
