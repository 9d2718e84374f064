package nest

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
)

// The names of the files.
const (
	CSVName      = "events.csv"
	LinesName    = "events.jsonl"
	MetadataName = "metadata.json"
	CorpusName   = "corpus_metadata.json"
)

// PartNames are those of the files of a split.
var PartNames = [3]string{"train", "val", "test"}

// Record describes a sequence that was written to a Directory.
type Record struct {
	Suite, Level, Directory string
	Seed                    int64
	// Requested and End are 0 if there was no such limit.
	Events, Requested int
	End, TauMax       float64
	Config            []byte
}

// SequenceDirectory returns where a corpus keeps a sequence.
func SequenceDirectory(corpus, level string, seed int64) string {
	return filepath.Join(corpus, level, "seed_"+strconv.FormatInt(seed, 10))
}

// PartPath returns where a split keeps one part of a level.
func PartPath(directory, level string, part int) string {
	return filepath.Join(directory, "jsonl", level, PartNames[part]+".jsonl")
}

func (r Record) members(whole bool) members {
	const simulator = "punctum.spacetime_hawkes"
	suite, requested := r.Suite, r.Requested
	if prefix := map[string]string{"entanglement": "suite3_", "heterogeneity": "suite4_"}[suite]; prefix != "" {
		suite = prefix + suite
	}
	if requested == 0 { // loaders expect an integer
		requested = r.Events
	}
	in := func(name string) string { return filepath.Join(r.Directory, name) }
	m := members{
		"suite", suite, "level", r.Level, "simulator_class", simulator, "seed", r.Seed, "n_events", r.Events, "requested_n_events", requested,
		"tau_max", r.TauMax, "export_paths", members{"jsonl", in(LinesName), "csv", in(CSVName), "metadata", in(MetadataName)},
	}
	if whole {
		m = append(m, "suite_name", suite, "simulator_class_name", simulator, "config", json.RawMessage(r.Config))
	}
	if r.End > 0 {
		m = append(m, "horizon", r.End)
	}
	return m
}

func writeIndented(w io.Writer, value any) error {
	text, err := indented(value)
	if err == nil {
		_, err = w.Write(text)
	}
	return err
}

// WriteMetadata writes a metadata.json.
func (r Record) WriteMetadata(w io.Writer) error { return writeIndented(w, r.members(true)) }

// WriteCorpus writes a corpus_metadata.json.
func WriteCorpus(w io.Writer, records []Record) error {
	list := make([]members, len(records))
	for i, r := range records {
		list[i] = r.members(false)
	}
	return writeIndented(w, list)
}

var levelPattern = regexp.MustCompile(`^\w[\w.-]{0,63}$`)

// ReadCorpus returns the Level and Seed of each record, by level and then seed. The paths in the
// file are not used, since a corpus may have been moved.
func ReadCorpus(r io.Reader) (records []Record, err error) {
	var listed []struct {
		Level string
		Seed  *int64
	}
	if err := json.NewDecoder(withoutMark(r)).Decode(&listed); err != nil {
		return nil, fmt.Errorf("it is not a list of records: %w", err)
	}
	for i, item := range listed {
		if item.Seed == nil || !levelPattern.MatchString(item.Level) {
			return nil, fmt.Errorf("record %d (counting from 0) needs a seed, and a level of letters and digits", i)
		}
		records = append(records, Record{Level: item.Level, Seed: *item.Seed})
	}
	if records == nil {
		return nil, errors.New("it lists no sequences")
	}
	slices.SortFunc(records, func(a, b Record) int { return cmp.Or(cmp.Compare(a.Level, b.Level), cmp.Compare(a.Seed, b.Seed)) })
	return records, nil
}
