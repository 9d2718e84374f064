package hawkes

import (
	"cmp"
	"math"
	"slices"

	"punctum/core/internal/em"
	"punctum/core/internal/par"
)

// nodeMove takes a node to another block, with a new baseline.
type nodeMove struct {
	node, to       int
	gain, baseline float64
}

// prospect is one node in one other block.
type prospect struct {
	// baseline keeps the node's expected count, if that can be.
	baseline float64
	// The node's own likelihood changes by a factor of ratio × exp(gain).
	ratio, gain float64
	// With a = the node's trace over the intensity, the sums of a and a² over the other nodes'
	// events in that block.
	first, second float64
}

// survey sets inverse to 1/λ at each scored event, and own to the trace of the event's node just
// before it joins. It returns what each node would meet as a target in each block.
func (p *partition) survey() ([]prospect, error) {
	nodes, blocks, decay, ev := len(p.counts), p.blocks, p.decay(p.x), p.events
	weights, prospects := p.x[nodes:p.weights()], make([]prospect, nodes*blocks)
	fed := make([]float64, blocks) // the offspring expected on a node of each block
	for l := range p.families {
		exposure := p.families[l].Expose(decay)[0]
		for k := range fed {
			fed[k] += weights[k*blocks+l] * exposure
		}
	}
	for node, z := range p.block {
		exposure := p.ages[node].Exposure(decay)[0]
		for k := range blocks {
			more := fed[k] - fed[z] + (weights[k*blocks+k]-weights[k*blocks+int(z)])*exposure
			baseline := max(p.x[node]-more/p.duration(), 0.02*p.counts[node]/p.duration())
			prospects[node*blocks+k] = prospect{baseline: baseline, ratio: 1, gain: -more - (baseline-p.x[node])*p.duration()}
		}
	}
	p.inverse, p.own = par.Resize(p.inverse, len(ev.T)), par.Resize(p.own, len(ev.T))
	// Each node's trace is brought up to date only at its own events.
	type lazy struct {
		row             int
		before, tiedToo float64
	}
	traces, rates, selves, lo := make([]float64, blocks), make([]float64, blocks), slices.Repeat([]lazy{{row: -1}}, nodes), 0
	read := func(i int) {
		node := int(ev.Node[i])
		z, self := int(p.block[node]), &selves[node]
		if p.gaps[i] == forget {
			lo = i
		}
		if self.row < lo {
			*self = lazy{}
		} else if age := ev.T[i] - ev.T[self.row]; age > 0 {
			self.before = self.tiedToo * math.Exp(-min(decay*(age/p.unit), 200))
			self.tiedToo = self.before
		}
		self.row, p.own[i], p.inverse[i] = i, self.tiedToo, 0
		if self.tiedToo++; !p.scored[i] {
			return
		}
		for k := range rates {
			row := weights[k*blocks:][:len(traces)]
			rate := (row[k] - row[z]) * self.before
			for l, trace := range traces {
				rate += row[l] * trace
			}
			rates[k] = decay * max(rate, 0)
		}
		inverse, own := 1/(p.x[node]+rates[z]), prospects[node*blocks:][:blocks]
		for k, rate := range rates {
			q := &own[k]
			if q.ratio *= (q.baseline + rate) * inverse; q.ratio > 1e100 || q.ratio < 1e-100 {
				q.ratio, q.gain = 1, q.gain+math.Log(q.ratio)
			}
		}
		a := decay * self.before * inverse
		p.inverse[i], own[z].first, own[z].second = inverse, own[z].first-a, own[z].second-a*a
	}
	return prospects, p.carry(traces, 1, false, read, func(i int) { traces[p.block[ev.Node[i]]]++ })
}

// prospects completes the survey by a pass backwards.
func (p *partition) prospects() ([]prospect, error) {
	prospects, err := p.survey()
	if err != nil {
		return nil, err
	}
	blocks, decay, node := p.blocks, p.decay(p.x), p.events.Node
	sums := make([]float64, 2*blocks)
	read := func(i int) {
		own, pairs := prospects[int(node[i])*blocks:][:blocks], 1+2*p.own[i]
		for k := range own {
			own[k].first += sums[k]
			own[k].second += pairs * sums[blocks+k]
		}
	}
	give := func(i int) {
		a, z := decay*p.inverse[i], int(p.block[node[i]])
		sums[z], sums[blocks+z] = sums[z]+a, sums[blocks+z]+a*a
	}
	return prospects, p.carry(sums, 2, true, read, give)
}

// moves returns each node's best move if that seems to gain, the best first. What a node gains as a
// target is exact. As a source it changes the others' likelihood by Σ ln(1 + a × change of weight),
// which would need a pass for each node. So the a are taken to be equal where they are not 0, with
// their true sum and sum of squares.
func (p *partition) moves() ([]nodeMove, error) {
	prospects, err := p.prospects()
	if err != nil {
		return nil, err
	}
	blocks, decay, weights := p.blocks, p.decay(p.x), p.x[len(p.counts):p.weights()]
	var moves []nodeMove
	for n, z := range p.block {
		own, exposure, best := prospects[n*blocks:][:blocks], p.ages[n].Exposure(decay)[0], nodeMove{gain: 1e-4}
		for to, there := range own {
			gain := there.gain + math.Log(there.ratio)
			for k, q := range own {
				change, others := weights[k*blocks+to]-weights[k*blocks+int(z)], p.size(k)
				if k == int(z) {
					others--
				}
				if gain -= change * others * exposure; q.first > 1e-9 && q.second > 0 {
					typical := q.second / q.first
					gain += q.first / typical * math.Log1p(max(change*typical, -1+1e-9))
				}
			}
			if gain > best.gain && to != int(z) {
				best = nodeMove{n, to, gain, there.baseline}
			}
		}
		if best.gain > 1e-4 {
			moves = append(moves, best)
		}
	}
	slices.SortStableFunc(moves, func(a, b nodeMove) int { return cmp.Compare(b.gain, a.gain) })
	return moves, nil
}

// moveNodes makes all the promising moves at once if the exact likelihood then rises above the
// value, and otherwise the better half, and so on. No block is left empty.
func (p *partition) moveNodes(value float64) (moved bool, err error) {
	moves, err := p.moves()
	if err != nil {
		return false, err
	}
	sizes, was := make([]float64, p.blocks), p.block
	for k := range sizes {
		sizes[k] = p.size(k)
	}
	moves = slices.DeleteFunc(moves, func(m nodeMove) bool {
		if sizes[was[m.node]] == 1 {
			return true
		}
		sizes[was[m.node]]--
		return false
	})
	var tries [][]nodeMove
	for count := len(moves); count > 0; count /= 2 {
		tries = append(tries, moves[:count])
	}
	for next := 1; next < min(len(moves), 4); next++ {
		tries = append(tries, moves[next:next+1])
	}
	for _, try := range tries {
		block, trial := slices.Clone(was), em.NewState(p.x, len(p.x)-p.weights())
		for _, m := range try {
			block[m.node], trial.X[m.node] = int32(m.to), m.baseline
		}
		p.assign(block)
		if err := p.fill(trial); err != nil {
			return false, err
		}
		if trial.Value > value {
			p.x = trial.X
			return true, nil
		}
	}
	p.assign(was)
	return false, nil
}
