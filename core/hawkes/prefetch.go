package hawkes

import (
	"punctum/core/graph"
	"punctum/core/sched"
)

// prefetcher reads the memory that a large network is about to need. The next candidates
// and pulses are known well ahead, and reads made side by side wait for the memory once.
type prefetcher struct {
	network          *Network
	graph            *graph.Sparse
	pulses           int
	sources, targets []int32
	// sink keeps the compiler from dropping the reads.
	sink float64
}

const (
	// A smaller network stays in the cache.
	fewestPrefetchedNodes = 20_000
	pulsesAhead           = 128
	// Longer lists of children are read side by side as they are.
	childrenAhead = 16
)

func (p *prefetcher) attach(n *Network) {
	if n.stored == nil || n.model.Nodes() < fewestPrefetchedNodes {
		return
	}
	p.network, p.graph = n, n.stored
	n.clocks.Opened = func(tickets []sched.Ticket) {
		p.sources = p.sources[:0]
		for _, t := range tickets {
			p.sources = append(p.sources, t.Slot)
		}
		p.fetch()
	}
	if n.traceStart == nil {
		n.traces.Opened = n.clocks.Opened
	}
}

func (p *prefetcher) tookPulse() {
	if p.pulses++; p.pulses == pulsesAhead && p.graph != nil {
		p.fetchPulses()
	}
}

func (p *prefetcher) fetchPulses() {
	p.pulses, p.sources = 0, p.sources[:0]
	for _, e := range p.network.pulses.Soon(pulsesAhead) {
		p.sources = append(p.sources, e.Value.source)
	}
	p.fetch()
}

// fetch reads the sources' edges and then their children, each stage in a loop of its own.
func (p *prefetcher) fetch() {
	g, n, count, sum := p.graph, p.network, 0, 0.0
	for _, node := range p.sources {
		count += g.Start[node+1] - g.Start[node]
	}
	if count == 0 {
		return
	}
	for _, node := range p.sources {
		first, last := min(g.Start[node], len(g.Weight)-1), max(g.Start[node+1]-1, 0)
		sum += g.Weight[first] + g.Weight[last] + float64(g.Neighbour[first]+g.Neighbour[last])
	}
	p.targets = p.targets[:0]
	for _, node := range p.sources {
		p.targets = append(p.targets, g.Neighbour[g.Start[node]:min(g.Start[node+1], g.Start[node]+childrenAhead)]...)
	}
	if n.jumps == nil {
		sum += touch(n.traces.Slots, p.targets)
	} else {
		sum += touch(n.clocks.Slots, p.targets)
	}
	p.sink = sum
}

func touch[T any](slots []sched.Slot[T], indices []int32) (sum float64) {
	for _, i := range indices {
		sum += slots[i].Time
	}
	return sum
}
