package hawkes

import (
	"punctum/core/internal/par"
	"punctum/core/internal/vec"
	"punctum/core/sched"
)

// prefetcher brings into the cache what a large network is about to need. The next
// candidates and pulses are known well ahead, and many reads then wait for the memory once.
type prefetcher struct {
	// network is nil if there is nothing to gain.
	network                   *Network
	pulses                    int
	sources, entries, targets []int32
}

const (
	// A smaller network stays in the cache.
	fewestPrefetchedNodes = 20_000
	pulsesAhead           = 128
	// Longer lists of children are read side by side as they are.
	childrenAhead = 8
)

func (p *prefetcher) attach(n *Network) {
	if n.stored == nil || n.model.Nodes() < fewestPrefetchedNodes {
		return
	}
	p.network = n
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
	if p.pulses++; p.pulses == pulsesAhead && p.network != nil {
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

// fetch goes from the sources to their edges, and on to their children.
func (p *prefetcher) fetch() {
	n, g := p.network, p.network.stored
	vec.Prefetch(g.Start, p.sources)
	p.entries, p.targets = p.entries[:0], p.targets[:0]
	for _, node := range p.sources {
		p.entries = append(p.entries, int32(g.Start[node]), int32(g.Start[node+1]-1))
	}
	vec.Prefetch(g.Neighbour, p.entries)
	vec.Prefetch(g.Weight, p.entries)
	// Copying a fixed number and keeping some avoids a branch that cannot be predicted.
	targets, count := par.Resize(p.targets, childrenAhead*len(p.sources)), 0
	for i := 0; i < len(p.entries); i += 2 {
		if first := int(p.entries[i]); first+childrenAhead <= len(g.Neighbour) {
			*(*[childrenAhead]int32)(targets[count:]) = [childrenAhead]int32(g.Neighbour[first:])
			count += min(int(p.entries[i+1])+1-first, childrenAhead)
		}
	}
	if p.targets = targets[:count]; n.jumps == nil {
		vec.Prefetch(n.traces.Slots, p.targets)
	} else {
		vec.Prefetch(n.clocks.Slots, p.targets)
	}
	if n.restsUntil != nil {
		vec.Prefetch(n.restsUntil, p.targets)
	}
}
