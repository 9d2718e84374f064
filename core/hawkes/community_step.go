package hawkes

import (
	"math"
	"slices"

	"punctum/core/internal/em"
	"punctum/core/internal/optim"
	"punctum/core/internal/par"
	"punctum/core/internal/vec"
	"punctum/core/job"
)

// partition is one climb of a block model. A block's nodes share one trace, so a pass costs
// events × blocks, whatever the number of nodes.
type partition struct {
	*community
	search emSearch
	blocks int
	block  []int32
	// families has each block's nodes as sources.
	families []em.Family
	// x has the baselines, the weights by target and source block, and the log decay unless that is held.
	x     []float64
	held  float64
	trace []float64
	stop  optim.Stop

	sweeper sweeper
	// These are by event; see survey.
	inverse, own []float64
}

func (c *community) newPartition(j job.Job, block []int32, blocks int) *partition {
	p := &partition{community: c, blocks: blocks, families: make([]em.Family, blocks)}
	p.search = emSearch{search: search{sample: c.sample, job: j}, settings: EMSettings{}.forEvents(c.events.Observed(), 1e-10)}
	p.assign(block)
	return p
}

func (p *partition) assign(block []int32) {
	for k := range p.families {
		p.families[k].Sources = p.families[k].Sources[:0]
	}
	for node, k := range block {
		p.families[k].Sources = append(p.families[k].Sources, &p.ages[node])
	}
	p.block = block
}

func (p *partition) size(k int) float64 { return float64(len(p.families[k].Sources)) }

func (p *partition) weights() int { return len(p.counts) + p.blocks*p.blocks }

func (p *partition) decay(x []float64) float64 {
	if len(x) > p.weights() {
		return math.Exp(x[p.weights()])
	}
	return p.held
}

// sweep sets each baseline's evidence. It returns Σ ln λ and, by target block, Σ x/λ for the
// traces and, if the decay is free, for their slopes.
func (p *partition) sweep(s *em.State) (logs float64, totals [2][]vec.Quad, err error) {
	nodes, strips, decay, w := len(p.counts), vec.Quads(p.blocks), p.decay(s.X), &p.sweeper
	orders, batch := 1+len(s.Slope), max(512, 64*p.blocks)
	traces, weights := make([]vec.Traces, strips), make([]vec.Quad, p.blocks*strips)
	for l := range 4 * strips {
		traces[l/4].Rate[l%4], traces[l/4].Source[l%4] = decay, int64(l)
	}
	for i, weight := range s.X[nodes:p.weights()] {
		k, l := i/p.blocks, i%p.blocks
		weights[k*strips+l/4][l%4] = weight * decay
	}
	totals = [2][]vec.Quad{make([]vec.Quad, len(weights)), make([]vec.Quad, len(weights))}
	stride := batch + 2
	w.cells, w.inverse = par.Resize(w.cells, 3*strips*stride), par.Resize(w.inverse, batch)
	plane := func(order int) vec.Panels { return vec.Panels{Data: w.cells, Stride: stride}.From(order*strips, 0) }
	clear(s.Evidence[:nodes])
	for lo := 0; lo < len(p.gaps) && err == nil; lo += batch {
		batchNodes := p.events.Node[lo:min(lo+batch, len(p.gaps))]
		n := len(batchNodes)
		w.steps.Resize(n)
		copy(w.steps.Gap, p.gaps[lo:])
		sources, rows, scored, inverse := w.steps.Source[:n], w.steps.Row[:n], p.scored[lo:][:n], w.inverse[:n]
		for i, node := range batchNodes {
			if sources[i], rows[i] = p.block[node], p.block[node]; !scored[i] {
				rows[i] = int32(p.blocks)
			}
		}
		w.groupRows(p.blocks+1, p.blocks == 1 && !slices.Contains(scored, false))
		for strip := range traces {
			var slope, curve []vec.Quad
			if orders > 1 {
				slope, curve = plane(1).Strip(strip, 0, n), plane(2).Strip(strip, 0, n)
			}
			traces[strip].Sweep(&w.steps, plane(0).Strip(strip, 0, n), slope, curve)
		}
		for k := range p.blocks {
			plane(0).From(0, int(w.starts[k])).Combine(inverse[w.starts[k]:w.starts[k+1]], weights[k*strips:][:strips])
		}
		history := inverse[w.starts[p.blocks]:]
		for i, node := range batchNodes {
			inverse[rows[i]] += s.X[node]
		}
		logs += vec.Invert(inverse[:n-len(history)])
		clear(history)
		for i, node := range batchNodes {
			s.Evidence[node] += inverse[rows[i]]
		}
		for cell := range weights {
			from, to := int(w.starts[cell/strips]), int(w.starts[cell/strips+1])
			for order := range orders {
				vec.Weigh(plane(order).Strip(cell%strips, from, to), inverse[from:to], &totals[order][cell])
			}
		}
		if lo%(32*batch) == 0 {
			err = p.search.job.Err()
		}
	}
	return logs, totals, err
}

// fill is an em.Step, with the blocks held.
func (p *partition) fill(s *em.State) error {
	logs, totals, err := p.sweep(s)
	if err != nil {
		return err
	}
	nodes, strips, decay, duration := len(p.counts), vec.Quads(p.blocks), p.decay(s.X), p.duration()
	s.Value = logs
	for node, rate := range s.X[:nodes] {
		s.Exposure[node], s.Next[node] = duration, em.Share(rate*s.Evidence[node], duration)
		if s.Value -= rate * duration; !(s.Evidence[node] <= math.MaxFloat64) { // an event has no intensity
			s.Value = math.NaN()
			return nil
		}
	}
	var slope, lags float64
	for l := range p.families {
		family := &p.families[l]
		exposure := family.Expose(decay)
		family.Offspring = 0
		for k := range p.blocks {
			i, cell := nodes+k*p.blocks+l, k*strips+l/4
			s.Evidence[i], s.Exposure[i] = decay*totals[0][cell][l%4], p.size(k)*exposure[0]
			s.Value -= s.X[i] * s.Exposure[i]
			family.Offspring += s.X[i] * s.Evidence[i]
			slope += s.X[i] * (decay*totals[1][cell][l%4] - p.size(k)*exposure[1])
			lags += s.X[i] * (totals[0][cell][l%4] - totals[1][cell][l%4])
		}
	}
	if last := p.weights(); len(s.Slope) > 0 {
		s.Slope[0], s.Next[last] = slope, em.BestDecay(p.families, lags, s.X[last], p.slowest-decayMargin, p.fastest+decayMargin)
	}
	for cell, x := range s.X[nodes:p.weights()] {
		s.Next[nodes+cell] = em.Share(x*s.Evidence[nodes+cell], p.size(cell/p.blocks)*p.families[cell%p.blocks].Exposure)
	}
	return nil
}

// carry walks through the events, forwards or backwards. It keeps sums that fade at their own
// multiple of the decay: powers is 1, or 2 if their second half fades twice as fast. Each event reads
// the sums of the strictly earlier ones, or later if backwards, and then gives to them.
func (p *partition) carry(sums []float64, powers int, backwards bool, read, give func(i int)) error {
	const batch, floor = 1024, 1e-100 // the floor keeps out subnormal numbers
	var factors [batch]float64
	n, decay, half := len(p.gaps), p.decay(p.x), len(sums)/powers
	first, stride, ahead := 0, 1, 0
	if backwards {
		first, stride, ahead = n-1, -1, 1
	}
	gap := func(i int) float64 { return p.gaps[min(i+ahead, n-1)] }
	for done, pending := 0, first; done < n; done += batch {
		from, own := first+stride*done, factors[:min(batch, n-done)]
		for k := range own {
			own[k] = -min(decay*gap(from+stride*k), 200)
		}
		vec.Exp(own, own)
		for k, factor := range own {
			i := from + stride*k
			if factor < 1 || gap(i) > 0 {
				for ; pending != i; pending += stride {
					give(pending)
				}
				for c, sum := range sums[:half] {
					sums[c] = sum*factor + floor
				}
				for c, sum := range sums[half:] {
					sums[half+c] = sum*(factor*factor) + floor
				}
			}
			read(i)
		}
		if err := p.search.job.Err(); err != nil {
			return err
		}
	}
	return nil
}
