package gof

import (
	"fmt"

	"punctum/core/events"
	"punctum/core/internal/order"
	"punctum/core/job"
)

// CheckMarks tests, for each node and for all, whether the values of the marks'
// distribution functions are uniform. There is one value for each event.
func CheckMarks(j job.Job, ev *events.Table, cdf []float64) (nodes []KS, all KS, err error) {
	byNode := make([][]float64, ev.Nodes)
	for i, u := range cdf {
		if !(u >= 0 && u <= 1) {
			return nil, KS{}, fmt.Errorf("mark_cdf must be from 0 to 1 at every spike, not %v", u)
		}
		byNode[ev.Node[i]] = append(byNode[ev.Node[i]], u)
	}
	sorter := new(order.Sorter)
	for _, values := range append(byNode, cdf) {
		sorted, err := sortedCopy(j, sorter, values)
		if err != nil {
			return nil, KS{}, err
		}
		nodes = append(nodes, TestUniform(sorted))
	}
	return nodes[:ev.Nodes], nodes[ev.Nodes], nil
}
