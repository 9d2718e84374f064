package events

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"punctum/core/internal/check"
	"punctum/core/job"
)

func TestMergeIsSelectWithNewNumbers(t *testing.T) {
	r, c := rand.New(rand.NewPCG(1, 1)), Columns{Nodes: 12, Windows: []Window{{10, 50}, {0, 50}, {0, 9}}}
	for range 300 {
		c.T, c.Node, c.Seq = append(c.T, float64(r.IntN(50))), append(c.Node, r.Int32N(11)), append(c.Seq, r.Int32N(2))
	}
	table, _, err := Build(job.Job{}, c)
	table = check.Must(table, err)
	for range table.T {
		table.Mark = append(table.Mark, r.Float64())
	}
	for _, nodes := range [][]int32{{3}, {0, 11}, {1, 2, 5}, {0, 2, 3, 4, 7, 9, 11}} {
		var rows []int32
		for row, node := range table.Node {
			if slices.Contains(nodes, node) {
				rows = append(rows, int32(row))
			}
		}
		want := table.Select(rows)
		for i, node := range want.Node {
			want.Node[i], want.Nodes = int32(slices.Index(nodes, node)), len(nodes)
		}
		if got := check.Must(table.ByNode(job.Job{})).Merge(table, nodes); !reflect.DeepEqual(got, want) {
			t.Errorf("nodes %v: got %v, want %v", nodes, got, want)
		}
	}
}
