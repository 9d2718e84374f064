package events

import (
	"cmp"
	"slices"
	"sort"

	"punctum/core/internal/order"
	"punctum/core/internal/par"
	"punctum/core/job"
)

// Columns are events in any order. Node and Seq count from 0; nil means all 0.
type Columns struct {
	T         []float64
	Node, Seq []int32
	Nodes     int
	// Windows has one entry per sequence.
	Windows []Window
}

// Late counts the events left out for lying after the end of their window.
type Late struct{ Count, FirstRow int }

// Build validates and orders the events. Columns already in order are used in
// place. Events at one instant are ordered by node, so that the order of the
// input cannot change a result.
func Build(j job.Job, c Columns) (*Table, Late, error) {
	found, err := c.check(j)
	if err != nil {
		return nil, Late{}, err
	}
	if c.Node == nil {
		c.Node = make([]int32, len(c.T))
	}
	t := &Table{T: c.T, Node: c.Node, Nodes: c.Nodes, Sequences: make([]Sequence, len(c.Windows))}
	if !found.ordered {
		late, err := t.gather(j, c)
		return t, late, err
	}
	t.spacing, t.rows = found, len(c.T)
	lo := 0
	for s, w := range c.Windows {
		hi := len(c.T)
		if c.Seq != nil {
			hi = sort.Search(hi, func(i int) bool { return int(c.Seq[i]) > s })
		}
		t.Sequences[s], lo = NewSequence(c.T, lo, hi, w), hi
	}
	return t, Late{}, nil
}

func code(codes []int32, i int) int {
	if codes == nil {
		return 0
	}
	return int(codes[i])
}

// RunEnd returns the end of the run of equal codes that starts at lo, up to n.
// Nil codes are one run.
func RunEnd(codes []int32, lo, n int) int {
	for i := lo; i < min(n, len(codes)); i++ {
		if codes[i] != codes[lo] {
			return i
		}
	}
	return n
}

// gather fills t with a sorted copy of the columns.
func (t *Table) gather(j job.Job, c Columns) (late Late, err error) {
	if err := job.Reserve(64*float64(len(c.T)), "sorting the events"); err != nil {
		return late, err
	}
	starts := make([]int, len(c.Windows)+1)
	for i, time := range c.T {
		if seq := code(c.Seq, i); time <= c.Windows[seq].End {
			starts[seq+1]++
		} else if late.Count++; late.Count == 1 {
			late.FirstRow = i
		}
	}
	for s := range c.Windows {
		starts[s+1] += starts[s]
	}
	n := len(c.T) - late.Count
	items, next := make([]order.Item, n), slices.Clone(starts)
	for i, time := range c.T {
		if seq := code(c.Seq, i); time <= c.Windows[seq].End {
			items[next[seq]] = order.Item{Key: time, Label: c.Node[i], Row: int32(i)}
			next[seq]++
		}
		if err := j.Poll(i); err != nil {
			return late, err
		}
	}
	t.T, t.Node, t.Row = make([]float64, n), make([]int32, n), make([]int32, n)
	sorters := par.NewScratch[order.Sorter](j)
	return late, par.For(j, len(c.Windows), func(worker, s int) error {
		lo, hi := starts[s], starts[s+1]
		sorted, err := sorters.Of(worker).Sort(j, items[lo:hi])
		if err != nil {
			return err
		}
		orderTies(sorted)
		for i, item := range sorted {
			t.T[lo+i], t.Node[lo+i], t.Row[lo+i] = item.Key, item.Label, item.Row
			if err := j.Poll(i); err != nil {
				return err
			}
		}
		t.Sequences[s] = NewSequence(t.T, lo, hi, c.Windows[s])
		return nil
	})
}

func orderTies(items []order.Item) {
	for lo, hi := 0, 1; lo < len(items); lo, hi = hi, hi+1 {
		for hi < len(items) && items[hi].Key == items[lo].Key {
			hi++
		}
		if hi-lo > 1 {
			slices.SortFunc(items[lo:hi], func(a, b order.Item) int {
				return cmp.Or(cmp.Compare(a.Label, b.Label), cmp.Compare(a.Row, b.Row))
			})
		}
	}
}
