package spacetime

import (
	"errors"
	"fmt"
	"slices"
	"sort"

	"punctum/core/events"
	"punctum/core/geom"
	"punctum/core/internal/par"
	"punctum/core/internal/vec"
	"punctum/core/job"
)

// Record is events on a domain. On a network each has been moved to its nearest site.
type Record struct {
	*events.Table
	Domain
	// Furthest is the longest of those moves.
	Furthest float64
	x, y     []float64
	sites    []geom.Site
}

// NewRecord takes a table with places. An event outside a window is an error.
func NewRecord(j job.Job, d Domain, ev *events.Table) (*Record, error) {
	n := len(ev.T)
	if len(ev.X) != n || len(ev.Y) != n {
		return nil, errors.New("the events need places")
	}
	r := &Record{Table: ev, Domain: d, x: append(make([]float64, 0, n+vec.Slack), ev.X...), y: append(make([]float64, 0, n+vec.Slack), ev.Y...)}
	if d.Network == nil {
		count, first, err := geom.Pattern{X: ev.X, Y: ev.Y, Window: d.Window}.Outside(j)
		if count > 0 {
			err = fmt.Errorf("%d event(s) lie outside the window, the earliest in row %d (counting from 0) at x = %v, y = %v; drop them, or enlarge the window",
				count, ev.InputRow(first), ev.X[first], ev.Y[first])
		}
		return r, err
	}
	r.sites = make([]geom.Site, n)
	moves := make([]float64, n+1)
	err := par.Each(j, n, 64, func(_, i int) error {
		r.sites[i], moves[i] = d.Network.Snap(geom.Point{X: ev.X[i], Y: ev.Y[i]})
		p := d.Network.Place(r.sites[i])
		r.x[i], r.y[i] = p.X, p.Y
		return nil
	})
	r.Furthest = slices.Max(moves)
	return r, err
}

// place is where an intensity is wanted.
type place struct {
	geom.Point
	site geom.Site
}

func (r *Record) place(row int) place {
	p := place{Point: geom.Point{X: r.x[row], Y: r.y[row]}}
	if r.sites != nil {
		p.site = r.sites[row]
	}
	return p
}

func (r *Record) sequenceOf(row int) *events.Sequence {
	return &r.Sequences[sort.Search(len(r.Sequences), func(s int) bool { return r.Sequences[s].Hi > row })]
}

// head returns the record of about the first n rows.
func (r *Record) head(n int) *Record {
	head, table := *r, *r.Table
	table.Sequences = nil
	for _, s := range r.Sequences {
		if s.Lo < n {
			if cut := max(n, s.First+n/2); cut < s.Hi {
				s.Hi, s.End = cut, r.T[cut-1]
			}
			table.Sequences = append(table.Sequences, s)
		}
	}
	rows := table.Sequences[len(table.Sequences)-1].Hi
	table.T, table.Node = table.T[:rows], table.Node[:rows]
	head.Table, head.x, head.y = &table, r.x[:rows], r.y[:rows]
	return &head
}

// inParts runs a task on each row, in parts that depend on the data alone, and adds up
// the sums of the parts in order.
func (r *Record) inParts(j job.Job, size int, task func(worker, row int, seq *events.Sequence, sums []float64) error) ([]float64, error) {
	const rowsEach = 128
	return par.Sum(j, len(r.T), par.Parts(len(r.T), rowsEach, size), size, func(worker, lo, hi int, sums []float64) error {
		var seq *events.Sequence
		for row := lo; row < hi; row++ {
			if seq == nil || row >= seq.Hi {
				seq = r.sequenceOf(row)
			}
			if err := task(worker, row, seq, sums); err != nil {
				return err
			}
			if row%16 == 0 && j.Err() != nil {
				return j.Err()
			}
		}
		return nil
	})
}
