package hawkes

import (
	"slices"

	"punctum/core/events"
	"punctum/core/internal/order"
	"punctum/core/internal/par"
	"punctum/core/job"
)

// neighbourhood is some targets with a table that holds their events and those
// of their sources.
type neighbourhood struct {
	events  *events.Table
	members []int32 // the sample's number for each node of events
	targets []int32
}

// nearlyDense reports that one sweep for all targets is cheaper than one each. A sweep
// costs about one unit for each event and column, and a fiftieth of that for each pair of columns.
func (s *sample) nearlyDense() bool {
	nodes := float64(s.events.Nodes)
	separate := 0.0
	for _, sources := range s.sources {
		separate += float64((len(sources)+1)*(len(sources)+1)) / nodes
	}
	return nodes <= 4 || separate >= nodes*(1+nodes/50)/2
}

// neighbourhoods puts all targets in one neighbourhood if that is allowed and cheaper than one each.
func (s *sample) neighbourhoods(j job.Job, mayShare bool) ([]neighbourhood, error) {
	everyone := order.Indices(s.events.Nodes)
	if mayShare && s.nearlyDense() {
		return []neighbourhood{{s.events, everyone, everyone}}, nil
	}
	byNode, err := s.events.ByNode(j)
	if err == nil {
		err = s.reserveCopies(byNode)
	}
	if err != nil {
		return nil, err
	}
	all := make([]neighbourhood, len(everyone))
	return all, par.For(j, len(all), func(_, target int) error {
		n := &all[target]
		if *n = (neighbourhood{s.events, everyone, everyone[target : target+1]}); len(s.sources[target]) < len(everyone) {
			n.members = slices.Compact(slices.Sorted(slices.Values(slices.Concat(s.sources[target], n.targets))))
		}
		if len(n.members) < len(everyone) {
			n.events = byNode.Merge(s.events, n.members)
		}
		return nil
	})
}

// problemsFor groups the neighbourhoods that share decays, and so must be solved together.
func (s *sample) problemsFor(j job.Job, sharing Sharing) ([][]neighbourhood, error) {
	all, err := s.neighbourhoods(j, sharing == Shared)
	if sharing == Shared {
		return [][]neighbourhood{all}, err
	}
	return slices.Collect(slices.Chunk(all, 1)), err
}

// reserveCopies refuses a sample in which the targets cannot each have a neighbourhood.
func (s *sample) reserveCopies(byNode events.ByNode) error {
	count := func(node int) int {
		times, _ := byNode.Between(node, 0, len(s.events.T))
		return len(times)
	}
	bytes, each := 0, 12
	if s.events.Mark != nil {
		each += 8
	}
	for target, sources := range s.sources {
		if len(sources) == s.events.Nodes {
			continue
		}
		if bytes += 100 * len(s.events.Sequences); !slices.Contains(sources, int32(target)) {
			bytes += each * count(target)
		}
		for _, source := range sources {
			bytes += each * count(int(source))
		}
	}
	return job.Reserve(float64(bytes), "each node's copy of its sources' events")
}

func (n *neighbourhood) local(node int32) int {
	place, _ := slices.BinarySearch(n.members, node)
	return place
}

// design lays out the parameters of targets that share their decays. A block
// holds a target's baseline, then for each term the weights of its sources.
type design struct {
	*sample
	// terms is the number of exponentials on each edge. With perSource, there is
	// one target and one term, and each source has its own decay.
	terms     int
	perSource bool

	nodes  []int32 // the target of each block
	places []place
	groups []*group
	// cells is the total size of the blocks' information matrices.
	cells, parameters int
}

type place struct{ group, class int }

func (s *sample) design(neighbourhoods []neighbourhood, terms int, perSource bool) *design {
	d := &design{sample: s, terms: terms, perSource: perSource}
	for _, n := range neighbourhoods {
		sources := n.members
		if len(n.targets) == 1 {
			sources = s.sources[n.targets[0]]
		}
		g := &group{events: n.events, columns: make([]column, 1, 1+terms*len(sources))}
		for term := range terms {
			for i, source := range sources {
				g.columns = append(g.columns, column{n.local(source), d.decayOf(term, i)})
			}
		}
		g.targets = make([]target, len(n.targets))
		g.classOf = slices.Repeat([]int32{int32(g.ignored())}, len(n.members))
		for class, node := range n.targets {
			columns := []int{0}
			for term := range terms {
				for _, source := range s.sources[node] {
					i, _ := slices.BinarySearch(sources, source)
					columns = append(columns, 1+term*len(sources)+i)
				}
			}
			g.targets[class], g.classOf[n.local(node)] = target{len(d.nodes), columns}, int32(class)
			d.nodes, d.places = append(d.nodes, node), append(d.places, place{len(d.groups), class})
			d.cells, d.parameters = d.cells+len(columns)*len(columns), d.parameters+len(columns)
		}
		d.groups = append(d.groups, g)
	}
	return d
}

// decayOf returns the index of the decay of a term of a target's i-th source.
func (d *design) decayOf(term, i int) int {
	if d.perSource {
		return i
	}
	return term
}
