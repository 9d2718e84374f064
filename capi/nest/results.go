package nest

import (
	"encoding/csv"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"punctum/core/complexity"
)

// IndexHeadings are those of a results_4d.csv, by axis.
var IndexHeadings = [complexity.Axes]string{"alpha_het_bg", "alpha_ent_mi", "alpha_topo", "alpha_graph"}

// cells leaves that of a NaN empty.
func cells(values ...float64) []string {
	text := make([]string, len(values))
	for i, value := range values {
		if !math.IsNaN(value) {
			text[i] = string(appendFloat(nil, value))
		}
	}
	return text
}

// WriteNumbers writes named rows of numbers as CSV.
func WriteNumbers(w io.Writer, headings, names []string, rows [][]float64) error {
	lines := [][]string{headings}
	for i, row := range rows {
		lines = append(lines, append([]string{names[i]}, cells(row...)...))
	}
	return csv.NewWriter(w).WriteAll(lines)
}

// WriteResults writes a results_4d.csv. pathOf gives a row's file of events, or "".
func WriteResults(w io.Writer, sweep *complexity.Sweep, rows []complexity.Row, pathOf func(row int) string) error {
	out := csv.NewWriter(w)
	err := out.Write(slices.Concat(complexity.KnobNames[:], []string{"replicate", "seed", "n_events"}, IndexHeadings[:],
		[]string{"events_path", "num_marks_used", "heterogeneity", "mi_true", "triggered_share", "marks_seen", "mark_entropy"}))
	for i := 0; i < len(rows) && err == nil; i++ {
		r, path := rows[i], pathOf(i)
		if strings.IndexAny(path, "=+-@\t\r\n ") == 0 { // a spreadsheet would take it for a formula
			path = "./" + path
		}
		count, sample := strconv.Itoa(r.Events), slices.Concat(cells(r.Triggered), []string{strconv.Itoa(r.TypesSeen)}, cells(r.Entropy))
		if sweep.IndicesOnly {
			count, sample = "", make([]string, len(sample))
		}
		err = out.Write(slices.Concat(cells(r.Theta[:]...), []string{strconv.Itoa(r.Replicate), strconv.FormatInt(r.Seed, 10), count},
			cells(r.Alpha[:]...), []string{path, strconv.Itoa(sweep.Cell.Types)}, cells(r.H, r.Information), sample))
	}
	out.Flush()
	return out.Error()
}

// ReadResults returns the knobs and the indices in a results_4d.csv, by axis.
func ReadResults(r io.Reader) (knobs, indices [complexity.Axes][]float64, err error) {
	var columns []column
	for axis := range complexity.Axes {
		columns = append(columns, column{complexity.KnobNames[axis], true, into(&knobs[axis], parseFloat)},
			column{IndexHeadings[axis], true, into(&indices[axis], parseFloat)})
	}
	err = readColumns(r, columns)
	return knobs, indices, err
}
