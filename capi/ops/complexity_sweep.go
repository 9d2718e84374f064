package ops

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"

	"punctum/capi/nest"
	"punctum/capi/table"
	"punctum/core/complexity"
	"punctum/core/hawkes"
)

// sweepModes has the axes that each mode turns.
var sweepModes = map[string][]int{
	"het": {complexity.Heterogeneity}, "ent": {complexity.Entanglement}, "topo": {complexity.Topology}, "graph": {complexity.Interaction},
	"joint": {complexity.Heterogeneity, complexity.Entanglement},
	"full":  {complexity.Heterogeneity, complexity.Entanglement, complexity.Topology, complexity.Interaction},
}

var sweepExample = example{}.then("sweep", "complexity_sweep", "mode", "graph", "replicates", 1, "end", 2)

func init() {
	runs := append(knobFields(), Field{"replicate", "The replicate, from 0."}, Field{"seed", "The seed of its network and events."})
	for _, name := range indexNames {
		runs = append(runs, Field{name, "As in `complexity_indices`."})
	}
	register(&Operation{
		Name: "complexity_sweep", Title: "The factorial sweep of the complexity benchmark", Divisible: &Division{Over: "the runs"},
		Doc: "Computes the indices, and draws a sequence, for every combination of the knobs' values and each replicate: by default 3,125 runs. " +
			"The total rate is the same in all. The result includes that of `complexity_decompose`. No file appears until all are whole.",
		Params: slices.Concat([]Param{
			{Name: "mode", Kind: KindText, Positional: true, Default: "full", Choices: slices.Sorted(maps.Keys(sweepModes)),
				Doc: "The knobs to turn: one, heterogeneity and entanglement jointly, or all. The others stay at 0, or at the one value given."},
		}, knobParams(KindArray, "The values of the ", ". By default 0, 0.25, 0.5, 0.75 and the top: 0.95 for `theta_ent` and `theta_graph`, and otherwise 1."), []Param{
			{Name: "replicates", Kind: KindInteger, Default: 5, Doc: "The runs of each combination."},
			{Name: "end", Kind: KindNumber, Default: standardCell.Horizon, Doc: "When each sequence stops."},
			{Name: "burn_in", Kind: KindNumber, Default: 0.0, Doc: "A time that is simulated before 0 and dropped. Without it, strong interaction lowers the counts."},
		}, cellParams, []Param{
			{Name: "seed_offset", Kind: KindInteger, Default: int(standardCell.GraphSeed), Doc: "The seed of the first replicate; the others count on from it."},
			{Name: "simulate", Kind: KindBool, Default: true, Doc: "Draw the events. The indices do not need them."},
			{Name: "path", Kind: KindPath, Doc: "Where to write the runs, as HawkesNest's `results_4d.csv`."},
			{Name: "events_directory", Kind: KindPath, Doc: "Where to write each run's events, as `run_<row>.csv`."},
			threadsParam, resumeParam,
		}),
		Outputs: append([]Output{
			{Name: "n_runs", Kind: KindInteger, Doc: "The number of runs."},
			{Name: "runs", Kind: KindTable, Doc: "By combination, with `theta_graph` varying fastest, and then by replicate.", Columns: append(runs, []Field{
				{"heterogeneity", "As in `complexity_indices`."}, {"mi_true", "As in `complexity_indices`."},
				{"n_events", "With `simulate`, the number of events."}, {"triggered_share", "The share of them that have a parent."},
				{"marks_seen", "The types among them."}, {"mark_entropy", "The entropy of their types, in nats."},
			}...)},
		}, decompositionOutputs...),
		Plot: decompositionPanels, Example: sweepExample, run: runSweep,
	})
}

func readSweep(c *Call) (*complexity.Sweep, error) {
	s := &complexity.Sweep{
		Cell: readCell(c, c.Number("end")), Replicates: c.Int("replicates"), Seed: int64(c.Int("seed_offset")),
		BurnIn: c.Number("burn_in"), IndicesOnly: !c.Bool("simulate"), Divider: c.divider(),
	}
	if !(s.Cell.Horizon > 0) {
		return nil, fmt.Errorf("end must be positive, not %v", s.Cell.Horizon)
	}
	for axis, name := range complexity.KnobNames {
		turned := slices.Contains(sweepModes[c.Text("mode")], axis)
		switch s.Grids[axis] = []float64{0}; {
		case c.Has(name) && !turned && len(c.Array(name).Values) > 1:
			return nil, fmt.Errorf("the mode %s does not turn %s; give it one value, or take the mode full", c.Text("mode"), name)
		case c.Has(name):
			s.Grids[axis] = c.Array(name).Values
		case turned:
			s.Grids[axis] = complexity.StandardGrids[axis]
		}
	}
	if s.IndicesOnly {
		return s, c.Refuse("unless events are simulated", "events_directory", "burn_in")
	}
	return s, nil
}

func runSweep(c *Call) error {
	s, err := readSweep(c)
	if err := cmp.Or(err, checkPaths(c)); err != nil {
		return err
	}
	if c.Has("resume") && c.Has("path") && (filepath.Clean(c.Text("resume")) == filepath.Clean(c.Text("path")) || sameFile(c.Text("resume"), c.Text("path"))) {
		return errors.New("resume and path must be different files")
	}
	eventsPath := func(row int) string {
		if !c.Has("events_directory") {
			return ""
		}
		return filepath.Join(c.Text("events_directory"), fmt.Sprintf("run_%04d.csv", row))
	}
	// A path that cannot be written must not cost a whole sweep, so the sweep runs once its file is open.
	return writeFiles(c.Job, func(files *staging) (err error) {
		if c.Has("events_directory") {
			s.Visit = func(row int, p hawkes.Path) error {
				return files.addWithDirectories(eventsPath(row), nest.SequenceOf(p).WriteCSV)
			}
		}
		if !c.Has("path") || c.working() {
			_, err = reportSweep(c, s)
			return err
		}
		writeErr := files.addWithDirectories(c.Text("path"), func(w io.Writer) error {
			var rows []complexity.Row
			if rows, err = reportSweep(c, s); err != nil {
				return err
			}
			return nest.WriteResults(w, s, rows, eventsPath)
		})
		return cmp.Or(err, writeErr)
	})
}

func reportSweep(c *Call, s *complexity.Sweep) ([]complexity.Row, error) {
	rows, err := s.Run(c.Job)
	if err != nil {
		return nil, err
	}
	type row = complexity.Row
	var knobs, indices [complexity.Axes][]float64
	var knobColumns, indexColumns []*table.Column
	for axis := range complexity.Axes {
		knobs[axis], indices[axis] = pluck(rows, func(r row) float64 { return r.Theta[axis] }), pluck(rows, func(r row) float64 { return r.Alpha[axis] })
		knobColumns = append(knobColumns, table.Of(complexity.KnobNames[axis], knobs[axis]))
		indexColumns = append(indexColumns, table.Of(indexNames[axis], indices[axis]))
	}
	columns := slices.Concat(knobColumns, []*table.Column{
		table.Of("replicate", pluck(rows, func(r row) int32 { return int32(r.Replicate) })), table.Of("seed", pluck(rows, func(r row) int64 { return r.Seed })),
	}, indexColumns, []*table.Column{
		table.Of("heterogeneity", pluck(rows, func(r row) float64 { return r.H })), table.Of("mi_true", pluck(rows, func(r row) float64 { return r.Information })),
	})
	if !s.IndicesOnly {
		columns = append(columns, table.Of("n_events", pluck(rows, func(r row) int32 { return int32(r.Events) })),
			table.Of("triggered_share", pluck(rows, func(r row) float64 { return r.Triggered })),
			table.Of("marks_seen", pluck(rows, func(r row) int32 { return int32(r.TypesSeen) })),
			table.Of("mark_entropy", pluck(rows, func(r row) float64 { return r.Entropy })))
	}
	c.SetTable("runs", columns...)
	_, err = reportDecomposition(c, knobs, indices)
	return rows, err
}
