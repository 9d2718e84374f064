package ops

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"punctum/capi/table"
	"punctum/core/events"
	"punctum/core/job"
)

// fromWide reads a table that has a column for each node.
func (b *spikeBins) fromWide(c *Call, t *table.Table) error {
	n := len(t.Columns)
	counts := Array{make([]float64, t.Rows*n), []int{t.Rows, n}}
	for node, column := range t.Columns {
		values, err := column.Floats(c.Job)
		if err != nil {
			return err
		}
		for bin, value := range values {
			counts.Values[bin*n+node] = value
		}
	}
	err := b.fromArray(counts)
	if err == nil {
		b.nodes, err = table.Strings("names", pluck(t.Columns, func(column *table.Column) string { return column.Name })).Labels(c.Job)
	}
	return err
}

func (b *spikeBins) fromTable(c *Call, t *table.Table) error {
	roles := c.Mapping("columns")
	if err := checkRoles(roles, "count", "probability", "expected", "node", "seq", "bin", "t", "mark_cdf"); err != nil {
		return err
	}
	wide := func(name string) bool { return slices.Equal(c.Array(name).Shape, []int{t.Rows, len(t.Columns)}) }
	if !c.Has("columns") && (wide("probability") || wide("expected")) {
		return b.fromWide(c, t)
	}
	numbers, err := floatsOf(c.Job, t, roles, []string{"count"}, "bin")
	if err != nil {
		if counts, other := t.Find("count", roles); counts == nil && other == nil {
			err = fmt.Errorf("%w; or, if each column is a node, give the model as a %d by %d matrix", err, t.Rows, len(t.Columns))
		}
		return err
	}
	if t.Rows == 0 {
		return errors.New("has no rows")
	}
	role := "bin"
	if numbers["bin"] == nil {
		if numbers, err = floatsOf(c.Job, t, roles, []string{"count"}, "t"); err != nil {
			return err
		}
		role = "t"
	}
	place := events.Columns{T: numbers[role]}
	if place.T == nil {
		role, place.T = "", make([]float64, t.Rows)
	}
	if err := cmp.Or(readLabelColumn(c, t, "node", &place.Node, &b.nodes), readLabelColumn(c, t, "seq", &place.Seq, &b.sequences)); err != nil {
		return err
	}
	b.table, b.shape, b.labelled, b.Nodes, place.Nodes = t, []int{t.Rows}, place.Seq != nil, b.nodes.Len(), b.nodes.Len()
	if role == "" {
		if err := numberBins(c.Job, place); err != nil {
			return err
		}
	}
	if err := b.arrange(c, place, role); err != nil {
		return err
	}
	b.Count = b.ordered(numbers["count"])
	return nil
}

func readLabelColumn(c *Call, t *table.Table, role string, codes *[]int32, labels *table.Labels) error {
	column, err := t.Find(role, c.Mapping("columns"))
	if *labels = table.Count(1); column != nil {
		*codes, *labels, err = column.Encode(c.Job)
	}
	return err
}

// numberBins counts each node's rows in each sequence.
func numberBins(j job.Job, place events.Columns) error {
	seen := map[[2]int32]float64{}
	for row := range place.T {
		var key [2]int32
		if place.Node != nil {
			key[0] = place.Node[row]
		}
		if place.Seq != nil {
			key[1] = place.Seq[row]
		}
		place.T[row] = seen[key]
		if seen[key]++; j.Poll(row) != nil {
			return j.Err()
		}
	}
	return nil
}

// arrange orders the rows, and makes sure that every node has every bin of its sequence once.
func (b *spikeBins) arrange(c *Call, place events.Columns, role string) error {
	place.Windows = slices.Repeat([]events.Window{{Start: -math.MaxFloat64 / 2, End: math.MaxFloat64 / 2}}, b.sequences.Len())
	cells, late, err := events.Build(c.Job, place)
	if err != nil || late.Count > 0 {
		return cmp.Or(err, fmt.Errorf("%s is too large in row %d (counting from 0)", role, late.FirstRow))
	}
	b.rows = cells.Row
	n, step, unit := place.Nodes, 1.0, b.Width
	if role == "t" {
		least, _ := cells.GapRange(0)
		if step, unit = least, 1; math.IsInf(step, 0) {
			step = b.Width
		}
		if c.Has("width") && math.Abs(b.Width-step) > 0.01*step {
			return fmt.Errorf("width is %v but t rises in steps of %.6g; leave width out", b.Width, step)
		}
		if s := slices.MaxFunc(cells.Sequences, func(a, b events.Sequence) int { return (a.Hi - a.Lo) - (b.Hi - b.Lo) }); s.Hi-s.Lo >= 2*n {
			// The mean step has fewer rounding errors than the least.
			b.Width = (cells.T[s.Hi-1] - cells.T[s.Lo]) / float64((s.Hi-s.Lo)/n-1)
		}
	}
	for s, seq := range cells.Sequences {
		for i := seq.Lo; i < seq.Hi; i++ {
			node, rise := (i-seq.Lo)%n, cells.T[i]-cells.T[max(i-1, seq.Lo)]
			if node == 0 && i > seq.Lo {
				rise -= step
			}
			if int(cells.Node[i]) != node || math.Abs(rise) > 0.1*step || i == seq.Hi-1 && node != n-1 {
				return fmt.Errorf("every node needs one row for each bin of its sequence, the empty bins too, in even steps; "+
					"a bin is missing or repeated near row %d (counting from 0), in sequence %.40s", cells.InputRow(i), b.sequences.Text(s))
			}
		}
		b.addTrial(cells.T[seq.Lo]*unit, (seq.Hi-seq.Lo)/n)
	}
	return nil
}
