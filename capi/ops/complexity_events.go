package ops

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"punctum/capi/nest"
	"punctum/capi/table"
	"punctum/core/events"
	"punctum/core/hawkes"
	"punctum/core/job"
)

func sequenceOutput(name, doc string) Output {
	return Output{Name: name, Kind: KindTable, Doc: doc, Columns: []Field{
		{"t", "The time."}, {"node", "The type, from 0: a file's mark less 1."}, xField, yField, {"is_triggered", "Whether it has a parent."},
		{"parent", "The parent's row of this table, counting from 0; -1 for none, and -2 for one in a burn-in."}, seqField,
	}}
}

var (
	sequencePanels = []Panel{
		mapPanel("Events", "events", Layer{Kind: "points", X: "x", Y: "y", Value: "t"}),
		{Title: "Times", Data: "events", XLabel: "time", Layers: []Layer{{Kind: "raster", X: "t", Groups: []string{"seq", "node"}}}},
	}
	sequencesParam = Param{Name: "events", Kind: KindTable, Required: true, Doc: "Columns of numbers `t`, `x` and `y`, in any order of rows. " +
		"Optionally `node`, counting from 0, `is_triggered`, `parent` and `seq`."}
	writeExample = sequenceExample.then("written", "complexity_write", "events", Ref{"events"}, "path", "events.csv")
)

func init() {
	counts := []Output{{Name: "n_events", Kind: KindInteger, Doc: "The number of events."}, {Name: "n_sequences", Kind: KindInteger, Doc: "The number of sequences."}}
	register(&Operation{
		Name: "complexity_write", Title: "Write events as HawkesNest does",
		Doc: "Writes JSON Lines, a sequence to a line, if the path ends in `.jsonl`, and otherwise one sequence as CSV. " +
			"Floats read back exactly. The file appears whole or not at all.",
		Params:  []Param{sequencesParam, {Name: "path", Kind: KindPath, Required: true, Doc: "The file."}, columnsParam},
		Outputs: counts, Example: writeExample, run: writeSequences,
	})
	register(&Operation{
		Name: "complexity_read", Title: "Events from a HawkesNest file",
		Doc: "Reads an `events.csv`, an `events.jsonl` or a file of a split. Columns that the file lacks are absent. In files that " +
			"HawkesNest wrote, `is_triggered` says only that some event came shortly before.",
		Params:  []Param{{Name: "path", Kind: KindPath, Required: true, Doc: "The file."}},
		Outputs: append(counts[:2:2], sequenceOutput("events", "The events as the file has them; with `seq` if it has several sequences.")),
		Plot:    sequencePanels,
		Example: writeExample.then("read", "complexity_read", "path", "events.csv"),
		run: func(c *Call) error {
			sequences, err := readSequenceFile(c.Job, c.Text("path"))
			if err != nil {
				return err
			}
			whole, seq := joinSequences(sequences)
			c.Set("n_events", len(whole.T))
			c.Set("n_sequences", len(sequences))
			c.SetTable("events", append(sequenceColumns(whole), (&observation{sequences: table.Count(len(sequences)), labelled: len(sequences) > 1}).seqColumn(seq))...)
			return nil
		},
	})
}

func sequenceColumns(s nest.Sequence) []*table.Column {
	columns := []*table.Column{table.Of("t", s.T), nil, table.Of("x", s.X), table.Of("y", s.Y), nil, nil}
	if s.Node != nil {
		columns[1] = table.Of("node", s.Node)
	}
	if s.Triggered != nil {
		columns[4] = table.Bools("is_triggered", s.Triggered)
	}
	if s.Parent != nil {
		columns[5] = table.Of("parent", s.Parent)
	}
	return columns
}

func readSequenceFile(j job.Job, path string) (sequences []nest.Sequence, err error) {
	err = readText(j, path, func(r io.Reader) (err error) {
		sequences, err = nest.ReadEvents(r)
		return err
	})
	return sequences, err
}

func ifWhole[T any](values []T, rows int) []T {
	if len(values) < rows {
		return nil
	}
	return values
}

// joinSequences keeps the columns that all have, and numbers parents by the rows of the whole.
func joinSequences(sequences []nest.Sequence) (whole nest.Sequence, seq []int32) {
	for number, s := range sequences {
		for _, parent := range s.Parent {
			if parent >= 0 {
				parent += int32(len(seq))
			}
			whole.Parent = append(whole.Parent, parent)
		}
		whole.T, whole.X, whole.Y = append(whole.T, s.T...), append(whole.X, s.X...), append(whole.Y, s.Y...)
		whole.Node, whole.Triggered = append(whole.Node, s.Node...), append(whole.Triggered, s.Triggered...)
		seq = append(seq, slices.Repeat([]int32{int32(number)}, len(s.T))...)
	}
	whole.Node, whole.Triggered, whole.Parent = ifWhole(whole.Node, len(seq)), ifWhole(whole.Triggered, len(seq)), ifWhole(whole.Parent, len(seq))
	return whole, seq
}

// wholeNumbers converts a column, which may be nil.
func wholeNumbers(name string, values []float64, least, most float64) ([]int32, error) {
	if row := slices.IndexFunc(values, func(v float64) bool { return v != math.Trunc(v) || v < least || v > most }); row >= 0 {
		return nil, fmt.Errorf("events: %s must be a whole number from %v to %.0f, but is %v in row %d (counting from 0)", name, least, most, values[row], row)
	}
	if values == nil {
		return nil, nil
	}
	return pluck(values, func(v float64) int32 { return int32(v) }), nil
}

func inOrder[T any](ev *events.Table, s events.Sequence, values []T) (ordered []T) {
	if values != nil {
		ordered = make([]T, s.Hi-s.Lo)
	}
	for i := range ordered {
		ordered[i] = values[ev.InputRow(s.Lo+i)]
	}
	return ordered
}

// readSequenceTable reads the sequencesParam, and orders each sequence by time.
func readSequenceTable(c *Call) (sequences []nest.Sequence, o *observation, err error) {
	t, roles := c.Table("events"), c.Mapping("columns")
	if err := checkRoles(roles, "t", "x", "y", "node", "seq", "parent", "is_triggered"); err != nil {
		return nil, nil, err
	}
	values, err := floatsOf(c.Job, t, roles, []string{"t", "x", "y"}, "node", "parent", "is_triggered")
	if err != nil {
		return nil, nil, fmt.Errorf("events: %w", err)
	}
	r := &reading{columns: events.Columns{T: values["t"], Nodes: 1}}
	nodes, nodeErr := wholeNumbers("node", values["node"], 0, math.MaxInt32-1)
	parents, parentErr := wholeNumbers("parent", values["parent"], hawkes.FromHistory, float64(t.Rows-1))
	flags, flagErr := wholeNumbers("is_triggered", values["is_triggered"], 0, 1)
	if err := cmp.Or(nodeErr, parentErr, flagErr, r.readSequences(c, t, bounds{})); err != nil {
		return nil, nil, err
	}
	var triggered []bool
	if flags != nil {
		triggered = pluck(flags, func(flag int32) bool { return flag == 1 })
	} else if parents != nil {
		triggered = pluck(parents, func(parent int32) bool { return parent != hawkes.Background })
	}
	span := events.Window{}
	for _, time := range values["t"] {
		span = events.Window{Start: min(span.Start, time), End: max(span.End, time)}
	}
	r.columns.Windows = slices.Repeat([]events.Window{span}, r.sequences.Len())
	ev, _, err := events.Build(c.Job, r.columns)
	if err != nil {
		return nil, nil, err
	}
	places := make([]int, len(ev.T))
	for i := range places {
		places[ev.InputRow(i)] = i
	}
	for _, s := range ev.Sequences {
		own := inOrder(ev, s, parents)
		for i, parent := range own {
			if parent < 0 {
				continue
			}
			if own[i] = int32(places[parent] - s.Lo); own[i] < 0 || int(own[i]) >= i {
				return nil, nil, fmt.Errorf("events: the parent of row %d (counting from 0) is not an earlier event of its sequence; "+
					"if rows were dropped or moved, map parent to null in columns", ev.InputRow(s.Lo+i))
			}
		}
		sequences = append(sequences, nest.Sequence{
			T: ev.T[s.Lo:s.Hi], X: inOrder(ev, s, values["x"]), Y: inOrder(ev, s, values["y"]), Node: inOrder(ev, s, nodes), Triggered: inOrder(ev, s, triggered), Parent: own,
		})
	}
	return sequences, &r.observation, nil
}

func writeLines(sequences []nest.Sequence) func(io.Writer) error {
	return func(w io.Writer) (err error) {
		for i := 0; i < len(sequences) && err == nil; i++ {
			err = sequences[i].WriteLine(w)
		}
		return err
	}
}

func writeSequences(c *Call) error {
	sequences, _, err := readSequenceTable(c)
	if err := cmp.Or(err, checkPaths(c)); err != nil {
		return err
	}
	for i, s := range sequences {
		if s.Node == nil { // HawkesNest's loaders need the marks
			sequences[i].Node = make([]int32, len(s.T))
		}
	}
	write := sequences[0].WriteCSV
	if strings.EqualFold(filepath.Ext(c.Text("path")), ".jsonl") {
		write = writeLines(sequences)
	} else if len(sequences) > 1 {
		return fmt.Errorf("a CSV file holds one sequence, not %d; end the path with .jsonl", len(sequences))
	}
	c.Set("n_events", c.Table("events").Rows)
	c.Set("n_sequences", len(sequences))
	return writeFiles(c.Job, func(files *staging) error { return files.addWithDirectories(c.Text("path"), write) })
}
