package ops

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"

	"punctum/capi/nest"
	"punctum/capi/table"
	"punctum/core/complexity"
	"punctum/core/job"
	"punctum/core/spacetime"
)

const defaultCount = 500

var runParams = []Param{
	{Name: "n_events", Kind: KindInteger, Doc: "Stop at exactly this many events; 500 unless there is an `end`."},
	{Name: "end", Kind: KindNumber, Doc: "Stop at this time. With `n_events` too, whichever comes first."},
}

func init() {
	register(&Operation{
		Name: "complexity_generate", Title: "A sequence of the complexity benchmark",
		Doc: "Draws events exactly from a level, a configuration or a setting of the knobs, from an empty history at time 0. " +
			"They are those that `simulate` gives for the model and the seed.",
		Params: slices.Concat(recipeParams, runParams, []Param{
			{Name: "directory", Kind: KindPath, Doc: "Where to write `events.csv`, `events.jsonl` and `metadata.json`, as HawkesNest does. It is made if need be."},
			seedParam, threadsParam,
		}),
		Outputs: []Output{
			{Name: "n_events", Kind: KindInteger, Doc: "The number of events."},
			{Name: "end", Kind: KindNumber, Doc: "When the sequence stopped: `end`, or else the last event."},
			seedOutput, sequenceOutput("events", "The events, in order of time."), outlineOutput, modelOutput,
		},
		Plot:    sequencePanels,
		Example: sequenceExample,
		run:     generateSequence,
	})
	register(&Operation{
		Name: "complexity_corpus", Title: "A corpus of the complexity benchmark",
		Doc: "Writes a sequence for each level and seed to `<level>/seed_<n>`, as `complexity_generate` does, and lists them in " +
			"`corpus_metadata.json`. No file appears until all are whole.",
		Params: slices.Concat([]Param{
			{Name: "levels", Kind: KindVector, Required: true, Doc: "Levels that `complexity_levels` lists."},
			{Name: "seeds", Kind: KindVector, Required: true, Doc: "A whole number for each sequence of a level."},
			{Name: "directory", Kind: KindPath, Required: true, Doc: "Where to write. It is made if need be."},
		}, runParams, []Param{graphSeedParam, threadsParam}),
		Outputs: []Output{{Name: "sequences", Kind: KindTable, Doc: "A row for each sequence.", Columns: []Field{
			{"level", "The level."}, {"seed", "The seed."}, {"n_events", "The number of events."}, {"end", "When it stopped."},
		}}},
		Example: corpusExample,
		run:     generateCorpus,
	})
}

var (
	sequenceExample = example{}.then("events", "complexity_generate", "level", "L2", "n_events", 200, "seed", 1)
	corpusExample   = example{}.then("corpus", "complexity_corpus", "levels", "H0", "seeds", []float64{0, 1}, "directory", "corpus", "n_events", 50)
)

func readRun(c *Call) (run complexity.Run, err error) {
	if err := c.checkPositive("end"); err != nil {
		return run, err
	}
	run.End = c.Number("end")
	if run.Count, err = c.Positive("n_events"); run.Count == 0 && run.End == 0 {
		run.Count = defaultCount
	} else if run.Count > math.MaxInt32 {
		err = fmt.Errorf("n_events must be at most %d", math.MaxInt32)
	}
	return run, err
}

// drawn is a sequence with its record.
type drawn struct {
	nest.Sequence
	nest.Record
	stopped float64
}

func (d recipe) draw(j job.Job, m *spacetime.Model, run complexity.Run, directory string) (drawn, error) {
	p, err := complexity.Generate(j, m, run)
	if err != nil {
		return drawn{}, err
	}
	stopped := run.End
	if len(p.T) == run.Count && run.Count > 0 {
		stopped = p.T[len(p.T)-1]
	}
	return drawn{nest.SequenceOf(p), nest.Record{
		Suite: d.suite, Level: d.level, Directory: directory, Seed: int64(run.Seed),
		Events: len(p.T), Requested: run.Count, End: run.End, TauMax: nest.TauMax(d.Config), Config: d.text,
	}, stopped}, nil
}

func (d drawn) stage(files *staging) error {
	add := func(name string, write func(io.Writer) error) error {
		return files.addWithDirectories(filepath.Join(d.Directory, name), write)
	}
	return cmp.Or(add(nest.CSVName, d.WriteCSV), add(nest.LinesName, d.WriteLine), add(nest.MetadataName, d.WriteMetadata))
}

func generateSequence(c *Call) error {
	d, err := readRecipe(c)
	run, runErr := readRun(c)
	if err := cmp.Or(err, runErr, checkPaths(c)); err != nil {
		return err
	}
	s, err := d.model(c)
	if err != nil {
		return err
	}
	run.Seed = c.Seed()
	sequence, err := d.draw(c.Job, s.Model, run, c.Text("directory"))
	if err != nil {
		return err
	}
	if sequence.Events < run.Count {
		c.Warnf("end came after %d of the %d events asked for", sequence.Events, run.Count)
	}
	c.Set("n_events", sequence.Events)
	c.Set("end", sequence.stopped)
	c.SetTable("events", sequenceColumns(sequence.Sequence)...)
	c.setDomainOutline(s.Domain)
	if c.SetModel(s); !c.Has("directory") {
		return nil
	}
	return writeFiles(c.Job, sequence.stage)
}

func readSeeds(c *Call) (seeds []int64, err error) {
	values, err := c.Vector("seeds").Floats(c.Job)
	if err != nil {
		return nil, err
	}
	for _, value := range values {
		if seeds = append(seeds, int64(value)); value != math.Trunc(value) || math.Abs(value) >= 1<<53 {
			return nil, fmt.Errorf("seeds must be whole numbers below 2^53, not %v", value)
		}
	}
	if len(seeds) == 0 || len(slices.Compact(slices.Sorted(slices.Values(seeds)))) < len(seeds) {
		return nil, errors.New("seeds must have at least one, and none twice")
	}
	return seeds, nil
}

func readLevels(c *Call) (recipes []recipe, err error) {
	names, err := c.Vector("levels").Labels(c.Job)
	if err == nil && names.Len() == 0 {
		err = errors.New("levels must have at least one")
	}
	for i := 0; i < names.Len() && err == nil; i++ {
		l, err := findLevel(names.Text(i))
		if err != nil || slices.ContainsFunc(recipes, func(d recipe) bool { return d.level == l.Name }) {
			return nil, cmp.Or(err, fmt.Errorf("levels has %s twice", l.Name))
		}
		d, err := recipeOf(c, l)
		if recipes = append(recipes, d); err != nil {
			return nil, err
		}
	}
	return recipes, err
}

func generateCorpus(c *Call) error {
	recipes, err := readLevels(c)
	seeds, seedsErr := readSeeds(c)
	run, runErr := readRun(c)
	if err := cmp.Or(err, seedsErr, runErr, checkPaths(c), job.Reserve(4000*float64(len(recipes)*len(seeds)), "so many sequences")); err != nil {
		return err
	}
	return writeFiles(c.Job, func(files *staging) error {
		var records []nest.Record
		var ends []float64
		for _, d := range recipes {
			m, err := d.Model(c.Job)
			for i := 0; i < len(seeds) && err == nil; i++ {
				var s drawn
				run.Seed = uint64(seeds[i])
				if s, err = d.draw(c.Job, m, run, nest.SequenceDirectory(c.Text("directory"), d.level, seeds[i])); err == nil {
					records, ends, err = append(records, s.Record), append(ends, s.stopped), s.stage(files)
				}
			}
			if err != nil {
				return err
			}
		}
		if i := slices.IndexFunc(records, func(r nest.Record) bool { return r.Events < run.Count }); i >= 0 {
			c.Warnf("end came before n_events, first in the level %s with the seed %d", records[i].Level, records[i].Seed)
		}
		warnOfEarlierCorpus(c, records)
		c.SetTable("sequences", append(recordColumns(records), table.Of("end", ends))...)
		return files.addWithDirectories(filepath.Join(c.Text("directory"), nest.CorpusName), func(w io.Writer) error { return nest.WriteCorpus(w, records) })
	})
}

// warnOfEarlierCorpus names what stays in the directory, but no longer belongs to the corpus.
func warnOfEarlierCorpus(c *Call, records []nest.Record) {
	directory := c.Text("directory")
	earlier, _ := readCorpus(c.Job, directory) // mostly there is none
	kept := map[string]bool{}
	for _, r := range records {
		kept[r.Directory] = true
	}
	where := func(r nest.Record) string { return nest.SequenceDirectory(directory, r.Level, r.Seed) }
	if earlier = slices.DeleteFunc(earlier, func(r nest.Record) bool { return kept[where(r)] }); len(earlier) > 0 {
		c.Warnf("%s no longer lists %d earlier sequence(s), the first in %q, so a split leaves them out; give all levels and seeds in one call",
			nest.CorpusName, len(earlier), where(earlier[0]))
	}
	for _, r := range records {
		part := nest.PartPath(directory, r.Level, 0)
		if _, err := os.Stat(part); err == nil {
			c.Warnf("the parts in %q were cut from the earlier corpus; split it again", filepath.Dir(part))
			return
		}
	}
}

func recordColumns(records []nest.Record) []*table.Column {
	return []*table.Column{
		table.Strings("level", pluck(records, func(r nest.Record) string { return r.Level })),
		table.Of("seed", pluck(records, func(r nest.Record) int64 { return r.Seed })),
		table.Of("n_events", pluck(records, func(r nest.Record) int32 { return int32(r.Events) })),
	}
}
