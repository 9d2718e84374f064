package ops

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"slices"
	"strings"

	"punctum/capi/nest"
	"punctum/capi/table"
	"punctum/core/complexity"
)

var (
	indexField    = Field{"index", "The index."}
	summaryFields = []Field{
		{"monotone", "The share of the lines along its own knob on which it never falls by more than 1e-9; NaN if that knob has one value."},
		{"own", "The share of its variance that is due to its own knob."}, {"main", "That due to the four knobs singly, its own among them."},
		{"2way", "That due to pairs."}, {"3way", "That due to triples."}, {"4way", "That due to all four."}, {"interaction_total", "The last three together."},
	}
	decompositionOutputs = []Output{
		{Name: "decomposition", Kind: KindTable, Doc: "A row for each index. A constant one has NaN for its shares.", Columns: append([]Field{indexField}, summaryFields...)},
		{Name: "shares", Kind: KindTable, Doc: "A row for each index and each of the 15 sets of knobs.", Columns: []Field{
			indexField, {"knobs", "The set, joined by colons."}, {"order", "Its size."}, {"share", "The share of the variance."},
		}},
		{Name: "profiles", Kind: KindTable, Doc: "Each index against its own knob, averaged over all else.", Columns: []Field{
			indexField, {"theta", "The knob."}, {"value", "The mean."},
		}},
	}
	decompositionPanels = []Panel{
		{Title: "Indices", Data: "profiles", XLabel: "own knob", YLabel: "mean index", Layers: []Layer{{Kind: "line", X: "theta", Y: "value", Groups: []string{"index"}}}},
	}
)

func init() {
	register(&Operation{
		Name: "complexity_decompose", Title: "Monotonicity and variance decomposition of a sweep",
		Doc: "Averages each index over the replicates, and shares its variance among the knobs and their interactions. Every combination of the " +
			"knobs' values needs a run.",
		Params: []Param{
			{Name: "runs", Kind: KindTable, Positional: true, Doc: "The four knobs and the four indices, named as by `complexity_sweep` or in `results_4d.csv`."},
			{Name: "path", Kind: KindPath, Doc: "In place of `runs`, a `results_4d.csv` to read."},
			{Name: "output", Kind: KindPath, Doc: "Where to write `decomposition` as CSV, with a further column for each of the `shares`."},
		},
		Outputs: append([]Output{{Name: "n_runs", Kind: KindInteger, Doc: "The number of runs."}}, decompositionOutputs...),
		Plot:    decompositionPanels,
		Example: sweepExample.then("decomposition", "complexity_decompose", "runs", Ref{"sweep"}),
		run:     decompose,
	})
}

func readRuns(c *Call) (knobs, indices [complexity.Axes][]float64, err error) {
	if c.Has("runs") == c.Has("path") {
		return knobs, indices, errors.New("give either runs or path")
	}
	if c.Has("path") {
		err = readText(c.Job, c.Text("path"), func(r io.Reader) (err error) {
			knobs, indices, err = nest.ReadResults(r)
			return err
		})
		return knobs, indices, err
	}
	names := indexNames
	if c.Table("runs").Column(nest.IndexHeadings[0]) != nil {
		names = nest.IndexHeadings
	}
	columns, err := floatsOf(c.Job, c.Table("runs"), nil, slices.Concat(complexity.KnobNames[:], names[:]))
	if err != nil {
		return knobs, indices, fmt.Errorf("runs: %w", err)
	}
	for axis, name := range names {
		knobs[axis], indices[axis] = columns[complexity.KnobNames[axis]], columns[name]
	}
	return knobs, indices, nil
}

func decompose(c *Call) error {
	knobs, indices, err := readRuns(c)
	if err := cmp.Or(err, checkPaths(c)); err != nil {
		return err
	}
	if sameFile(c.Text("path"), c.Text("output")) {
		return fmt.Errorf("writing to %q would replace the runs with their summary; choose another file", c.Text("output"))
	}
	rows, err := reportDecomposition(c, knobs, indices)
	if err != nil || !c.Has("output") {
		return err
	}
	headings := slices.Concat([]string{indexField.Name}, pluck(summaryFields, func(f Field) string { return f.Name }), pluck(knobSets(), nameOfKnobs))
	return writeFiles(c.Job, func(files *staging) error {
		return files.addWithDirectories(c.Text("output"), func(w io.Writer) error { return nest.WriteNumbers(w, headings, indexNames[:], rows) })
	})
}

// knobSets lists the sets of complexity.Shares by their size.
func knobSets() (sets []uint) {
	for set := uint(1); set < 1<<complexity.Axes; set++ {
		sets = append(sets, set)
	}
	slices.SortStableFunc(sets, func(a, b uint) int { return bits.OnesCount(a) - bits.OnesCount(b) })
	return sets
}

func nameOfKnobs(set uint) string {
	var names []string
	for axis, name := range complexity.KnobNames {
		if set>>axis&1 == 1 {
			names = append(names, name)
		}
	}
	return strings.Join(names, ":")
}

// reportDecomposition sets the outputs. It returns for each index its summaryFields, and then its shares.
func reportDecomposition(c *Call, knobs, indices [complexity.Axes][]float64) (rows [][]float64, err error) {
	var allShares, thetas, means []float64
	var profiled []string
	sets := knobSets()
	for axis, index := range indices {
		surface, err := complexity.NewSurface(c.Job, knobs, index)
		if err != nil {
			return nil, err
		}
		s, err := surface.Shares(c.Job)
		if err != nil {
			return nil, err
		}
		shares := pluck(sets, func(set uint) float64 { return s[set] })
		rows = append(rows, append([]float64{surface.Monotone(axis), s[1<<axis], s.Order(1), s.Order(2), s.Order(3), s.Order(4), s.Order(2) + s.Order(3) + s.Order(4)}, shares...))
		allShares, thetas, means = append(allShares, shares...), append(thetas, surface.Grids[axis]...), append(means, surface.Profile(axis)...)
		profiled = append(profiled, slices.Repeat(indexNames[axis:axis+1], len(surface.Grids[axis]))...)
	}
	columns := []*table.Column{table.Strings("index", indexNames[:])}
	for k, f := range summaryFields {
		columns = append(columns, table.Of(f.Name, pluck(rows, func(row []float64) float64 { return row[k] })))
	}
	axes, _ := grid(complexity.Axes, 1, len(sets))
	sets = slices.Repeat(sets, complexity.Axes)
	c.Set("n_runs", len(knobs[0]))
	c.SetTable("decomposition", columns...)
	c.SetTable("shares", table.Strings("index", pluck(axes, func(axis int32) string { return indexNames[axis] })), table.Strings("knobs", pluck(sets, nameOfKnobs)),
		table.Of("order", pluck(sets, func(set uint) int32 { return int32(bits.OnesCount(set)) })), table.Of("share", allShares))
	c.SetTable("profiles", table.Strings("index", profiled), table.Of("theta", thetas), table.Of("value", means))
	return rows, nil
}
