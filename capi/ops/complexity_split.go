package ops

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"

	"punctum/capi/nest"
	"punctum/capi/table"
	"punctum/core/complexity"
	"punctum/core/job"
)

var (
	partNames = [3]string{"train", "validation", "test"}
	cutsParam = Param{Name: "cuts", Kind: KindArray, Doc: "Where training and validation end, as shares of the last event's time; by default 0.7 and 0.8."}
	cutFields = []Field{
		{"train_end", "When training ends."}, {"validation_end", "When validation ends."}, {"end", "The last event."},
		{"n_train", "The events for training."}, {"n_validation", "The events for validation."}, {"n_test", "The events for testing."},
	}
)

func init() {
	outputs := []Output{{Name: "cuts", Kind: KindTable, Doc: "A row for each sequence.", Columns: append([]Field{seqField}, cutFields...)}}
	for _, f := range cutFields[:3] {
		outputs = append(outputs, Output{Name: f.Name, Kind: KindNumber, Optional: true, Doc: f.Doc + " Only for one sequence."})
	}
	for _, name := range partNames {
		outputs = append(outputs, sequenceOutput(name, "The events of that part, without `parent`."))
	}
	register(&Operation{
		Name: "complexity_split", Title: "Training, validation and test parts",
		Doc: "Cuts each sequence in time. Times are not shifted, and an event on a cut goes to the earlier part. To score the test part given all " +
			"that came before, pass the whole sequence to `loglik` with `validation_end` as its `start`.",
		Params: []Param{sequencesParam, cutsParam, columnsParam}, Outputs: outputs,
		Example: sequenceExample.then("parts", "complexity_split", "events", Ref{"events"}),
		run:     splitEvents,
	})
	register(&Operation{
		Name: "complexity_split_corpus", Title: "The parts of a corpus",
		Doc: "Cuts each sequence that `corpus_metadata.json` lists as `complexity_split` does, and writes `train.jsonl`, `val.jsonl` and " +
			"`test.jsonl` to `jsonl/<level>`, with a line for each seed in ascending order. No file appears until all are whole.",
		Params: []Param{
			{Name: "corpus", Kind: KindPath, Required: true, Doc: "The directory of a corpus, from `complexity_corpus` or HawkesNest."},
			{Name: "directory", Kind: KindPath, Positional: true, Doc: "Where to write; by default in the corpus."}, cutsParam,
		},
		Outputs: []Output{{Name: "cuts", Kind: KindTable, Doc: "A row for each sequence.", Columns: append([]Field{
			{"level", "The level."}, {"seed", "The seed."}, {"n_events", "The number of events."},
		}, cutFields...)}},
		Example: corpusExample.then("parts", "complexity_split_corpus", "corpus", "corpus"),
		run:     splitCorpus,
	})
}

// splitter cuts sequences, and remembers where.
type splitter struct {
	cuts   complexity.Cuts
	ends   [3][]float64
	counts [3][]int32
}

func newSplitter(c *Call) (*splitter, error) {
	if !c.Has("cuts") {
		return &splitter{cuts: complexity.StandardCuts}, nil
	}
	cuts := c.Array("cuts").Values
	if len(cuts) != 2 || !(0 <= cuts[0] && cuts[0] <= cuts[1] && cuts[1] <= 1) {
		return nil, fmt.Errorf("cuts must be two shares from 0 to 1, in order, not %s", preview(cuts))
	}
	return &splitter{cuts: complexity.Cuts(cuts)}, nil
}

func (p *splitter) split(sequences []nest.Sequence) (parts [3][]nest.Sequence, err error) {
	for _, s := range sequences {
		if !slices.IsSorted(s.T) || len(s.T) > 0 && s.T[0] < 0 {
			return parts, errors.New("the times must start from 0 or later, and be in order")
		}
		ends, rows := p.cuts.Split(s.T)
		for k := range parts {
			parts[k] = append(parts[k], s.Part(rows[k], rows[k+1]))
			p.ends[k], p.counts[k] = append(p.ends[k], ends[k]), append(p.counts[k], int32(rows[k+1]-rows[k]))
		}
	}
	return parts, nil
}

func (p *splitter) report(c *Call, columns ...*table.Column) {
	for k, f := range cutFields[:3] {
		columns = append(columns, table.Of(f.Name, p.ends[k]))
	}
	for k, f := range cutFields[3:] {
		columns = append(columns, table.Of(f.Name, p.counts[k]))
	}
	c.SetTable("cuts", columns...)
}

func splitEvents(c *Call) error {
	p, err := newSplitter(c)
	sequences, o, readErr := readSequenceTable(c)
	if err := cmp.Or(err, readErr); err != nil {
		return err
	}
	parts, err := p.split(sequences)
	if err != nil {
		return err
	}
	for k, name := range partNames {
		whole, seq := joinSequences(parts[k])
		if c.SetTable(name, append(sequenceColumns(whole), o.seqColumn(seq))...); len(sequences) == 1 {
			c.Set(cutFields[k].Name, p.ends[k][0])
		}
	}
	seq, _ := grid(len(sequences), 1, 1)
	p.report(c, o.seqColumn(seq))
	return nil
}

func readCorpus(j job.Job, directory string) (records []nest.Record, err error) {
	err = readText(j, filepath.Join(directory, nest.CorpusName), func(r io.Reader) (err error) {
		records, err = nest.ReadCorpus(r)
		return err
	})
	return records, err
}

func splitCorpus(c *Call) error {
	p, err := newSplitter(c)
	if err := cmp.Or(err, checkPaths(c)); err != nil {
		return err
	}
	records, err := readCorpus(c.Job, c.Text("corpus"))
	if err != nil {
		return err
	}
	return writeFiles(c.Job, func(files *staging) error {
		var level [3][]nest.Sequence
		for i, r := range records {
			path := filepath.Join(nest.SequenceDirectory(c.Text("corpus"), r.Level, r.Seed), nest.LinesName)
			sequences, err := readSequenceFile(c.Job, path)
			if err != nil {
				return err
			}
			parts, err := p.split(sequences)
			if err != nil || len(sequences) != 1 {
				return fmt.Errorf("%q: %w", path, cmp.Or(err, errors.New("it must have one sequence")))
			}
			records[i].Events = len(sequences[0].T)
			for k := range level {
				if level[k] = append(level[k], parts[k]...); i+1 < len(records) && records[i+1].Level == r.Level {
					continue
				}
				if err := files.addWithDirectories(nest.PartPath(cmp.Or(c.Text("directory"), c.Text("corpus")), r.Level, k), writeLines(level[k])); err != nil {
					return err
				}
				level[k] = nil
			}
		}
		p.report(c, recordColumns(records)...)
		return nil
	})
}
