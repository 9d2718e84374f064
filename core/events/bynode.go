package events

import (
	"sort"
	"sync"

	"punctum/core/internal/order"
	"punctum/core/internal/par"
	"punctum/core/job"
)

// ByNode is a Table's events regrouped by node, in their order within each.
type ByNode struct {
	starts []int
	index  []int32
	t      []float64
}

// ByNode regroups the events.
func (t *Table) ByNode(j job.Job) (ByNode, error) {
	starts, index, err := order.Group(j, t.Node, t.Nodes)
	if err != nil {
		return ByNode{}, err
	}
	return ByNode{starts, index, order.Take(t.T, index)}, nil
}

// Between returns the times and table indices of the node's events among the
// table's rows from lo up to hi.
func (b ByNode) Between(node, lo, hi int) (t []float64, index []int32) {
	t, index = b.t[b.starts[node]:b.starts[node+1]], b.index[b.starts[node]:b.starts[node+1]]
	from := sort.Search(len(index), func(i int) bool { return int(index[i]) >= lo })
	to := sort.Search(len(index), func(i int) bool { return int(index[i]) >= hi })
	return t[from:to], index[from:to]
}

var mergeBuffers = sync.Pool{New: func() any { return new([]uint64) }}

// Merge returns the table of the events of some nodes, which it numbers by their places in the
// list. t is the table that was regrouped. The cost follows those events alone.
func (b ByNode) Merge(t *Table, nodes []int32) *Table {
	bounds, next := make([]int, len(nodes)+1), make([]int, len(nodes))
	for i, node := range nodes {
		next[i], bounds[i+1] = b.starts[node], bounds[i]+b.starts[node+1]-b.starts[node]
	}
	n, buffer := bounds[len(nodes)], mergeBuffers.Get().(*[]uint64)
	defer mergeBuffers.Put(buffer)
	*buffer = par.Resize(*buffer, 2*n)
	// A key is an event's row, above its node's place.
	keys, spare := (*buffer)[:n], (*buffer)[n:]
	for i, node := range nodes {
		for k, row := range b.index[b.starts[node]:b.starts[node+1]] {
			keys[bounds[i]+k] = uint64(row)<<32 | uint64(i)
		}
	}
	for width := 1; width < len(nodes); width, keys, spare = 2*width, spare, keys {
		for i := 0; i < len(nodes); i += 2 * width {
			lo, middle, hi := bounds[i], bounds[min(i+width, len(nodes))], bounds[min(i+2*width, len(nodes))]
			mergeKeys(spare[lo:hi], keys[lo:middle], keys[middle:hi])
		}
	}
	part := &Table{T: make([]float64, n), Node: make([]int32, n), Nodes: len(nodes), Sequences: make([]Sequence, len(t.Sequences))}
	for e, key := range keys {
		place := int32(uint32(key))
		part.T[e], part.Node[e] = b.t[next[place]], place
		next[place]++
	}
	if t.Mark != nil {
		part.Mark = make([]float64, n)
		for e, key := range keys {
			part.Mark[e] = t.Mark[key>>32]
		}
	}
	rank := func(row int) int { return sort.Search(n, func(e int) bool { return int(keys[e]>>32) >= row }) }
	for i, s := range t.Sequences {
		part.Sequences[i] = Sequence{Window: s.Window, Lo: rank(s.Lo), First: rank(s.First), Hi: rank(s.Hi)}
	}
	return part
}

// mergeKeys has no branch that depends on the order, which no processor could predict.
func mergeKeys(dst, a, b []uint64) {
	i, k := 0, 0
	for i < len(a) && k < len(b) {
		left, right := a[i], b[k]
		dst[i+k] = min(left, right)
		first := int((left - right) >> 63)
		i, k = i+first, k+1-first
	}
	copy(dst[i+k:], a[i:])
	copy(dst[len(a)+k:], b[k:])
}
