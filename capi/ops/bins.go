package ops

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"punctum/capi/table"
	"punctum/core/events"
	"punctum/core/gof"
)

// Parameters of every operation that reads spikes in bins.
var (
	spikesParams = []Param{
		{Name: "spikes", Kind: KindAny, Required: true, Doc: "The counts: a vector of bins, a matrix of bins by nodes, or an array of trials by " +
			"bins by nodes. Or a table with a row for each bin of each node: a column `count`, one of `probability` and `expected`, and " +
			"optionally `node`, `seq`, and `bin` or `t` (where the bin starts) to order the rows."},
		{Name: "probability", Kind: KindArray, Positional: true, Doc: "The model's probability of a spike in each bin, given the earlier bins; " +
			"a bin then holds at most one. It has the shape of `spikes`, or of its last axes, or is one number."},
		{Name: "expected", Kind: KindArray, Doc: "In place of `probability`: the mean of each bin's Poisson count."},
	}
	binWidthParam   = Param{Name: "width", Kind: KindNumber, Doc: "The length of a bin. By default the step of a column `t`, or else 1."}
	binColumnsParam = Param{Name: "columns", Kind: KindMapping, Doc: "Names the columns that play the roles `count`, `probability`, `expected`, " +
		"`node`, `seq`, `bin`, `t` and `mark_cdf`. A role mapped to null has no column."}
)

func onBins(op string, pairs ...any) example {
	spikes := [][]float64{{0, 1}, {1, 0}, {0, 0}, {0, 1}, {1, 1}, {0, 0}, {1, 0}, {0, 1}}
	return example{}.then("result", op, append([]any{"spikes", spikes, "probability", []float64{0.4, 0.5}}, pairs...)...)
}

// spikeBins is spikes in bins, with the labels and clock to report them by.
type spikeBins struct {
	*gof.Bins
	*observation
	// shape is that of the input; a table has one axis.
	shape []int
	// rows has the place in the input of each cell, or is nil if that is its own index.
	rows []int32
	// table is nil unless the input has a row for each cell.
	table *table.Table
}

func readSpikeBins(c *Call) (*spikeBins, error) {
	b, given := &spikeBins{Bins: &gof.Bins{Width: 1}, observation: &observation{}}, c.Any("spikes")
	if width, ok := c.arguments["width"].(float64); ok {
		if b.Width = width; !(width >= 1e-100 && width <= 1e100) {
			return nil, fmt.Errorf("width must be from 1e-100 to 1e100, not %v", width)
		}
	}
	var err error
	switch {
	case given.Array != nil:
		err = cmp.Or(c.Refuse("to an array of spikes", "columns"), b.fromArray(*given.Array))
	case given.Table != nil:
		err = b.fromTable(c, given.Table)
	default:
		err = errors.New("must be an array or a table of counts")
	}
	if err != nil {
		return nil, fmt.Errorf("spikes: %w", err)
	}
	if err := b.readMeans(c); err != nil {
		return nil, err
	}
	if n := b.Nodes; b.table == nil && n > b.Len() {
		c.Warnf("spikes has %d nodes and only %d bins; each row must be a bin, so transpose it if its rows are nodes", n, b.Len())
	}
	return b, b.checkCells(c)
}

func (b *spikeBins) fromArray(counts Array) error {
	if counts.Rank() < 1 || counts.Rank() > 3 || len(counts.Values) == 0 {
		return fmt.Errorf("must have bins, bins by nodes, or trials by bins by nodes, not the shape %v", counts.Shape)
	}
	trials, bins, nodes := 1, counts.Shape[0], 1
	if counts.Rank() > 1 {
		bins, nodes = counts.Shape[counts.Rank()-2], counts.Shape[counts.Rank()-1]
	}
	if b.labelled = counts.Rank() == 3; b.labelled {
		trials = counts.Shape[0]
	}
	b.shape, b.Count, b.Nodes, b.nodes, b.sequences = counts.Shape, counts.Values, nodes, table.Count(nodes), table.Count(trials)
	for range trials {
		b.addTrial(0, bins)
	}
	return nil
}

func (b *spikeBins) addTrial(start float64, bins int) {
	lo := 0
	if n := len(b.Trials); n > 0 {
		lo = b.Trials[n-1].Hi
	}
	b.Trials = append(b.Trials, gof.Trial{Window: events.Window{Start: start, End: start + float64(bins)*b.Width}, Lo: lo, Hi: lo + bins})
}

// ordered puts values that are laid out like the input in the order of the cells.
func (b *spikeBins) ordered(values []float64) []float64 {
	if b.rows == nil {
		return values
	}
	return pluck(b.rows, func(row int32) float64 { return values[row] })
}

// column returns nil unless the input is a table that has one for the role.
func (b *spikeBins) column(c *Call, role string) (*table.Column, error) {
	if b.table == nil {
		return nil, nil
	}
	return b.table.Find(role, c.Mapping("columns"))
}

func (b *spikeBins) readMeans(c *Call) error {
	found, byOption := 0, c.Has("probability") || c.Has("expected")
	for law, name := range []string{gof.Poisson: "expected", gof.Bernoulli: "probability"} {
		given := c.Array(name)
		if !byOption {
			column, err := b.column(c, name)
			if column != nil {
				given.Shape = b.shape
				given.Values, err = column.Floats(c.Job)
			}
			if err != nil {
				return fmt.Errorf("spikes: %w", err)
			}
		}
		if given.Values == nil && !c.Has(name) {
			continue
		}
		if given.Rank() > len(b.shape) || !slices.Equal(given.Shape, b.shape[len(b.shape)-given.Rank():]) {
			return fmt.Errorf("%s must be one number, or have the shape of spikes, %v, or of its last axes, not %v", name, b.shape, given.Shape)
		}
		b.Law, b.Mean, found = gof.Law(law), b.ordered(slices.Repeat(given.Values, len(b.Count)/len(given.Values))), found+1
	}
	if found != 1 {
		return errors.New("give exactly one of probability and expected, as an option or as a column of spikes")
	}
	return nil
}

func (b *spikeBins) checkCells(c *Call) error {
	impossible, first := 0, 0
	for cell, count := range b.Count {
		if err := cmp.Or(b.Law.CheckCell(count, b.Mean[cell]), c.Job.Poll(cell)); err != nil {
			return fmt.Errorf("%s: %w", b.describeCell(cell), err)
		}
		if b.Law.Impossible(count, b.Mean[cell]) {
			if impossible++; impossible == 1 {
				first = cell
			}
		}
	}
	if impossible > 0 {
		c.Warnf("the model gives probability 0 to what happened in %d bin(s), which refutes it whatever the tests say; the first is %s",
			impossible, b.describeCell(first))
	}
	return nil
}

func (b *spikeBins) inputRow(cell int) int {
	if b.rows == nil {
		return cell
	}
	return int(b.rows[cell])
}

func (b *spikeBins) describeCell(cell int) string {
	if b.table != nil {
		return fmt.Sprintf("row %d (counting from 0)", b.inputRow(cell))
	}
	index := make([]int, len(b.shape))
	for axis := len(index) - 1; axis >= 0; axis-- {
		index[axis], cell = cell%b.shape[axis], cell/b.shape[axis]
	}
	return fmt.Sprintf("element %v (counting from 0)", index)
}
