package events

import (
	"errors"
	"fmt"
	"math"

	"punctum/core/internal/par"
	"punctum/core/job"
)

// spacing is what the check of some columns sees on the way. It runs on all threads, so it spares
// later passes on one.
type spacing struct {
	// ordered says that the columns can serve as a Table as they are. The rest is known only then.
	ordered, tied bool
	// shortest is the least gap above 0 within a sequence, or +Inf.
	shortest float64
}

func (c *Columns) check(j job.Job) (all spacing, err error) {
	if len(c.T) > MaxRows {
		return all, fmt.Errorf("%w: a table holds at most %d events", job.ErrLimit, MaxRows)
	}
	if c.Node != nil && len(c.Node) != len(c.T) || c.Seq != nil && len(c.Seq) != len(c.T) {
		return all, errors.New("the event columns differ in length")
	}
	if c.Nodes < 1 {
		return all, errors.New("there must be at least one node")
	}
	for _, w := range c.Windows {
		if err := w.Check(); err != nil {
			return all, err
		}
	}
	const stretch = 1 << 16
	found := make([]spacing, (len(c.T)+stretch-1)/stretch)
	err = par.For(j, len(found), func(_, k int) (err error) {
		found[k], err = c.checkRows(max(k*stretch-1, 0), min((k+1)*stretch, len(c.T)))
		return err
	})
	all = spacing{ordered: true, shortest: math.Inf(1)}
	for _, s := range found {
		all = spacing{all.ordered && s.ordered, all.tied || s.tied, min(all.shortest, s.shortest)}
	}
	return all, err
}

func (c *Columns) checkRows(lo, end int) (found spacing, err error) {
	for i, t := range c.T[lo:end] {
		if !(math.Abs(t) <= math.MaxFloat64) {
			return found, fmt.Errorf("event %d has the time %v", lo+i, t)
		}
	}
	for i := lo; i < min(end, len(c.Node)); i++ {
		if uint(c.Node[i]) >= uint(c.Nodes) {
			return found, fmt.Errorf("event %d is on node %d of %d", i, c.Node[i], c.Nodes)
		}
	}
	found = spacing{ordered: true, shortest: math.Inf(1)}
	for lastSeq := -1; lo < end; {
		seq, hi := code(c.Seq, lo), RunEnd(c.Seq, lo, end)
		if uint(seq) >= uint(len(c.Windows)) {
			return found, fmt.Errorf("event %d is in sequence %d of %d", lo, seq, len(c.Windows))
		}
		if found.ordered = found.ordered && seq > lastSeq && c.T[hi-1] <= c.Windows[seq].End; found.ordered {
			found.walk(c, lo, hi)
		}
		lastSeq, lo = seq, hi
	}
	return found, nil
}

// walk adds the rows from lo up to hi, which are of one sequence.
func (s *spacing) walk(c *Columns, lo, hi int) {
	times, shortest := c.T[lo:hi], s.shortest
	for i := 1; i < len(times); i++ {
		switch gap := times[i] - times[i-1]; {
		case gap >= shortest:
		case gap > 0:
			shortest = gap
		case gap == 0 && code(c.Node, lo+i) >= code(c.Node, lo+i-1):
			s.tied = true
		default:
			s.ordered = false
			return
		}
	}
	s.shortest = shortest
}
