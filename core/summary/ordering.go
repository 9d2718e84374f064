package summary

import (
	"cmp"
	"slices"

	"punctum/core/geom"
	"punctum/core/internal/order"
	"punctum/core/job"
)

// byPlace returns the rows in order of x, then y, then z, and then by tie if that is not nil.
// Random numbers are dealt in this order, so that a seed's result does not depend on the table's.
func byPlace(j job.Job, p geom.Pattern, tie func(a, b int32) int) ([]int32, error) {
	items := make([]order.Item, p.Len())
	for row, x := range p.X {
		items[row] = order.Item{Key: x, Row: int32(row)}
	}
	items, err := new(order.Sorter).Sort(j, items)
	if err != nil {
		return nil, err
	}
	rows := make([]int32, len(items))
	for lo, hi := 0, 0; lo < len(items); lo = hi {
		for ; hi < len(items) && items[hi].Key == items[lo].Key; hi++ {
			rows[hi] = items[hi].Row
		}
		slices.SortFunc(rows[lo:hi], func(a, b int32) int {
			sign := cmp.Compare(p.Y[a], p.Y[b])
			if sign == 0 && p.Z != nil {
				sign = cmp.Compare(p.Z[a], p.Z[b])
			}
			if sign == 0 && tie != nil {
				sign = tie(a, b)
			}
			return sign
		})
	}
	return rows, j.Err()
}

// ordered returns the data by place. Points that coincide go by what the statistic sees of them.
func (s Statistic) ordered(j job.Job, d Data) (Data, error) {
	// The codes of types follow the table's order, but their roles do not.
	role := func(row int32) int { return slices.Index([]int32{s.From, s.To}, d.Type[row]) }
	rows, err := byPlace(j, d.Pattern, func(a, b int32) int {
		switch {
		case s.Cross:
			return cmp.Compare(role(a), role(b))
		case d.Mark != nil:
			return cmp.Compare(d.Mark[a], d.Mark[b])
		}
		return 0
	})
	return d.marked(d.Take(rows), rows), err
}

// marked gives some points the marks and types of some rows of d.
func (d Data) marked(p geom.Pattern, rows []int32) Data {
	marked := Data{Pattern: p}
	if d.Mark != nil {
		marked.Mark = order.Take(d.Mark, rows)
	}
	if d.Type != nil {
		marked.Type = order.Take(d.Type, rows)
	}
	return marked
}
