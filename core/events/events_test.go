package events

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"punctum/core/job"
)

func build(t interface{ Fatal(...any) }, c Columns) (*Table, Late) {
	table, late, err := Build(job.Job{}, c)
	if err != nil {
		t.Fatal(err)
	}
	return table, late
}

func TestBuildOrdersAnyInput(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := Columns{Nodes: 3, Windows: []Window{{2, 8}, {0, 20}, {5, 5}}}
		var want []int
		for row := range rapid.IntRange(0, 60).Draw(t, "rows") {
			c.T = append(c.T, float64(rapid.IntRange(0, 10).Draw(t, "t")))
			c.Node, c.Seq = append(c.Node, rapid.Int32Range(0, 2).Draw(t, "node")), append(c.Seq, rapid.Int32Range(0, 2).Draw(t, "seq"))
			if c.T[row] <= c.Windows[c.Seq[row]].End {
				want = append(want, row)
			}
		}
		slices.SortStableFunc(want, func(a, b int) int {
			return cmp.Or(cmp.Compare(c.Seq[a], c.Seq[b]), cmp.Compare(c.T[a], c.T[b]), cmp.Compare(c.Node[a], c.Node[b]))
		})
		before := slices.Clone(c.T)
		table, late := build(t, c)
		if len(table.T) != len(want) || late.Count != len(c.T)-len(want) || !slices.Equal(before, c.T) {
			t.Fatalf("kept %d and dropped %d of %d", len(table.T), late.Count, len(c.T))
		}
		for i, row := range want {
			s := table.Sequences[c.Seq[row]]
			if table.InputRow(i) != row || table.T[i] != c.T[row] || table.Node[i] != c.Node[row] ||
				i < s.Lo || i >= s.Hi || (i < s.First) != (c.T[row] < s.Start) {
				t.Fatalf("event %d is wrong", i)
			}
		}
	})
}

func TestOrderedColumnsAreUsedInPlace(t *testing.T) {
	c := Columns{T: []float64{1, 2, 2, 0}, Node: []int32{1, 0, 1, 0}, Seq: []int32{0, 0, 0, 2}, Nodes: 2, Windows: slices.Repeat([]Window{{0, 3}}, 3)}
	table, _ := build(t, c)
	if &table.T[0] != &c.T[0] || table.Sequences[1].Lo != 3 || table.Sequences[1].Hi != 3 {
		t.Errorf("%+v", table)
	}
	if ties := table.Ties(); ties != (Ties{Count: 1, Largest: 2, FirstRow: 2}) {
		t.Errorf("%+v", ties)
	}
}

func TestDisorderIsSeenAcrossStretches(t *testing.T) {
	c := Columns{T: make([]float64, 1<<16+5), Nodes: 1, Windows: []Window{{0, 9}}}
	c.T[1<<16-1] = 1
	if table, _ := build(t, c); !slices.IsSorted(table.T) {
		t.Error("left unsorted")
	}
}

func TestGapRangeKeepsWithinSequences(t *testing.T) {
	c := Columns{T: []float64{1, 1, 1.25, 3.25, 90}, Seq: []int32{0, 0, 0, 0, 1}, Nodes: 1, Windows: []Window{{0, 99}, {0, 99}}}
	table, _ := build(t, c)
	if least, greatest := table.GapRange(0); least != 0.25 || greatest != 2 {
		t.Error(least, greatest)
	}
}

func TestBadColumnsAreRefused(t *testing.T) {
	window := []Window{{0, 1}}
	for name, c := range map[string]Columns{
		"NaN":       {T: []float64{math.NaN()}, Nodes: 1, Windows: window},
		"node":      {T: []float64{0}, Node: []int32{1}, Nodes: 1, Windows: window},
		"sequence":  {T: []float64{0}, Seq: []int32{-1}, Nodes: 1, Windows: window},
		"length":    {T: []float64{0}, Node: []int32{}, Nodes: 1, Windows: window},
		"backwards": {Nodes: 1, Windows: []Window{{1, 0}}},
	} {
		if _, _, err := Build(job.Job{}, c); err == nil {
			t.Errorf("%s was accepted", name)
		}
	}
}

func TestJitterStaysWithinTheTickAndTheWindow(t *testing.T) {
	c := Columns{T: slices.Repeat([]float64{3, 0, 1, 2}, 50), Nodes: 1, Windows: []Window{{0.5, 3.25}}}
	table, _ := build(t, c)
	moved, err := table.Jitter(job.Job{}, 1, 5)
	if err != nil || moved.Ties().Count != 0 || moved.Observed() != 150 || len(moved.T) != 200 {
		t.Fatalf("error %v, ties %+v, observed %d", err, moved.Ties(), moved.Observed())
	}
	for i, time := range moved.T {
		if math.Floor(time) != c.T[moved.InputRow(i)] {
			t.Errorf("%v moved to %v", c.T[moved.InputRow(i)], time)
		}
	}
}

func TestATieIsSeenAtAnyRow(t *testing.T) {
	for _, row := range []int{1, 1<<16 - 1, 1 << 16, 1<<16 + 1} {
		c := Columns{T: make([]float64, 1<<16+2), Nodes: 1, Windows: []Window{{0, 1e5}}}
		for i := range c.T {
			c.T[i] = float64(i)
		}
		c.T[row]--
		if table, _ := build(t, c); table.Ties() != (Ties{Count: 1, Largest: 2, FirstRow: row}) {
			t.Errorf("row %d: %+v", row, table.Ties())
		}
	}
}

func TestTheShortestGapIsBetweenObservedEvents(t *testing.T) {
	for start, want := range map[float64]float64{0: 0.25, 2: 2} {
		c := Columns{T: []float64{1, 1, 1.25, 3, 5, 5.125}, Seq: []int32{0, 0, 0, 0, 0, 1}, Nodes: 1, Windows: []Window{{start, 9}, {0, 9}}}
		for range 2 { // in order, and not
			if table, _ := build(t, c); table.ShortestGap() != want {
				t.Errorf("%+v: %v", c, table.ShortestGap())
			}
			slices.Reverse(c.T)
			slices.Reverse(c.Seq)
		}
	}
}

func TestACopyThatIsCutShortHasItsOwnShortestGap(t *testing.T) {
	table, _ := build(t, Columns{T: []float64{1, 3, 3.5}, Nodes: 1, Windows: []Window{{0, 9}}})
	head := *table
	head.T, head.Sequences = head.T[:2], []Sequence{NewSequence(head.T, 0, 2, Window{0, 3})}
	if gap := head.ShortestGap(); gap != 2 {
		t.Error(gap)
	}
}
