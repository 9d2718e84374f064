package hawkes

import (
	"math/bits"
	"slices"

	"punctum/core/graph"
	"punctum/core/internal/rng"
)

// picker chooses one of a node's entries in proportion to its weight. It works from
// runs of equal weight, so it needs no memory for each edge of a procedural graph and
// chooses as it would for the same graph stored.
type picker struct {
	starts []int
	// A node's cells run from cellStart[node] up to cellStart[node+1]. It has none if
	// it has one run, and cellStart is nil while no node has any.
	cellStart []int
	cells     rng.Alias
	// A cell stands for the node's entries from the end of the cell before up to its own.
	ends    []int32
	weights []float64
}

// A shorter run has a cell for each entry, which saves a second choice.
const shortestBundle = 8

// add arranges the next node.
func (p *picker) add(node int, runs []graph.Run) {
	if len(runs) > 1 {
		if p.cellStart == nil {
			p.cellStart = make([]int, len(p.starts))
		}
		end := 0
		p.weights = p.weights[:0]
		for _, run := range runs {
			size := 1
			if run.Count >= shortestBundle {
				size = run.Count
			}
			for range run.Count / size {
				end += size
				p.weights, p.ends = append(p.weights, float64(size)*run.Weight), append(p.ends, int32(end))
			}
		}
		first := len(p.cells)
		p.cells = slices.Grow(p.cells, len(p.weights))[:len(p.ends)]
		p.cells[first:].Set(p.weights)
	}
	if p.cellStart != nil {
		p.cellStart[node+1] = len(p.cells)
	}
}

func below(n int, random uint64) int {
	choice, _ := bits.Mul64(random, uint64(n))
	return int(choice)
}

// pick returns the entry chosen by 64 random bits.
func (p *picker) pick(node int32, random uint64) int {
	entries := [1]uint64{random}
	p.pickAll([]int32{node}, entries[:])
	return int(entries[0])
}

// pickAll replaces each random word by the entry that it chooses for its node.
func (p *picker) pickAll(nodes []int32, entries []uint64) {
	starts, cellStart, cells := p.starts, p.cellStart, p.cells
	if entries = entries[:len(nodes)]; cellStart == nil {
		for i, node := range nodes {
			entries[i] = uint64(starts[node] + below(starts[node+1]-starts[node], entries[i]))
		}
		return
	}
	for i, node := range nodes {
		count, lo, hi := starts[node+1]-starts[node], cellStart[node], cellStart[node+1]
		var place int
		if lo == hi {
			place = below(count, entries[i])
		} else if place = cells[lo:hi].Pick(entries[i]); hi-lo < count {
			from, to := 0, int(p.ends[lo+place])
			if place > 0 {
				from = int(p.ends[lo+place-1])
			}
			place = from + below(to-from, uint64(rng.Key(entries[i]).Child(0)))
		}
		entries[i] = uint64(starts[node] + place)
	}
}
