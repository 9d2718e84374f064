package ops

import (
	"math"
	"slices"
	"strings"
	"testing"

	"punctum/capi/table"
	"punctum/core/job"
)

// shards returns four tables and their union. The second lacks a node, the third is empty, and the
// last is one burst in a window so short that, alone, it would count as starved.
func shards(t *testing.T) (own func(part int) []any, whole []any) {
	var tables, windows []*table.Table
	var allT, ends []float64
	var allNodes []string
	var allSeq []int32
	for part, end := range []float64{150, 60, 10, 1e-4} {
		drawn := exampleOf(t, "simulate").with("end", end, "seed", part).must(t).table("events")
		times, _ := drawn.Column("t").Floats(job.Job{})
		codes, _ := drawn.Column("node").Floats(job.Job{})
		nodes := pluck(codes, func(code float64) string { return []string{"b", "a"}[int(code)] })
		switch part {
		case 1:
			nodes = slices.Repeat([]string{"b"}, len(nodes))
		case 2:
			times, nodes = nil, nil
		case 3:
			times, nodes = []float64{-1, 2e-5, 1e-4}, []string{"a", "a", "b"}
		}
		tables = append(tables, table.New(table.Of("t", times), table.Strings("node", nodes)))
		windows = append(windows, table.New(table.Of("end", []float64{end})))
		allT, allNodes, ends = append(allT, times...), append(allNodes, nodes...), append(ends, end)
		allSeq = append(allSeq, slices.Repeat([]int32{int32(part)}, len(times))...)
	}
	return func(part int) []any { return []any{"events", tables[part], "windows", windows[part]} }, []any{
		"events", table.New(table.Of("t", allT), table.Strings("node", allNodes), table.Of("seq", allSeq)),
		"windows", table.New(table.Count(4).All("seq"), table.Of("end", ends)),
	}
}

func TestAFitInPartsIsTheLocalFit(t *testing.T) {
	own, whole := shards(t)
	for _, options := range [][]any{
		{},
		{"decay", 2, "nodes", []string{"b", "c", "a"}},
		{"kernel", "sum_exponential", "decay", []float64{0.5, 4}},
		{"decay", 2, "nodes", []string{"e", "b", "c", "a", "d"}, "edges", table.New(table.Strings("source", []string{"b", "b"}), table.Strings("target", []string{"a", "b"}))},
	} {
		r := request{op: "fit_hawkes"}.with("start", 0).with(options...)
		want := r.with(whole...).must(t)
		got, err := r.drive(4, own)
		if err != nil {
			t.Fatal(err)
		}
		near := func(a, b float64) bool { return math.Abs(a-b) <= 1e-8*math.Abs(b) || math.IsNaN(a) && math.IsNaN(b) }
		for _, name := range []string{"estimate", "std_error"} {
			a, _ := got.table("parameters").Column(name).Floats(job.Job{})
			b, _ := want.table("parameters").Column(name).Floats(job.Job{})
			if !slices.EqualFunc(a, b, near) {
				t.Errorf("%v: %s is %v, not %v", options, name, a, b)
			}
		}
		if !slices.EqualFunc(got.Values, want.Values, func(a, b Value) bool {
			number, isNumber := b.Value.(float64)
			return a == b || a.Name == "read_from" || isNumber && near(a.Value.(float64), number)
		}) || contents(got)["nodes"] != contents(want)["nodes"] {
			t.Errorf("%v: got %v, want %v", options, got.Values, want.Values)
		}
	}
}

func TestAFitInPartsRefusesWhatItCannotMatch(t *testing.T) {
	own, _ := shards(t)
	plain, calls := request{op: "fit_hawkes"}.with("start", 0), 0
	withEvents := func(columns ...*table.Column) func(int) []any {
		return func(part int) []any {
			if part == 1 {
				return append(own(part), "events", table.New(columns...))
			}
			return own(part)
		}
	}
	one := table.Of("t", []float64{1})
	for _, c := range []struct {
		request
		own  func(int) []any
		want string
	}{
		{plain.with("jitter", true), own, "jitter does not apply to a fit in parts"},
		{plain.with("penalty", "l1"), own, "penalty does not apply to a fit in parts"},
		{plain.with("kernel", "power_law"), own, "cannot have the kernel"},
		{plain.with("decay_by", "pair"), own, "decays that all nodes share"},
		{plain.with("decay", []float64{1, 2}), own, "decays that all nodes share"},
		{plain.with(own(0)...), own, "events does not apply to the merging call"},
		{plain, func(part int) []any { return own(part)[:2] }, "give end"},
		{plain, withEvents(one, table.Of("node", []int32{1})), "not all integers or all text"},
		{plain, withEvents(one), "different columns"},
		{plain, withEvents(table.Of("t", []float64{math.NaN()})), "part 1: "},
		{plain, func(part int) []any { calls++; return own(part * min(calls/3, 1)) }, "the same table every time"},
	} {
		if _, err := c.drive(2, c.own); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
}
