package events

import (
	"cmp"
	"errors"
	"fmt"
	"math"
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
	if t.untied = found == untied; found == unordered {
		late, err := t.gather(j, c)
		return t, late, err
	}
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

// arrangement is how some rows lie, from the best to the worst. Unless unordered, they can serve as a Table.
type arrangement int

const (
	untied arrangement = iota
	tied
	unordered
)

func (c *Columns) check(j job.Job) (arrangement, error) {
	if len(c.T) > MaxRows {
		return unordered, fmt.Errorf("%w: a table holds at most %d events", job.ErrLimit, MaxRows)
	}
	if c.Node != nil && len(c.Node) != len(c.T) || c.Seq != nil && len(c.Seq) != len(c.T) {
		return unordered, errors.New("the event columns differ in length")
	}
	if c.Nodes < 1 {
		return unordered, errors.New("there must be at least one node")
	}
	for _, w := range c.Windows {
		if err := w.Check(); err != nil {
			return unordered, err
		}
	}
	const stretch = 1 << 16
	found := make([]arrangement, (len(c.T)+stretch-1)/stretch)
	err := par.For(j, len(found), func(_, k int) (err error) {
		found[k], err = c.checkRows(max(k*stretch-1, 0), min((k+1)*stretch, len(c.T)))
		return err
	})
	return slices.Max(append(found, untied)), err
}

func (c *Columns) checkRows(lo, end int) (found arrangement, err error) {
	for i, t := range c.T[lo:end] {
		if !(math.Abs(t) <= math.MaxFloat64) {
			return unordered, fmt.Errorf("event %d has the time %v", lo+i, t)
		}
	}
	for i := lo; i < min(end, len(c.Node)); i++ {
		if uint(c.Node[i]) >= uint(c.Nodes) {
			return unordered, fmt.Errorf("event %d is on node %d of %d", i, c.Node[i], c.Nodes)
		}
	}
	for lastSeq := -1; lo < end; {
		seq, hi := code(c.Seq, lo), RunEnd(c.Seq, lo, end)
		if uint(seq) >= uint(len(c.Windows)) {
			return unordered, fmt.Errorf("event %d is in sequence %d of %d", lo, seq, len(c.Windows))
		}
		if found == unordered || seq <= lastSeq || c.T[hi-1] > c.Windows[seq].End {
			found = unordered
		} else {
			found = max(found, c.arrangement(lo, hi))
		}
		lastSeq, lo = seq, hi
	}
	return found, nil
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

// arrangement is for rows of one sequence.
func (c *Columns) arrangement(lo, hi int) (found arrangement) {
	times := c.T[lo:hi]
	for i := 1; i < len(times); i++ {
		if times[i] > times[i-1] {
			continue
		}
		if found = tied; times[i] < times[i-1] || code(c.Node, lo+i) < code(c.Node, lo+i-1) {
			return unordered
		}
	}
	return found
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
